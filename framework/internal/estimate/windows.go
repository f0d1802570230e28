package estimate

import (
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Windows are narrow ranges of an unknown in which the formulas change, such as that of a latent heat.
// A solution must not slip through one between two steps or two points.
type Windows struct {
	// Marks lists for each unknown the values at which the formulas break or are cut, and Cuts the cuts alone.
	// A window lies between two that are neighbours.
	Marks, Cuts [][]float64

	exprs []*formula.Expr
	box   feature.Box
}

func newWindows(m *model.Model) *Windows {
	if m.Linear {
		return nil
	}
	exprs := append(slices.Concat(m.Conditions...), m.Laws()...)
	for _, u := range m.Unknowns {
		exprs = append(exprs, u.Net, formula.Mul(u.Capacity, formula.Of(formula.Field(0))))
	}
	exprs = slices.DeleteFunc(exprs, func(e *formula.Expr) bool { return e == nil || e.Affine() })
	return &Windows{Marks: make([][]float64, len(m.Unknowns)), Cuts: make([][]float64, len(m.Unknowns)), exprs: exprs, box: m.Box()}
}

// Cover searches again if the values of a state, by unknown, have left those searched so far.
func (w *Windows) Cover(values []formula.Interval, scales *Scales) {
	grown := false
	for f, x := range values {
		if known, ok := w.box[formula.Field(f)]; !ok || x.Low < known[0] || x.High > known[1] {
			low, high := min(x.Low, scales.Low[f]), max(x.High, scales.High[f])
			room := max(high-low, scales.Range[f]) / 2
			w.box[formula.Field(f)], grown = [2]float64{low - room, high + room}, true
		}
	}
	for f := 0; grown && f < len(values); f++ {
		// Features too many to list, as of sin(u) in a runaway, are not narrow among themselves.
		if found, err := feature.Find(w.exprs, formula.Field(f), w.box); err == nil {
			w.Cuts[f], w.Marks[f] = found.Cuts, found.Places()
		}
	}
}

// Any reports whether some unknown has a window.
func (w *Windows) Any() bool {
	return w != nil && slices.ContainsFunc(w.Marks, func(marks []float64) bool { return len(marks) > 1 })
}

// Spans reports whether the values from low to high take in more than a share of some window between marks.
// No window counts as narrower than least.
func Spans(marks []float64, low, high, share, least float64) bool {
	for i := max(sort.SearchFloat64s(marks, low), 1); i < len(marks) && marks[i-1] < high; i++ {
		if min(high, marks[i])-max(low, marks[i-1]) > share*max(marks[i]-marks[i-1], least) {
			return true
		}
	}
	return false
}
