package spectral

import (
	"math"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// sparePatches is how many patches refinement may add.
	sparePatches = 2000
	// coarsenEvery is the number of steps between attempts to join patches.
	coarsenEvery = 12
	// joinMargin is the share of its allowance that a joined patch may use, so that it is not split again at once.
	joinMargin = 0.1
)

// remesher is a system that halves the patches that are not resolved, and joins those that are more than that.
type remesher struct {
	*system
	mostPatches int
	fitted      bool // whether the patches resolve the initial values
	steps       int  // since patches were last joined

	// marks are the places of the moving features of the formulas between the times marked.
	moving bool
	marks  []float64
	marked [2]float64

	windows *windows  // nil for a linear problem
	trial   []float64 // values on two patches that might be joined
	mover   mover
}

func newRemesher(s *system) *remesher {
	return &remesher{system: s, mostPatches: sparePatches + 8*s.patches, moving: feature.Moving(s.equations.rates.exprs),
		windows: newWindows(s), marked: [2]float64{math.Inf(1)}, mover: mover{basis: s.basis, fields: s.fields}}
}

// Initial refines until the initial values are resolved, since what their samples miss is lost for good.
func (r *remesher) Initial() ([]float64, error) {
	for {
		u, err := r.system.Initial()
		r.remember(u)
		if err != nil || r.fitted {
			return u, err
		}
		r.load(r.model.Start, u)
		known := r.loadJacobian() == nil
		ahead := r.model.End - r.model.Start
		if outputs := r.task.Timeline.Outputs; len(outputs) > 0 {
			ahead = outputs[0] - r.model.Start
		}
		for b := range r.tails {
			r.tails[b], r.tailWeights[b] = r.tail(b/r.patches, r.block(u, b)), 1
			if known {
				r.tailWeights[b] = min(math.Sqrt(r.span(b, r.width(b%r.patches), ahead)), 1)
			}
		}
		edges, err := r.split(r.model.Start, nil)
		if r.fitted = edges == nil; r.fitted {
			return u, err
		}
		r.setEdges(edges)
	}
}

func (r *remesher) Refine(at march.Moment, u []float64) (march.Transfer, error) {
	r.judged = march.Moment{}
	r.judge(at, u)
	if r.moving && (at.T < r.marked[0] || at.T > r.marked[1]) {
		// A peak is cut along its whole path, so one search serves a few steps. A switch is found only at an instant.
		if r.marked = [2]float64{at.T, at.T}; r.averager == nil {
			r.marked = [2]float64{max(at.T-at.H, r.model.Start), min(at.T+20*at.H, r.model.End)}
		}
		found, err := feature.Find(r.equations.rates.exprs, formula.Space(0), searchBox(r.model.Axes[0], r.marked[0], r.marked[1]))
		if err != nil {
			return nil, err
		}
		r.marks = found.Places()
	}
	if r.windows != nil {
		r.windows.cover(r.system, u)
	}
	edges, err := r.split(at.T, u)
	if edges == nil {
		return nil, err
	}
	return r.moveTo(edges), nil
}

// excess is the largest ratio of a patch's weighted tails to their allowances.
func (r *remesher) excess(patch int) float64 {
	excess := 0.0
	for f, allowed := range r.allowedTail {
		b := f*r.patches + patch
		excess = max(excess, r.tails[b]*r.tailWeights[b]/allowed)
	}
	return excess
}

// hides reports whether a patch is so much wider than a moving feature in it that its nodes might miss it.
func (r *remesher) hides(from, to float64) bool {
	for i := max(sort.SearchFloat64s(r.marks, from), 1); i < len(r.marks) && r.marks[i-1] < to; i++ {
		if cell := r.marks[i] - r.marks[i-1]; 2*cell < to-from && cell > narrowest(to, r.model.Axes[0]) {
			return true
		}
	}
	return false
}

func (r *remesher) divisible(p int) bool {
	return r.width(p) > 2*narrowest(max(-r.edges[p].x, r.edges[p+1].x), r.model.Axes[0])
}

// split returns the edges with every patch halved that needs it, or nil if none does. At the start u is nil.
func (r *remesher) split(t float64, u []float64) ([]edge, error) {
	// A patch that is far from resolved makes its neighbours ring, so the worst go first.
	limit := 1.0
	for p := range r.patches {
		if excess := r.excess(p); excess > 30*limit && r.divisible(p) {
			limit = excess / 30
		}
	}
	needs := func(p int) bool {
		from, to := r.edges[p].x, r.edges[p+1].x
		return (r.excess(p) > limit || r.hides(from, to) || u != nil && r.windows != nil && r.windows.hidden(r.system, u, p)) && r.divisible(p)
	}
	first := 0
	for first < r.patches && !needs(first) {
		first++
	}
	if first == r.patches {
		return nil, nil
	}
	if r.patches > r.mostPatches && r.task.Settings.Steps > 0 {
		return nil, fault.Diverged("the solution diverged near %s; take more steps, choose an implicit integrator, or leave the steps unset",
			r.model.Where(t, []float64{r.edges[first].x}))
	}
	if r.patches > r.mostPatches {
		return nil, fault.Tolerance("%d patches do not resolve the solution near %s; check that the problem is well posed there, or loosen the tolerance",
			r.patches, r.model.Where(t, []float64{r.edges[first].x}))
	}
	edges := make([]edge, 0, len(r.edges)+4)
	for p, e := range r.edges {
		edges = append(edges, e)
		// A neighbour that is close to its limit goes too, to save doing this again in a step or two.
		if p < r.patches && (needs(p) || r.excess(p) > limit/2 && r.divisible(p)) {
			edges = append(edges, plainEdge(e.x+r.width(p)/2))
		}
	}
	return edges, nil
}

