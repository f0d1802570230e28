package hdg

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/hdg/frontal"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	mostIterations = 25
	// converged is the error that Newton's method may leave, as a share of what a step may make.
	converged = 0.1
)

// stage is the workspace for solving u − γF(t, u) = r.
type stage struct {
	cache []*factors
	// latest is the entry of the latest solve.
	latest *factors
	solves int
	breaks int // how many breaks in time have passed

	residual, correction, guess, spareState []float64
}

// factors are those of J − I/γ, for a Jacobian J that may be stale.
type factors struct {
	*frontal.Factors
	gamma float64
	valid bool
	used  int
	// rate is the factor by which an iteration last shrank the error.
	rate float64
}

func (g *stage) resize(rows int) {
	for _, v := range []*[]float64{&g.residual, &g.correction, &g.guess, &g.spareState} {
		*v = resized(*v, rows)
	}
}

// release frees the factors on the back end, even after the run is cancelled.
func (s *system) release() (err error) {
	for _, k := range s.cache {
		err = errors.Join(err, k.Free(context.WithoutCancel(s.ctx)))
	}
	s.cache, s.latest = nil, nil
	return err
}

// slots is the number of factorisations worth keeping, if there is room. A multistep method uses one γ at a time.
func (s *system) slots() int {
	wanted := 1.0
	switch scheme := s.task.Scheme; {
	case scheme.Stepper != nil:
		wanted = 12
	case scheme.RungeKutta != nil:
		wanted = float64(len(scheme.RungeKutta.A))
	}
	return int(min(wanted, 1+min(float64(s.task.MaxMemory)/4, 1e9)/(8*s.mesh.plan.Entries)))
}

// factorsFor returns the factors kept for γ, or else room for them, marked invalid.
func (s *system) factorsFor(gamma float64) (*factors, error) {
	s.solves++
	var oldest *factors
	for _, k := range s.cache {
		if math.Abs(k.gamma-gamma) <= 1e-12*gamma {
			k.used = s.solves
			return k, nil
		}
		if oldest == nil || k.used < oldest.used {
			oldest = k
		}
	}
	if len(s.cache) < s.slots() {
		m := s.mesh
		room, err := m.plan.Prepare(s.ctx, s.session, &s.handles, func(i, j int) []float64 {
			return m.block(m.nodes[i], m.nodes[j]).jacobian.data
		})
		if err != nil {
			return nil, err
		}
		oldest = &factors{Factors: room}
		s.cache = append(s.cache, oldest)
	}
	oldest.gamma, oldest.valid, oldest.used = gamma, false, s.solves
	return oldest, nil
}

func (s *system) Solve(t, gamma float64, r, u []float64) (err error) {
	if gamma == 0 {
		copy(u, r)
		return s.settleJoints(t, u)
	}
	for breaks := s.task.Timeline.Breaks; s.breaks < len(breaks) && t >= breaks[s.breaks].After; s.breaks++ {
		for _, k := range s.cache {
			k.rate = 1
		}
	}
	if s.latest, err = s.factorsFor(gamma); err != nil {
		return err
	}
	if s.equations.constant {
		return s.iterate(s.latest, t, r, u)
	}
	return s.newton(s.latest, t, r, u)
}

// newton iterates with the factors at hand for as long as that is cheaper than making new ones.
func (s *system) newton(k *factors, t float64, r, u []float64) error {
	copy(s.guess, u)
	stale, last, setbacks := k.valid, 0.0, 0
	for range mostIterations {
		fresh := !k.valid
		err := s.iterate(k, t, r, u)
		if err != nil && (last == 0 || !errors.Is(err, sdk.ErrRetry)) || err == nil && fresh && s.equations.affine {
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
			if setbacks++; setbacks > 4 {
				return err
			}
			vec.Affine(s.correction, 0.5, s.correction, 0)
			vec.Sub(u, u, s.correction)
			continue
		case last > 0:
			k.rate = max(size/last, 0.01)
		case fresh:
			k.rate = 0.05
		default:
			k.rate = min(1.3*k.rate, 1)
		}
		if size*min(2*k.rate, 1) <= converged || fresh && last > 0 && size <= 1 {
			return nil
		}
		if last > 0 && size > last {
			if setbacks += 2; setbacks > 4 {
				break
			}
		}
		if last > 0 && (k.rate > 0.5 || size*math.Pow(k.rate, 5) > converged) {
			stale, k.valid = false, false
		}
		last = size
	}
	k.valid = false
	return errNewton
}

