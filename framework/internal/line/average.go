package line

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostCrossings in one patch are followed. More, as of a dense table, average out by themselves.
	mostCrossings = 24
	rootSteps     = 12
)

// wandering is the switches of the rates whose places move, with time or with the solution.
type wandering struct {
	switches          []formula.Switch
	arguments, others *formula.Program // the same formulas, for nodes and for other points
	rates             *formula.Program
}

// findWandering returns nil if the rates have no such switch.
func findWandering(rates []*formula.Expr) *wandering {
	if !slices.ContainsFunc(rates, (*formula.Expr).HasSwitch) {
		return nil
	}
	w := &wandering{}
	var arguments []*formula.Expr
	formula.Walk(rates, func(e *formula.Expr) {
		s, ok := e.Switch()
		if !ok || !s.Argument.Has(formula.KindField) && !(s.Argument.Has(formula.KindSpace) && s.Argument.Has(formula.KindTime)) {
			return
		}
		if !slices.ContainsFunc(w.switches, func(o formula.Switch) bool {
			return o.Argument.Equal(s.Argument) && o.Levels() == s.Levels() && o.Level(0) == s.Level(0) && s.Levels() <= 1
		}) {
			w.switches, arguments = append(w.switches, s), append(arguments, s.Argument)
		}
	})
	if arguments == nil {
		return nil
	}
	w.arguments, w.others = formula.Compile(arguments...), formula.Compile(arguments...)
	return w
}

// crossing brackets the place in a patch, on [−1, 1], at which a switch's argument passes a level.
type crossing struct {
	patch, which int
	level        float64
	at, gap      [2]float64 // the older and the newer point, and the argument less the level there
}

// averager replaces the rates on each patch that a switch crosses by their projection, integrated piece by piece.
// Samples would change abruptly as the switch passed a node, and would misplace it by the gap between nodes.
type averager struct {
	*wandering
	atNodes, atPoints call
	crossings         []crossing
	nodes, weights    []float64 // the Gauss rule of a patch
	barycentric       []float64

	// The points under study: their patches, their places on [−1, 1], and their weights in a rule.
	patches        []int
	places, shares []float64
	lagrange       []float64 // the weights that interpolate the Gauss points at each place
	points         arguments
}

func newAverager(w *wandering, n int) *averager {
	a := &averager{wandering: w}
	a.nodes, a.weights = basis.Gauss(n - 2)
	for i, x := range a.nodes {
		a.barycentric = append(a.barycentric, float64(1-2*(i%2))*math.Sqrt((1-x*x)*a.weights[i]))
	}
	return a
}

// average corrects the rates that were last evaluated.
func (a *averager) average(s *system) error {
	if err := a.atNodes.eval(); err != nil {
		return err
	}
	if a.bracket(s); len(a.crossings) == 0 {
		return nil
	}
	if err := a.locate(s); err != nil {
		return err
	}
	a.layRule()
	if err := a.evaluate(s, a.rates, s.fields); err != nil {
		return err
	}
	m := len(a.nodes)
	for from, to := 0, 0; from < len(a.places); from = to {
		for to < len(a.places) && a.patches[to] == a.patches[from] {
			to++
		}
		for f, values := range a.atPoints.out {
			rates := s.inside(s.rates.value.out[f], a.patches[from])
			vec.Mul(values[from:to], values[from:to], a.shares[from:to])
			vec.MatVec(rates, a.lagrange[from*m:], m, values[from:to])
			vec.Div(rates, rates, a.weights)
		}
	}
	return nil
}

// crosses reports whether a switch was last seen in a range of patches. Their tails rise and fall as it moves.
func (a *averager) crosses(first, last int) bool {
	return slices.ContainsFunc(a.crossings, func(c crossing) bool { return first <= c.patch && c.patch <= last })
}

