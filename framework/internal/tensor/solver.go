package tensor

import (
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// newtonForcing is the share of a Newton correction that GMRES may leave as error. An integrator that takes
	// the solves for exact, as a Rosenbrock method does, gets exactForcing.
	newtonForcing, exactForcing = 0.02, 1e-7
	// restart and mostProducts bound the vectors and the products of one solve.
	restart, mostProducts = 20, 80
	// mildRemainder is the bound on P⁻¹·remainder below which Newton's method corrects the remainder as cheaply as GMRES would.
	mildRemainder = 1.5
)

// krylov is what the solvers of a system share.
type krylov struct {
	linear.GMRES
	// ranges scale the unknowns alike. It is nil if they need no scaling.
	ranges            []float64
	unscaled, product []float64
	solves, failures  int
}

// solver solves (σM − J)·x = b by fast diagonalisation of the groups, P, and by GMRES on P⁻¹(σM − J) = I − P⁻¹·remainder.
// Setting up costs less than a solve, so it follows the latest linearisation.
type solver struct {
	*system
	// constrained is set if it solves for the unknowns without a capacity alone.
	constrained bool
	shift       float64
	// paired is set if the shift has an imaginary part. A vector is then a state of real parts, and one of imaginary parts.
	paired    bool
	imaginary float64
	factored  *linearisation
	symbols   []symbol
	// rest and restOfFaces are the remainders of the unknowns that it solves for.
	rest        []coefficient
	restOfFaces [][]coefficient
	iterates    bool
	// driven marks the unknowns in whose equations there is a remainder. It reads only the first, as many as read.
	driven []bool
	read   int
}

// symbol holds a group's system for every mode, as LU factors whose entries are arrays. A zero entry is nil.
type symbol struct {
	fields []int
	bases  [3]*eigenbasis
	// entries has the reciprocals of the pivots on its diagonal.
	entries [][][]float64
}

func (s *solver) solvesFor(f int) bool { return !s.constrained || s.algebraic(f) }

// parts is the number of states in a vector.
func (s *solver) parts() int { return 1 + btoi(s.paired) }

func (s *solver) Factor(shift float64) error {
	l := s.linear
	s.shift, s.factored = shift, nil
	var spare [][]float64
	for _, y := range s.symbols {
		spare = append(spare, slices.DeleteFunc(slices.Concat(y.entries...), func(v []float64) bool { return v == nil })...)
	}
	zeros := func() (v []float64) {
		if len(spare) == 0 {
			return make([]float64, s.size)
		}
		v, spare = spare[0], spare[1:]
		clear(v)
		return v
	}
	s.symbols = nil
	for _, g := range l.groups {
		y, err := s.symbolOf(g, zeros)
		if err == nil {
			err = y.factor(zeros, s.work)
		}
		if err != nil {
			return err
		}
		s.symbols = append(s.symbols, y)
	}
	s.factored, s.rest, s.restOfFaces = l, s.own(s.terms, l.rest), nil
	for i, f := range s.faces {
		s.restOfFaces = append(s.restOfFaces, s.own(f.terms, l.restOfFaces[i]))
	}
	s.iterates = !s.mild()
	s.trace()
	return nil
}

// trace finds where the remainder acts. A hidden unknown that it does not read, such as a chemical potential, is left out of the iteration.
func (s *solver) trace() {
	s.driven, s.read = make([]bool, s.parts()*s.fields), s.model.Shown()
	mark := func(terms []term, coefficients []coefficient) {
		for i, t := range terms {
			if coefficients[i].scale != 0 {
				s.driven[t.row], s.read = true, max(s.read, t.of.Index+1)
			}
		}
	}
	mark(s.terms, s.rest)
	for i, f := range s.faces {
		mark(f.terms, s.restOfFaces[i])
	}
	for f := range s.driven {
		s.driven[f] = s.driven[f] || s.paired || s.factored.restOfMass[f].scale != 0
	}
	if s.paired || s.forcing < newtonForcing {
		s.read = len(s.driven)
	}
}

// own zeroes the coefficients of the terms that involve other unknowns than the solver's.
func (s *solver) own(terms []term, coefficients []coefficient) []coefficient {
	coefficients = slices.Clone(coefficients)
	for i, t := range terms {
		if !s.solvesFor(t.row) || !s.solvesFor(t.of.Index) {
			coefficients[i] = coefficient{}
		}
	}
	return coefficients
}

