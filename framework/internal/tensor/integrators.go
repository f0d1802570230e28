package tensor

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

func (s *system) NewComplexSolver() (linear.ComplexSolver, error) {
	return &complexSolver{solver: solver{system: s}}, nil
}

// complexSolver solves for the real and the imaginary parts together, as twice as many unknowns.
type complexSolver struct {
	solver
	x, b []float64
}

func (c *complexSolver) Factor(shift complex128) error {
	c.imaginary, c.paired = imag(shift), true
	return c.solver.Factor(real(shift))
}

func (c *complexSolver) Solve(x, b linear.Complex) error {
	c.x, c.b = vec.Resized(c.x, 2*len(b.Re)), append(append(c.b[:0], b.Re...), b.Im...)
	err := c.solver.Solve(c.x, c.b)
	copy(x.Im, c.x[copy(x.Re, c.x):])
	return err
}

// ImplicitPart is the diffusion with its conditions, and the equations that have no capacity. It does not overrule a split that was typed.
func (s *system) ImplicitPart() dae.System {
	if s.model.Marked() {
		return nil
	}
	e := *s.equations
	e.source = slices.Clone(e.source)
	for f := range e.source {
		if !e.algebraic(f) {
			e.source[f] = zero
		}
	}
	part := newSystem(&e, s.axes, s.engine)
	part.forcing, part.krylov.ranges = newtonForcing, s.krylov.ranges
	return part
}

// evolution is L, the diffusion of each unknown with any constant rate of decay, in its eigenvectors.
type evolution struct {
	bases [][3]*eigenbasis
	// rates are the eigenvalues, laid out like a state.
	rates []float64
	// weights holds h·k!·φ(k+1)(h·rates) for the last few steps h.
	weights []phi
	modes   []float64
}

type phi struct {
	h     float64
	terms [][]float64
}

// newEvolution fails with [errors.ErrUnsupported] unless the unknowns diffuse apart, with constant coefficients and linear conditions.
func (s *system) newEvolution() (*evolution, error) {
	varies := func(x expr) bool { return math.IsNaN(valueOf(x)) }
	if slices.ContainsFunc(s.capacity, func(x expr) bool { return !(valueOf(x) > 0) }) ||
		slices.ContainsFunc(s.diffusion, func(t term) bool { return t.row != t.of.Index || !(valueOf(t.coefficient) > 0) }) ||
		slices.ContainsFunc(s.faces, func(f *face) bool {
			return slices.ContainsFunc(f.terms, func(t term) bool { return t.row != t.of.Index || varies(t.coefficient) || valueOf(t.coefficient) > 0 })
		}) {
		return nil, errors.ErrUnsupported
	}
	e := &evolution{bases: make([][3]*eigenbasis, s.fields), rates: make([]float64, s.fields*s.size), modes: make([]float64, s.size)}
	for _, t := range s.terms {
		rates, rate := s.of(e.rates, t.row), valueOf(t.coefficient)/valueOf(s.capacity[t.row])
		if t.axis == inSource {
			if t.of == formula.Field(t.row) && rate < 0 {
				vec.Affine(rates, 1, rates, rate)
			}
			continue
		}
		key := basisKey{walls: s.walls(t.row, t.axis)}
		for _, f := range s.faces {
			if f.axis == t.axis {
				key.robin[f.end] = -s.penalty(f, t.row) * valueOf(f.inflow[t.row].Partial(formula.Field(t.row))) / valueOf(t.coefficient)
			}
		}
		basis, err := s.axes[t.axis].eigenbasis(key)
		if err != nil {
			return nil, err
		}
		e.bases[t.row][t.axis] = basis
		spread(rates, -rate, basis.values, t.axis, s.shape)
	}
	return e, nil
}

// weightsFor returns so many terms for a step.
func (e *evolution) weightsFor(h float64, count int) [][]float64 {
	const (
		kept = 3 // steps, as for the stages of one scheme
		// Above −1 the recurrence would cancel, and so many terms of the Taylor series reach rounding.
		seriesTerms = 17
	)
	i := slices.IndexFunc(e.weights, func(p phi) bool { return p.h == h })
	if i < 0 {
		if i = len(e.weights); i == kept {
			e.weights, i = e.weights[1:], i-1
		}
		e.weights = append(e.weights, phi{h: h})
	}
	p := &e.weights[i]
	for k := len(p.terms); k < count; k++ {
		term := make([]float64, len(e.rates))
		// With w(k) = h·k!·φ(k+1)(z): w(0) = h·(eᶻ − 1)/z, and w(k) = (k·w(k−1) − h)/z.
		if vec.Affine(term, h, e.rates, 0); k == 0 {
			vec.Exp(term, term)
			vec.Affine(term, h, term, -h)
		} else {
			vec.Affine(term, float64(k), p.terms[k-1], -h)
		}
		var series [seriesTerms]float64
		for j, c := 0, h/float64(k+1); j < seriesTerms; j++ {
			series[j], c = c, c/float64(k+j+2)
		}
		for mode, rate := range e.rates {
			z := h * rate
			if term[mode] /= z; z > -1 {
				sum := 0.0
				for j := seriesTerms - 1; j >= 0; j-- {
					sum = sum*z + series[j]
				}
				term[mode] = sum
			}
		}
		p.terms = append(p.terms, term)
	}
	return p.terms
}

func (s *system) Evolve(h float64, forcing [][]float64, w, lw []float64) (err error) {
	if s.evolution == nil {
		if s.evolution, err = s.newEvolution(); err != nil {
			return err
		}
	}
	e := s.evolution
	weights := e.weightsFor(h, len(forcing))
	sum := make([]float64, s.size)
	for f, bases := range e.bases {
		clear(sum)
		for k, x := range forcing {
			s.transform(e.modes, s.of(x, f), bases, false)
			coefficient{1, s.of(weights[k], f)}.addTimes(sum, e.modes)
		}
		if s.transform(s.of(w, f), sum, bases, true); lw != nil {
			vec.Mul(sum, sum, s.of(e.rates, f))
			s.transform(s.of(lw, f), sum, bases, true)
		}
	}
	return s.engine.Err()
}