func (r *remesher) moveTo(edges []edge) march.Transfer {
	r.mover.plan(r.edges, edges)
	r.setEdges(edges)
	if r.windows != nil {
		r.remember(r.mover.move(r.windows.previous))
	}
	return r.mover.move
}

func (r *remesher) remember(u []float64) {
	if r.windows != nil {
		r.windows.previous = append(r.windows.previous[:0], u...)
	}
}

func (r *remesher) Accept(at march.Moment, u []float64) error {
	r.remember(u)
	return r.system.Accept(at, u)
}

func (r *remesher) Norm(at march.Moment, u, e []float64) float64 {
	norm := r.system.Norm(at, u, e)
	if norm <= 1 && r.windows != nil && r.windows.skipped(r.system, u) {
		return 20
	}
	return norm
}

func (r *remesher) Coarsen(at march.Moment, u []float64) march.Transfer {
	if r.steps++; r.steps < coarsenEvery || r.patches == 1 || r.easing.fading(at.T) {
		return nil
	}
	r.steps = 0
	r.judge(at, u)
	var edges []edge
	from := 0
	for p := 0; p+1 < r.patches; p++ {
		if r.joinable(p, at, u) {
			edges = append(edges, r.edges[from:p+1]...)
			from = p + 2
			p++
		}
	}
	if edges == nil {
		return nil
	}
	return r.moveTo(append(edges, r.edges[from:]...))
}

// joinable reports whether one patch would hold the solution on patches p and p+1 with room to spare.
func (r *remesher) joinable(p int, at march.Moment, u []float64) bool {
	pair := r.edges[p : p+3]
	width := pair[2].x - pair[0].x
	if pair[1].pinned || r.hides(pair[0].x, pair[2].x) || r.averager != nil && r.averager.crosses(p, p+1) {
		return false
	}
	allowance := func(f int) float64 {
		b := f*r.patches + p
		span := max(r.span(b, width, at.Ahead), r.span(b+1, width, at.Ahead))
		return joinMargin * r.allowedTail[f] / min(max(math.Sqrt(span), r.stepWeights[b], r.stepWeights[b+1]), 1) / r.growth(b, u[b*r.n:][:2*r.n], at.T)
	}
	for f := range r.fields {
		// A tail grows with its patch, so most pairs are ruled out at no cost.
		b := f*r.patches + p
		if r.tails[b]*width/r.width(p) > allowance(f) || r.tails[b+1]*width/r.width(p+1) > allowance(f) {
			return false
		}
	}
	for f := 0; r.windows != nil && f < r.fields; f++ {
		if low, high := extremes(u[(f*r.patches+p)*r.n:][:2*r.n]); high-low > 10*r.allowedTail[f] && r.windows.crowded(f, low, high) {
			return false
		}
	}
	joined := []edge{pair[0], pair[2]}
	r.mover.plan(pair, joined)
	r.trial = resized(r.trial, 3*r.n*r.fields)
	whole, parts := r.trial[:r.n*r.fields], r.trial[r.n*r.fields:]
	for f := range r.fields {
		r.mover.moveField(r.block(whole, f), u[(f*r.patches+p)*r.n:])
		if r.tail(f, r.block(whole, f)) > allowance(f) {
			return false
		}
	}
	// The joined patch's nodes may have missed a narrow feature, so it must give the old values back.
	r.mover.plan(joined, pair)
	for f := range r.fields {
		back := parts[:2*r.n]
		r.mover.moveField(back, r.block(whole, f))
		vec.Sub(back, back, u[(f*r.patches+p)*r.n:][:2*r.n])
		if vec.MaxAbs(back) > allowance(f) {
			return false
		}
	}
	return true
}

// Output counts what the finest patches still leave unresolved, which no later pass can improve.
func (r *remesher) Output(t float64, u []float64) error {
	for b := range r.tails {
		f, p := b/r.patches, b%r.patches
		if !r.divisible(p) {
			r.result.Unseen = max(r.result.Unseen, r.tail(f, r.block(u, b))/r.scale[f])
		}
	}
	return r.system.Output(t, u)
}
