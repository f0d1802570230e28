package measure

import (
	"context"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/tally"
)

// counting is a catalog whose back ends count their work.
type counting struct {
	sdk.Catalog
	counts *tally.Counts
}

func (c counting) Backend(ctx context.Context, name string) (sdk.Backend, error) {
	backend, err := c.Catalog.Backend(ctx, name)
	if err != nil {
		return nil, err
	}
	return countingBackend{backend, c.counts}, nil
}

type countingBackend struct {
	sdk.Backend
	counts *tally.Counts
}

func (b countingBackend) Remote() bool { return sdk.IsRemote(b.Backend) }

func (b countingBackend) Open(ctx context.Context, device string) (sdk.Session, error) {
	session, err := b.Backend.Open(ctx, device)
	if err != nil {
		return nil, err
	}
	return tally.Wrap(session, b.counts), nil
}

// newWork records the counts of a run that took some seconds in all.
func newWork(counts tally.Counts, seconds float64) *record.Work {
	w := &record.Work{Counts: counts}
	if seconds > 0 {
		w.Share = counts.Seconds / seconds
	}
	return w
}
