package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
)

// process is a plugin's process and the connection to it.
type process struct {
	*child
	timeout     time.Duration
	client      *plugin.Client
	conn        *grpc.ClientConn
	description *pb.Description
	windows     windows

	mu   sync.Mutex
	idle []*stepStream // kept between steps, since a message on a stream costs far less than a call
}

// launch starts a program and asks what it is.
func launch(ctx context.Context, path string, options Options) (*process, error) {
	p := &process{child: newChild(path), timeout: options.Timeout}
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake(),
		Plugins:          plugin.PluginSet{},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		SkipHostEnv:      true,
		SyncStdout:       &p.output,
		SyncStderr:       &p.output,
		// On Windows a plugin listens on loopback, which any user can reach.
		AutoMTLS:         runtime.GOOS == "windows",
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketParent()},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, privateFolder string) (runner.Runner, error) {
			p.env, p.socketFolder = append(p.env, cmd.Env...), privateFolder
			return p.child, nil
		},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithIdleTimeout(0), // the socket is gone, so the connection cannot be made again
			grpc.WithStaticStreamWindowSize(wire.Window), grpc.WithStaticConnWindowSize(wire.Window),
			grpc.WithReadBufferSize(wire.Buffer), grpc.WithWriteBufferSize(wire.Buffer),
		},
	})
	err := p.await(ctx, "start", startingWork(path), func() { p.end(ctx.Err()) }, p.dial)
	// Nobody else can connect from now on, and a host that is killed leaves no file behind.
	if p.socketFolder != "" {
		_ = os.RemoveAll(p.socketFolder)
	}
	if err != nil {
		p.end(err)
		p.close()
		return nil, err
	}
	p.output.release(options.Log)
	return p, nil
}

func (p *process) dial() error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	p.conn = protocol.(*plugin.GRPCClient).Conn
	p.description, err = pb.NewPluginClient(p.conn).Describe(p.life, &pb.DescribeRequest{})
	return err
}

func (p *process) close() {
	p.stop()
	p.client.Kill() // would block on a frozen process, but there is none left
}

// limit is the time allowed for an amount of work, whose unit takes a slow plugin the whole timeout.
func (p *process) limit(work float64) time.Duration {
	return time.Duration(min(float64(p.timeout)*(1+work), 1<<62))
}

func (p *process) hung(task string, limit time.Duration) error {
	return fmt.Errorf("%s did not %s within %v, and was killed; if it is only slow, raise --plugin-timeout from %v",
		p.path, task, limit.Round(p.timeout/10), p.timeout)
}

// await runs an exchange with the plugin, and kills the plugin if that takes too long. If the
// context ends first it calls abandon, which must make the exchange return.
func (p *process) await(ctx context.Context, task string, work float64, abandon func(), exchange func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	limit, done := p.limit(work), make(chan struct{})
	// The wait has two parts, so that a host that was suspended can still read an answer that came meanwhile.
	watchdog := time.AfterFunc(limit-limit/5, func() {
		select {
		case <-done:
		case <-time.After(limit / 5):
			p.end(p.hung(task, limit))
		}
	})
	stop := context.AfterFunc(ctx, abandon)
	err := exchange()
	watchdog.Stop()
	close(done)
	if !stop() {
		return ctx.Err()
	}
	return p.explain(err)
}

// explain replaces an error of the transport by the fate of the process, which is its usual cause.
func (p *process) explain(err error) error {
	if err == nil {
		return nil
	}
	state, fromGRPC := status.FromError(err)
	if errors.Is(err, io.EOF) || state.Code() == codes.Unavailable || state.Code() == codes.Canceled {
		select {
		case <-p.life.Done():
		case <-time.After(3 * grace):
			p.end(fmt.Errorf("%s broke off the connection (%s)", p.path, state.Message()))
		}
	}
	switch {
	case !p.alive():
		return context.Cause(p.life)
	case fromGRPC:
		return fmt.Errorf("%s failed a call (%v): %s", p.path, state.Code(), state.Message())
	}
	return err
}

// answer is a reply that may hold a failure.
type answer interface{ GetFailure() *pb.Failure }

// call makes one remote call.
func call[Request any, Reply answer](ctx context.Context, p *process, work float64,
	method func(context.Context, Request, ...grpc.CallOption) (Reply, error), request Request) (reply Reply, err error) {
	life, cancel := context.WithCancel(p.life)
	defer cancel()
	err = p.await(ctx, "answer", work, cancel, func() (err error) {
		reply, err = method(life, request)
		return err
	})
	if err != nil {
		return reply, err
	}
	return reply, wire.DecodeError(reply.GetFailure())
}

// unlessBroken passes on an error from sending on a stream, unless the next receive will tell more.
func unlessBroken(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
