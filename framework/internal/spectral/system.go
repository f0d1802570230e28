package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// system is the problem on a set of patches, as a [march.System].
type system struct {
	task      estimate.Task
	model     *model.Model
	equations *equations
	basis     *basis.Nodal
	result    *estimate.Result
	kept      uint64 // bytes of output so far

	// Sizes: nodes in a patch, unknowns, and patches.
	n, fields, patches int
	edges              []edge
	places             []float64    // of the edges, shared by the outputs on them
	stretch            [3][]float64 // (2/width)^order at each node, from order 1
	layered            bool         // whether any edge matches fluxes

	arguments
	watch                    *model.Watch // nil unless a table is looked up by an unknown
	averager                 *averager    // nil unless switches move
	centred, scratch         []float64
	rates, fluxes            binding
	transport, diffusivities call
	conditions               [2]binding

	accuracy
	stage
	easing easing
}

func newSystem(task estimate.Task, e *equations, b *basis.Nodal, edges []edge) *system {
	s := &system{task: task, model: task.Model, equations: e, watch: task.Model.Watch(), basis: b, n: b.N, fields: len(e.diffuses)}
	s.centred, s.scratch = make([]float64, s.n), make([]float64, s.n*s.n)
	s.stage = newStage(s.n*s.fields, task.Scheme)
	s.accuracy = newAccuracy(s.fields)
	s.result = s.newResult()
	if e.wandering != nil {
		s.averager = newAverager(e.wandering, s.n)
	}
	s.setEdges(edges)
	return s
}

func (s *system) newResult() *estimate.Result {
	return &estimate.Result{Patches: s.patches,
		Low: slices.Repeat([]float64{math.Inf(1)}, s.fields), High: slices.Repeat([]float64{math.Inf(-1)}, s.fields)}
}

// setEdges lays out the nodes of new patches.
func (s *system) setEdges(edges []edge) {
	s.edges, s.places, s.patches = edges, nil, len(edges)-1
	s.arguments.resize(s.patches*s.n, s.fields)
	s.result.Patches = max(s.result.Patches, s.patches)
	s.stretch[1], s.stretch[2] = resized(s.stretch[1], s.nodes), resized(s.stretch[2], s.nodes)
	s.layered = false
	for p := range s.patches {
		half, x := s.width(p)/2, s.x[p*s.n:][:s.n]
		vec.Affine(x, half, s.basis.Nodes, edges[p].x+half)
		x[0], x[s.n-1] = edges[p].after, edges[p+1].before
		vec.Affine(s.stretch[1][p*s.n:][:s.n], 0, x, 1/half)
		s.layered = s.layered || s.matchesFlux(p) && (p > 0 || s.model.Axes[0].Periodic)
	}
	vec.Mul(s.stretch[2], s.stretch[1], s.stretch[1])
	s.rates.bind(&s.arguments, s.equations.rates, 0, s.nodes)
	if d := s.equations.diffusivities; d != nil {
		s.diffusivities.bind(&s.arguments, d, s.fields, 0, s.nodes)
	}
	if t := s.equations.transport; t != nil {
		s.transport.bind(&s.arguments, t, 2*s.fields, 0, s.nodes)
	}
	if a := s.averager; a != nil {
		a.atNodes.bind(&s.arguments, a.arguments, len(a.switches), 0, s.nodes)
	}
	if s.layered {
		s.fluxes.bind(&s.arguments, s.equations.fluxes, 0, s.nodes)
	}
	for side, g := range s.equations.conditions {
		if g != nil {
			s.conditions[side].bind(&s.arguments, g, side*(s.nodes-1), 1)
		}
	}
	s.stage.resize(s.fields*s.nodes, 2*s.fields*s.patches)
	s.accuracy.resize(s.fields * s.patches)
}

func (s *system) width(patch int) float64 { return s.edges[patch+1].x - s.edges[patch].x }

// place is where a node is, for a message. Formulas at the ends of the domain are taken a hair inside.
func (s *system) place(node int) []float64 {
	switch node {
	case 0:
		return []float64{s.edges[0].x}
	case s.nodes - 1:
		return []float64{s.edges[s.patches].x}
	}
	return s.x[node : node+1]
}

