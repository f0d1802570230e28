// Command rothe-activation-sigmoid serves the activation sigmoid as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/sigmoid"
)

func main() { serve.Activation(sigmoid.New()) }
