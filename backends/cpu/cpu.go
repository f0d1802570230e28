// Package cpu is the default back end.
package cpu

import (
	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// New returns the back end.
func New() sdk.Backend { return backend{gonum.New()} }

type backend struct{ sdk.Backend }

func (backend) Info() sdk.Info {
	return sdk.Info{Name: "cpu", Summary: "vector kernels for the processor, on all its cores"}
}
