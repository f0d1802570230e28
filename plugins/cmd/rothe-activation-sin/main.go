// Command rothe-activation-sin serves the activation sin as a plugin.
package main

import (
	"github.com/rothe-solver/rothe/framework/sdk/serve"
	"github.com/rothe-solver/rothe/plugins/sin"
)

func main() { serve.Activation(sin.New()) }