// bracket lists the crossings between neighbouring nodes, by patch.
func (a *averager) bracket(s *system) {
	a.crossings = a.crossings[:0]
	for p := range s.patches {
		before := len(a.crossings)
		room := func() bool { return len(a.crossings)-before <= mostCrossings }
		for which, w := range a.switches {
			g := a.atNodes.out[which][p*s.n:][:s.n]
			if first, end := w.Within(formula.Interval{Low: slices.Min(g), High: slices.Max(g)}); !(first < end) {
				continue
			}
			for i := range s.n - 1 {
				first, end := w.Within(formula.Interval{Low: min(g[i], g[i+1]), High: max(g[i], g[i+1])})
				for k := first; k < end && room(); k++ {
					if level := w.Level(k); g[i] < level != (g[i+1] < level) {
						a.crossings = append(a.crossings, crossing{p, which, level, [2]float64(s.basis.Nodes[i:]), [2]float64{g[i] - level, g[i+1] - level}})
					}
				}
			}
		}
		if !room() {
			a.crossings = a.crossings[:before]
		}
	}
}

// locate closes in on every crossing at once, by the Illinois rule.
func (a *averager) locate(s *system) error {
	for step, moved := 0, 1.0; step < rootSteps && moved > 1e-7; step++ {
		a.patches, a.places, moved = a.patches[:0], a.places[:0], 0
		for _, c := range a.crossings {
			move := c.gap[1] / (c.gap[1] - c.gap[0]) * (c.at[0] - c.at[1])
			if !(math.Abs(move) <= 2) {
				move = 0
			}
			a.patches, a.places, moved = append(a.patches, c.patch), append(a.places, c.at[1]+move), max(moved, math.Abs(move))
		}
		if err := a.evaluate(s, a.others, len(a.switches)); err != nil {
			return err
		}
		for i := range a.crossings {
			c := &a.crossings[i]
			gap := a.atPoints.out[c.which][i] - c.level
			if gap < 0 != (c.gap[1] < 0) {
				c.at[0], c.gap[0] = c.at[1], c.gap[1]
			} else {
				c.gap[0] /= 2
			}
			c.at[1], c.gap[1] = a.places[i], gap
		}
	}
	return nil
}

// layRule puts a Gauss rule on each piece of each crossed patch.
func (a *averager) layRule() {
	slices.SortFunc(a.crossings, func(c, d crossing) int {
		if c.patch != d.patch {
			return c.patch - d.patch
		}
		return int(math.Copysign(1, c.at[1]-d.at[1]))
	})
	a.patches, a.places, a.shares = a.patches[:0], a.places[:0], a.shares[:0]
	piece := func(patch int, from, to float64) {
		for i := 0; to-from > 1e-13 && i < len(a.nodes); i++ {
			a.patches, a.places = append(a.patches, patch), append(a.places, from+(to-from)*(1+a.nodes[i])/2)
			a.shares = append(a.shares, a.weights[i]*(to-from)/2)
		}
	}
	from := -1.0
	for i, c := range a.crossings {
		piece(c.patch, from, c.at[1])
		if from = c.at[1]; i+1 == len(a.crossings) || a.crossings[i+1].patch != c.patch {
			piece(c.patch, from, 1)
			from = -1
		}
	}
}

// evaluate runs a program at the points under study, with the loaded state interpolated there.
func (a *averager) evaluate(s *system, program *formula.Program, outputs int) error {
	m, count := len(a.nodes), len(a.places)
	a.points.resize(count, s.fields)
	a.points.time, a.lagrange = s.time, resized(a.lagrange, m*count)
	a.atPoints.bind(&a.points, program, outputs, 0, count)
	for q, place := range a.places {
		p, weights := a.patches[q], a.lagrange[q*m:][:m]
		a.points.x[q] = s.edges[p].x + s.width(p)*(1+place)/2
		if slices.Contains(a.nodes, place) {
			place += 1e-15
		}
		vec.Affine(weights, -1, a.nodes, place)
		vec.Div(weights, a.barycentric, weights)
		sum := 0.0
		for _, w := range weights {
			sum += w
		}
		vec.Affine(weights, 1/sum, weights, 0)
		for _, v := range program.Vars() {
			if v.Kind == formula.KindField {
				a.points.derivatives[v.Order][v.Index*count+q] = vec.Dot(weights, s.inside(s.derivatives[v.Order], v.Index*s.patches+p))
			}
		}
	}
	return a.atPoints.eval()
}
