// Command rothe-activation-gaussian serves the activation gaussian as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/gaussian"
)

func main() { serve.Activation(gaussian.New()) }
