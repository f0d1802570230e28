package tensor

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

// linearisation is σM − J, parted into groups that fast diagonalisation solves and a remainder.
type linearisation struct {
	groups []*group
	// capacities are the diagonal of M.
	capacities []coefficient
	// The remainder has a coefficient for each term of the system, for each term of each face, and for each capacity.
	rest, restOfMass []coefficient
	restOfFaces      [][]coefficient
	gauges           []gauge
}

// group is some unknowns that share their eigenvectors. In those, their equations are one small system for each mode.
type group struct {
	fields []int
	keys   [3]basisKey
	// bases are nil for unknowns that do not diffuse, and along a layer's axis.
	bases [3]*eigenbasis
	// capacities and means are the constants that stand for coefficients.
	capacities []float64
	means      []mean
	layer      *layer
}

// mean is a term's constant coefficient.
type mean struct {
	row, col, axis int
	value          float64
}

// layer is an axis along which the coefficients of a lone unknown vary. They all go into the eigenproblem along it,
// with the shift, so that a stack of materials is solved exactly. The diffusivities across it are multiples of the pencil's mass.
type layer struct {
	axis int
	pencil
	capacity, decay []float64
}

// separable reports whether every linearisation is the same, and leaves no remainder.
func (s *system) separable() bool {
	if !s.frozen() || s.Linearise(s.model.Start, make([]float64, s.fields*s.size), nil) != nil {
		return false
	}
	return !s.linear.hasRemainder()
}

// frozen reports whether the Jacobian depends on neither time nor the state.
func (s *system) frozen() bool {
	return s.partials.static && s.capacities.static && !slices.ContainsFunc(s.faces, func(f *face) bool { return !f.partials.static })
}

func (l *linearisation) hasRemainder() bool {
	return slices.ContainsFunc(slices.Concat(l.rest, l.restOfMass, slices.Concat(l.restOfFaces...)), func(c coefficient) bool { return c.scale != 0 })
}

func (s *system) Linearise(t float64, u, v []float64) error {
	if s.linear != nil && s.frozen() {
		return nil
	}
	if err := s.hold(t); err != nil {
		return err
	}
	// The remainders overwrite the partials, so those are never taken as known.
	input := s.inputs(u, v)
	s.partials.known = false
	err := errors.Join(s.evaluate(s.partials, t, input), s.evaluate(s.capacities, t, input))
	l := &linearisation{rest: slices.Clone(s.partials.results)}
	for _, f := range s.faces {
		f.partials.known = false
		err = errors.Join(err, s.evaluate(f.partials, t, s.traces(f, u)))
		rest := slices.Clone(f.partials.results)
		for i, t := range f.terms {
			rest[i].scale *= s.penalty(f, t.row)
		}
		l.restOfFaces = append(l.restOfFaces, rest)
	}
	if err != nil {
		return err
	}
	for _, c := range s.capacities.results {
		l.capacities = append(l.capacities, coefficient{c.scale, slices.Clone(c.values)})
		l.restOfMass = append(l.restOfMass, coefficient{c.scale, slices.Clone(c.values)})
	}
	if err = s.gauge(l); err == nil {
		err = s.separate(l)
	}
	if err == nil {
		s.linear = l
	}
	return err
}

// typical is the constant that is nearest to the values from low to high: by their ratio if they have one sign, and else by their difference.
func typical(low, high float64) float64 {
	if low > 0 || high < 0 {
		return low * math.Sqrt(high/low)
	}
	return (low + high) / 2
}

// remove takes scale·profile out of a coefficient, or the constant scale if the profile is nil. What is only rounding becomes zero.
func remove(c *coefficient, scale float64, profile []float64, axis int, shape kronecker.Shape) {
	const rounding = 1e-13
	if scale == 0 {
		return
	}
	before := c.magnitude()
	switch {
	case c.values == nil && profile == nil:
		c.scale -= scale
	case profile == nil:
		vec.Affine(c.values, c.scale, c.values, -scale)
		c.scale = 1
	default:
		if c.values == nil {
			c.values = slices.Repeat([]float64{1}, shape.Size())
		}
		vec.Affine(c.values, c.scale, c.values, 0)
		spread(c.values, -scale, profile, axis, shape)
		c.scale = 1
	}
	if c.magnitude() <= rounding*before {
		*c = coefficient{}
	}
}

