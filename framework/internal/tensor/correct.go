package tensor

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Correct spares the residual its constant-coefficient terms, since P⁻¹·R = P⁻¹·(R + P·u) − u.
func (s *solver) Correct(t float64, u, v, x, spare []float64) (done bool, err error) {
	if s.constrained || s.factored != s.linear || !s.trustsEigenvectors() {
		return false, nil
	}
	if err := s.balance(t, u, v, spare); err != nil {
		return false, err
	}
	if err := s.addGiven(t, spare); err != nil {
		return false, err
	}
	diffusivities := slices.Clone(s.diffusivities.results)
	for _, g := range s.factored.groups {
		for i, f := range g.fields {
			vec.Axpy(s.shift*g.capacities[i], s.of(u, f), s.of(spare, f))
		}
		for _, m := range g.means {
			row, col := g.fields[m.row], g.fields[m.col]
			if m.axis == inSource {
				vec.Axpy(-m.value, s.of(u, col), s.of(spare, row))
			} else {
				remove(find(s.diffusion, diffusivities, row, m.axis, formula.Field(col, m.axis)), m.value, nil, 0, s.shape)
				s.diffusivities.known = false
			}
		}
	}
	s.addTerms(spare, u, s.diffusion, diffusivities, false)
	s.precondition(spare, spare)
	if !s.iterates {
		vec.Sub(x, spare, u)
		return true, s.engine.Err()
	}
	vec.Sub(spare, spare, u)
	return true, errors.Join(s.iterate(x, spare), s.engine.Err())
}

// trustsEigenvectors reports whether P⁻¹ is so exact that it may give a whole state, and not only a correction. A series' is. On cells,
// rounding in the largest eigenvalue acts on the state as a rate, and the conditions must have left no remainder.
func (s *solver) trustsEigenvectors() bool {
	const rounding = 1e-16
	if !slices.ContainsFunc(s.axes, func(a *axis) bool { return a.family == legendre }) {
		return true
	}
	if !s.exact {
		return false
	}
	fastest := 0.0
	for _, g := range s.factored.groups {
		for _, m := range g.means {
			if g.layer != nil || g.capacities[m.row] == 0 {
				return false
			}
			if m.axis != inSource {
				fastest += math.Abs(m.value) * vec.MaxAbs(g.bases[m.axis].values) / g.capacities[m.row]
			}
		}
	}
	return rounding*fastest*(s.model.End-s.model.Start) < s.negligibleShare
}

// addGiven adds what the conditions contribute whatever the state is. If there are any, the diffusivities are constant.
func (s *system) addGiven(t float64, r []float64) error {
	for _, term := range s.diffusion {
		s.addHeld(s.of(r, term.row), valueOf(term.coefficient), s.operators[term.of.Index][term.axis].pull, term.of)
	}
	for _, f := range s.faces {
		if err := s.addInflows(t, r, f, func(formula.Var) []float64 { return []float64{0} }); err != nil {
			return err
		}
	}
	return nil
}
