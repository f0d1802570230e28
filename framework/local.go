package framework

import (
	"context"
	"fmt"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// locals are the sessions on the processor that a solve opens beside that of the chosen back end. Without them it is only slower.
type locals struct {
	opened []sdk.Session
}

// serve gives a task the means to open them: of the chosen back end or, if that is remote, of the default one. It then needs one for its small blocks.
func (l *locals) serve(ctx context.Context, plugins sdk.Catalog, chosen sdk.Backend, task *estimate.Task) {
	backend, device := chosen, task.Settings.Device
	if sdk.IsRemote(chosen) {
		usual, err := plugins.Backend(ctx, "")
		if err != nil || sdk.IsRemote(usual) {
			return
		}
		session, err := usual.Open(ctx, "")
		if err != nil {
			return
		}
		backend, device, task.Local, l.opened = usual, "", session, []sdk.Session{session}
	}
	first := len(l.opened)
	task.Further = func(count int) []sdk.Session {
		for len(l.opened) < first+count {
			session, err := backend.Open(ctx, device)
			if err != nil {
				break
			}
			l.opened = append(l.opened, session)
		}
		return l.opened[first:min(first+count, len(l.opened))]
	}
}

// close closes them. If one did the work in place of the chosen back end, it returns its device and a note that says so.
func (l *locals) close(task estimate.Task) (device, note string) {
	for _, session := range l.opened {
		defer session.Close() // the results are no longer in it
	}
	if task.Local == nil || task.Settings.Method != methodReduced || usesELM(task) || len(task.Model.Axes) == 1 {
		return "", ""
	}
	return task.Local.Device(), fmt.Sprintf(`the blocks of the method "reduced" are too small to gain from the back end %q, `+
		`so they stayed on the processor; the method "elm" gives it large ones`, task.Settings.Backend)
}
