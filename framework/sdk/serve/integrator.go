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
		if err != nil {
			return err
		}
		return wire.Negotiate(scheme, request.Capabilities)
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
		remote := &system{stream: stream, recalled: wire.DecodeMemory(step.Memory)}
		failure := attempt(func() (err error) {
			if scheme.Stepper == nil || !maps.Equal(parameters, step.Parameters) {
				parameters = step.Parameters
				if scheme, err = s.integrator.Scheme(stream.Context(), parameters); err != nil {
					return err
				}
			}
			return scheme.Stepper.Step(stream.Context(), remote, step.T, step.H, u, next, estimate)
		})
		result := &pb.FromStepper_Result{Failure: failure, Next: wire.Pack(next), Estimate: wire.Pack(estimate), Memory: remote.remembered}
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
