// Command rothe-integrator-expo4 serves the integrator expo4 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/expo4"
)

func main() { serve.Integrator(expo4.New()) }
