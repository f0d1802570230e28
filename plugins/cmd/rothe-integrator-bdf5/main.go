// Command rothe-integrator-bdf5 serves the integrator bdf5 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/bdf"
)

func main() { serve.Integrator(bdf.New(5)) }
