package tensor

import (
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

// system is the equations at the nodes of one grid, divided by the weights of those. A state lists values by unknown, then by node.
type system struct {
	*equations
	*grid
	engine *kronecker.Engine
	// operators holds those of each unknown along each axis.
	operators [][]*operators
	faces     []*face

	// balances are source − capacity·u_t, and diffusivities the coefficients of the diffusion.
	balances, diffusivities, capacities *formulas
	// terms are those of the Jacobian, and partials their coefficients.
	terms    []term
	partials *formulas
	linear   *linearisation
	// evolution is nil until an exponential integrator asks for it.
	evolution *evolution
	// unstable is set once a linearisation has had a mode that may grow several times over in the run.
	unstable bool

	// gradients are the central ones, for formulas.
	gradients  map[formula.Var][]float64
	work, flux []float64
	krylov     krylov
	// forcing is the share of a solution that a solver may leave as error.
	forcing float64
	// negligibleShare is an error, as a share of the range, that is far below the tolerance.
	negligibleShare float64
	// exact is set once the equations are known to be affine, with constant diffusivities and no remainder.
	exact bool
}

// face is a side with its nodes.
type face struct {
	side
	*lattice
	// values are those that are held, and zero for the other unknowns.
	values, slopes, inflows *formulas
	// terms are the derivatives of the inflows by the traces, and partials their coefficients.
	terms    []term
	partials *formulas
	traces   [][]float64
}

func newSystem(e *equations, axes []*axis, engine *kronecker.Engine) *system {
	s := &system{equations: e, grid: newGrid(axes), engine: engine, gradients: map[formula.Var][]float64{}, operators: make([][]*operators, e.fields)}
	s.work, s.flux = make([]float64, s.size), make([]float64, s.size)
	balances := make([]expr, e.fields)
	for f := range e.fields {
		for k, a := range axes {
			s.operators[f] = append(s.operators[f], a.operatorsFor(e.walls(f, k)))
		}
		balances[f] = formula.Sub(e.source[f], formula.Mul(e.capacity[f], formula.Of(formula.Rate(f))))
		s.terms = append(s.terms, partialsOf(f, inSource, balances[f])...)
		for k := range axes {
			flux := zero
			for _, t := range e.diffusion {
				if t.row == f && t.axis == k {
					flux = formula.Add(flux, formula.Mul(t.coefficient, formula.Of(t.of)))
				}
			}
			s.terms = append(s.terms, partialsOf(f, k, flux)...)
		}
	}
	s.balances, s.capacities = newFormulas(s.lattice, balances...), newFormulas(s.lattice, e.capacity...)
	s.diffusivities, s.partials = newFormulas(s.lattice, coefficientsOf(e.diffusion)...), newFormulas(s.lattice, coefficientsOf(s.terms)...)
	for _, side := range e.sides {
		if a := axes[side.axis]; a.family == legendre {
			s.faces = append(s.faces, newFace(side, s.with(side.axis, a.end(side.end))))
		}
	}
	return s
}

func newFace(s side, l *lattice) *face {
	orZero := func(exprs []expr) (all []expr) {
		for _, x := range exprs {
			if x == nil {
				x = zero
			}
			all = append(all, x)
		}
		return all
	}
	f := &face{side: s, lattice: l, traces: make([][]float64, len(s.inflow))}
	for row, inflow := range s.inflow {
		f.terms, f.traces[row] = append(f.terms, partialsOf(row, s.axis, inflow)...), make([]float64, l.shape.Size())
	}
	f.values, f.slopes = newFormulas(l, orZero(s.value)...), newFormulas(l, orZero(s.slope)...)
	f.inflows, f.partials = newFormulas(l, s.inflow...), newFormulas(l, coefficientsOf(f.terms)...)
	return f
}

// partialsOf linearises a flux or a source.
func partialsOf(row, axis int, x expr) (terms []term) {
	for _, v := range x.Vars() {
		if v.Kind != formula.KindField {
			continue
		}
		if partial := x.Partial(v); !partial.IsZero() {
			terms = append(terms, term{row, axis, v, partial})
		}
	}
	return terms
}

func coefficientsOf(terms []term) (exprs []expr) {
	for _, t := range terms {
		exprs = append(exprs, t.coefficient)
	}
	return exprs
}

// evaluate updates some formulas, and reports one that has no value.
func (s *system) evaluate(fs *formulas, t float64, input func(formula.Var) []float64) error {
	if fs.static && fs.known {
		return nil
	}
	if table, ok := errors.AsType[*formula.TableError](fs.evaluate(&s.engine.Team, t, input)); ok {
		return &dae.Undefined{Model: s.model, T: t, Point: fs.point(table.Point), Table: table}
	}
	for _, c := range fs.results {
		if i, found := vec.FirstNotFinite(c.values); found || !vec.IsFinite(c.scale) {
			fs.known = false
			return &dae.Undefined{Model: s.model, T: t, Point: fs.point(max(i, 0)), What: "equation or condition", Value: fs.dense(slices.IndexFunc(fs.results,
				func(c coefficient) bool { return !vec.Finite(c.values) || !vec.IsFinite(c.scale) }))[max(i, 0)]}
		}
	}
	return nil
}

// inputs gives formulas a state and its rate, which may be nil for zero. The held values must be up to date.
func (s *system) inputs(u, v []float64) func(formula.Var) []float64 {
	var fresh []formula.Var
	return func(of formula.Var) []float64 {
		switch {
		case of.Kind == formula.KindRate && v == nil:
			return []float64{0}
		case of.Kind == formula.KindRate:
			return s.of(v, of.Index)
		case of.Order == 0:
			return s.of(u, of.Index)
		case !slices.Contains(fresh, of):
			fresh, s.gradients[of] = append(fresh, of), vec.Resized(s.gradients[of], s.size)
			o := s.operators[of.Index][of.Axes[0]]
			s.engine.Apply(s.gradients[of], o.central, of.Axes[0], s.of(u, of.Index), s.shape)
			s.addHeld(s.gradients[of], 0.5, o.held, of)
		}
		return s.gradients[of]
	}
}

// traces gives formulas a state on a face.
func (s *system) traces(f *face, u []float64) func(formula.Var) []float64 {
	return func(of formula.Var) []float64 {
		s.engine.Apply(f.traces[of.Index], s.axes[f.axis].trace(f.end, 0), f.axis, s.of(u, of.Index), s.shape)
		return f.traces[of.Index]
	}
}

// hold evaluates the values that are held.
func (s *system) hold(t float64) error {
	for _, f := range s.faces {
		if err := s.evaluate(f.values, t, nil); err != nil {
			return err
		}
	}
	return nil
}

// addHeld adds what the held values contribute to a derivative, through a column for each end.
func (s *system) addHeld(y []float64, scale float64, columns [2]*kronecker.Matrix, gradient formula.Var) {
	for _, f := range s.faces {
		if f.axis == gradient.Axes[0] && f.values.results[gradient.Index].scale != 0 {
			s.engine.Add(y, scale, columns[f.end], f.axis, f.values.dense(gradient.Index), f.shape)
		}
	}
}

// penalty is the factor on an unknown's inflow through a face.
func (s *system) penalty(f *face, row int) float64 {
	if f.value[row] == nil {
		return 1
	}
	return s.axes[f.axis].penalty(f.end)
}

// addInflow adds the divergence of a flux through a face.
func (s *system) addInflow(y []float64, f *face, row int, scale float64, flux []float64) {
	s.engine.Add(s.of(y, row), scale, s.operators[row][f.axis].inflow[f.end], f.axis, flux, f.shape)
}

// addTerms adds to y some terms of x, which are in the order of their rows and axes. Unless held is set, the values that are held count as zero.
func (s *system) addTerms(y, x []float64, terms []term, coefficients []coefficient, held bool) {
	gathering := false
	for i, t := range terms {
		c, out, in := coefficients[i], s.of(y, t.row), s.of(x, t.of.Index)
		o := s.operators[t.of.Index][t.of.Axes[0]]
		switch {
		case c.scale == 0:
		case t.axis == inSource && t.of.Order == 0:
			c.addTimes(out, in)
		case t.axis == inSource:
			s.engine.Apply(s.work, o.central, t.of.Axes[0], in, s.shape)
			c.addTimes(out, s.work)
		case t.of.Order == 1 && c.values == nil:
			if s.engine.Add(out, c.scale, o.laplacian, t.axis, in, s.shape); held {
				s.addHeld(out, c.scale, o.pull, t.of)
			}
		default:
			if t.of.Order == 1 {
				if s.engine.Apply(s.work, o.gradient, t.axis, in, s.shape); held {
					s.addHeld(s.work, 1, o.held, t.of)
				}
				in = s.work
			}
			if !gathering {
				clear(s.flux)
			}
			c.addTimes(s.flux, in)
			gathering = true
		}
		if gathering && (i+1 == len(terms) || terms[i+1].row != t.row || terms[i+1].axis != t.axis) {
			s.engine.Add(out, 1, s.operators[t.row][t.axis].divergence, t.axis, s.flux, s.shape)
			gathering = false
		}
	}
}

// balance stores source − capacity·v in r, and brings the diffusivities and the held values up to date.
func (s *system) balance(t float64, u, v, r []float64) error {
	if err := s.hold(t); err != nil {
		return err
	}
	input := s.inputs(u, v)
	for _, f := range s.balances.varying { // which are then evaluated in place
		s.balances.results[f].values = s.of(r, f)
	}
	s.balances.known = false
	if err := errors.Join(s.evaluate(s.balances, t, input), s.evaluate(s.diffusivities, t, input)); err != nil {
		return err
	}
	for f, c := range s.balances.results {
		if c.values == nil {
			copy(s.of(r, f), s.balances.dense(f))
		}
	}
	return nil
}

func (s *system) Residual(t float64, u, v, r []float64) error {
	if err := s.balance(t, u, v, r); err != nil {
		return err
	}
	s.addTerms(r, u, s.diffusion, s.diffusivities.results, true)
	for _, f := range s.faces {
		if err := s.addInflows(t, r, f, s.traces(f, u)); err != nil {
			return err
		}
	}
	return s.engine.Err()
}

// addInflows adds the divergence of the fluxes that the conditions give on a face.
func (s *system) addInflows(t float64, r []float64, f *face, traces func(formula.Var) []float64) error {
	if err := s.evaluate(f.inflows, t, traces); err != nil {
		return err
	}
	for row, c := range f.inflows.results {
		if c.scale != 0 {
			s.addInflow(r, f, row, s.penalty(f, row), f.inflows.dense(row))
		}
	}
	return nil
}

func (s *system) Rate(t float64, u, v []float64) error {
	if err := errors.Join(s.Residual(t, u, nil, v), s.evaluate(s.capacities, t, s.inputs(u, nil))); err != nil {
		return err
	}
	for f, c := range s.capacities.results {
		switch rate := s.of(v, f); {
		case s.algebraic(f):
			clear(rate)
		case c.values == nil:
			vec.Affine(rate, 1/c.scale, rate, 0)
		default:
			vec.Div(rate, rate, c.values)
		}
	}
	return nil
}

func (s *system) Mass(x, y []float64) {
	clear(y)
	for f, c := range s.linear.capacities {
		c.addTimes(s.of(y, f), s.of(x, f))
	}
}

// MaxNorms leaves out the hidden unknowns, which converge with their partners.
func (s *system) MaxNorms(x, norms []float64) {
	clear(norms)
	s.engine.Share(s.model.Shown(), len(x)/50_000, func(_, f int) { s.raise(s.blocksOf(norms, f), s.of(x, f), s.shape, 0) })
}

func (s *system) ErrorNorms(e, norms []float64) {
	clear(norms)
	for f := range s.fields {
		if !s.algebraic(f) {
			s.raise(s.blocksOf(norms, f), s.of(e, f), s.shape, 0)
		}
	}
}

func (s *system) blocksOf(norms []float64, field int) []float64 {
	return norms[field*s.cells.Size():][:s.cells.Size()]
}

func (s *system) Shape() dae.Shape {
	// A Krylov iteration leaves an error, which Newton's method must be free to correct.
	n, exact := s.fields*s.size, s.affine() && s.separable()
	s.exact = exact && !slices.ContainsFunc(s.diffusion, func(t term) bool { return len(t.coefficient.Vars()) > 0 })
	return dae.Shape{Rows: n, Columns: n, Affine: exact, Constant: exact, FactorCost: 4, FactorBytes: float64(8 * n * s.fields)}
}

func (s *system) NewSolver() (linear.Solver, error) { return &solver{system: s}, nil }

func (s *system) Constraints() dae.Equations { return constraints{s} }

// constraints are the equations that have no capacity.
type constraints struct{ *system }

func (c constraints) present() bool { return slices.ContainsFunc(c.capacity, expr.IsZero) }

func (c constraints) Shape() dae.Shape {
	shape := c.system.Shape()
	shape.Constant = shape.Constant || !c.present()
	return shape
}

func (c constraints) Residual(t float64, u, _, r []float64) error {
	if !c.present() {
		return nil // the solver does not read it
	}
	return c.system.Residual(t, u, nil, r)
}

func (c constraints) Linearise(t float64, u, _ []float64) error {
	if !c.present() && c.linear != nil {
		return nil
	}
	return c.system.Linearise(t, u, nil)
}

func (c constraints) NewSolver() (linear.Solver, error) {
	return &solver{system: c.system, constrained: true}, nil
}
