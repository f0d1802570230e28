// Package host finds installed plugins and runs them as processes.
//
// A [Host] is an [sdk.Catalog]. It looks first among the plugins that are linked in,
// and touches the disk only for a name that is not there. A plugin's process starts when
// it is first asked for, and ends with [Host.Close] or with this program, however that ends.
package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/wire"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Kind is a kind of plugin, as it is spelt in the name rothe-KIND-NAME.
type Kind string

// The kinds of plugin.
const (
	Activation Kind = wire.Activation
	Integrator Kind = wire.Integrator
	Backend    Kind = wire.Backend
)

func kinds() []Kind { return []Kind{Activation, Integrator, Backend} }

// label names a plugin in a message.
func (k Kind) label(name string) string {
	if k == Backend {
		k = "back end"
	}
	return fmt.Sprintf("the %s %q", k, name)
}

// Options adjust a host. The zero value works.
type Options struct {
	// Folders replaces the folders that are searched; see [Host.Folders].
	Folders []string
	// Timeout is how long a plugin may take to start, or to answer a small call, before it
	// is killed. Large arrays and matrices get more in proportion. Zero means ten seconds.
	Timeout time.Duration
	// Log receives what plugins print once they are running. If nil, that is discarded.
	Log io.Writer
	// Remedies says how to get a plugin that is not installed, by its name rothe-KIND-NAME.
	Remedies map[string]string
}

// Host is a catalog of linked-in and installed plugins. It is safe for concurrent use.
// A plugin whose process has died is started again when it is next looked up.
type Host struct {
	builtin sdk.Set
	options Options

	mu       sync.Mutex
	admitted map[string]string   // absolute paths, by the path as given
	programs map[string]*program // by absolute path
	closed   bool
}

// New returns a host with the given plugins linked in. They win over installed plugins of the same name.
func New(builtin sdk.Set, options Options) *Host {
	options.Timeout = cmp.Or(options.Timeout, 10*time.Second)
	options.Log = &sharedWriter{to: cmp.Or(options.Log, io.Discard)}
	return &Host{builtin: builtin, options: options, admitted: map[string]string{}, programs: map[string]*program{}}
}

// Activation finds an activation by name.
func (h *Host) Activation(ctx context.Context, name string) (sdk.Activation, error) {
	if linked, err := h.builtin.Activation(ctx, name); err == nil {
		return linked, nil
	}
	r, err := h.connect(ctx, Activation, name)
	if err != nil {
		return nil, err
	}
	return newActivation(r)
}

// Integrator finds an integrator by name.
func (h *Host) Integrator(ctx context.Context, name string) (sdk.Integrator, error) {
	if linked, err := h.builtin.Integrator(ctx, name); err == nil {
		return linked, nil
	}
	r, err := h.connect(ctx, Integrator, name)
	if err != nil {
		return nil, err
	}
	return integrator{r}, nil
}

// Backend finds a back end by name.
func (h *Host) Backend(ctx context.Context, name string) (sdk.Backend, error) {
	if linked, err := h.builtin.Backend(ctx, name); err == nil {
		return linked, nil
	}
	r, err := h.connect(ctx, Backend, name)
	if err != nil {
		return nil, err
	}
	return backend{r}, nil
}

// Close ends every plugin process, by force if one does not end at once.
func (h *Host) Close() {
	h.mu.Lock()
	programs := h.programs
	h.programs, h.closed = map[string]*program{}, true
	h.mu.Unlock()
	var group sync.WaitGroup
	for _, p := range programs {
		group.Go(p.close)
	}
	group.Wait()
}

// connect finds the program of a name and makes sure that it is running.
func (h *Host) connect(ctx context.Context, kind Kind, name string) (remote, error) {
	path := h.locate(kind, name)
	if path == "" {
		return remote{}, h.notFound(kind, name)
	}
	running, err := h.program(path).run(ctx, h.options)
	r := remote{process: running, kind: kind, name: name}
	switch {
	case err != nil:
		return r, r.blame(ctx, err)
	case Kind(running.description.Kind) != kind:
		return r, missing(fmt.Sprintf("%s is a plugin of the kind %q, not %q", path, running.description.Kind, kind))
	}
	return r, nil
}

func (h *Host) program(path string) *program {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.programs[path] == nil {
		h.programs[path] = &program{path: path, closed: h.closed}
	}
	return h.programs[path]
}

// program is the file of a plugin, and its process if it has one.
type program struct {
	path string

	mu       sync.Mutex
	checksum []byte
	running  *process
	closed   bool
}

var errClosed = errors.New("its host has been closed")

func (p *program) run(ctx context.Context, options Options) (*process, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.closed:
		return nil, errClosed
	case p.running != nil && p.running.alive():
		return p.running, nil
	case p.running != nil:
		p.running.close()
		p.running = nil
	}
	err := verify(p.path, p.checksum)
	if err == nil {
		p.running, err = launch(ctx, p.path, options)
	}
	return p.running, err
}

func (p *program) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed = true; p.running != nil {
		p.running.close()
	}
}

// remote is a running plugin, under the name by which it was asked for. That name repeats the run.
type remote struct {
	*process
	kind Kind
	name string
}

func (r remote) Info() sdk.Info { return sdk.Info{Name: r.name, Summary: r.description.Summary} }

// blame names the plugin in an error, unless the caller gave up first.
func (r remote) blame(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return fmt.Errorf("%s: %w", r.kind.label(r.name), err)
}
