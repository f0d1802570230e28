// Package newton solves the implicit stages M(t, u)·(u − r) = γ·F(t, u) of any discretisation.
//
// With the shift σ = 1/γ, the residual R = F − M·v and J = ∂R/∂u, each correction x to u solves
//
//	(σM − J)·x = R(t, u, σ·(u − r)).
//
// It is the simplified Newton iteration of Hairer and Wanner (Solving Ordinary Differential Equations II,
// section IV.8): factors are kept from stage to stage, and the contraction θ of successive corrections says
// both when to stop and when new factors would pay. With more rows than unknowns it is Gauss–Newton.
package newton

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostIterations is only a backstop, since an iteration that does not contract runs out of patience first.
	mostIterations = 40
	// converged is the error that the iteration may leave, in units of its norm.
	converged = 0.05
	// patience is the number of halvings of a correction, or twice that of corrections that grow, after which a shorter step is the better remedy.
	patience = 6
	// freshContraction is assumed of factors made at the present iterate, until one is measured; none is believed below leastContraction.
	freshContraction, leastContraction = 0.02, 0.01
	// exactContraction is assumed of the factors of an affine problem once time has moved on.
	exactContraction = 0.1
	// ageing multiplies the assumed contraction at each stage that does not measure it, so that one soon does.
	ageing = 1.4
	// overflow is a size that no correction reaches, and whose products still do not overflow.
	overflow = 1e200
	// worstContraction is the slowest with which factors are kept, however dear new ones are.
	worstContraction = 0.5
	// hair, as a share of the run, moves a time near zero by more than the gap to the next number, whose powers would underflow.
	hair = 1e-30
)

// Config is what a [Solver] needs beside its system.
type Config struct {
	// Norm measures a correction that has led to u; 1 is the error that a step may make.
	Norm func(equations dae.Equations, correction, u []float64) float64
	// Shifts is the number of values of γ that the integrator cycles through, and Memory the bytes that spare factors may take.
	Shifts int
	Memory float64
	// Costly is the trait of that name.
	Costly bool
	// Start and End are the span of the run.
	Start, End float64
	// Instant, if set, is a shift so large that nothing with mass moves. It serves in place of the system's own constraints and rates.
	Instant float64
}

// Counts is the work of a solver.
type Counts struct {
	// Residuals counts the evaluations of F.
	Residuals, Factorisations int
}

// Solver shows a system to an integrator, as an [sdk.System].
type Solver struct {
	Counts
	config              Config
	system              dae.System
	stages, constraints cache
	// distant holds the factors that [Solver.Damp] uses.
	distant        cache
	linearisations int
	pencil         *pencil // nil unless the integrator has asked for it

	residual, correction, guess, slope, consistent []float64
}

// New returns a solver for a system on its present mesh.
func New(system dae.System, config Config) *Solver {
	s := &Solver{config: config, system: system}
	s.stages.equations, s.constraints.equations = system, system.Constraints()
	if config.Instant > 0 {
		s.constraints.equations = instantaneous{system, config.Instant}
	}
	s.distant.equations = system
	s.resize()
	return s
}

// Remeshed follows the system to a new mesh.
func (s *Solver) Remeshed() error {
	err := s.Free()
	if s.resize(); s.pencil != nil {
		s.pencil.reshape()
	}
	return err
}

// Free releases every factorisation.
func (s *Solver) Free() (err error) {
	if s.pencil != nil {
		err = s.pencil.free()
	}
	return errors.Join(err, s.stages.free(), s.constraints.free(), s.distant.free())
}

func (s *Solver) resize() {
	s.stages.reshape(s.config.Shifts, s.config.Memory)
	s.constraints.reshape(1, 0)
	s.distant.reshape(1, 0)
	shape := s.stages.shape
	s.residual = vec.Resized(s.residual, max(shape.Rows, s.constraints.shape.Rows))
	for _, v := range []*[]float64{&s.correction, &s.guess, &s.slope, &s.consistent} {
		*v = vec.Resized(*v, shape.Columns)
	}
}

// Distrust makes each set of factors prove itself before it is relied on, as after a jump in the coefficients.
func (s *Solver) Distrust() {
	s.stages.distrust()
	s.constraints.distrust()
}

// Solve finds u with M(t, u)·(u − r) = γ·F(t, u), starting from the u given. For γ = 0 that is r with
// its algebraic unknowns made consistent.
func (s *Solver) Solve(t, gamma float64, r, u []float64) error {
	if gamma == 0 {
		copy(u, r)
		return s.solve(&s.constraints, t, 0, r, u)
	}
	return s.solve(&s.stages, t, 1/gamma, r, u)
}

// Rate stores M⁻¹F in f, at the state that is consistent with u.
func (s *Solver) Rate(t float64, u, f []float64) error {
	if err := s.Solve(t, 0, u, s.consistent); err != nil {
		return err
	}
	s.Residuals++
	if s.config.Instant > 0 {
		return s.singularRate(t, s.consistent, f)
	}
	return s.system.Rate(t, s.consistent, f)
}

// Filter returns (M − γJ)⁻¹·M·e for the γ of the latest stage: what is left of an error once the
// step has damped it (Hairer and Wanner, IV.8.19). It lasts until the next call of any method.
func (s *Solver) Filter(e []float64) ([]float64, error) {
	if k := s.stages.latest; k != nil && k.valid {
		return s.filter(k, e)
	}
	return e, nil
}

