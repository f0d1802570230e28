package elm

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// tailFunctions is the number of the weakest functions whose share of a solution stands for the error of its patch.
	tailFunctions = 3
	// jitter is the share of a tail by which least squares moves a solution when γ or the Jacobian changes. No shorter step lessens that.
	jitter = 0.05
	// mostRinging is the tail, as a share of the range, beyond which ringing in a nonlinear problem may feed on itself.
	mostRinging = 3e-3
	// sparePatches is how many patches refinement may add.
	sparePatches = 400
	// ringing is the share of a patch's error that its neighbours show. Patches below that share of the worst wait their turn.
	ringing = 1.0 / 30
	// joinEvery is the number of steps between attempts to join patches, and joinMargin the share of its allowance that a joined patch may use.
	joinEvery, joinMargin = 16, 0.05
	// windowsInAPatch is the most windows of the formulas that the values on one patch may span.
	windowsInAPatch = 2
)

func (e *element) tail(coefficients []float64) (tail float64) {
	for j := max(e.rank()-tailFunctions, 1); j < e.rank(); j++ {
		tail += math.Abs(coefficients[j]) * e.peaks[j]
	}
	return tail
}

// reach is (half-width/ℓ)² for a block, where ℓ is how far an error spreads in the time ahead before drift, reaction or an end stops it.
func (l *line) reach(block int, ahead float64) float64 {
	g, share := &l.groups[block].gauge, l.patches[block%len(l.patches)].volume
	if g.leastDiffusion == 0 || ahead == 0 {
		return math.Inf(1)
	}
	drift := g.leastDrift / g.leastDiffusion
	return (g.capacity/ahead+g.leastReaction)/g.leastDiffusion + drift*drift + share*share
}

func (l *line) Restart(t float64, u []float64) error {
	l.begun, l.start = t, append(l.start[:0], u...)
	return nil
}

// leaps returns, by block, how far a first step must move the state to meet the conditions and the joints, however short it is.
func (l *line) leaps(step dae.Step) []float64 {
	leaps := make([]float64, l.unknowns()*len(l.patches))
	if step.Elapsed > step.H {
		l.start = l.start[:0]
	}
	if len(l.start) == 0 {
		return leaps
	}
	x, b, solver := make([]float64, len(l.start)), make([]float64, l.rows), saddle{line: l, projects: true}
	if l.Constraints().Residual(l.begun, l.start, x, b) == nil && solver.Factor(0) == nil && solver.Solve(x, b) == nil {
		l.MaxNorms(x, leaps)
	}
	return leaps
}

// Indicate weighs errors by how much of them will last until the next output, which lets a march pass cheaply through the instants after a jump.
func (l *line) Indicate(step dae.Step, u []float64, indicators []dae.Indicator) error {
	if err := l.ready(step.T, u); err != nil {
		return err
	}
	leaps := l.leaps(step)
	for b := range indicators {
		f, i := b/len(l.patches), &indicators[b]
		lasting := min(max(step.Age(), l.reach(b, step.Ahead)), 1)
		if l.forms.algebraic[f] {
			lasting = 1
		}
		if !l.forms.interior.constant { // errors then need not conserve anything, and fade more slowly
			lasting = math.Sqrt(lasting)
		}
		i.Errors[0], i.Weights[0] = l.element.tail(l.block(u, f, b%len(l.patches))), lasting
		if !l.model.Linear {
			i.Weights[0] = min(max(lasting, l.scales.Shares.Space/mostRinging), 1)
		}
		i.StepWeight = 1 / (1/lasting + (jitter*i.Errors[0]+leaps[b])/l.scales.Allowed[f].Step)
	}
	return nil
}

// adapter is a line that halves the patches that are not resolved, and joins halves again.
type adapter struct {
	*line
	// firstOutput is the time from the start to the first output.
	firstOutput float64
	mostPatches int
	// fitted is set once the patches resolve the initial values, and steps counts those since patches were last joined.
	fitted bool
	steps  int
}

// Initial refines until the initial values are resolved, since what their samples miss is lost for good.
func (a *adapter) Initial() ([]float64, error) {
	for a.start = nil; ; {
		u, err := a.line.Initial()
		if err != nil || a.fitted {
			return u, err
		}
		known, indicators := a.ready(a.model.Start, u) == nil, make([]dae.Indicator, a.unknowns()*len(a.patches))
		for b := range indicators {
			indicators[b].Errors[0], indicators[b].Weights[0] = a.element.tail(u[b*a.element.rank():]), 1
			if known {
				indicators[b].Weights[0] = min(2*math.Sqrt(a.reach(b, a.firstOutput)), 1)
			}
		}
		transfer, err := a.halve(a.model.Start, indicators, nil)
		if a.fitted = transfer == nil; a.fitted || err != nil {
			return u, err
		}
	}
}

func (a *adapter) Refine(step dae.Step, u []float64, indicators []dae.Indicator) (march.Transfer, error) {
	var extremes []formula.Interval
	if a.scales.Windows.Any() {
		extremes = make([]formula.Interval, len(indicators))
		if err := a.Extremes(u, true, extremes); err != nil {
			return nil, err
		}
	}
	return a.halve(step.T, indicators, extremes)
}

