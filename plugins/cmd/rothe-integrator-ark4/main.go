// Command rothe-integrator-ark4 serves the integrator ark4 as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/ark4"
)

func main() { serve.Integrator(ark4.New()) }
