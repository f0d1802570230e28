package host

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/wire"
)

// grace is how long a process that is on its way out gets to finish.
const grace = 500 * time.Millisecond

// child is a plugin's process. It replaces go-plugin's own runner, which shares the host's
// standard input and signals, outlives a killed host, and drops the words of a failed start.
type child struct {
	path   string
	env    []string
	output transcript
	// life ends when the process has exited or is condemned, and its cause says why.
	life context.Context
	end  context.CancelCauseFunc

	socketFolder string
	cmd          *exec.Cmd
	lifeline     io.Closer // the plugin's standard input, whose end tells it to exit
	exited       chan struct{}
	handshake    string
}

func newChild(path string) *child {
	c := &child{path: path, exited: make(chan struct{})}
	c.life, c.end = context.WithCancelCause(context.Background())
	// A host that is itself a plugin must not pass on the settings of its own handshake.
	c.env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "PLUGIN_") })
	return c
}

func (c *child) alive() bool { return c.life.Err() == nil }

// Start starts the process and waits for its handshake.
func (c *child) Start(context.Context) error {
	stdout, stdoutEnd, err := os.Pipe()
	if err != nil {
		return err
	}
	cmd := &exec.Cmd{Path: c.path, Args: []string{c.path}, Env: c.env, Stdout: stdoutEnd, Stderr: &c.output, WaitDelay: grace, SysProcAttr: isolation()}
	if c.lifeline, err = cmd.StdinPipe(); err != nil {
		return errors.Join(err, stdout.Close(), stdoutEnd.Close())
	}
	started, first, drained := make(chan error), make(chan string, 1), make(chan struct{})
	go func() {
		defer close(drained)
		defer stdout.Close()
		reader := bufio.NewReader(stdout)
		line, _ := reader.ReadSlice('\n')
		if !isHandshake(string(line)) {
			_, _ = c.output.Write(line)
		}
		first <- strings.TrimSpace(string(line))
		_, _ = reader.WriteTo(&c.output)
	}()
	go c.supervise(cmd, started, drained)
	err = <-started
	_ = stdoutEnd.Close()
	if err != nil {
		return c.explainStart(err)
	}
	c.cmd = cmd
	select {
	case c.handshake = <-first:
		return c.checkHandshake()
	case <-c.life.Done():
		return context.Cause(c.life)
	}
}

// supervise runs the process to its end, and kills it and its own children if its life is ended first.
func (c *child) supervise(cmd *exec.Cmd, started chan<- error, drained <-chan struct{}) {
	// Linux signals a child when the thread that started it ends, so that thread must last.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer close(c.exited)
	err := cmd.Start()
	if started <- err; err != nil {
		return
	}
	kill := sync.OnceFunc(func() { killGroup(cmd.Process) })
	context.AfterFunc(c.life, kill)
	_ = cmd.Wait() // the state below says more
	kill()
	select {
	case <-drained:
	case <-time.After(grace):
	}
	c.end(fmt.Errorf("%s stopped (%v)%s", c.path, cmd.ProcessState, c.output.lastWords()))
}

func (c *child) explainStart(err error) error {
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s may not be run; try chmod +x on it", c.path)
	case errors.Is(err, fs.ErrNotExist) && isFile(c.path):
		return fmt.Errorf("%s needs an interpreter that is missing; see its first line", c.path)
	}
	return fmt.Errorf("cannot start it: %w", err)
}

// isHandshake recognises go-plugin's line CORE|VERSION|NETWORK|ADDRESS|….
func isHandshake(line string) bool {
	core, _, _ := strings.Cut(line, "|")
	return core == "1" && strings.Count(line, "|") >= 3
}

func (c *child) checkHandshake() error {
	if !isHandshake(c.handshake) {
		select {
		case <-c.life.Done(): // it printed why it cannot start, or nothing at all
			return context.Cause(c.life)
		case <-time.After(2 * grace):
			return fmt.Errorf("%s printed %.200q before the handshake; until it serves, a plugin may print only to standard error", c.path, c.handshake)
		}
	}
	fields := strings.Split(c.handshake, "|")
	switch {
	case fields[1] != strconv.Itoa(wire.Version):
		return fmt.Errorf("%s speaks version %.20s of the plugin protocol, and this Rothe version %d; rebuild the plugin for this Rothe", c.path, fields[1], wire.Version)
	case runtime.GOOS != "windows" && (fields[2] != "unix" || !strings.HasPrefix(fields[3], c.socketFolder+"/")):
		return fmt.Errorf("%s listens at %.200s, which may be open to other users; it must use a Unix socket in PLUGIN_UNIX_SOCKET_DIR", c.path, fields[3])
	}
	return nil
}

// stop asks the process to exit, kills it if it does not, and waits.
func (c *child) stop() {
	if c.cmd == nil {
		return
	}
	_ = c.lifeline.Close()
	select {
	case <-c.exited:
	case <-time.After(grace):
		c.end(errClosed)
		<-c.exited
	}
}

// The rest is what go-plugin asks of a runner. It sees the handshake and no other output.

func (c *child) Stdout() io.ReadCloser { return io.NopCloser(strings.NewReader(c.handshake)) }
func (c *child) Stderr() io.ReadCloser { return io.NopCloser(strings.NewReader("")) }
func (c *child) Name() string          { return c.path }
func (c *child) ID() string            { return c.path }

func (c *child) Diagnose(context.Context) string { return "" }

func (c *child) Wait(context.Context) error {
	<-c.exited
	return nil
}

func (c *child) Kill(context.Context) error {
	c.stop()
	return nil
}

func (c *child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
