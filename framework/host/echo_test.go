//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"google.golang.org/grpc"

	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
)

// echo returns the arrays in its messages. It is a plugin that knows nothing of shared memory, or one that asks for it and cannot open it.
type echo struct {
	pb.UnimplementedPluginServer
	pb.UnimplementedActivationServer
	pb.UnimplementedBackendServer
	kind string
	asks bool
}

func serveEcho(kind string, asks bool) {
	path := filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "socket")
	listener, err := net.Listen("unix", path)
	if err != nil {
		panic(err)
	}
	server, e := grpc.NewServer(), &echo{kind: kind, asks: asks}
	for _, service := range []*grpc.ServiceDesc{&pb.Plugin_ServiceDesc, &pb.Activation_ServiceDesc, &pb.Backend_ServiceDesc} {
		server.RegisterService(service, e)
	}
	fmt.Printf("1|1|unix|%s|grpc\n", path)
	panic(server.Serve(listener))
}

func (e *echo) Describe(context.Context, *pb.DescribeRequest) (*pb.Description, error) {
	return &pb.Description{Kind: e.kind, Name: "echo", MaxSlope: 1, SharedMemory: e.asks}, nil
}

func (e *echo) Share(context.Context, *pb.ShareRequest) (*pb.ShareReply, error) {
	if !e.asks {
		panic("an offer that was not asked for")
	}
	e.asks = false
	return &pb.ShareReply{Failure: &pb.Failure{Message: "permission denied"}}, nil
}

func (*echo) Evaluate(_ context.Context, request *pb.EvaluateRequest) (*pb.EvaluateReply, error) {
	return &pb.EvaluateReply{Value: request.Z, First: request.Z, Second: request.Z}, nil
}

func (*echo) Session(stream pb.Backend_SessionServer) error {
	for {
		request, err := stream.Recv()
		if err != nil || request.Window != 0 {
			return errors.Join(err, errors.New("no message with data"))
		}
		if err := stream.Send(&pb.SessionReply{Data: request.Data}); err != nil {
			return err
		}
	}
}
