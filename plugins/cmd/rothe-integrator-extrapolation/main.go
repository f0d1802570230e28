// Command rothe-integrator-extrapolation serves the integrator extrapolation as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
)

func main() { serve.Integrator(extrapolation.New()) }
