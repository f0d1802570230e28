// Command rothe-integrator-theta serves the integrator theta as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/theta"
)

func main() { serve.Integrator(theta.New()) }
