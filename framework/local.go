package framework

import (
	"context"
	"fmt"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// openLocal gives a task the session for its small blocks: one of the default back end, if the chosen one is remote.
func openLocal(ctx context.Context, plugins sdk.Catalog, chosen sdk.Backend, task *estimate.Task) {
	if !sdk.IsRemote(chosen) {
		return
	}
	if usual, err := plugins.Backend(ctx, ""); err == nil && !sdk.IsRemote(usual) {
		if session, err := usual.Open(ctx, ""); err == nil { // without it the run is only slower
			task.Local = session
		}
	}
}

// closeLocal closes that session. If it did the work in place of the chosen one, it returns its device and a note that says so.
func closeLocal(task estimate.Task) (device, note string) {
	if task.Local == nil {
		return "", ""
	}
	defer task.Local.Close() // the results are no longer in it
	if task.Settings.Method != methodReduced || usesELM(task) || len(task.Model.Axes) == 1 {
		return "", ""
	}
	return task.Local.Device(), fmt.Sprintf(`the blocks of the method "reduced" are too small to gain from the back end %q, `+
		`so they stayed on the processor; the method "elm" gives it large ones`, task.Settings.Backend)
}
