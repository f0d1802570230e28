package geometry

import (
	"math"
	"slices"
	"sync"

	"github.com/rothe-solver/rothe/framework/internal/basis"
)

// node1D is a point of a rule on [0, 1].
type node1D struct{ at, weight float64 }

var gaussRules sync.Map

// gauss returns the Gauss–Legendre rule with this many points, in rising order.
func gauss(order int) []node1D {
	order = max(order, 1)
	if rule, ok := gaussRules.Load(order); ok {
		return rule.([]node1D)
	}
	at, weights := basis.Gauss(order)
	rule := make([]node1D, order)
	for i := range rule {
		rule[i] = node1D{(1 + at[i]) / 2, weights[i] / 2}
	}
	gaussRules.Store(order, rule)
	return rule
}

// span is a range of x. If side is not zero it is integrated in s, where
// x = branch + side·s², which removes a square-root singularity at branch.
type span struct{ from, to, branch, side float64 }

func (s span) place(n node1D) (x, weight float64) {
	if s.side == 0 {
		return s.from + (s.to-s.from)*n.at, (s.to - s.from) * n.weight
	}
	first, last := math.Sqrt(math.Abs(s.from-s.branch)), math.Sqrt(math.Abs(s.to-s.branch))
	root := first + (last-first)*n.at
	return s.branch + s.side*root*root, 2 * root * math.Abs(last-first) * n.weight
}

// A singularity this far beyond a span, as a share of its length, still lets the
// error fall tenfold with each Gauss point: in x, and opposite a substitution.
const (
	clearance         = 0.4
	oppositeClearance = 0.9
)

// spans divides a range until each piece is near at most one of the square-root
// singularities around it. Those within the range are taken to belong to something else.
func spans(from, to float64, branches []float64, tol float64) []span {
	// The nearest two on each side.
	before, after := [2]float64{math.Inf(-1), math.Inf(-1)}, [2]float64{math.Inf(1), math.Inf(1)}
	slices.Sort(branches)
	for i, x := range branches {
		if x <= from+2*tol && x > before[0]+2*tol {
			before = [2]float64{min(x, from), before[0]}
		}
		if x = branches[len(branches)-1-i]; x >= to-2*tol && x < after[0]-2*tol {
			after = [2]float64{max(x, to), after[0]}
		}
	}
	return appendSpans(nil, from, to, before, after, 1e-3*(to-from))
}

func appendSpans(list []span, from, to float64, before, after [2]float64, shortest float64) []span {
	length := to - from
	gapBefore, gapAfter := (from-before[0])/length, (after[0]-to)/length
	cut := from + length/2
	switch {
	case min(gapBefore, gapAfter) >= clearance:
		return append(list, span{from: from, to: to})
	case gapAfter >= oppositeClearance:
		if from-before[1] >= clearance*length || length <= shortest {
			return append(list, span{from, to, before[0], 1})
		}
		cut = from + 0.3*length
	case gapBefore >= oppositeClearance:
		if after[1]-to >= clearance*length || length <= shortest {
			return append(list, span{from, to, after[0], -1})
		}
		cut = to - 0.3*length
	}
	if cut <= from || cut >= to {
		return append(list, span{from: from, to: to})
	}
	return appendSpans(appendSpans(list, from, cut, before, after, shortest), cut, to, before, after, shortest)
}
