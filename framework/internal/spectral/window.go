package spectral

import (
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// windows keeps the solution from slipping through a narrow range of its own values
// in which the formulas change, such as a latent heat, between two steps or two nodes.
type windows struct {
	exprs []*formula.Expr
	box   feature.Box
	// For each unknown: the values at which formulas break or are cut, and the cuts alone.
	marks, cuts [][]float64
	previous    []float64 // the state after the last step
}

// newWindows returns nil for a linear problem.
func newWindows(s *system) *windows {
	if s.equations.affine {
		return nil
	}
	w := &windows{box: searchBox(s.model.Axes[0], s.model.Start, s.model.End), marks: make([][]float64, s.fields), cuts: make([][]float64, s.fields)}
	for _, g := range []*group{s.equations.rates, s.equations.conditions[0], s.equations.conditions[1]} {
		for i := 0; g != nil && i < len(g.exprs); i++ {
			if e := g.exprs[i]; e != nil && !e.Affine() {
				w.exprs = append(w.exprs, e)
			}
		}
	}
	return w
}

// cover searches again if a state has left the values searched so far.
func (w *windows) cover(s *system, u []float64) {
	grown := false
	for f := range s.fields {
		low, high := extremes(u[f*s.nodes:][:s.nodes])
		if known, ok := w.box[formula.Field(f)]; !ok || low < known[0] || high > known[1] {
			low, high = min(low, s.result.Low[f]), max(high, s.result.High[f])
			room := max(high-low, s.scale[f]) / 2
			w.box[formula.Field(f)], grown = [2]float64{low - room, high + room}, true
		}
	}
	for f := 0; grown && f < s.fields; f++ {
		// Features too many to list, as of sin(u) in a runaway, are not narrow among themselves.
		if found, err := feature.Find(w.exprs, formula.Field(f), w.box); err == nil {
			w.cuts[f], w.marks[f] = found.Cuts, found.Places()
		}
	}
}

func extremes(v []float64) (low, high float64) {
	low, high = v[0], v[0]
	for _, x := range v {
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	return low, high
}

// leaps reports whether the values from low to high take in more than a share of some cell between marks.
func leaps(marks []float64, low, high, share float64) bool {
	for i := max(sort.SearchFloat64s(marks, low), 1); i < len(marks) && marks[i-1] < high; i++ {
		if min(high, marks[i])-max(low, marks[i-1]) > share*(marks[i]-marks[i-1]) {
			return true
		}
	}
	return false
}

// skipped reports whether a step took a whole patch, or an end of the domain, across too much of a cell.
func (w *windows) skipped(s *system, u []float64) bool {
	for f, marks := range w.marks {
		across := func(from, to int) bool {
			oldLow, oldHigh := extremes(w.previous[f*s.nodes+from : f*s.nodes+to])
			low, high := extremes(u[f*s.nodes+from : f*s.nodes+to])
			low, high = min(high, oldHigh), max(low, oldLow) // the gap between the two
			return high-low > 1e-12*max(s.scale[f], -low, high) && leaps(marks, low, high, 0.4)
		}
		if len(marks) < 2 {
			continue
		}
		for p := range s.patches {
			if across(p*s.n, (p+1)*s.n) {
				return true
			}
		}
		// An end may truly jump, at the first step after a break.
		if s.judged.Elapsed > s.judged.H && (across(0, 1) || across(s.nodes-1, s.nodes)) {
			return true
		}
	}
	return false
}

// hidden reports whether a narrow peak of the formulas may lie between two nodes of a patch.
// Breaks need no such care, since the averager finds them.
func (w *windows) hidden(s *system, u []float64, patch int) bool {
	for f, cuts := range w.cuts {
		b := f*s.patches + patch
		for i, values := 1, s.block(u, b); len(cuts) > 1 && i < s.n; i++ {
			low, high := min(values[i-1], values[i]), max(values[i-1], values[i])
			if (high-low)*s.tailWeights[b] > 10*s.allowedTail[f] && leaps(cuts, low, high, 0.9) {
				return true
			}
		}
	}
	return false
}

// crowded reports whether values from low to high pass too many cuts for one patch.
func (w *windows) crowded(field int, low, high float64) bool {
	return sort.SearchFloat64s(w.cuts[field], high)-sort.SearchFloat64s(w.cuts[field], low) > 2
}
