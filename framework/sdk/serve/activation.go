package serve

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

type activationServer struct {
	pb.UnimplementedActivationServer
	activation sdk.Activation
}

func (s activationServer) Configure(ctx context.Context, request *pb.ConfigureRequest) (*pb.ConfigureReply, error) {
	reply := &pb.ConfigureReply{}
	reply.Failure = attempt(func() error {
		member, err := sdk.ConfigureActivation(ctx, s.activation, request.Parameters)
		if err != nil {
			return fault.Input("%w", err)
		}
		reply.MaxSlope = member.MaxSlope()
		return nil
	})
	return reply, nil
}

func (s activationServer) evaluate(ctx context.Context, parameters map[string]float64, z, value, first, second []float64) *pb.Failure {
	return attempt(func() error {
		member, err := sdk.ConfigureActivation(ctx, s.activation, parameters)
		if err != nil {
			return err
		}
		return member.Evaluate(ctx, z, value, first, second)
	})
}

func (s activationServer) Evaluate(ctx context.Context, request *pb.EvaluateRequest) (*pb.EvaluateReply, error) {
	z := wire.Unpack(request.Z)
	value := wire.Unset(len(z))
	var first, second []float64
	if request.Derivatives {
		first, second = wire.Unset(len(z)), wire.Unset(len(z))
	}
	if failure := s.evaluate(ctx, request.Parameters, z, value, first, second); failure != nil {
		return &pb.EvaluateReply{Failure: failure}, nil
	}
	return &pb.EvaluateReply{Value: wire.Pack(value), First: wire.Pack(first), Second: wire.Pack(second)}, nil
}
