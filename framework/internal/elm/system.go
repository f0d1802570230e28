package elm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// system is the collocation equations on some patches, as far as they are the same in every dimension.
// A state lists the coefficients of the orthonormal functions by unknown, then by patch.
type system struct {
	ctx    context.Context
	model  *model.Model
	forms  *forms
	scales *estimate.Scales
	algebra

	patches []patch
	// sites begins with the interior, which has a segment for each patch in turn.
	sites  []*site
	groups []group
	// rows counts the residuals, and size the coefficients of one unknown.
	rows, size int
	constant   bool
	// linearised is set once the partials and the gauges are those of these patches.
	linearised bool

	// channels and partials hold those of all sites.
	channels, partials []float64
	// residualTasks load what the residuals need, valueTasks the unknowns alone, and adjointTasks are the channels that have a partial.
	residualTasks, valueTasks, adjointTasks []task

	clock   [1]float64
	scratch []float64
}

// algebra multiplies by the operators, wherever they are.
type algebra interface {
	// apply stores each task's channel of u, or of v if it is a rate.
	apply(tasks []task, u, v []float64) error
	// fit stores in x the least-squares fit to each unknown's values at the interior points.
	fit(x []float64, values [][]float64) error
	// field returns the function that a state stands for.
	field(u []float64) (*field, error)
}

// task is a product with an operator. The coefficients begin at column in a state, and the values at place in the system's channels.
type task struct {
	*operator
	column, rank, place, count int
	rate                       bool
}

// group is the rows of one residual on one segment. They have one weight in the least squares.
type group struct {
	row, count, unknown, patch int
	// interior is set for an equation, and dynamic if that had a capacity when it was last linearised.
	interior, dynamic bool
	// links are in order of their columns.
	links []link
	gauge gauge
}

// link is the term sign·diag(partial)·operator of a group's Jacobian, or of its mass matrix if the task is a rate.
type link struct {
	task
	unknown, partial int
	sign             float64
}

// coefficient is what multiplies the partial in mass·M − jacobian·J.
func (l *link) coefficient(mass, jacobian float64) float64 {
	if l.rate {
		return -l.sign * mass
	}
	return -l.sign * jacobian
}

func (s *system) unknowns() int   { return len(s.model.Unknowns) }
func (s *system) columns() int    { return s.unknowns() * s.size }
func (s *system) interior() *site { return s.sites[0] }

// block is the coefficients of an unknown on a patch.
func (s *system) block(u []float64, unknown, patch int) []float64 {
	p := &s.patches[patch]
	return u[unknown*s.size+p.start:][:p.rank]
}

// lay numbers the rows and the columns of new patches and sites, whose operators are built.
func (s *system) lay() {
	s.size, s.rows, s.constant, s.linearised = 0, 0, s.model.Linear, false
	for i := range s.patches {
		s.patches[i].start, s.size = s.size, s.size+s.patches[i].rank
	}
	channels, partials := 0, 0
	for _, at := range s.sites {
		at.valuesAt, channels = channels, channels+(len(at.channels)+s.unknowns())*at.count
		at.partialsAt, partials = partials, partials+len(at.entries)*at.count
		if s.constant = s.constant && at.constant; !at.behind {
			at.row, s.rows = s.rows, s.rows+len(at.owners)*at.count
		}
	}
	s.channels, s.partials = make([]float64, channels), make([]float64, partials)
	s.groups, s.residualTasks, s.valueTasks, s.adjointTasks = s.groups[:0], nil, nil, nil
	for _, at := range s.sites {
		all := split(s.channels[at.valuesAt:], len(at.channels)+s.unknowns(), at.count)
		at.values, at.rates = all[:len(at.channels)], all[len(at.channels):]
		at.partials, at.out = split(s.partials[at.partialsAt:], len(at.entries), at.count), make([][]float64, len(at.owners))
		if s.addTasks(at); !at.behind {
			s.addGroups(at)
		}
	}
}

func split(store []float64, columns, length int) [][]float64 {
	all := make([][]float64, columns)
	for k := range all {
		all[k] = store[k*length:][:length:length]
	}
	return all
}

