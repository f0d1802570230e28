// Command rothe-integrator-sdirk4 serves the integrator sdirk4 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
)

func main() { serve.Integrator(sdirk4.New()) }
