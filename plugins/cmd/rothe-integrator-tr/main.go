// Command rothe-integrator-tr serves the integrator tr as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/tr"
)

func main() { serve.Integrator(tr.New()) }