func (s *system) task(at *site, seg *segment, channel int, rate bool) task {
	p, column := &s.patches[seg.patch], channel
	if rate {
		column += len(at.channels)
	}
	return task{&seg.operators[channel], at.channels[channel].unknown*s.size + p.start, p.rank, at.valuesAt + column*at.count + seg.from, seg.count, rate}
}

func (s *system) addTasks(at *site) {
	for k := range at.channels {
		value := slices.ContainsFunc(at.entries, func(e entry) bool { return e.channel == k && !e.rate })
		rate := slices.ContainsFunc(at.entries, func(e entry) bool { return e.channel == k && e.rate })
		for g := range at.segments {
			t := s.task(at, &at.segments[g], k, false)
			if value {
				s.residualTasks = append(s.residualTasks, t)
			}
			if rate {
				s.residualTasks = append(s.residualTasks, s.task(at, &at.segments[g], k, true))
			}
			if value || rate {
				s.adjointTasks = append(s.adjointTasks, t)
			}
			if k < s.unknowns() {
				s.valueTasks = append(s.valueTasks, t)
			}
		}
	}
}

func (s *system) addGroups(at *site) {
	for r, f := range at.owners {
		for g, seg := range at.segments {
			own := group{row: at.row + r*at.count + seg.from, count: seg.count, unknown: f, patch: seg.patch, interior: at == s.interior()}
			for side, sign := at, 1.0; side != nil; side, sign = side.across, -1 {
				for k, e := range side.entries {
					if e.residual == r {
						l := link{s.task(side, &side.segments[g], e.channel, false), side.channels[e.channel].unknown, side.partialsAt + k*side.count + seg.from, sign}
						l.rate = e.rate
						own.links = append(own.links, l)
					}
				}
			}
			slices.SortStableFunc(own.links, func(a, b link) int { return cmp.Compare(a.column, b.column) })
			s.groups = append(s.groups, own)
		}
	}
}

func (s *system) Residual(t float64, u, v, r []float64) error {
	if err := s.apply(s.residualTasks, u, v); err != nil {
		return err
	}
	s.clock[0] = t
	for _, at := range s.sites {
		if at.behind {
			continue
		}
		if err := s.evaluate(at, r[at.row:]); err != nil {
			return err
		}
		if other := at.across; other != nil {
			s.scratch = vec.Resized(s.scratch, len(at.owners)*at.count)
			if err := s.evaluate(other, s.scratch); err != nil {
				return err
			}
			vec.Sub(r[at.row:][:len(s.scratch)], r[at.row:][:len(s.scratch)], s.scratch)
		}
	}
	return nil
}

func (s *system) evaluate(at *site, r []float64) error {
	for k := range at.out {
		at.out[k] = r[k*at.count:][:at.count]
	}
	return at.undefined(s.model, s.clock[0], at.evaluate(at.residuals, s.clock[:], at.out), at.out)
}

func (s *system) Linearise(t float64, u, v []float64) error {
	if s.constant && s.linearised {
		return nil
	}
	if err := s.apply(s.residualTasks, u, v); err != nil {
		return err
	}
	s.clock[0] = t
	for _, at := range s.sites {
		if err := at.undefined(s.model, t, at.evaluate(at.stencil.partials, s.clock[:], at.partials), nil); err != nil {
			return err
		}
	}
	// A derivative may be infinite where its formula is not, as that of a root at zero. The iteration does without it.
	vec.ZeroNotFinite(s.partials)
	for g := range s.groups {
		s.measure(&s.groups[g])
	}
	s.linearised = true
	return nil
}

// ready makes sure of some linearisation, for integrators that ask for none.
func (s *system) ready(t float64, u []float64) error {
	if s.linearised {
		return nil
	}
	return s.Linearise(t, u, make([]float64, len(u)))
}

func (s *system) Mass(x, y []float64) {
	clear(y)
	if s.apply(s.valueTasks, x, nil) != nil {
		return // the solve that follows meets the same failure
	}
	for _, g := range s.groups {
		for _, l := range g.links {
			for i := 0; l.rate && i < g.count; i++ {
				y[g.row+i] -= s.partials[l.partial+i] * s.channels[l.place+i]
			}
		}
	}
}

