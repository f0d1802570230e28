// Command rothe-integrator-rkc serves the integrator rkc as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/rkc"
)

func main() { serve.Integrator(rkc.New()) }
