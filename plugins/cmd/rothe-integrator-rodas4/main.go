// Command rothe-integrator-rodas4 serves the integrator rodas4 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/rodas4"
)

func main() { serve.Integrator(rodas4.New()) }