// rates returns the residuals for u′ = 0, and stores in v the fit to F/capacity.
func (s *system) rates(t float64, u, v []float64) ([]float64, error) {
	clear(v)
	r := make([]float64, s.rows)
	if err := cmp.Or(s.ready(t, u), s.Residual(t, u, v, r)); err != nil {
		return nil, err
	}
	at := s.interior()
	wanted, partials := split(make([]float64, s.unknowns()*at.count), s.unknowns(), at.count), at.partials
	if !at.constant { // the capacity is wanted at u, and the linearisation must stay as it is
		partials = split(make([]float64, len(partials)*at.count), len(partials), at.count)
		if err := at.undefined(s.model, t, at.evaluate(at.stencil.partials, s.clock[:], partials), nil); err != nil {
			return nil, err
		}
	}
	for k, e := range at.entries {
		if e.rate && e.channel == e.residual {
			for i, negated := range partials[k] {
				if negated != 0 {
					wanted[e.channel][i] = -r[e.residual*at.count+i] / negated
				}
			}
		}
	}
	return r, s.fit(v, wanted)
}

// initialValues returns those of each unknown at the interior points, and takes them into the scales.
func (s *system) initialValues() ([][]float64, error) {
	at := s.interior()
	points := make([]float64, 0, at.count*len(at.places))
	for i := range at.count {
		for _, column := range at.places {
			points = append(points, column[i])
		}
	}
	values := split(make([]float64, s.unknowns()*at.count), s.unknowns(), at.count)
	for f, u := range s.model.Unknowns {
		if err := s.model.Sample("the initial value of "+u.Name, u.Initial, s.model.Start, points, values[f]); err != nil {
			return nil, err
		}
		low, high := vec.Extremes(values[f])
		s.scales.Include(f, low, high, 0)
	}
	s.scales.Update()
	return values, nil
}

func (s *system) Cells() int { return len(s.patches) }

func (s *system) Centre(cell int) []float64 {
	low, high := s.patches[cell].corners()
	vec.Add(low, low, high)
	vec.Affine(low, 0.5, low, 0)
	return low
}

func (s *system) MaxNorms(x, norms []float64) {
	for f := range s.unknowns() {
		for i := range s.patches {
			sample := s.patches[i].sample
			s.scratch = vec.Resized(s.scratch, sample.rows)
			sample.times(s.scratch, s.block(x, f, i))
			norms[f*len(s.patches)+i] = vec.MaxAbs(s.scratch)
		}
	}
}

func (s *system) ErrorNorms(e, norms []float64) {
	s.MaxNorms(e, norms)
	for f, algebraic := range s.forms.algebraic {
		if algebraic {
			clear(norms[f*len(s.patches):][:len(s.patches)])
		}
	}
}

func (s *system) Extremes(u []float64, _ bool, extremes []formula.Interval) error {
	if err := s.apply(s.valueTasks, u, nil); err != nil {
		return err
	}
	for b := range extremes {
		extremes[b] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	}
	for _, at := range s.sites {
		for f := range s.unknowns() {
			for _, seg := range at.segments {
				low, high := vec.Extremes(at.values[f][seg.from:][:seg.count])
				x := &extremes[f*len(s.patches)+seg.patch]
				x.Low, x.High = min(x.Low, low), max(x.High, high)
			}
		}
	}
	return nil
}

func (s *system) Field(_ float64, u []float64) (estimate.Field, error) { return s.field(u) }

// constraints are the conditions and the joints alone.
type constraints struct {
	dae.Equations
	system *system
	solver func() (linear.Solver, error)
}

func (c constraints) Residual(t float64, u, v, r []float64) error {
	err := c.system.Residual(t, u, v, r)
	clear(r[:c.system.unknowns()*c.system.interior().count])
	return err
}

func (c constraints) NewSolver() (linear.Solver, error) { return c.solver() }
