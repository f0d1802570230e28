package spectral

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dense"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	mostIterations = 40
	// converged is the error that Newton's method may leave, as a share of what a step may make.
	converged = 0.05
)

// stage is the workspace for solving u − γF(t, u) = r.
type stage struct {
	cache        []factors
	latest       *factors // those of the last solve with γ > 0
	damps        bool     // whether the scheme damps stiff components
	solves       int
	breaks       int // how many breaks in time have passed
	haveJacobian bool

	residual, correction, guess []float64
	ends                        []float64 // the residuals of the links, and then the corrections to the end values
	pair                        [2]float64
	inverter                    *dense.Inverter
	pivotWeights                []float64
}

func newStage(patchSize int, scheme sdk.Scheme) stage {
	// A multistep method uses one γ at a time, and zero; others may cycle through several.
	slots := 12
	if scheme.Multistep != nil {
		slots = 2
	}
	damps := scheme.Stability == sdk.StifflyStable || scheme.Stability == sdk.LStable
	return stage{damps: damps, cache: make([]factors, slots), inverter: dense.NewInverter(patchSize), pivotWeights: make([]float64, patchSize)}
}

func (g *stage) resize(values, ends int) {
	g.residual, g.correction, g.guess = resized(g.residual, values), resized(g.correction, values), resized(g.guess, values)
	g.ends = resized(g.ends, ends)
	g.forget()
}

func (g *stage) forget() {
	g.haveJacobian = false
	for i := range g.cache {
		g.cache[i].valid = false
	}
}

// factorsFor returns the factors kept for γ, or else room for them, marked invalid. The first slot is for γ = 0.
func (g *stage) factorsFor(gamma float64) *factors {
	if gamma == 0 {
		return &g.cache[0]
	}
	g.solves++
	oldest := &g.cache[1]
	for i := 1; i < len(g.cache); i++ {
		k := &g.cache[i]
		if k.valid && math.Abs(k.gamma-gamma) <= 1e-13*gamma {
			k.used, g.latest = g.solves, k
			return k
		}
		if oldest.valid && (!k.valid || k.used < oldest.used) {
			oldest = k
		}
	}
	oldest.valid, oldest.used, g.latest = false, g.solves, oldest
	return oldest
}

func (s *system) Solve(t, gamma float64, r, u []float64) error {
	for breaks := s.task.Timeline.Breaks; s.breaks < len(breaks) && t >= breaks[s.breaks].After; s.breaks++ {
		if !s.equations.constant {
			s.forget()
		}
		s.easing.measured = false
	}
	// The first solve after a start is of the state there, or all but.
	if s.equations.steep && !s.easing.measured {
		since := s.model.Start
		if s.breaks > 0 {
			since = s.task.Timeline.Breaks[s.breaks-1].After
		}
		s.measureGaps(since, u)
	}
	k := s.factorsFor(gamma)
	if s.equations.constant && s.averager == nil {
		return s.iterate(k, t, gamma, r, u)
	}
	return s.newton(k, t, gamma, r, u)
}

// newton iterates with the factors at hand for as long as they converge quickly.
func (s *system) newton(k *factors, t, gamma float64, r, u []float64) error {
	copy(s.guess, u)
	stale := k.valid
	last, setbacks := 0.0, 0
	for range mostIterations {
		fresh := !k.valid
		err := s.iterate(k, t, gamma, r, u)
		if err != nil && (last == 0 || !errors.Is(err, sdk.ErrRetry)) || err == nil && fresh && s.equations.affine && s.averager == nil {
			k.rate = 0.1
			return err
		}
		size := s.correctionSize(u)
		switch {
		case stale && (err != nil || last > 0 && size > last):
			copy(u, s.guess)
			stale, k.valid, last = false, false, 0
			continue
		case err != nil: // the last correction led out of a formula's domain, so take half of it back
			if setbacks++; setbacks > 6 {
				return err
			}
			vec.Affine(s.correction, 0.5, s.correction, 0)
			vec.Sub(u, u, s.correction)
			k.valid = false
			continue
		case last > 0:
			k.rate = max(size/last, 0.01)
		case fresh:
			k.rate = 0.015
		default:
			k.rate = min(1.5*k.rate, 1)
		}
		if size*min(2*k.rate, 1) <= converged || fresh && last > 0 && size <= 1 {
			return nil
		}
		if last > 0 && size > last {
			if setbacks += 2; setbacks > 6 {
				break
			}
		}
		if last > 0 && k.rate > 0.1 {
			stale, k.valid = false, false
		}
		last = size
	}
	k.valid = false
	return errNewton
}

// iterate makes one Newton correction to u, factoring first if need be. If it fails, u is unchanged.
func (s *system) iterate(k *factors, t, gamma float64, r, u []float64) error {
	err := s.loadResiduals(k, t, gamma, r, u)
	if errors.Is(err, errUndefined) {
		// A removable 0/0 at this very instant is gone a rounding error earlier.
		err = s.loadResiduals(k, max(math.Nextafter(t, math.Inf(-1))-1e-30*(s.model.End-s.model.Start), s.model.Start), gamma, r, u)
	}
	if err != nil {
		return err
	}
	s.solveLinear(k)
	vec.Add(u, u, s.correction)
	return nil
}

func (s *system) loadResiduals(k *factors, t, gamma float64, r, u []float64) error {
	s.load(t, u)
	if err := s.evaluate(gamma > 0); err != nil {
		return err
	}
	if !k.valid {
		if err := s.factor(k, gamma); err != nil {
			return err
		}
	}
	vec.Sub(s.residual, r, u)
	if gamma > 0 {
		vec.Axpy(gamma, s.rates.value.store, s.residual)
	}
	s.clearEnds(s.residual)
	s.linkResiduals(k.links, s.ends, s.residual)
	s.ease(t)
	if !vec.Finite(s.residual) || !vec.Finite(s.ends) {
		k.valid = k.valid && s.equations.constant
		return s.notFinite()
	}
	return nil
}

// correctionSize measures the last correction against what Newton's method must reach.
func (s *system) correctionSize(u []float64) float64 {
	size := 0.0
	for f, allowed := range s.allowedNewton {
		magnitude := vec.MaxAbs(u[f*s.nodes:][:s.nodes]) // which may be new to the range
		if allowed = max(allowed, 1e-13*magnitude); s.least[f] == 0 {
			allowed = max(allowed, 1e-3*magnitude) // scouting
		}
		size = max(size, vec.MaxAbs(s.correction[f*s.nodes:][:s.nodes])/allowed)
	}
	return size
}
