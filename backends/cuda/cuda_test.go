//go:build cuda

package cuda

import (
	"testing"

	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
)

// cramped gives each matrix an allocation of its own, so that a step outside it
// can be caught, and has trays that overflow at once.
func cramped() sdk.Backend { return backend{tray: 100} }

func eachBackend(t *testing.T, test func(*testing.T, sdk.Backend)) {
	t.Run("as shipped", func(t *testing.T) { test(t, New()) })
	t.Run("cramped", func(t *testing.T) { test(t, cramped()) })
}

func TestConformance(t *testing.T) {
	eachBackend(t, func(t *testing.T, b sdk.Backend) {
		passed, err := sdktest.Backend(t.Context(), b, "")
		if t.Log(passed); err != nil {
			t.Fatal(err)
		}
	})
}

func TestOperations(t *testing.T) { eachBackend(t, trial.All) }
