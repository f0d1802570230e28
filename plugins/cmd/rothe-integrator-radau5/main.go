// Command rothe-integrator-radau5 serves the integrator radau5 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/radau"
)

func main() { serve.Integrator(radau.New(5)) }
