package serve

import (
	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// system is the host's system during one step. It has the interface of every capability.
type system struct {
	stream     pb.Integrator_StepsServer
	recalled   sdk.Memory
	remembered *pb.Memory
}

func (s *system) Rate(t float64, u, f []float64) error {
	rate := &pb.FromStepper_Rate{T: t, U: wire.Pack(u)}
	return s.ask(&pb.FromStepper{Message: &pb.FromStepper_Rate_{Rate: rate}}, f)
}

func (s *system) Solve(t, gamma float64, r, u []float64) error {
	solve := &pb.FromStepper_Solve{T: t, Gamma: gamma, R: wire.Pack(r), Guess: wire.Pack(u)}
	return s.ask(&pb.FromStepper{Message: &pb.FromStepper_Solve_{Solve: solve}}, u)
}

func (s *system) Linearise(t float64, u []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_LINEARISE, t, 0, u))
}

func (s *system) SolveLinearised(gamma float64, b, x []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_SOLVE_LINEARISED, 0, gamma, b), x)
}

func (s *system) Multiply(v, product []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_MULTIPLY, 0, 0, v), product)
}

func (s *system) TimeDerivative(t float64, u, derivative []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_TIME_DERIVATIVE, t, 0, u), derivative)
}

func (s *system) Parts(t float64, u, implicit, explicit []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_PARTS, t, 0, u), implicit, explicit)
}

func (s *system) SolveImplicit(t, gamma float64, r, u []float64) error {
	return s.ask(operation(pb.FromStepper_Operation_KIND_SOLVE_IMPLICIT, t, gamma, r, u), u)
}

func (s *system) Evolve(h float64, forcing [][]float64, w, lw []float64) error {
	if lw == nil {
		lw = make([]float64, len(w))
	}
	return s.ask(operation(pb.FromStepper_Operation_KIND_EVOLVE, 0, h, forcing...), w, lw)
}

func (s *system) SpectralRadius(t float64, u []float64) (float64, error) {
	radius := make([]float64, 1)
	err := s.ask(operation(pb.FromStepper_Operation_KIND_SPECTRAL_RADIUS, t, 0, u), radius)
	return radius[0], err
}

func (s *system) Recall() sdk.Memory         { return s.recalled }
func (s *system) Remember(memory sdk.Memory) { s.remembered = wire.EncodeMemory(memory) }

func operation(kind pb.FromStepper_Operation_Kind, t, size float64, vectors ...[]float64) *pb.FromStepper {
	asked := &pb.FromStepper_Operation{Kind: kind, T: t, Size: size}
	for _, v := range vectors {
		asked.Vectors = append(asked.Vectors, wire.Pack(v))
	}
	return &pb.FromStepper{Message: &pb.FromStepper_Operation_{Operation: asked}}
}

// ask sends a question, and shares the answer among the results.
func (s *system) ask(question *pb.FromStepper, results ...[]float64) error {
	if err := s.stream.Send(question); err != nil {
		return err
	}
	message, err := s.stream.Recv()
	if err != nil {
		return err
	}
	if failure := message.GetAnswer().GetFailure(); failure != nil {
		return wire.DecodeError(failure)
	}
	data := message.GetAnswer().GetValues()
	for i, values := range results {
		share := len(data) / (len(results) - i)
		if err := wire.UnpackInto(values, data[:share], "an answer"); err != nil {
			return err
		}
		data = data[share:]
	}
	return nil
}
