package cubature

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// steadiness is the least ratio of the smallest slope in a box to the largest, for a level set to be a smooth graph there.
	steadiness = 0.25
	// mostRootSteps bounds the search for a root, and rootShare is the error at which it stops, as a share of the line.
	mostRootSteps, rootShare = 40, 1e-11
)

// mostHalvings bounds, by the dimension of a face, its halvings around a point where a level set touches it.
var mostHalvings = [MostDims + 1]int{0, 12, 3, 0}

// argument is that of a switch.
type argument struct {
	values *Evaluator
	// bounds encloses it and its slope along each axis. It is nil if there is an unknown in it, which has to be sampled.
	bounds     *formula.Bounds
	continuous bool
}

func newArgument(e *formula.Expr, dims int) *argument {
	a := &argument{values: NewEvaluator(dims, e), continuous: true}
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		s, _ := part.Switch()
		a.continuous = a.continuous && !s.Jump
	})
	if !isSampled(e) {
		exprs := []*formula.Expr{e}
		for k := range MostDims {
			exprs = append(exprs, e.Partial(formula.Space(k)))
		}
		a.bounds = formula.NewBounds(exprs...)
	}
	return a
}

// level is the set on which an argument has a value. Some of its coordinates may be held, which restricts it to a face.
type level struct {
	*argument
	value float64
	held  axes
	at    [MostDims]float64
	// slopes are those in the box last examined.
	slopes [MostDims]formula.Interval
}

func (l level) holding(axis int, at float64) level {
	l.held, l.at[axis] = l.held|1<<axis, at
	return l
}

func (l level) restrict(b Box) Box {
	for k := range MostDims {
		if l.held.has(k) {
			b = b.flattened(k, l.at[k])
		}
	}
	return b
}

func (l level) varies(axis int) bool { return l.slopes[axis] != formula.Interval{} }

// tracer makes rules that follow level sets, by the dimension reduction of Saye (SIAM J. Sci. Comput. 37, 2015).
// Where every set is a graph along one axis, lines along it are cut at the sets, and stand on a rule
// for the face below, which in turn follows the places where the sets leave through either end.
type tracer struct {
	dims  int
	state State
	// normal is that of the side on which the boxes lie, if they do.
	normal [MostDims]float64
	err    error

	points, normals []float64
}

// values returns the argument less the level at some nodes, until the next call for that argument.
func (t *tracer) values(l level, nodes []node) []float64 {
	t.points, t.normals = t.points[:0], t.normals[:0]
	for _, n := range nodes {
		for k := range t.dims {
			if l.held.has(k) {
				n.at[k] = l.at[k]
			}
		}
		t.points, t.normals = append(t.points, n.at[:t.dims]...), append(t.normals, t.normal[:t.dims]...)
	}
	out, err := l.values.At(t.state, t.points, t.normals)
	if err != nil {
		t.err = err
		return make([]float64, len(nodes))
	}
	vec.Affine(out[0], 1, out[0], -l.value)
	return out[0]
}

// examine finds the slopes of a level set in a box, and reports whether it may cross the box.
func (t *tracer) examine(l *level, b Box) bool {
	var span formula.Interval
	if b = l.restrict(b); l.bounds == nil {
		span = t.sample(l, b)
	} else {
		setBox(l.bounds, t.state.Clock, b)
		l.bounds.Enclose()
		span = formula.Interval{Low: l.bounds.Of(0).Low - l.value, High: l.bounds.Of(0).High - l.value}
		for k := range MostDims {
			if l.slopes[k] = l.bounds.Of(k + 1); b.Width(k) == 0 {
				l.slopes[k] = formula.Interval{}
			}
		}
		if span.Low < 0 && span.High > 0 && l.continuous { // the mean value theorem is sharper where terms nearly cancel
			reach := 0.0
			for k, slope := range l.slopes {
				reach += slope.Abs().High * b.Width(k) / 2
			}
			setBox(l.bounds, t.state.Clock, b.centre())
			if l.bounds.Enclose(); l.bounds.Of(0).Low-reach > l.value || l.bounds.Of(0).High+reach < l.value {
				return false
			}
		}
	}
	return span.Low < 0 && span.High > 0 && (l.varies(0) || l.varies(1) || l.varies(2))
}

// sample stands in for interval arithmetic. Its bounds would hold for a quadratic.
func (t *tracer) sample(l *level, b Box) formula.Interval {
	values := t.values(*l, appendProduct(nil, b, lattice))
	low, high := vec.Extremes(values)
	stride, bulge := len(values), 0.0
	for k := range MostDims {
		if l.slopes[k] = (formula.Interval{}); b.Width(k) == 0 {
			continue
		}
		stride /= 3
		least, most, bend := math.Inf(1), math.Inf(-1), 0.0
		for i, middle := range values {
			if i/stride%3 == 1 {
				first, second := middle-values[i-stride], values[i+stride]-middle
				spread := math.Abs(second-first) / 2
				least, most, bend = min(least, first-spread, second-spread), max(most, first+spread, second+spread), max(bend, spread)
			}
		}
		if bulge += bend / 2; max(-least, most) > hair*(high-low) {
			l.slopes[k] = formula.Interval{Low: 2 * least / b.Width(k), High: 2 * most / b.Width(k)}
		}
	}
	return formula.Interval{Low: low - bulge, High: high + bulge}
}

