// Package stock lists the plugins that are linked into rothe.
package stock

import (
	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/bdf"
	"github.com/rothe-solver/rothe/plugins/be"
	"github.com/rothe-solver/rothe/plugins/gaussian"
	"github.com/rothe-solver/rothe/plugins/radau"
	"github.com/rothe-solver/rothe/plugins/sigmoid"
	"github.com/rothe-solver/rothe/plugins/sin"
	"github.com/rothe-solver/rothe/plugins/tanh"
	"github.com/rothe-solver/rothe/plugins/theta"
	"github.com/rothe-solver/rothe/plugins/tr"
)

// Plugins returns the stock plugins, with the default of each kind first. The
// set is the caller's own, to extend with more.
func Plugins() sdk.Set {
	return sdk.Set{
		Activations: []sdk.Activation{tanh.New(), sigmoid.New(), sin.New(), gaussian.New()},
		Integrators: []sdk.Integrator{
			bdf.New(5), bdf.New(1), bdf.New(2), bdf.New(3), bdf.New(4), bdf.New(6),
			be.New(), tr.New(), theta.New(), radau.New(5), radau.New(9),
		},
		Backends: []sdk.Backend{cpu.New(), gonum.New()},
	}
}