// Damp is [Solver.Filter] for any γ, with factors of its own. The equations are constant, and a stage has been solved.
func (s *Solver) Damp(gamma float64, e []float64) ([]float64, error) {
	k, err := s.distant.factorsFor(1 / gamma)
	if err == nil && !k.valid {
		s.Factorisations++
		err = k.Factor(k.shift)
		k.valid = err == nil
	}
	if err != nil {
		return nil, err
	}
	return s.filter(k, e)
}

func (s *Solver) filter(k *factors, e []float64) ([]float64, error) {
	if projector, ok := k.Solver.(dae.Projector); ok {
		if done, err := projector.Filter(s.correction, e); done {
			return s.correction, err
		}
	}
	b := s.residual[:s.stages.shape.Rows]
	s.system.Mass(e, b)
	vec.Affine(b, k.shift, b, 0)
	return s.correction, k.Solve(s.correction, b)
}

// stage is the equation R(t, u, σ·(u − r)) = 0, with the factors that serve it.
type stage struct {
	*cache
	*factors
	t float64
	r []float64
}

func (s *Solver) solve(c *cache, t, shift float64, r, u []float64) error {
	k, err := c.factorsFor(shift)
	if err != nil {
		return err
	}
	if c.shape.Constant {
		return s.correct(stage{c, k, t, r}, u)
	}
	return s.iterate(stage{c, k, t, r}, u)
}

// iterate corrects u with the factors at hand for as long as that is cheaper than making new ones.
func (s *Solver) iterate(g stage, u []float64) error {
	copy(s.guess, u)
	// inherited is set while the factors are those of an earlier stage, and first until there is a last correction, whose size is last.
	inherited, first, last, setbacks := g.valid, true, 0.0, 0
	for range mostIterations {
		fresh := !g.valid
		err := s.correct(g, u)
		if err != nil && (first || !errors.Is(err, sdk.ErrRetry)) {
			return err
		}
		if err == nil && fresh && g.shape.Affine {
			g.contraction = exactContraction
			return nil
		}
		size := s.config.Norm(g.equations, s.correction, u)
		switch {
		case inherited && (err != nil || !first && size > last):
			copy(u, s.guess)
			inherited, g.valid, first = false, false, true
			continue
		case err != nil: // the last correction led out of a formula's domain, so take half of it back
			if setbacks++; setbacks > patience {
				return err
			}
			vec.Affine(s.correction, 0.5, s.correction, 0)
			vec.Sub(u, u, s.correction)
			g.valid = false
			continue
		case !first:
			g.contraction = max(size/last, leastContraction)
		case fresh:
			g.contraction = freshContraction
		default:
			g.contraction = min(ageing*g.contraction, 1)
		}
		// The error left is size·θ/(1 − θ), which is at most 2θ·size while θ ≤ 1/2.
		if size*min(2*g.contraction, 1) <= converged || fresh && !first && size <= 1 {
			return nil
		}
		if !first && size > last {
			if setbacks += 2; setbacks > patience {
				break
			}
		}
		if !first && (g.contraction > worstContraction || size*math.Pow(g.contraction, g.shape.FactorCost) > converged) {
			inherited, g.valid = false, false
		}
		first, last = false, size
	}
	g.valid = false
	return dae.ErrNewton
}

// correct makes one Newton correction to u, factoring first if need be. If it fails, u is unchanged.
func (s *Solver) correct(g stage, u []float64) error {
	vec.Sub(s.slope, u, g.r)
	vec.Affine(s.slope, g.shift, s.slope, 0)
	corrector, ok := g.Solver.(dae.Corrector)
	if projector, projects := g.Solver.(dae.Projector); projects && !g.valid {
		g.valid = projector.Projects(g.shift)
	}
	if ok && g.valid {
		// A formula with no value is left to the usual way, which knows what to do about it.
		if done, err := corrector.Correct(g.t, u, s.slope, s.correction, s.residual[:g.shape.Rows]); done {
			s.Residuals++
			return s.apply(u, err)
		}
	}
	err := s.prepare(g, u)
	if err != nil {
		if _, undefined := errors.AsType[*dae.Undefined](err); undefined {
			// A removable 0/0 at this very instant is gone a rounding error earlier, even at t = 0.
			g.t = s.justBefore(g.t)
			g.valid = g.valid && g.shape.Constant
			err = s.prepare(g, u)
		}
	}
	if err == nil {
		err = g.Solve(s.correction, s.residual[:g.shape.Rows])
	}
	return s.apply(u, err)
}

// apply adds the correction to u, unless finding it failed.
func (s *Solver) apply(u []float64, err error) error {
	if err != nil {
		return err
	}
	if !(vec.MaxAbs(s.correction) < overflow) {
		return dae.ErrOverflow
	}
	vec.Add(u, u, s.correction)
	return nil
}

func (s *Solver) justBefore(t float64) float64 {
	return max(math.Nextafter(t, math.Inf(-1))-hair*(s.config.End-s.config.Start), s.config.Start)
}

// prepare evaluates the residual at u, and makes sure of the factors.
func (s *Solver) prepare(g stage, u []float64) error {
	if !g.valid && !g.linearised {
		s.linearisations++
		if err := g.equations.Linearise(g.t, u, s.slope); err != nil {
			return err
		}
		g.linearised = g.shape.Constant
	}
	if g.cache == &s.stages {
		s.Residuals++
	}
	if err := g.equations.Residual(g.t, u, s.slope, s.residual[:g.shape.Rows]); err != nil || g.valid {
		return err
	}
	if g.cache == &s.stages {
		s.Factorisations++
	}
	err := g.Factor(g.shift)
	g.valid = err == nil
	return err
}
