package serve

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

type activationServer struct {
	pb.UnimplementedActivationServer
	activation sdk.Activation
}

func (s activationServer) Evaluate(ctx context.Context, request *pb.EvaluateRequest) (*pb.EvaluateReply, error) {
	z := wire.Unpack(request.Z)
	value := wire.Unset(len(z))
	var first, second []float64
	if request.Derivatives {
		first, second = wire.Unset(len(z)), wire.Unset(len(z))
	}
	if failure := attempt(func() error { return s.activation.Evaluate(ctx, z, value, first, second) }); failure != nil {
		return &pb.EvaluateReply{Failure: failure}, nil
	}
	return &pb.EvaluateReply{Value: wire.Pack(value), First: wire.Pack(first), Second: wire.Pack(second)}, nil
}