// mild reports whether the remainder is absent, or is only a reaction that changes little in a step.
func (s *solver) mild() bool {
	present := func(c coefficient) bool { return c.scale != 0 }
	if slices.ContainsFunc(slices.Concat(s.restOfFaces...), present) || s.shift > 0 && slices.ContainsFunc(s.factored.restOfMass, present) {
		return false
	}
	if s.paired && slices.ContainsFunc(s.factored.groups, func(g *group) bool { return g.layer != nil }) {
		return false
	}
	sums := make([]float64, s.fields)
	for i, t := range s.terms {
		if !present(s.rest[i]) {
			continue
		}
		if t.axis != inSource || t.of.Order > 0 {
			return false
		}
		sums[t.row] += s.rest[i].magnitude() * s.krylov.scale(t.of.Index) / s.krylov.scale(t.row)
		if capacity, _ := s.factored.capacities[t.row].extremes(); sums[t.row] > mildRemainder*s.shift*capacity || s.forcing < newtonForcing {
			return false
		}
	}
	return true
}

func (k *krylov) scale(field int) float64 {
	if len(k.ranges) < 2 || !(slices.Min(k.ranges) > 0) {
		return 1
	}
	return k.ranges[field] / slices.Max(k.ranges)
}

// symbolOf fills in σ·capacity + Σ diffusivity·λ − reaction.
func (s *solver) symbolOf(g *group, zeros func() []float64) (symbol, error) {
	// The unknowns without a capacity come first.
	n := slices.IndexFunc(g.fields, func(f int) bool { return !s.solvesFor(f) })
	if n < 0 {
		n = len(g.fields)
	}
	y := symbol{fields: g.fields[:n], bases: g.bases, entries: make([][][]float64, n)}
	if l := g.layer; l != nil && n > 0 {
		p := l.pencil
		p.potential = slices.Clone(l.decay)
		vec.Axpy(s.shift, l.capacity, p.potential)
		var err error
		if y.bases[l.axis], err = s.operators[g.fields[0]][l.axis].diagonalise(p); err != nil {
			return y, err
		}
	}
	for i := range y.entries {
		y.entries[i] = make([][]float64, n)
		y.entries[i][i] = zeros()
		vec.Affine(y.entries[i][i], 1, y.entries[i][i], s.shift*g.capacities[i])
	}
	for _, m := range g.means {
		if m.row >= n || m.col >= n || m.value == 0 {
			continue
		}
		entry := &y.entries[m.row][m.col]
		if *entry == nil {
			*entry = zeros()
		}
		if m.axis == inSource {
			vec.Affine(*entry, 1, *entry, -m.value)
		} else {
			spread(*entry, m.value, y.bases[m.axis].values, m.axis, s.shape)
		}
	}
	if s.paired {
		y.pair(s.fields, zeros)
		for i, capacity := range g.capacities {
			vec.Affine(y.entries[i][n+i], 0, y.entries[i][n+i], -s.imaginary*capacity)
			vec.Affine(y.entries[n+i][i], 0, y.entries[n+i][i], s.imaginary*capacity)
		}
	}
	return y, nil
}

// pair repeats the system for the imaginary parts, which are so many unknowns further on, with room to couple each to its real part.
func (y *symbol) pair(fields int, zeros func() []float64) {
	n := len(y.fields)
	y.fields = slices.Clone(y.fields)
	for i := range n {
		row := make([][]float64, 2*n)
		for j, entry := range y.entries[i] {
			if entry != nil {
				row[n+j] = zeros()
				copy(row[n+j], entry)
			}
		}
		y.fields, y.entries[i] = append(y.fields, y.fields[i]+fields), append(y.entries[i], make([][]float64, n)...)
		y.entries = append(y.entries, row)
		row[i], y.entries[i][n+i] = zeros(), zeros()
	}
}

// factor is Gaussian elimination, in all modes at once.
func (y *symbol) factor(zeros func() []float64, ones []float64) error {
	a := y.entries
	clear(ones)
	vec.Affine(ones, 1, ones, 1)
	for k := range a {
		if vec.Div(a[k][k], ones, a[k][k]); !vec.Finite(a[k][k]) {
			return dae.ErrSingular
		}
		for i := k + 1; i < len(a); i++ {
			if a[i][k] == nil {
				continue
			}
			vec.Mul(a[i][k], a[i][k], a[k][k])
			for j := k + 1; j < len(a); j++ {
				if a[k][j] == nil {
					continue
				}
				if a[i][j] == nil {
					a[i][j] = zeros()
				}
				coefficient{-1, a[i][k]}.addTimes(a[i][j], a[k][j])
			}
		}
	}
	return nil
}

// transform stores in y the coefficients of x in some bases or, if back is set, the values that have those coefficients. The two may be one.
func (s *system) transform(y, x []float64, bases [3]*eigenbasis, back bool) {
	if bases[0] == nil {
		copy(y, x)
		return
	}
	for k, b := range bases[:s.dims] {
		matrix, to := b.forward, [2][]float64{s.work, s.flux}[k%2]
		if back {
			matrix = b.backward
		}
		if k == s.dims-1 {
			to = y
		}
		s.engine.Apply(to, matrix, k, x, s.shape)
		x = to
	}
}