// find returns the coefficient of one of some terms, which may be a zero that belongs to none.
func find(terms []term, coefficients []coefficient, row, axis int, of formula.Var) *coefficient {
	if i := slices.IndexFunc(terms, func(t term) bool { return t.row == row && t.axis == axis && t.of == of }); i >= 0 {
		return &coefficients[i]
	}
	return &coefficient{}
}

func (s *system) diffusivity(l *linearisation, f, axis int) *coefficient {
	return find(s.terms, l.rest, f, axis, formula.Field(f, axis))
}

// separate sorts the unknowns into groups, and moves into those what it can of the remainder.
func (s *system) separate(l *linearisation) error {
	var still []int
	for f := range s.fields {
		if !s.diffuses(f) {
			still = append(still, f)
			continue
		}
		if axis, ok := s.layerOf(l, f); ok {
			l.groups = append(l.groups, s.layered(l, f, axis))
			continue
		}
		var keys [3]basisKey
		for k := range s.dims {
			keys[k] = s.keyOf(l, f, k, typical(s.diffusivity(l, f, k).extremes()))
		}
		i := slices.IndexFunc(l.groups, func(g *group) bool { return g.layer == nil && g.keys == keys })
		if i < 0 {
			i, l.groups = len(l.groups), append(l.groups, &group{keys: keys})
		}
		l.groups[i].fields = append(l.groups[i].fields, f)
	}
	// Unknowns that do not diffuse need no eigenvectors, but are worth transforming if the solve may then be exact.
	diffusing := len(l.groups)
	if diffusing == 1 && l.groups[0].layer == nil && (s.model.Linear || slices.ContainsFunc(still, s.algebraic)) {
		l.groups[0].fields = append(l.groups[0].fields, still...)
	} else if len(still) > 0 {
		l.groups = append(l.groups, &group{fields: still})
	}
	for i, g := range l.groups {
		for k := 0; k < s.dims && i < diffusing; k++ {
			if g.layer != nil && k == g.layer.axis {
				continue
			}
			var err error
			if g.bases[k], err = s.axes[k].eigenbasis(g.keys[k]); err != nil {
				return err
			}
		}
		if g.layer == nil {
			s.average(l, g)
		}
	}
	return nil
}

// keyOf chooses an unknown's operator along an axis, given its diffusivity.
func (s *system) keyOf(l *linearisation, f, axis int, diffusivity float64) basisKey {
	const negligible = 0.01 // a Biot number that is left to the remainder
	key := basisKey{walls: s.walls(f, axis)}
	for i, face := range s.faces {
		if face.axis != axis {
			continue
		}
		robin := -typical(find(face.terms, l.restOfFaces[i], f, axis, formula.Field(f)).extremes()) / diffusivity
		switch {
		case key.walls[face.end]:
			key.robin[face.end] = s.axes[axis].penalty(face.end)
		case !(robin > 0) || math.IsInf(robin, 0):
		case s.frozen():
			key.robin[face.end] = robin
		case robin*s.axes[axis].length() > negligible: // in powers of 2, so that a few bases serve the whole march
			key.robin[face.end] = math.Exp2(math.Round(math.Log2(robin)))
		}
	}
	return key
}

// average gives a group a constant for each coefficient that couples its unknowns.
func (s *system) average(l *linearisation, g *group) {
	// Elimination has no pivoting, and is safe if the unknowns without a capacity go first.
	slices.SortStableFunc(g.fields, func(a, b int) int { return btoi(s.algebraic(b)) - btoi(s.algebraic(a)) })
	for _, f := range g.fields {
		capacity := typical(l.capacities[f].extremes())
		g.capacities = append(g.capacities, capacity)
		remove(&l.restOfMass[f], capacity, nil, 0, s.shape)
	}
	for i, t := range s.terms {
		row, col, c := slices.Index(g.fields, t.row), slices.Index(g.fields, t.of.Index), &l.rest[i]
		if row < 0 || col < 0 || (t.axis == inSource) != (t.of.Order == 0) {
			continue
		}
		low, high := c.extremes()
		value := typical(low, high)
		if t.axis == inSource && low != high && !s.algebraic(t.row) {
			// A reaction that varies gives only its decay, which cannot make a mode singular.
			if value = min((low+high)/2, 0); row != col && !s.algebraic(t.of.Index) {
				continue
			}
		}
		g.means = append(g.means, mean{row, col, t.axis, value})
		remove(c, value, nil, 0, s.shape)
		for j, f := range s.faces {
			if f.axis == t.axis {
				s.removeRobin(l, j, t.row, t.of.Index, value*g.keys[t.axis].robin[f.end], nil, 0)
			}
		}
	}
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}

