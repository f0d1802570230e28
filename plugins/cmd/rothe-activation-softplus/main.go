// Command rothe-activation-softplus serves the activation softplus as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/softplus"
)

func main() { serve.Activation(softplus.New()) }
