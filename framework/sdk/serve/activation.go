package serve

import (
	"context"
	"math"
	"runtime"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

type activationServer struct {
	pb.UnimplementedActivationServer
	activation sdk.Activation
	windows    *windows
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
	if request.Window != 0 {
		return s.evaluateInWindow(ctx, request)
	}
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

func (s activationServer) evaluateInWindow(ctx context.Context, request *pb.EvaluateRequest) (*pb.EvaluateReply, error) {
	n := min(request.Count, math.MaxUint32)
	window, err := s.windows.find(request.Window, 4*n)
	if err != nil {
		return nil, err
	}
	defer runtime.KeepAlive(window)
	array := func(i uint64) []float64 { return window.Numbers[i*n : (i+1)*n : (i+1)*n] }
	var first, second []float64
	if request.Derivatives {
		first, second = array(2), array(3)
	}
	return &pb.EvaluateReply{Failure: s.evaluate(ctx, request.Parameters, array(0), array(1), first, second)}, nil
}