// removeRobin takes a loss through a face out of its remainder.
func (s *system) removeRobin(l *linearisation, index, row, col int, loss float64, profile []float64, axis int) {
	f := s.faces[index]
	remove(find(f.terms, l.restOfFaces[index], row, f.axis, formula.Field(col)), -loss, profile, axis, f.shape)
}

// profile is the typical value of a coefficient at each node of an axis.
func (s *system) profile(c coefficient, axis int) []float64 {
	if c.values == nil {
		return slices.Repeat([]float64{c.scale}, s.shape[axis])
	}
	low, high := extremesAlong(c.values, axis, s.shape)
	for i := range low {
		low[i] = c.scale * typical(low[i], high[i])
	}
	return low
}

// layerOf finds the axis along which an unknown's material varies most, if that is worth an eigenproblem for each shift.
func (s *system) layerOf(l *linearisation, f int) (axis int, ok bool) {
	most := 2.0 // the contrast below which a Krylov iteration is the quicker
	if !s.mayLayer(f) {
		return 0, false
	}
	for k, a := range s.axes {
		for _, c := range []coefficient{l.capacities[f], *s.diffusivity(l, f, k), *s.diffusivity(l, f, (k+1)%s.dims)} {
			if low, high := vec.Extremes(s.profile(c, k)); a.family == legendre && high > most*low {
				axis, ok, most = k, true, high/low
			}
		}
	}
	return axis, ok
}

// mayLayer reports whether an unknown diffuses on its own, in a material that varies in space.
func (e *equations) mayLayer(f int) bool {
	varies := e.capacity[f].Has(formula.KindSpace)
	for _, t := range e.diffusion {
		if (t.row == f) != (t.of.Index == f) {
			return false
		}
		varies = varies || t.row == f && t.coefficient.Has(formula.KindSpace)
	}
	return varies && e.diffuses(f)
}

// layered makes the group of an unknown whose material varies along an axis.
func (s *system) layered(l *linearisation, f, axis int) *group {
	reaction := find(s.terms, l.rest, f, inSource, formula.Field(f))
	y := &layer{axis: axis, capacity: s.profile(l.capacities[f], axis), decay: s.profile(*reaction, axis)}
	y.stiffness, y.mass = s.profile(*s.diffusivity(l, f, axis), axis), s.profile(*s.diffusivity(l, f, (axis+1)%s.dims), axis)
	for i, v := range y.decay {
		y.decay[i] = max(-v, 0)
	}
	g := &group{fields: []int{f}, layer: y, capacities: []float64{0}, means: []mean{{0, 0, axis, 1}}}
	remove(&l.restOfMass[f], 1, y.capacity, axis, s.shape)
	remove(reaction, -1, y.decay, axis, s.shape)
	remove(s.diffusivity(l, f, axis), 1, y.stiffness, axis, s.shape)
	for k := range s.dims {
		value := 0.0
		if c := s.diffusivity(l, f, k); k != axis {
			ratios := s.profile(*c, axis)
			vec.Div(ratios, ratios, y.mass)
			value = typical(vec.Extremes(ratios))
			g.means, g.keys[k] = append(g.means, mean{0, 0, k, value}), s.keyOf(l, f, k, value*typical(vec.Extremes(y.mass)))
			remove(c, value, y.mass, axis, s.shape)
		}
		for i, face := range s.faces {
			if face.axis == k && k != axis {
				s.removeRobin(l, i, f, f, value*g.keys[k].robin[face.end], y.mass, axis)
			} else if face.axis == k {
				y.robin[face.end] = max(-typical(find(face.terms, l.restOfFaces[i], f, k, formula.Field(f)).extremes()), 0)
				s.removeRobin(l, i, f, f, y.robin[face.end], nil, 0)
			}
		}
	}
	return g
}
