package gonum_test

import (
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/backends/internal/trial"
)

func TestOperations(t *testing.T) { trial.All(t, gonum.New()) }