// crossing returns those of the sets that may cross a box.
func (t *tracer) crossing(sets []level, b Box) (found []level) {
	for _, l := range sets {
		if t.examine(&l, b) {
			found = append(found, l)
		}
	}
	return found
}

// direction returns the best axis along which to draw lines through some sets, and whether each is a smooth graph along it.
func direction(sets []level) (axis int, smooth bool) {
	best := -1.0
	for k := range MostDims {
		score := math.Inf(1)
		for _, l := range sets {
			if size := l.slopes[k].Abs(); l.varies(k) && size.Finite() {
				score = min(score, size.Low/size.High)
			} else if l.varies(k) {
				score = 0
			}
		}
		if score <= 1 && score > best {
			axis, best = k, score
		}
	}
	return axis, best >= steadiness
}

// rule adds a rule on a box that the sets, as examined, cross.
func (t *tracer) rule(nodes []node, b Box, sets []level, order line, halvings int) []node {
	if len(sets) == 0 {
		return appendProduct(nodes, b, order)
	}
	axis, smooth := direction(sets)
	free := 0
	for k := range MostDims {
		if b.Width(k) > 0 {
			free++
		}
	}
	if monotone := func(l level) bool { return l.slopes[axis].Abs().Low > 0 }; free == 1 { // a root needs no more
		smooth = !slices.ContainsFunc(sets, func(l level) bool { return !monotone(l) })
	}
	if !smooth && halvings < mostHalvings[free] {
		for _, half := range b.Halves() {
			nodes = t.rule(nodes, half, t.crossing(sets, half), order, halvings+1)
		}
		return nodes
	}
	var below []level
	ends, face := b.inner(axis), b.flattened(axis, b.Low[axis])
	for _, l := range sets {
		if below = append(below, l.holding(axis, ends.Low)); l.varies(axis) {
			below = append(below, l.holding(axis, ends.High))
		}
	}
	if free == 1 {
		below = nil
	}
	feet := t.rule(nil, face, t.crossing(below, face), order, 0)
	var roots [][]float64
	for _, l := range sets {
		if l.varies(axis) {
			roots = append(roots, t.roots(l, feet, axis, ends))
		}
	}
	var cuts []float64
	for i, foot := range feet {
		cuts = append(cuts[:0], b.Low[axis], b.High[axis])
		for _, found := range roots {
			if !math.IsNaN(found[i]) {
				cuts = append(cuts, found[i])
			}
		}
		slices.Sort(cuts)
		for c, from := range cuts[:len(cuts)-1] {
			width := cuts[c+1] - from
			for q := 0; q < len(order.at) && width > 0; q++ {
				n := node{foot.at, foot.weight * width * order.weights[q]}
				n.at[axis] = from + width*order.at[q]
				nodes = append(nodes, n)
			}
		}
	}
	return nodes
}

// roots finds where a set meets the line through each foot, or NaN, by the Illinois method on all lines at once.
func (t *tracer) roots(l level, feet []node, axis int, ends formula.Interval) []float64 {
	type bracket struct {
		foot         int
		a, b, fa, fb float64
	}
	trials := slices.Clone(feet)
	valuesAt := func(x float64) []float64 {
		for i := range trials {
			trials[i].at[axis] = x
		}
		return t.values(l, trials)
	}
	var open []bracket
	roots := slices.Clone(valuesAt(ends.Low))
	for i, fb := range valuesAt(ends.High) {
		if fa := roots[i]; fa < 0 && fb > 0 || fa > 0 && fb < 0 {
			open = append(open, bracket{i, ends.Low, ends.High, fa, fb})
		}
		roots[i] = math.NaN()
	}
	for step := 0; step < mostRootSteps && len(open) > 0; step++ {
		trials = trials[:0]
		for _, r := range open {
			n := feet[r.foot]
			if n.at[axis] = r.b - r.fb*(r.b-r.a)/(r.fb-r.fa); math.IsNaN(n.at[axis]) {
				n.at[axis] = (r.a + r.b) / 2
			}
			trials = append(trials, n)
		}
		kept := open[:0]
		for i, f := range t.values(l, trials) {
			r, x := open[i], trials[i].at[axis]
			if roots[r.foot] = x; f == 0 || step > 0 && math.Abs(x-r.b) <= rootShare*(ends.High-ends.Low) {
				continue
			}
			if f < 0 == (r.fb < 0) {
				r.fa /= 2
			} else {
				r.a, r.fa = r.b, r.fb
			}
			r.b, r.fb = x, f
			kept = append(kept, r)
		}
		open = kept
	}
	return roots
}

// setBox gives time and the coordinates their ranges.
func setBox(bounds *formula.Bounds, clock float64, b Box) {
	for i, v := range bounds.Vars() {
		switch v.Kind {
		case formula.KindTime:
			bounds.Box()[i] = formula.Point(clock)
		case formula.KindSpace:
			bounds.Box()[i] = b.inner(v.Index)
		}
	}
}

func isSampled(e *formula.Expr) bool { return slices.ContainsFunc(e.Vars(), isSampledVar) }

func isSampledVar(v formula.Var) bool {
	return v.Kind != formula.KindTime && v.Kind != formula.KindSpace
}