// matchesFlux reports whether an edge keeps the flux continuous, rather than just the slope.
func (s *system) matchesFlux(edge int) bool { return s.edges[edge].material || s.equations.layered }

// block is the values of one unknown on one patch; blocks count by unknown, then by patch.
func (s *system) block(u []float64, b int) []float64 { return u[b*s.n:][:s.n] }

// centre returns a block less one of its values, so that differences of it lose no digits to an offset.
func (s *system) centre(values []float64) []float64 {
	vec.Affine(s.centred, 1, values, -values[s.n/2])
	return s.centred
}

// load makes t and u the arguments of the formulas.
func (s *system) load(t float64, u []float64) {
	s.time[0] = t
	copy(s.derivatives[0], u)
	for b := range s.fields * s.patches {
		centred := s.centre(s.block(u, b))
		vec.MatVec(s.block(s.derivatives[1], b), s.basis.First, s.n, centred)
		vec.MatVec(s.block(s.derivatives[2], b), s.basis.Second, s.n, centred)
	}
	for f := range s.fields {
		for order := 1; order <= 2; order++ {
			d := s.derivatives[order][f*s.nodes:][:s.nodes]
			vec.Mul(d, d, s.stretch[order])
		}
	}
}

// evaluate computes the conditions and fluxes at the loaded state and, if asked, the rates.
func (s *system) evaluate(withRates bool) (err error) {
	for _, b := range s.bindings(withRates) {
		if b != nil && err == nil {
			err = b.value.eval()
		}
	}
	if withRates && s.averager != nil && err == nil {
		err = s.averager.average(s)
	}
	if err != nil {
		return s.outsideTable(err)
	}
	return nil
}

func (s *system) Initial() ([]float64, error) {
	u, points := make([]float64, s.fields*s.nodes), slices.Clone(s.x)
	points[0], points[s.nodes-1] = s.edges[0].x, s.edges[s.patches].x
	for f, unknown := range s.model.Unknowns {
		if err := s.model.Sample("the initial value of "+unknown.Name, unknown.Initial, s.model.Start, points, u[f*s.nodes:][:s.nodes]); err != nil {
			return nil, err
		}
	}
	s.widen(u)
	s.setAllowances()
	s.easing.measured = false
	return u, nil
}

// Rate gives zero at the ends of patches, whose values follow from the rest.
func (s *system) Rate(t float64, u, f []float64) error {
	copy(f, u)
	if err := s.Solve(t, 0, u, f); err != nil {
		return err
	}
	s.load(t, f)
	if err := s.evaluate(true); err != nil {
		return err
	}
	copy(f, s.rates.value.store)
	s.clearEnds(f)
	if !vec.Finite(f) {
		return s.notFinite()
	}
	return nil
}

func (s *system) clearEnds(v []float64) {
	for at := 0; at < len(v); at += s.n {
		v[at], v[at+s.n-1] = 0, 0
	}
}

func (s *system) Accept(at march.Moment, u []float64) error {
	s.task.Progress(at.T)
	s.note(at, u)
	s.setAllowances()
	if s.equations.constant {
		return nil
	}
	if err := s.checkTables(at.T, u); err != nil {
		return err
	}
	return s.checkForward()
}

func (s *system) Output(t float64, u []float64) error {
	if s.kept += 8 * uint64(len(u)); 2*s.kept > s.task.MaxMemory {
		return fault.Input("keeping %d output times would take about %.1f GB, and %.1f GB is allowed; ask for fewer times",
			len(s.task.Timeline.Outputs), 2e-9*float64(s.kept)*float64(len(s.task.Timeline.Outputs))/float64(len(s.result.Fields)+1),
			1e-9*float64(s.task.MaxMemory))
	}
	values := slices.Clone(u)
	if err := s.Solve(t, 0, u, values); err != nil {
		return fault.Diverged("the boundary conditions cannot be met at %s: %w", s.model.Where(t, nil), err)
	}
	if s.places == nil {
		for _, e := range s.edges {
			s.places = append(s.places, e.x)
		}
	}
	s.result.Fields = append(s.result.Fields, &field{basis: s.basis, edges: s.places, values: values})
	s.widen(values)
	return nil
}
