// Command rothe-integrator-be serves the integrator be as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/be"
)

func main() { serve.Integrator(be.New()) }
