package serve

import (
	"context"
	"errors"
	"io"
	"maps"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

type integratorServer struct {
	pb.UnimplementedIntegratorServer
	integrator sdk.Integrator
}

func (s integratorServer) Scheme(ctx context.Context, request *pb.SchemeRequest) (*pb.SchemeReply, error) {
	var scheme sdk.Scheme
	if failure := attempt(func() (err error) {
		scheme, err = s.integrator.Scheme(ctx, request.Parameters)
		return err
	}); failure != nil {
		return &pb.SchemeReply{Failure: failure}, nil
	}
	return wire.EncodeScheme(scheme), nil
}

func (s integratorServer) Steps(stream pb.Integrator_StepsServer) error {
	var scheme sdk.Scheme // that of the last step
	var parameters map[string]float64
	for {
		message, err := stream.Recv()
		if err != nil {
			return unlessEnded(err)
		}
		step := message.GetStep()
		if step == nil {
			return errors.New("the host sent an answer with no question")
		}
		u := wire.Unpack(step.U)
		next := wire.Unset(len(u))
		var estimate []float64
		if step.Estimate {
			estimate = wire.Unset(len(u))
		}
		failure := attempt(func() (err error) {
			if scheme.Stepper == nil || !maps.Equal(parameters, step.Parameters) {
				parameters = step.Parameters
				if scheme, err = s.integrator.Scheme(stream.Context(), parameters); err != nil {
					return err
				}
			}
			return scheme.Stepper.Step(stream.Context(), system{stream}, step.T, step.H, u, next, estimate)
		})
		result := &pb.FromStepper_Result{Failure: failure, Next: wire.Pack(next), Estimate: wire.Pack(estimate)}
		if err := stream.Send(&pb.FromStepper{Message: &pb.FromStepper_Result_{Result: result}}); err != nil {
			return err
		}
	}
}

// unlessEnded passes on an error from a stream, unless it is the host ending its side.
func unlessEnded(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// system asks the host for the two operations.
type system struct{ stream pb.Integrator_StepsServer }

func (s system) Rate(t float64, u, f []float64) error {
	rate := &pb.FromStepper_Rate{T: t, U: wire.Pack(u)}
	return s.ask(&pb.FromStepper{Message: &pb.FromStepper_Rate_{Rate: rate}}, f)
}

func (s system) Solve(t, gamma float64, r, u []float64) error {
	solve := &pb.FromStepper_Solve{T: t, Gamma: gamma, R: wire.Pack(r), Guess: wire.Pack(u)}
	return s.ask(&pb.FromStepper{Message: &pb.FromStepper_Solve_{Solve: solve}}, u)
}

func (s system) ask(question *pb.FromStepper, values []float64) error {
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
	return wire.UnpackInto(values, message.GetAnswer().GetValues(), "an answer")
}
