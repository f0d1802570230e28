//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/be"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/tanh"
)

// TestMain makes the test binary a plugin when it is run through a link named rothe-KIND-BEHAVIOUR.
func TestMain(m *testing.M) {
	parts := strings.SplitN(filepath.Base(os.Args[0]), "-", 3)
	if len(parts) != 3 || parts[0] != "rothe" {
		os.Exit(m.Run())
	}
	kind, behaviour := parts[1], parts[2]
	if kind == "host" {
		hostAndWait(behaviour)
	}
	if kind == "sharing" {
		hostSharing(host.Kind(behaviour))
	}
	if err := os.WriteFile(os.Args[0]+".pid", []byte(strconv.Itoa(os.Getpid())), 0o600); err != nil {
		panic(err)
	}
	startUp(kind, behaviour)
	f := &faulty{behaviour: behaviour}
	switch kind {
	case "activation":
		serve.Activation(faultyActivation{tanh.New(), f})
	case "integrator":
		serve.Integrator(faultyIntegrator{extrapolation.New(), f})
	case "backend":
		serve.Backend(faultyBackend{gonum.New(), f})
	}
}

// startUp does what a behaviour does before it serves.
func startUp(kind, behaviour string) {
	switch behaviour {
	case "chatty":
		fmt.Println("loading weights")
	case "nodriver":
		fmt.Println("Error in initialization: no driver")
		os.Exit(1)
	case "complains":
		fmt.Fprintln(os.Stderr, "libcuda.so.1: cannot open shared object file")
		os.Exit(127)
	case "quits":
		os.Exit(0)
	case "cold":
		time.Sleep(brief + brief/4)
	case "asleep":
		time.Sleep(time.Hour)
	case "future":
		fmt.Printf("1|2|unix|%s/socket|grpc\n", os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
		time.Sleep(time.Hour)
	case "public":
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			panic(err)
		}
		fmt.Printf("1|1|tcp|%s|grpc\n", listener.Addr())
		time.Sleep(time.Hour)
	case "telling":
		info, err := os.Stat(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
		if err != nil {
			panic(err)
		}
		fmt.Fprintf(os.Stderr, "%v %s\n", info.Mode(), os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
	case "short":
		serveShort(kind)
	case "released", "confined":
		serveEcho(kind, behaviour == "confined")
	case "table":
		serve.Integrator(be.New())
		os.Exit(0)
	}
}

// faulty works for two calls, and goes wrong in the third.
type faulty struct {
	behaviour string
	calls     atomic.Int32
}

func (f *faulty) strike(results []float64) error {
	if f.behaviour == "cold" && f.calls.Load() == 0 {
		time.Sleep(brief + brief/4)
	}
	if f.calls.Add(1) < 3 || len(results) == 0 {
		return nil
	}
	switch f.behaviour {
	case "crash":
		fmt.Fprintln(os.Stderr, "my last words")
		os.Exit(7)
	case "killed":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		time.Sleep(time.Hour)
	case "panic":
		panic("out of range")
	case "hang":
		time.Sleep(time.Hour)
	case "freeze":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		time.Sleep(time.Hour)
	case "nan":
		results[len(results)-1] = math.NaN()
	case "retry":
		return fmt.Errorf("too stiff: %w", sdk.ErrRetry)
	case "telling":
		fmt.Println("a line for the log")
	}
	return nil
}

type faultyActivation struct {
	sdk.Activation
	*faulty
}

func (a faultyActivation) Evaluate(ctx context.Context, z, value, first, second []float64) error {
	return errors.Join(a.Activation.Evaluate(ctx, z, value, first, second), a.strike(value))
}

type faultyIntegrator struct {
	sdk.Integrator
	*faulty
}

func (i faultyIntegrator) Scheme(ctx context.Context, parameters map[string]float64) (sdk.Scheme, error) {
	scheme, err := i.Integrator.Scheme(ctx, parameters)
	scheme.Stepper = faultyStepper{scheme.Stepper, i.faulty}
	return scheme, err
}

type faultyStepper struct {
	sdk.Stepper
	*faulty
}

func (s faultyStepper) Step(ctx context.Context, system sdk.System, t, h float64, u, next, estimate []float64) error {
	switch s.behaviour {
	case "endless":
		for {
			if err := system.Rate(t, u, next); err != nil {
				return err
			}
		}
	case "halves":
		return system.Solve(t, h, u[1:], next[1:])
	case "backward":
		return system.Solve(t, -h, u, u)
	}
	return errors.Join(s.Stepper.Step(ctx, system, t, h, u, next, estimate), s.strike(next))
}

type faultyBackend struct {
	sdk.Backend
	*faulty
}

func (b faultyBackend) Open(ctx context.Context, device string) (sdk.Session, error) {
	if b.behaviour == "nodevice" {
		return nil, errors.New("no GPU is visible; see nvidia-smi")
	}
	session, err := b.Backend.Open(ctx, device)
	return faultySession{session, b.faulty}, err
}

type faultySession struct {
	sdk.Session
	*faulty
}

func (s faultySession) Run(ctx context.Context, batch ...sdk.Op) error {
	err := s.Session.Run(ctx, batch...)
	for _, op := range batch {
		if download, ok := op.(*sdk.Download); ok {
			return errors.Join(err, s.strike(download.Data))
		}
	}
	return err
}

// short answers with one number, whatever it is asked. Package serve cannot, so it speaks the protocol itself.
type short struct {
	pb.UnimplementedPluginServer
	pb.UnimplementedActivationServer
	pb.UnimplementedIntegratorServer
	pb.UnimplementedBackendServer
	kind string
}

func serveShort(kind string) {
	path := filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "socket")
	listener, err := net.Listen("unix", path)
	if err != nil {
		panic(err)
	}
	server, s := grpc.NewServer(), &short{kind: kind}
	for _, service := range []*grpc.ServiceDesc{&pb.Plugin_ServiceDesc, &pb.Activation_ServiceDesc, &pb.Integrator_ServiceDesc, &pb.Backend_ServiceDesc} {
		server.RegisterService(service, s)
	}
	fmt.Printf("1|1|unix|%s|grpc\n", path)
	panic(server.Serve(listener))
}

func (s *short) Describe(context.Context, *pb.DescribeRequest) (*pb.Description, error) {
	return &pb.Description{Kind: s.kind, Name: "short", MaxSlope: 1}, nil
}

func (*short) Evaluate(context.Context, *pb.EvaluateRequest) (*pb.EvaluateReply, error) {
	return &pb.EvaluateReply{Value: make([]byte, 8)}, nil
}

func (*short) Scheme(context.Context, *pb.SchemeRequest) (*pb.SchemeReply, error) {
	return &pb.SchemeReply{Order: 1, Stepper: true}, nil
}

func (*short) Steps(stream pb.Integrator_StepsServer) error {
	return stream.Send(&pb.FromStepper{Message: &pb.FromStepper_Result_{Result: &pb.FromStepper_Result{Next: make([]byte, 8)}}})
}

func (*short) Session(stream pb.Backend_SessionServer) error {
	for {
		if _, err := stream.Recv(); err != nil {
			return err
		}
		if err := stream.Send(&pb.SessionReply{Data: make([]byte, 8)}); err != nil {
			return err
		}
	}
}
