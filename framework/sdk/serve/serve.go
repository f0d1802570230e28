// Package serve makes a program of a plugin. Its main is one call:
//
//	func main() { serve.Integrator(mine{}) }
//
// Built as rothe-KIND-NAME and put in a folder that Rothe searches, it is then known by NAME.
// The call returns when the host lets go of the plugin or dies. Before it, the program
// must print nothing to standard output; afterwards, all that it prints reaches the
// host's standard error. Run by hand, the program says what it is and exits.
package serve

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"sync"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Activation serves an activation.
func Activation(a sdk.Activation) {
	handler := &activationServer{activation: a}
	s := newServer(wire.Activation, a.Info(), &pb.Activation_ServiceDesc, handler)
	handler.windows, s.description.SharedMemory = &s.windows, true
	s.description.MaxSlope, s.description.Parameters = a.MaxSlope(), sdk.ActivationParameters(a)
	s.run()
}

// Integrator serves an integrator.
func Integrator(i sdk.Integrator) {
	newServer(wire.Integrator, i.Info(), &pb.Integrator_ServiceDesc, integratorServer{integrator: i}).run()
}

// Backend serves a back end. An error from its Open, such as a missing driver, reaches the user as it is.
func Backend(b sdk.Backend) {
	handler := &backendServer{backend: b}
	s := newServer(wire.Backend, b.Info(), &pb.Backend_ServiceDesc, handler)
	handler.windows, s.description.SharedMemory = &s.windows, true
	s.run()
}

// server is the service Plugin, and go-plugin's view of the whole.
type server struct {
	plugin.NetRPCUnsupportedPlugin
	pb.UnimplementedPluginServer
	description    *pb.Description
	service        *grpc.ServiceDesc
	handler        any
	restoreStreams func()
	windows        windows
}

func newServer(kind string, info sdk.Info, service *grpc.ServiceDesc, handler any) *server {
	stdout, stderr := os.Stdout, os.Stderr
	return &server{
		description: &pb.Description{Kind: kind, Name: wire.Text(info.Name), Summary: wire.Text(info.Summary)},
		service:     service,
		handler:     handler,
		// go-plugin reroutes the streams through gRPC, which would lose the last words before a crash.
		restoreStreams: sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr }),
	}
}

func (s *server) run() {
	handshake := wire.Handshake()
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		s.explain()
		os.Exit(1)
	}
	done := make(chan struct{}, 2)
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends however the host does
		done <- struct{}{}
	}()
	go func() {
		plugin.Serve(&plugin.ServeConfig{
			HandshakeConfig: handshake,
			Plugins:         plugin.PluginSet{s.description.Kind: s},
			Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, DisableTime: true}),
			GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
				return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32),
					grpc.StaticStreamWindowSize(wire.Window), grpc.StaticConnWindowSize(wire.Window),
					grpc.ReadBufferSize(wire.Buffer), grpc.WriteBufferSize(wire.Buffer))...)
			},
		})
		done <- struct{}{}
	}()
	<-done
}

func (s *server) explain() {
	fmt.Fprintf(os.Stderr, `This is the %[1]s %[2]q, a plugin for Rothe (protocol %[4]d): %[3]s.
Rothe starts it when it is needed:

  rothe plugins check %[5]s
  rothe solve FILE --%[1]s %[5]s

To use it by name, install it as rothe-%[1]s-%[2]s in a folder that "rothe plugins list" shows.
`, s.description.Kind, s.description.Name, s.description.Summary, wire.Version, ownPath())
}

func ownPath() string {
	if path, err := os.Executable(); err == nil {
		return path
	}
	return os.Args[0]
}

func (s *server) GRPCServer(_ *plugin.GRPCBroker, registry *grpc.Server) error {
	pb.RegisterPluginServer(registry, s)
	registry.RegisterService(s.service, s.handler)
	return nil
}

func (s *server) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, nil
}

func (s *server) Describe(context.Context, *pb.DescribeRequest) (*pb.Description, error) {
	s.restoreStreams()
	return s.description, nil
}

// attempt runs the plugin's own code. A panic is a failure of that call, with its stack on standard error.
func attempt(call func() error) (failure *pb.Failure) {
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintf(os.Stderr, "panic: %v\n\n%s", cause, debug.Stack())
			failure = wire.EncodeError(fmt.Errorf("panic: %v", cause))
		}
	}()
	return wire.EncodeError(call())
}
