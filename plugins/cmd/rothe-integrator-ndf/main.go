// Command rothe-integrator-ndf serves the integrator ndf as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/ndf"
)

func main() { serve.Integrator(ndf.New()) }
