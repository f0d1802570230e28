package elm

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// resolved is the misfit of the data, as a share of their spread, below which a march can tell a good slope from a bad one.
	resolved = 3e-3
	// mostFitNeurons bounds the networks that are fitted to the data, and fitSlopes is the number of slopes that each tries.
	mostFitNeurons, fitSlopes = 1000, 8
)

// fitData finds the first network that resolves the initial values and the sources. Until one does, every slope looks equally bad in a march.
// Data that none resolves may yet be smoothed by the first output, so the search then begins as usual.
func (s *search) fitData(ctx context.Context) (neurons int, slope float64, err error) {
	first := s.firstNeurons()
	for n, before := first, 1.0; n <= min(mostFitNeurons, s.mostNeurons()); n = int(firstGrowth * float64(n)) {
		slope, misfit, err := s.fitSlope(ctx, n)
		if err != nil || misfit < resolved {
			return n, slope, err
		}
		// Rough data are fitted at once but for a small part, which then hardly shrinks.
		if rough := 30 * resolved; misfit < rough && misfit > before/2 || len(s.survey.low) > 3 && misfit < rough {
			break
		}
		before = misfit
	}
	return first, s.nextSlope(trial{neurons: first, slope: s.layouts[0].usualSlope(s.task.Activation, first)}, first), nil
}

// fitSlope returns the usual slope if it resolves the data, and otherwise the steeper one that fits them best, with its misfit.
func (s *search) fitSlope(ctx context.Context, neurons int) (best, least float64, err error) {
	slope, tries := s.layouts[0].usualSlope(s.task.Activation, neurons), fitSlopes
	if s.task.Settings.Slope > 0 {
		slope, tries = s.task.Settings.Slope, 1
	}
	best, least = slope, math.Inf(1)
	for i := 0; i < tries && least > resolved; i++ {
		misfit, err := s.misfit(ctx, neurons, slope)
		if err != nil {
			return 0, 0, s.explain(err)
		}
		if misfit < least {
			best, least = slope, misfit
		} else if misfit > 2*least {
			break
		}
		slope *= slopeRatio
	}
	return best, least, nil
}

// misfit is the largest root-mean-square residual of the data on any patch, as a share of their spread.
// It is read from the last columns of one QR factorisation, with the data beside the neurons.
func (s *search) misfit(ctx context.Context, neurons int, slope float64) (worst float64, err error) {
	defer s.device.release()
	m, d := s.task.Model, s.device
	var exprs []expr
	for _, u := range m.Unknowns {
		for _, e := range [2]expr{u.Initial, u.Net.GivenTerms()} {
			if _, constant := e.Constant(); !constant {
				exprs = append(exprs, e)
			}
		}
	}
	c := s.newCloud(ctx, neurons, slope)
	for i := 0; exprs != nil && i < len(s.survey.patches); i++ {
		var at site
		inside, _, _ := s.survey.scatter(&s.survey.patches[i], s.layouts[0], neurons, s.nextSeed())
		seg, n := at.add(i, &s.survey.patches[i], inside.Points, nil), c.network.functions()
		if seg.count < n+len(exprs) {
			continue
		}
		given, rest := newMatrix(seg.count, len(exprs)), newMatrix(len(exprs), len(exprs))
		for k, e := range exprs {
			t := (m.Start + m.End) / 2 // an initial value holds no t
			column := given.column(k)
			if m.Sample("", e, t, inside.Points, column) != nil {
				clear(column) // the march reports that
			}
			if low, high := vec.Extremes(column); high-low > 1e-9*max(high, -low) {
				vec.Affine(column, 1/(high-low), column, -low/(high-low))
			} else {
				clear(column)
			}
		}
		whole := d.alloc(seg.count, n+len(exprs))
		if err := c.upload(whole, seg); err != nil {
			return 0, err
		}
		err := d.run(&sdk.Upload{To: whole.Sub(0, n, seg.count, len(exprs)), Data: given.data}, &sdk.Triangularize{A: whole},
			&sdk.Download{From: whole.Sub(n, n, len(exprs), len(exprs)), Data: rest.data})
		if d.free(whole); err != nil {
			return 0, err
		}
		for k := range exprs {
			worst = max(worst, math.Sqrt(vec.Dot(rest.column(k), rest.column(k))/float64(seg.count-n)))
		}
	}
	return worst, nil
}
