package wire

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// The capabilities that are families of tables.
const (
	implicitRungeKutta = "implicit-runge-kutta"
	rosenbrock         = "rosenbrock"
	additive           = "additive"
)

// Capabilities lists what this host offers an integrator.
func Capabilities() []string {
	return []string{implicitRungeKutta, rosenbrock, additive, string(sdk.NeedsJacobian), string(sdk.NeedsSplit),
		string(sdk.NeedsExponential), string(sdk.NeedsSpectralRadius), string(sdk.NeedsMemory)}
}

// Negotiate refuses a scheme that wants more than a host has offered.
func Negotiate(s sdk.Scheme, offered []string) error {
	wanted := convert[string](s.Needs)
	switch {
	case s.ImplicitRungeKutta != nil:
		wanted = append(wanted, implicitRungeKutta)
	case s.Rosenbrock != nil:
		wanted = append(wanted, rosenbrock)
	case s.Additive != nil:
		wanted = append(wanted, additive)
	}
	for _, capability := range wanted {
		if !slices.Contains(offered, capability) {
			return fault.Input("it needs the capability %q, which this version of Rothe lacks", capability)
		}
	}
	return nil
}

// EncodeScheme describes a scheme. Of a stepper it says only that there is one.
func EncodeScheme(s sdk.Scheme) *pb.SchemeReply {
	m := &pb.SchemeReply{Order: int32(s.Order), Stability: string(s.Stability), EstimateOrder: int32(s.EstimateOrder), Stepper: s.Stepper != nil,
		Dense: encodeRows(s.Dense), DenseOrder: int32(s.DenseOrder), Needs: convert[string](s.Needs), MaxGrowth: s.MaxGrowth}
	for _, formula := range s.Multistep {
		m.Multistep = append(m.Multistep, &pb.Multistep{A: formula.A, B: formula.B})
	}
	if t := s.RungeKutta; t != nil {
		m.RungeKutta = encodeRungeKutta(*t)
	}
	if t := s.ImplicitRungeKutta; t != nil {
		m.ImplicitRungeKutta = &pb.ImplicitRungeKutta{A: encodeRows(t.A), B: t.B, C: t.C, Embedded: t.Embedded, EmbeddedStart: t.EmbeddedStart}
	}
	if t := s.Rosenbrock; t != nil {
		m.Rosenbrock = &pb.Rosenbrock{Alpha: encodeRows(t.Alpha), Gamma: encodeRows(t.Gamma), B: t.B, Embedded: t.Embedded, AnyJacobian: t.AnyJacobian}
	}
	if t := s.Additive; t != nil {
		m.Additive = &pb.Additive{Implicit: encodeRungeKutta(t.Implicit), Explicit: encodeRungeKutta(t.Explicit)}
	}
	return m
}

// DecodeScheme rebuilds a scheme, with the given stepper if it calls for one.
func DecodeScheme(m *pb.SchemeReply, stepper sdk.Stepper) sdk.Scheme {
	s := sdk.Scheme{Order: int(m.Order), Stability: sdk.Stability(m.Stability), EstimateOrder: int(m.EstimateOrder),
		Dense: decodeRows(m.Dense), DenseOrder: int(m.DenseOrder), Needs: convert[sdk.Capability](m.Needs), MaxGrowth: m.MaxGrowth}
	if m.Stepper {
		s.Stepper = stepper
	}
	for _, formula := range m.Multistep {
		s.Multistep = append(s.Multistep, sdk.Multistep{A: formula.A, B: formula.B})
	}
	if t := m.RungeKutta; t != nil {
		s.RungeKutta = new(decodeRungeKutta(t))
	}
	if t := m.ImplicitRungeKutta; t != nil {
		s.ImplicitRungeKutta = &sdk.ImplicitRungeKutta{A: decodeRows(t.A), B: t.B, C: t.C, Embedded: t.Embedded, EmbeddedStart: t.EmbeddedStart}
	}
	if t := m.Rosenbrock; t != nil {
		s.Rosenbrock = &sdk.Rosenbrock{Alpha: decodeRows(t.Alpha), Gamma: decodeRows(t.Gamma), B: t.B, Embedded: t.Embedded, AnyJacobian: t.AnyJacobian}
	}
	if t := m.Additive; t != nil {
		s.Additive = &sdk.Additive{Implicit: decodeRungeKutta(t.Implicit), Explicit: decodeRungeKutta(t.Explicit)}
	}
	return s
}

func encodeRungeKutta(t sdk.RungeKutta) *pb.RungeKutta {
	return &pb.RungeKutta{A: encodeRows(t.A), B: t.B, C: t.C, Embedded: t.Embedded}
}

func decodeRungeKutta(t *pb.RungeKutta) sdk.RungeKutta {
	return sdk.RungeKutta{A: decodeRows(t.GetA()), B: t.GetB(), C: t.GetC(), Embedded: t.GetEmbedded()}
}

func encodeRows(matrix [][]float64) (rows []*pb.RungeKutta_Row) {
	for _, row := range matrix {
		rows = append(rows, &pb.RungeKutta_Row{Entries: row})
	}
	return rows
}

func decodeRows(rows []*pb.RungeKutta_Row) (matrix [][]float64) {
	for _, row := range rows {
		matrix = append(matrix, row.Entries)
	}
	return matrix
}

func convert[To, From ~string](from []From) (to []To) {
	for _, name := range from {
		to = append(to, To(name))
	}
	return to
}

// EncodeMemory copies a stepper's memory into a message.
func EncodeMemory(memory sdk.Memory) *pb.Memory {
	m := &pb.Memory{Numbers: slices.Clone(memory.Numbers)}
	for _, state := range memory.States {
		m.States = append(m.States, Pack(state))
	}
	return m
}

// DecodeMemory reads a stepper's memory from a message, which may be nil.
func DecodeMemory(m *pb.Memory) sdk.Memory {
	memory := sdk.Memory{Numbers: m.GetNumbers()}
	for _, state := range m.GetStates() {
		memory.States = append(memory.States, Unpack(state))
	}
	return memory
}
