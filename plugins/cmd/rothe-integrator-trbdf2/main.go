// Command rothe-integrator-trbdf2 serves the integrator trbdf2 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/trbdf2"
)

func main() { serve.Integrator(trbdf2.New()) }
