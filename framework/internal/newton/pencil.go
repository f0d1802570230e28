package newton

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// complexShifts is the number whose factors are kept: those of the longest table, or of a few sizes of step of a usual one.
const complexShifts = 8

// pencil shows a system to the integrators that do their own linear algebra. Its factors are apart
// from those of [Solver.Solve], which takes a new Jacobian whenever it likes.
type pencil struct {
	*Solver
	form march.Form
	// t, u and v are the point of the linearisation, if one is chosen.
	t      float64
	u, v   []float64
	chosen bool
	// applied is set once the system has been linearised there. That is its latest while the solver's count of them is still seen.
	applied bool
	seen    int

	reals     cache
	complexes []*complexFactors // the last used first
	shifted   linear.Shifted
	// implicit solves the system's own implicit part, if that has been asked for on this mesh and there is one.
	implicit *Solver
	asked    bool
}

type complexFactors struct {
	linear.ComplexSolver
	shift complex128
	valid bool
}

// Pencil makes the solver a [march.Linearisable].
func (s *Solver) Pencil() march.Pencil {
	if s.pencil == nil {
		s.pencil = &pencil{Solver: s, reals: cache{equations: s.system}}
		s.pencil.reshape()
	}
	return s.pencil
}

// reshape follows the system to a new mesh.
func (p *pencil) reshape() {
	p.reals.reshape(p.config.Shifts, p.config.Memory)
	shape := p.reals.shape
	_, exact := p.system.(dae.ComplexShifter)
	p.form = march.Form{Rows: shape.Rows, Constant: shape.Constant, ExactComplex: exact,
		Relaxed: shape.Rows > shape.Columns && p.config.Costly}
	p.chosen, p.applied = false, false
}

func (p *pencil) free() error {
	err := p.reals.free()
	for _, k := range p.complexes {
		err = errors.Join(err, k.Free())
	}
	if part := p.implicit; part != nil {
		p.Residuals, p.Factorisations = p.Residuals+part.Residuals, p.Factorisations+part.Factorisations
		err = errors.Join(err, part.Free())
	}
	p.complexes, p.implicit, p.asked = p.complexes[:0], nil, false
	return err
}

func (p *pencil) Form() march.Form { return p.form }

func (p *pencil) Residual(t float64, u, v, r []float64) error {
	p.Residuals++
	return p.orJustBefore(t, func(t float64) error { return p.system.Residual(t, u, v, r) })
}

// orJustBefore tries again a rounding error earlier, when a removable 0/0 at this very instant is gone.
func (p *pencil) orJustBefore(t float64, evaluate func(t float64) error) error {
	err := evaluate(t)
	if _, undefined := errors.AsType[*dae.Undefined](err); undefined {
		return evaluate(p.justBefore(t))
	}
	return err
}

func (p *pencil) Linearise(t float64, u, v []float64) error {
	if p.form.Constant && p.chosen {
		return nil
	}
	p.t, p.u, p.v, p.applied = t, append(p.u[:0], u...), append(p.v[:0], v...), false
	for _, k := range p.reals.entries {
		k.valid = false
	}
	for _, k := range p.complexes {
		k.valid = false
	}
	err := p.restore()
	p.chosen = err == nil
	return err
}

// restore makes the pencil's linearisation the system's latest.
func (p *pencil) restore() error {
	if p.applied && (p.seen == p.linearisations || p.form.Constant) {
		return nil
	}
	err := p.orJustBefore(p.t, func(t float64) error { return p.system.Linearise(t, p.u, p.v) })
	if err == nil {
		p.applied, p.seen = true, p.linearisations
	}
	return err
}

func (p *pencil) Mass(x, y []float64) error {
	err := p.restore()
	if err == nil {
		p.system.Mass(x, y)
	}
	return err
}

