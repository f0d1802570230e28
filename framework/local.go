package framework

import (
	"context"
	"fmt"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// localSession is one of the default back end, for the small blocks of cut cells when the chosen one is remote. It opens when first used.
type localSession struct {
	// backend is nil if there is no call for it.
	backend sdk.Backend
	sdk.Session
}

func newLocalSession(ctx context.Context, plugins sdk.Catalog, chosen sdk.Backend) *localSession {
	if sdk.IsRemote(chosen) {
		if usual, err := plugins.Backend(ctx, ""); err == nil && !sdk.IsRemote(usual) {
			return &localSession{backend: usual}
		}
	}
	return &localSession{}
}

func (l *localSession) Run(ctx context.Context, batch ...sdk.Op) error {
	if l.Session == nil {
		session, err := l.backend.Open(ctx, "")
		if err != nil {
			return err
		}
		l.Session = session
	}
	return l.Session.Run(ctx, batch...)
}

func (l *localSession) Close() error {
	if l.Session == nil {
		return nil
	}
	return l.Session.Close()
}

// describe makes a report say where the work was done.
func (l *localSession) describe(r *Report) {
	if l.Session == nil {
		return
	}
	r.Device = l.Device()
	r.Warnings = append(r.Warnings, fmt.Sprintf(`the blocks of cut cells are too small to gain from the back end %q, so they stayed on the processor; the method "elm" gives it large ones`, r.Settings.Backend))
}