// crowded reports whether some values of an unknown span so many windows that one could lie between the points of a patch.
func crowded(scales *estimate.Scales, unknown int, x formula.Interval) bool {
	if scales.Windows == nil {
		return false
	}
	from, _ := slices.BinarySearch(scales.Windows.Cuts[unknown], x.Low)
	to, _ := slices.BinarySearch(scales.Windows.Cuts[unknown], x.High)
	return to-from > windowsInAPatch
}

// halve splits every patch that needs it, and returns nil if none does. The extremes of the blocks may be nil.
func (a *adapter) halve(t float64, indicators []dae.Indicator, extremes []formula.Interval) (march.Transfer, error) {
	excess, limit := make([]float64, len(a.patches)), 1.0
	for b := range indicators {
		f, i := b/len(a.patches), b%len(a.patches)
		if a.patches[i].width(0) <= 2*narrowest(a.planes[i].x, a.model.Axes[0]) {
			continue
		}
		allowed := a.scales.Allowed[f].Space
		excess[i] = max(excess[i], indicators[b].Lasting()/allowed)
		if extremes != nil && crowded(a.scales, f, extremes[b]) && (extremes[b].High-extremes[b].Low)*indicators[b].Weights[0] > allowed {
			excess[i] = max(excess[i], 2)
		}
		limit = max(limit, ringing*excess[i])
	}
	if !(slices.Max(excess) > 1) {
		return nil, nil
	}
	if len(a.patches) > a.mostPatches {
		return nil, fault.Tolerance("%d patches of neurons do not resolve the solution near %s; %s",
			len(a.patches), a.model.Where(t, a.Centre(slices.Index(excess, slices.Max(excess)))), tryReduced)
	}
	var planes []plane
	var moves []move
	for i, p := range a.patches {
		// A patch that is close to its limit goes too, to save doing this again in a step or two.
		if planes = append(planes, p.low[0]); excess[i] <= limit/2 {
			moves = append(moves, move{from: i})
			continue
		}
		middle := plainPlane(p.low[0].x + p.width(0)/2)
		middle.depth = max(p.low[0].depth, p.high[0].depth) + 1
		planes, moves = append(planes, middle), append(moves, move{i, &a.element.halving[0]}, move{i, &a.element.halving[1]})
	}
	return a.moveTo(planes, moves)
}

// move says how a new patch gets its coefficients: by a matrix, or else a copy, from those that begin at an old patch.
type move struct {
	from int
	by   *matrix
}

// moveTo takes the lower plane of each new patch.
func (a *adapter) moveTo(planes []plane, moves []move) (march.Transfer, error) {
	fields, rank, size := a.unknowns(), a.element.rank(), a.size
	transfer := func(old []float64) []float64 {
		moved := make([]float64, fields*len(moves)*rank)
		for b := range fields * len(moves) {
			m := moves[b%len(moves)]
			m.apply(moved[b*rank:][:rank], old[b/len(moves)*size+m.from*rank:])
		}
		return moved
	}
	if len(a.start) > 0 {
		a.start = transfer(a.start)
	}
	return transfer, a.setPlanes(append(planes, a.planes[len(a.patches)]))
}

// apply keeps the constant out of the product, whose rounding would spread it over the other functions.
func (m move) apply(to, from []float64) {
	if m.by == nil {
		copy(to, from)
		return
	}
	centred := slices.Clone(from[:m.by.cols])
	for j := 0; j < len(centred); j += len(to) {
		centred[j] -= from[0]
	}
	m.by.times(to, centred)
	to[0] += from[0]
}

func (a *adapter) Coarsen(_ dae.Step, u []float64, indicators []dae.Indicator) (march.Transfer, error) {
	if a.steps++; a.steps < joinEvery {
		return nil, nil
	}
	a.steps = 0
	var planes []plane
	var moves []move
	for i := 0; i < len(a.patches); i++ {
		if planes, moves = append(planes, a.planes[i]), append(moves, move{from: i}); i+1 < len(a.patches) && a.joinable(i, u, indicators) {
			moves[len(moves)-1].by = &a.element.joining
			i++
		}
	}
	if len(moves) == len(a.patches) {
		return nil, nil
	}
	return a.moveTo(planes, moves)
}

// joinable reports whether a patch and the next are the halves of one that would hold the solution with room to spare.
func (a *adapter) joinable(i int, u []float64, indicators []dae.Indicator) bool {
	if a.planes[i+1].depth <= max(a.planes[i].depth, a.planes[i+2].depth) {
		return false
	}
	e := a.element
	whole, back, values := make([]float64, e.rank()), make([]float64, e.rank()), make([]float64, e.sample.rows)
	for f, allowed := range a.scales.Allowed {
		b := f*len(a.patches) + i
		// A patch of twice the width has four times the weight, and what a join changes does not conserve anything.
		room := joinMargin * allowed.Space / min(2*math.Sqrt(max(indicators[b].Weights[0], indicators[b+1].Weights[0])), 1)
		if (move{by: &e.joining}).apply(whole, u[b*e.rank():]); e.tail(whole) > room {
			return false
		}
		e.sample.times(values, whole)
		if low, high := vec.Extremes(values); crowded(a.scales, f, formula.Interval{Low: low, High: high}) {
			return false
		}
		for side := range 2 { // its points may have missed a narrow feature, so it must give the old values back
			move{by: &e.halving[side]}.apply(back, whole)
			vec.Sub(back, back, a.block(u, f, i+side))
			if e.sample.times(values, back); vec.MaxAbs(values) > room {
				return false
			}
		}
	}
	return true
}
