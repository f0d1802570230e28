//go:build cuda

// Command rothe-backend-cuda serves the CUDA back end as a plugin. Build it with "make cuda".
package main

import (
	"github.com/rothe-solver/rothe/backends/cuda"
	"github.com/rothe-solver/rothe/framework/sdk/serve"
)

func main() { serve.Backend(cuda.New()) }
