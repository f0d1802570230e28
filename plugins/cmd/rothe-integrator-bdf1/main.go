// Command rothe-integrator-bdf1 serves the integrator bdf1 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/bdf"
)

func main() { serve.Integrator(bdf.New(1)) }
