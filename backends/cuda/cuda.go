//go:build cuda

// Package cuda is the back end for NVIDIA GPUs, on cuBLAS and cuSOLVER. It has been tested
// against a stand-in for them, and not on a GPU.
//
// A program that imports it exits at start-up if there is no driver or no GPU, so it is
// served as the plugin rothe-backend-cuda. The Makefile here has the flags that it needs.
package cuda

import (
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// New returns the back end. Its devices are named by their numbers, from 0.
func New() sdk.Backend { return backend{slab: 8 << 20, tray: 1 << 18} }

type backend struct {
	slab int // the least bytes in a cuMemAlloc
	tray int // the most entries in a transfer that small blocks share
}

func (backend) Info() sdk.Info {
	return sdk.Info{Name: "cuda", Summary: "an NVIDIA GPU, through cuBLAS and cuSOLVER"}
}

func (backend) Remote() bool { return true }

func (b backend) Open(ctx context.Context, number string) (sdk.Session, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := &session{jobs: make(chan func() error), results: make(chan error)}
	go s.work()
	err := s.do(func() error {
		gpu, err := device.Open(number, b.slab)
		if err == nil {
			s.engine = newEngine(gpu, b.tray)
		}
		return err
	})
	if err != nil {
		close(s.jobs)
		return nil, err
	}
	return s, nil
}

// session does all its work on one thread, because a context is current on a thread.
type session struct {
	engine  *engine
	jobs    chan func() error
	results chan error

	lock   sync.Mutex
	closed bool
}

func (s *session) work() {
	runtime.LockOSThread() // never unlocked, so that the thread ends with the session
	for job := range s.jobs {
		s.results <- job()
	}
}

func (s *session) do(job func() error) error {
	s.jobs <- job
	return <-s.results
}

func (s *session) Device() string { return s.engine.gpu.Name() }

func (s *session) Run(ctx context.Context, batch ...sdk.Op) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.closed {
		return errors.New("the session is closed")
	}
	return s.do(func() error { return s.engine.run(ctx, batch) })
}

func (s *session) Close() error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	defer close(s.jobs)
	return s.do(s.engine.gpu.Close)
}
