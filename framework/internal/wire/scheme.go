package wire

import (
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// EncodeScheme describes a scheme. Of a stepper it says only that there is one.
func EncodeScheme(s sdk.Scheme) *pb.SchemeReply {
	m := &pb.SchemeReply{Order: int32(s.Order), Stability: string(s.Stability), EstimateOrder: int32(s.EstimateOrder), Stepper: s.Stepper != nil}
	for _, formula := range s.Multistep {
		m.Multistep = append(m.Multistep, &pb.Multistep{A: formula.A, B: formula.B})
	}
	if table := s.RungeKutta; table != nil {
		m.RungeKutta = &pb.RungeKutta{B: table.B, C: table.C, Embedded: table.Embedded}
		for _, row := range table.A {
			m.RungeKutta.A = append(m.RungeKutta.A, &pb.RungeKutta_Row{Entries: row})
		}
	}
	return m
}

// DecodeScheme rebuilds a scheme, with the given stepper if it calls for one.
func DecodeScheme(m *pb.SchemeReply, stepper sdk.Stepper) sdk.Scheme {
	s := sdk.Scheme{Order: int(m.Order), Stability: sdk.Stability(m.Stability), EstimateOrder: int(m.EstimateOrder)}
	if m.Stepper {
		s.Stepper = stepper
	}
	for _, formula := range m.Multistep {
		s.Multistep = append(s.Multistep, sdk.Multistep{A: formula.A, B: formula.B})
	}
	if table := m.RungeKutta; table != nil {
		s.RungeKutta = &sdk.RungeKutta{B: table.B, C: table.C, Embedded: table.Embedded}
		for _, row := range table.A {
			s.RungeKutta.A = append(s.RungeKutta.A, row.Entries)
		}
	}
	return s
}
