package spectral

import (
	"math"
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// Refinement may make spareCells cells, and spareShare for each of the first. The probe may add probeCells.
	spareCells, spareShare, probeCells = 2000, 8, 400
	// ringing is the share of a cell's error that its neighbours show. Cells below that share of the worst wait their turn.
	ringing = 1.0 / 30
	// coarsenEvery is the number of steps between attempts to join cells.
	coarsenEvery = 12
	// joinMargin is the share of its allowance that a joined cell may use, so that it is not split again at once.
	joinMargin = 0.1
	// stepsPerSearch is the number of steps for which one search for the path of a moving peak serves.
	stepsPerSearch = 20
	// A window is hidden if two neighbouring nodes span hiddenShare of it, and differ by leastLeap times the allowance.
	hiddenShare, leastLeap = 0.9, 10
	// mostWindows is the number of windows that one cell resolves.
	mostWindows = 2
)

// adapter is a discretisation that halves the cells that are not resolved, and joins those that are more than that.
type adapter struct {
	*discretisation
	mostCells int
	// fitted is set once the cells resolve the initial values.
	fitted bool
	// steps counts those since cells were last joined.
	steps int

	// marks are the places of the moving features of the formulas between the times marked.
	// They are carried if a lumped unknown or a functional moves them.
	moving, carried bool
	marks           []float64
	marked          formula.Interval

	transfer transfer
	trial    []float64 // values on two cells that might be joined
}

func newAdapter(d *discretisation) *adapter {
	return &adapter{discretisation: d, mostCells: spareCells + spareShare*d.cells, moving: feature.Moving(d.forms.residuals.exprs),
		carried: d.model.Carries(d.forms.residuals.exprs),
		marked:  formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}, transfer: transfer{basis: d.basis, fields: d.fields}}
}

// Initial refines until the initial values are resolved, since what their samples miss is lost for good.
func (a *adapter) Initial() ([]float64, error) {
	start, ahead := a.model.Start, a.timeline.Outputs[0]-a.model.Start
	var indicators []dae.Indicator
	for {
		u, err := a.discretisation.Initial()
		if err != nil || a.fitted {
			return u, err
		}
		a.indicator.measure(start, u)
		indicators = vec.Resized(indicators, a.fields*a.cells)
		for b := range indicators {
			indicators[b].Errors[0] = a.indicator.tail(b/a.cells, a.block(u, b))
			indicators[b].Weights[0] = min(math.Sqrt(a.indicator.span(b, a.width(b%a.cells), ahead)), 1)
		}
		edges, err := a.split(start, indicators, func(int) bool { return false })
		if a.fitted = edges == nil; a.fitted {
			return u, err
		}
		a.setEdges(edges)
	}
}

func (a *adapter) Refine(at dae.Step, u []float64, indicators []dae.Indicator) (march.Transfer, error) {
	if a.moving && !a.marked.Has(at.T) || a.carried {
		exprs := a.forms.residuals.exprs
		if a.carried {
			exprs = a.model.Frozen(exprs, func(v formula.Var) *formula.Expr {
				if v.Kind == formula.KindFunctional {
					return formula.Const(a.held.Of(v)[0])
				}
				return formula.Const(u[v.Index*a.count+1])
			})
		}
		// A peak is cut along its whole path, so one search serves a few steps. A switch is found only at an instant.
		if a.marked = formula.Point(at.T); a.subcells == nil && !a.carried {
			a.marked = formula.Interval{Low: max(at.T-at.H, a.model.Start), High: min(at.T+stepsPerSearch*at.H, a.model.End)}
		}
		found, err := feature.Find(exprs, formula.Space(0), searchBox(a.model.Axes[0], a.marked.Low, a.marked.High))
		if err != nil {
			return nil, err
		}
		a.marks = found.Places()
	}
	edges, err := a.split(at.T, indicators, func(p int) bool {
		return a.hidesFeature(a.edges[p].x, a.edges[p+1].x) || a.hidesWindow(u, p, indicators)
	})
	if edges == nil {
		return nil, err
	}
	return a.moveTo(edges), nil
}

// hidesFeature reports whether a cell is so much wider than a moving feature in it that its nodes might miss it.
func (a *adapter) hidesFeature(from, to float64) bool {
	for i := max(sort.SearchFloat64s(a.marks, from), 1); i < len(a.marks) && a.marks[i-1] < to; i++ {
		if width := a.marks[i] - a.marks[i-1]; 2*width < to-from && width > narrowest(to, a.model.Axes[0]) {
			return true
		}
	}
	return false
}

// hidesWindow reports whether a narrow peak of the formulas may lie between the values at two nodes of a cell.
// Breaks need no such care, since the subcells find them.
func (a *adapter) hidesWindow(u []float64, cell int, indicators []dae.Indicator) bool {
	for f := 0; a.scales.Windows != nil && f < a.fields; f++ {
		b, cuts := f*a.cells+cell, a.scales.Windows.Cuts[f]
		for i, values := 1, a.block(u, b); len(cuts) > 1 && i < a.n; i++ {
			low, high := min(values[i-1], values[i]), max(values[i-1], values[i])
			if (high-low)*indicators[b].Weights[0] > leastLeap*a.scales.Allowed[f].Space && estimate.Spans(cuts, low, high, hiddenShare, 0) {
				return true
			}
		}
	}
	return false
}