// precondition stores P⁻¹·b in x. The two may be one.
func (s *solver) precondition(x, b []float64) { s.preconditionSome(x, b, nil, s.parts()*s.fields) }

// preconditionSome finds only so many unknowns. Those that are not marked as given, if there are marks, are zero in both x and b.
func (s *solver) preconditionSome(x, b []float64, given []bool, wanted int) {
	for _, y := range s.symbols {
		part := func(i int) []float64 { return s.of(x, y.fields[i]) }
		for i, f := range y.fields {
			if given == nil || given[f] {
				s.transform(part(i), s.of(b, f), y.bases, false)
			}
			for j, entry := range y.entries[i][:i] {
				if entry != nil {
					coefficient{-1, entry}.addTimes(part(i), part(j))
				}
			}
		}
		for i, row := range slices.Backward(y.entries) {
			for j := i + 1; j < len(row); j++ {
				if row[j] != nil {
					coefficient{-1, row[j]}.addTimes(part(i), part(j))
				}
			}
			vec.Mul(part(i), part(i), row[i])
		}
		for i, f := range y.fields {
			if f < wanted {
				s.transform(part(i), part(i), y.bases, true)
			}
		}
	}
	for f := range s.fields {
		if !s.solvesFor(f) {
			clear(s.of(x, f))
		}
	}
}

// remainder stores (P − σM + J)·x in y.
func (s *solver) remainder(y, x []float64) {
	clear(y)
	n := s.fields * s.size
	for part := range s.parts() {
		s.addRemainder(y[part*n:][:n], x[part*n:][:n])
	}
	for _, g := range s.factored.groups {
		for _, f := range g.fields[:len(g.fields)*btoi(s.paired)] {
			c := s.factored.restOfMass[f]
			if g.layer != nil { // whose eigenproblem takes only the real part of the shift
				c = s.factored.capacities[f]
			}
			coefficient{s.imaginary * c.scale, c.values}.addTimes(s.of(y, f), s.of(x, s.fields+f))
			coefficient{-s.imaginary * c.scale, c.values}.addTimes(s.of(y, s.fields+f), s.of(x, f))
		}
	}
}

func (s *solver) addRemainder(y, x []float64) {
	s.addTerms(y, x, s.terms, s.rest, false)
	for f, c := range s.factored.restOfMass {
		if c.scale *= -s.shift; c.scale != 0 {
			c.addTimes(s.of(y, f), s.of(x, f))
		}
	}
	for i, f := range s.faces {
		for j, t := range f.terms {
			if c := s.restOfFaces[i][j]; c.scale != 0 {
				trace := s.traces(f, x)(t.of)
				if c.values != nil {
					vec.Mul(trace, trace, c.values)
				}
				s.addInflow(y, f, t.row, c.scale, trace)
			}
		}
	}
}

func (s *solver) Solve(x, b []float64) error {
	if s.factored != s.linear {
		if err := s.Factor(s.shift); err != nil {
			return err
		}
	}
	if !s.iterates {
		s.precondition(x, b)
		return nil
	}
	s.precondition(b, b)
	return s.iterate(x, b)
}

// iterate solves P⁻¹(σM − J)·x = b, and overwrites b.
func (s *solver) iterate(x, b []float64) error {
	k := &s.krylov
	k.Restart, k.Most, k.unscaled, k.product = restart, mostProducts, vec.Resized(k.unscaled, len(x)), vec.Resized(k.product, len(x))
	n := s.read * s.size
	copy(x[n:], b[n:])
	s.rescale(b, b, -1)
	err := k.Solve(func(y, z []float64) error {
		s.rescale(k.unscaled, z, 1)
		s.remainder(k.product, k.unscaled)
		s.preconditionSome(k.product, k.product, s.driven, s.read)
		s.rescale(y, k.product, -1)
		vec.Sub(y, z, y)
		return nil
	}, x[:n], b[:n], s.forcing)
	s.rescale(x, x, 1)
	if k.solves++; errors.Is(err, linear.ErrKrylov) {
		k.failures++
	}
	return err
}

// rescale multiplies each unknown of the iteration by its scale, or divides if the power is −1.
func (s *solver) rescale(y, x []float64, power int) {
	for f := range s.read {
		scale := s.krylov.scale(f % s.fields)
		if power < 0 {
			scale = 1 / scale
		}
		vec.Affine(s.of(y, f), scale, s.of(x, f), 0)
	}
}

func (s *solver) Free() error {
	s.symbols, s.factored = nil, nil
	return nil
}
