// Command rothe-activation-tanh serves the activation tanh as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/tanh"
)

func main() { serve.Activation(tanh.New()) }