func (a *adapter) divisible(p int) bool {
	return a.width(p) > 2*narrowest(max(-a.edges[p].x, a.edges[p+1].x), a.model.Axes[0])
}

// split returns the edges with every cell halved that is not resolved or hides something, or nil if there is none.
func (a *adapter) split(t float64, indicators []dae.Indicator, hides func(cell int) bool) ([]edge, error) {
	excess := func(p int) (excess float64) {
		for f, allowed := range a.scales.Allowed {
			i := &indicators[f*a.cells+p]
			excess = max(excess, i.Errors[0]*i.Weights[0]/allowed.Space)
		}
		return excess
	}
	limit := 1.0
	for p := range a.cells {
		if shown := ringing * excess(p); shown > limit && a.divisible(p) {
			limit = shown
		}
	}
	first := 0
	for first < a.cells && !((excess(first) > limit || hides(first)) && a.divisible(first)) {
		first++
	}
	switch {
	case first == a.cells:
		return nil, nil
	case a.cells <= a.mostCells:
	case a.fixedSteps:
		return nil, fault.Diverged("the solution diverged near %s; take more steps, choose an implicit integrator, or leave the steps unset",
			a.model.Where(t, []float64{a.edges[first].x}))
	default:
		return nil, fault.Tolerance("%d patches do not resolve the solution near %s; check that the problem is well posed there, or loosen the tolerance",
			a.cells, a.model.Where(t, []float64{a.edges[first].x}))
	}
	edges := make([]edge, 0, len(a.edges)+4)
	for p, e := range a.edges {
		edges = append(edges, e)
		// A cell that is close to its limit goes too, to save doing this again in a step or two.
		if p < a.cells && (excess(p) > limit/2 || hides(p)) && a.divisible(p) {
			edges = append(edges, plainEdge(e.x+a.width(p)/2))
		}
	}
	return edges, nil
}

func (a *adapter) moveTo(edges []edge) march.Transfer {
	a.transfer.plan(a.edges, edges)
	a.setEdges(edges)
	return a.transfer.apply
}

func (a *adapter) Coarsen(at dae.Step, u []float64, indicators []dae.Indicator) (march.Transfer, error) {
	if a.steps++; a.steps < coarsenEvery || a.cells == 1 {
		return nil, nil
	}
	a.steps = 0
	var edges []edge
	from := 0
	for p := 0; p+1 < a.cells; p++ {
		if a.joinable(p, at.Moment, u, indicators) {
			edges = append(edges, a.edges[from:p+1]...)
			from = p + 2
			p++
		}
	}
	if edges == nil {
		return nil, nil
	}
	return a.moveTo(append(edges, a.edges[from:]...)), nil
}

// joinable reports whether one cell would hold the solution on cells p and p+1 with room to spare.
func (a *adapter) joinable(p int, at march.Moment, u []float64, indicators []dae.Indicator) bool {
	pair, in := a.edges[p:p+3], &a.indicator
	width := pair[2].x - pair[0].x
	// The tails of a cell rise and fall as a switch moves through it.
	crossed := a.subcells != nil && slices.ContainsFunc(a.subcells.crossings, func(c crossing) bool { return c.cell == p || c.cell == p+1 })
	if pair[1].pinned || a.ramp.holds(at.T, pair[1].x) || crossed || a.hidesFeature(pair[0].x, pair[2].x) {
		return false
	}
	both := func(f int) []float64 { return u[(f*a.cells+p)*a.n:][:2*a.n] }
	allowance := func(f int) float64 {
		b := f*a.cells + p
		span := max(in.span(b, width, at.Ahead), in.span(b+1, width, at.Ahead))
		weight := min(max(math.Sqrt(span), indicators[b].StepWeight, indicators[b+1].StepWeight), 1)
		return joinMargin * a.scales.Allowed[f].Space / weight / in.growth(b, both(f), at.T)
	}
	for f := range a.fields {
		// A tail grows with its cell, so most pairs are ruled out at no cost.
		b := f*a.cells + p
		if max(indicators[b].Errors[0]/a.width(p), indicators[b+1].Errors[0]/a.width(p+1))*width > allowance(f) {
			return false
		}
		if w := a.scales.Windows; w != nil {
			low, high := vec.Extremes(both(f))
			if high-low > leastLeap*a.scales.Allowed[f].Space && sort.SearchFloat64s(w.Cuts[f], high)-sort.SearchFloat64s(w.Cuts[f], low) > mostWindows {
				return false
			}
		}
	}
	joined := []edge{pair[0], pair[2]}
	a.transfer.plan(pair, joined)
	a.trial = vec.Resized(a.trial, (a.fields+2)*a.n)
	whole, back := a.trial[:a.fields*a.n], a.trial[a.fields*a.n:]
	for f := range a.fields {
		if a.transfer.applyTo(a.block(whole, f), both(f)); in.tail(f, a.block(whole, f)) > allowance(f) {
			return false
		}
	}
	// The joined cell's nodes may have missed a narrow feature, so it must give the old values back.
	a.transfer.plan(joined, pair)
	for f := range a.fields {
		a.transfer.applyTo(back, a.block(whole, f))
		if vec.Sub(back, back, both(f)); vec.MaxAbs(back) > allowance(f) {
			return false
		}
	}
	return true
}