func (p *pencil) factored(shift float64) (*factors, error) {
	// Factors that are out of date make room before any more is taken.
	entries := p.reals.entries
	if i := slices.IndexFunc(entries, func(k *factors) bool { return !k.valid }); i >= 0 &&
		!slices.ContainsFunc(entries, func(k *factors) bool { return math.Abs(k.shift-shift) <= sameShift*shift }) {
		entries[i].shift = shift
	}
	k, err := p.reals.factorsFor(shift)
	if err == nil && !k.valid {
		if err = p.restore(); err == nil {
			p.Factorisations++
			err = k.Factor(k.shift)
		}
		k.valid = err == nil
	}
	p.stages.latest = k // for Filter
	return k, err
}

func (p *pencil) Solve(shift float64, x, b []float64) error {
	k, err := p.factored(shift)
	if err != nil {
		return err
	}
	return k.Solve(x, b)
}

func halves(v []float64) linear.Complex { return linear.Complex{Re: v[:len(v)/2], Im: v[len(v)/2:]} }

func (p *pencil) SolveComplex(shift complex128, near float64, x, b []float64) error {
	if p.form.ExactComplex {
		k, err := p.complexFactored(shift)
		if err != nil {
			return err
		}
		return k.Solve(halves(x), halves(b))
	}
	k, err := p.factored(near)
	if err == nil {
		err = p.restore()
	}
	if err != nil {
		return err
	}
	return p.shifted.Solve(k, p.system.Mass, shift-complex(near, 0), halves(x), halves(b))
}

func (p *pencil) complexFactored(shift complex128) (*complexFactors, error) {
	i := slices.IndexFunc(p.complexes, func(k *complexFactors) bool {
		return k.valid && math.Abs(real(k.shift)-real(shift))+math.Abs(imag(k.shift)-imag(shift)) <= sameShift*real(shift)
	})
	found := i >= 0
	if !found {
		// Those of one step are kept whatever they take. A complex factorisation is twice the size of a real one.
		spare := float64(len(p.complexes)) * 2 * p.reals.shape.FactorBytes
		if i = len(p.complexes) - 1; i < 0 || p.complexes[i].valid && i+1 < complexShifts &&
			(spare < p.config.Memory || !sameDirection(p.complexes[i].shift, shift)) {
			solver, err := p.system.(dae.ComplexShifter).NewComplexSolver()
			if err != nil {
				return nil, err
			}
			p.complexes, i = append(p.complexes, &complexFactors{ComplexSolver: solver}), i+1
		}
	}
	k := p.complexes[i]
	copy(p.complexes[1:], p.complexes[:i])
	if p.complexes[0] = k; found {
		return k, nil
	}
	k.valid = false
	if err := p.restore(); err != nil {
		return nil, err
	}
	p.Factorisations++
	if err := k.Factor(shift); err != nil {
		return nil, err
	}
	k.shift, k.valid = shift, true
	return k, nil
}

// sameDirection reports whether two shifts are one eigenvalue of a table, over different steps.
func sameDirection(a, b complex128) bool { return math.Abs(cmplx.Phase(a/b)) <= sameShift }

func (p *pencil) Norm(correction, u []float64) float64 { return p.config.Norm(p.system, correction, u) }

func (p *pencil) ImplicitPart() (sdk.System, error) {
	if splitter, ok := p.system.(dae.Splitter); ok && !p.asked {
		if part := splitter.ImplicitPart(); part != nil {
			p.implicit = New(part, p.config)
		}
	}
	if p.asked = true; p.implicit == nil {
		return nil, nil
	}
	return p.implicit, nil
}

func (p *pencil) Evolve(h float64, forcing [][]float64, w, lw []float64) error {
	if evolver, ok := p.system.(dae.Evolver); ok {
		return evolver.Evolve(h, forcing, w, lw)
	}
	return errors.ErrUnsupported
}

func (p *pencil) SpectralRadius(t float64, u []float64) (float64, error) {
	if bounded, ok := p.system.(dae.Bounded); ok {
		return bounded.SpectralRadius(t, u)
	}
	return 0, errors.ErrUnsupported
}
