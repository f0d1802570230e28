// Command rothe-activation-gabor serves the activation gabor as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/gabor"
)

func main() { serve.Activation(gabor.New()) }
