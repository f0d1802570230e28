// Command rothe-backend-cpu-process serves the back end cpu as a plugin. Beside the one that is
// linked in, it shows what crossing to a plugin's process costs, which a GPU's back end pays too.
package main

import (
	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/framework/sdk/serve"
)

func main() { serve.Backend(cpu.New()) }
