package hdg_test

import "github.com/rothe-solver/rothe/framework/internal/tensor"

// Boxes too are solved on cut cells here.
func init() { tensor.Off = true }