// iterate makes one Newton correction to u, factoring first if need be. If it fails, u is unchanged.
func (s *system) iterate(k *factors, t float64, r, u []float64) error {
	residual := s.residual
	err := s.balance(t, u, residual)
	if errors.Is(err, errUndefined) {
		// A removable 0/0 at this very instant is gone a rounding error earlier.
		t = max(math.Nextafter(t, math.Inf(-1))-1e-30*(s.model.End-s.model.Start), s.model.Start)
		err = s.balance(t, u, residual)
	}
	if err == nil && !k.valid {
		err = s.factor(k, t, u)
	}
	if err != nil {
		return err
	}
	vec.Sub(s.spareState, u, r)
	s.scalePatches(s.spareState, 1/k.gamma)
	vec.Sub(residual, s.spareState, residual)
	if err := s.solveWith(k, residual); err != nil {
		return err
	}
	if !(vec.MaxAbs(residual) < 1e200) {
		return errOverflow
	}
	copy(s.correction, residual)
	vec.Add(u, u, residual)
	return nil
}

func (s *system) solveWith(k *factors, x []float64) error {
	s.work += 1.5 * entryCost * s.mesh.plan.Entries // with the residual before it
	return k.Solve(s.ctx, x)
}

// scalePatches multiplies the patches of a state by a factor, and clears its joints.
func (s *system) scalePatches(u []float64, factor float64) {
	vec.Affine(u, factor, u, 0)
	for _, j := range s.mesh.joints {
		clear(j.all(u, s.fields))
	}
}

// linearise brings the Jacobian up to date.
func (s *system) linearise(t float64, u []float64) error {
	if s.equations.constant {
		return nil
	}
	for _, b := range s.mesh.blocks {
		copy(b.jacobian.data, b.linear.data)
	}
	into := func(row, col *patch) matrix { return s.mesh.block(row, col).jacobian }
	for _, site := range s.mesh.varying {
		if err := s.assemble(site, site.form.jacobian, t, u, into); err != nil {
			return err
		}
	}
	for _, b := range s.mesh.blocks {
		if !(vec.MaxAbs(b.jacobian.data) < 1e140) {
			return errOverflow
		}
	}
	return nil
}

func (s *system) factor(k *factors, t float64, u []float64) error {
	if err := s.linearise(t, u); err != nil {
		return err
	}
	s.result.Factorisations++
	s.work += s.mesh.plan.Flops + 4*entryCost*s.mesh.plan.Entries
	err := k.Factor(s.ctx, 1/k.gamma)
	k.valid = err == nil
	return err
}

// correctionSize measures the last correction against what Newton's method must reach.
func (s *system) correctionSize(u []float64) float64 {
	size := 0.0
	for _, p := range s.mesh.patches {
		for f, allowed := range s.allowedNewton {
			// There is no use in settling a patch far below its own error, nor a field of unknown range below its size.
			if allowed += slices.Max(p.verdicts[f].errors[:]) / 100; s.least[f] == 0 {
				allowed = max(allowed, s.newtonShare*vec.MaxAbs(p.of(u, f)))
			}
			size = max(size, height(p.of(s.correction, f))/allowed)
		}
	}
	return size
}

// height stands for the largest value of the function with these coefficients.
func height(coefficients []float64) float64 {
	return math.Abs(coefficients[0]) + 2*math.Sqrt(vec.Dot(coefficients[1:], coefficients[1:]))
}
