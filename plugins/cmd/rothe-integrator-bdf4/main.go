// Command rothe-integrator-bdf4 serves the integrator bdf4 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/bdf"
)

func main() { serve.Integrator(bdf.New(4)) }
