package newton

import (
	"errors"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// allowed is the unit of the norm.
const allowed = 1e-10

// pair is 2·y′ = f(z) with the constraint 0 = 3y − z, so that M = diag(2, 0).
type pair struct {
	f, slope func(z float64) float64
	constant bool
	// held is set for the constraint alone.
	held bool
	// jacobian is f′ at the latest linearisation, and live counts the solvers that are not freed.
	jacobian float64
	live     int
}

func decay() *pair {
	return &pair{f: func(z float64) float64 { return -z }, slope: func(float64) float64 { return -1 }, constant: true}
}

func cubic() *pair {
	return &pair{f: func(z float64) float64 { return -z * z * z }, slope: func(z float64) float64 { return -3 * z * z }}
}

func (p *pair) Shape() dae.Shape {
	return dae.Shape{Rows: 2, Columns: 2, Affine: p.constant, Constant: p.constant, FactorCost: 5, FactorBytes: 100}
}

func (p *pair) Residual(_ float64, u, v, r []float64) error {
	if r[0], r[1] = 0, 3*u[0]-u[1]; !p.held {
		r[0] = p.f(u[1]) - 2*v[0]
	}
	return nil
}

func (p *pair) Linearise(_ float64, u, _ []float64) error {
	p.jacobian = p.slope(u[1])
	return nil
}

func (p *pair) Rate(_ float64, u, v []float64) error {
	v[0], v[1] = p.f(u[1])/2, 0
	return nil
}

func (p *pair) NewSolver() (linear.Solver, error) {
	p.live++
	return &cramer{of: p}, nil
}

func (p *pair) MaxNorms(x, norms []float64) { norms[0] = vec.MaxAbs(x) }
func (p *pair) Mass(x, y []float64)         { y[0], y[1] = 2*x[0], 0 }
func (p *pair) Constraints() dae.Equations  { return &pair{slope: p.slope, held: true, constant: true} }

// cramer solves with the rows (a, b) and (−3, 1).
type cramer struct {
	of   *pair
	a, b float64
}

func (c *cramer) Factor(shift float64) error {
	if c.a, c.b = 2*shift, -c.of.jacobian; c.of.held {
		c.a, c.b = 1, 0
	}
	if c.a+3*c.b == 0 {
		return dae.ErrSingular
	}
	return nil
}

func (c *cramer) Solve(x, b []float64) error {
	determinant := c.a + 3*c.b
	x[0], x[1] = (b[0]-c.b*b[1])/determinant, (c.a*b[1]+3*b[0])/determinant
	return nil
}

func (c *cramer) Free() error {
	c.of.live--
	return nil
}

func newSolver(p *pair, config Config) *Solver {
	config.End, config.Norm = 1, func(_ dae.Equations, correction, _ []float64) float64 { return vec.MaxAbs(correction) / allowed }
	return New(p, config)
}

// step takes one of backward Euler from y, and checks the stage equation and the constraint.
func step(t *testing.T, s *Solver, p *pair, gamma, y float64) float64 {
	t.Helper()
	u := []float64{y, 3 * y}
	if err := s.Solve(0, gamma, []float64{y, 3 * y}, u); err != nil {
		t.Fatal(err)
	}
	// The defect over its derivative is the error, to first order.
	if e := (2*(u[0]-y) - gamma*p.f(u[1])) / (2 - 3*gamma*p.slope(u[1])); !(math.Abs(e) < allowed && math.Abs(3*u[0]-u[1]) < allowed) {
		t.Fatalf("a step of %v from %v gave %v, whose error is %.1e", gamma, y, u, e)
	}
	return u[0]
}

func TestAConstantSystemIsFactoredOnceForEachShiftThatFits(t *testing.T) {
	for _, c := range []struct {
		config Config
		want   int
	}{{Config{Shifts: 2, Memory: 100}, 2}, {Config{Shifts: 1, Memory: 100}, 10}, {Config{Shifts: 2, Memory: 99}, 10}} {
		p := decay()
		s := newSolver(p, c.config)
		for i := range 10 {
			step(t, s, p, 0.1*float64(1+i%2), 1)
		}
		if s.Counts != (Counts{Residuals: 10, Factorisations: c.want}) {
			t.Errorf("%+v: %+v", c.config, s.Counts)
		}
		if err := s.Remeshed(); err != nil || p.live != 0 {
			t.Errorf("%d solvers outlive their mesh (%v)", p.live, err)
		}
		if step(t, s, p, 0.2, 1); s.Factorisations != c.want+1 {
			t.Error("factors served on another mesh")
		}
	}
}

func TestFactorsAreKeptWhileTheyContract(t *testing.T) {
	p := cubic()
	s, y := newSolver(p, Config{}), 0.3
	for range 100 {
		y = step(t, s, p, 1e-3, y)
	}
	if s.Factorisations != 1 || s.Residuals > 400 {
		t.Errorf("100 mild steps took %+v", s.Counts)
	}
	// Far from where they were made, the same factors make the corrections grow.
	if step(t, s, p, 1e-3, 10); s.Factorisations == 1 {
		t.Error("stale factors were kept")
	}
}

func TestAStageWithNoSolutionAsksForAShorterStep(t *testing.T) {
	p := &pair{f: math.Exp, slope: math.Exp}
	s := newSolver(p, Config{})
	if err := s.Solve(0, 1, []float64{0, 0}, []float64{0, 0}); !errors.Is(err, sdk.ErrRetry) {
		t.Errorf("2y = exp(3y) gave %v", err)
	}
	step(t, s, p, 0.01, 0)
}

// The constraint is met by the system's own rows, or else by a step too short to move what has mass.
func TestASingularMassGivesAConsistentStateAndRate(t *testing.T) {
	for _, c := range []struct{ instant, algebraicRate float64 }{{0, 0}, {1e20, -40.5}} {
		s, r := newSolver(cubic(), Config{Instant: c.instant}), []float64{1, -7}
		u, v := make([]float64, 2), make([]float64, 2)
		if err := errors.Join(s.Solve(0, 0, r, u), s.Rate(0, r, v)); err != nil {
			t.Fatal(err)
		}
		if !(math.Hypot(u[0]-1, u[1]-3) < allowed && math.Hypot(v[0]+13.5, v[1]-c.algebraicRate) < allowed) {
			t.Errorf("with the instant %g, the state is %v and its rate %v", c.instant, u, v)
		}
	}
}

func TestFilterDampsAnErrorAsTheStepDoes(t *testing.T) {
	p := decay()
	s := newSolver(p, Config{})
	want := step(t, s, p, 4, 1)
	if e, err := s.Filter([]float64{1, 99}); err != nil || !(math.Abs(e[0]-want) < 1e-15) {
		t.Errorf("got %v, want %v (%v)", e, want, err)
	}
}

// Whole corrections diverge on the arctangent from beyond 1.39.
func TestDampingFindsARootFromAfarAndItsSlowestRate(t *testing.T) {
	p := &pair{f: func(z float64) float64 { return -math.Atan(z) }, slope: func(z float64) float64 { return -1 / (1 + z*z) }}
	s, u, root := newSolver(p, Config{}), []float64{10, 30}, Root{Rescale: func([]float64) error { return nil }}
	if err := s.Damped(root, u); err != nil || !(vec.MaxAbs(u) < allowed) {
		t.Fatalf("got %v (%v)", u, err)
	}
	if rate, err := s.SlowestRate(root, u); err != nil || !(math.Abs(rate-1.5) < 1e-9) {
		t.Errorf("the rate is %v, and not 1.5 (%v)", rate, err)
	}
}
