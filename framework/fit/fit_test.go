package fit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/fit"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// decay has the solution u = b + a·exp(−Dπ²t)·sin(πx).
const decay = `equation = "u_t = D*u_xx"
parameters = { D = 0.3, a = 1, b = 0, unused = 1 }
domain = { x = [0, 1], t = [0, 1] }
initial.u = "b + a*sin(pi*x)"
boundary.all = "u = b"`

func decayed(diffusivity, a, b float64) func(t, x float64) float64 {
	return func(t, x float64) float64 { return b + a*math.Exp(-diffusivity*math.Pi*math.Pi*t)*math.Sin(math.Pi*x) }
}

func parse(t testing.TB, text string, sets ...string) *problem.Problem {
	t.Helper()
	if example, err := examples.Read(text); err == nil {
		text = string(example)
	}
	p, err := problem.Parse("test.toml", []byte(text))
	for _, set := range sets {
		if name, value, _ := strings.Cut(set, "="); err == nil {
			err = p.Set(name, value)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// measure samples a function at some places and n times up to the end.
func measure(name string, f func(t, x float64) float64, end float64, n int, places ...float64) fit.Series {
	s := fit.Series{Name: name}
	for _, x := range places {
		for i := range n {
			t := end * float64(i+1) / float64(n)
			s.Times, s.Points, s.Values = append(s.Times, t), append(s.Points, []float64{x}), append(s.Values, f(t, x))
		}
	}
	return s
}

// solved is the first unknown of a problem, to a tolerance far below that of a fit.
func solved(t testing.TB, p *problem.Problem) func(t, x float64) float64 {
	return func(time, x float64) float64 {
		s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), Times: []float64{time}, Settings: &problem.Settings{Tolerance: 1e-8}})
		if err != nil {
			t.Fatal(err)
		}
		values, err := s.At(t.Context(), time, x)
		if err != nil {
			t.Fatal(err)
		}
		return values[0]
	}
}

func noisy(s fit.Series, sigma float64, seed uint64) fit.Series {
	random := rand.New(rand.NewPCG(seed, 17))
	s.Values = slices.Clone(s.Values)
	for i := range s.Values {
		s.Values[i] += sigma * random.NormFloat64()
	}
	return s
}

func options(names string, data ...fit.Series) fit.Options {
	o := fit.Options{Data: data, Solve: framework.Options{Plugins: stock.Plugins()}}
	for name := range strings.FieldsSeq(names) {
		o.Vary = append(o.Vary, fit.Parameter{Name: name})
	}
	return o
}

func mustFit(t testing.TB, p *problem.Problem, o fit.Options) *fit.Result {
	t.Helper()
	r, err := fit.Fit(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func checkValues(t *testing.T, r *fit.Result, share float64, want ...float64) {
	t.Helper()
	for j, e := range r.Estimates {
		if !(math.Abs(e.Value-want[j]) <= share*math.Abs(want[j])) {
			t.Errorf("%s = %.9g ± %.2g, want %v", e.Name, e.Value, e.StandardError, want[j])
		}
	}
}

func TestTwoStandardErrorsCoverTheTruth(t *testing.T) {
	const sets = 200
	p, truth := parse(t, decay), []float64{0.2, 3, 1}
	clean := measure("u", decayed(0.2, 3, 1), 1, 20, 0.2, 0.5)
	covered, warned := make([]int, len(truth)), 0
	for seed := range uint64(sets) {
		r := mustFit(t, p, options("D a b", noisy(clean, 0.03, seed)))
		warned += len(r.Warnings)
		for j, e := range r.Estimates {
			if math.Abs(e.Value-truth[j]) <= 2*e.StandardError {
				covered[j]++
			}
		}
	}
	t.Logf("of %d, covered %v", sets, covered)
	if slices.Min(covered) < sets*90/100 || slices.Max(covered) > sets*99/100 || warned > 0 {
		t.Errorf("of %d fits, %v hold the truth; %d warnings", sets, covered, warned)
	}
}

// The closed form gives the Jacobian, and so the covariance and the step that is left to the minimum.
func TestErrorsAndCorrelationsAreThoseOfTheClosedForm(t *testing.T) {
	data := noisy(measure("u", decayed(0.2, 3, 1), 1, 20, 0.2, 0.5), 0.01, 1)
	for i := range data.Values {
		data.Sigmas = append(data.Sigmas, 0.02+0.01*float64(i%3))
	}
	data.Values[3] = math.NaN()
	r := mustFit(t, parse(t, decay), options("D a b", data))
	v := r.Values()
	jacobian, residuals := mat.NewDense(len(data.Values), 3, nil), mat.NewVecDense(len(data.Values), nil)
	for i, time := range data.Times {
		if mode, sigma := decayed(v["D"], 1, 0)(time, data.Points[i][0]), data.Sigmas[i]; i != 3 {
			jacobian.SetRow(i, []float64{-math.Pi * math.Pi * time * v["a"] * mode / sigma, mode / sigma, 1 / sigma})
			residuals.SetVec(i, (data.Values[i]-v["b"]-v["a"]*mode)/sigma)
		}
	}
	var normal, covariance mat.Dense
	var step mat.VecDense
	normal.Mul(jacobian.T(), jacobian)
	if err := errors.Join(covariance.Inverse(&normal), step.SolveVec(jacobian, residuals)); err != nil {
		t.Fatal(err)
	}
	for j, e := range r.Estimates {
		want := math.Sqrt(covariance.At(j, j))
		correlation := covariance.At(j, 0) / want / math.Sqrt(covariance.At(0, 0))
		if math.Abs(e.StandardError/want-1) > 0.01 || math.Abs(step.AtVec(j)) > 0.02*want || math.Abs(r.Correlations[0][j]-correlation) > 0.005 {
			t.Errorf("%+v with correlation %g; want ± %g, %g, and a step of %g is left", e, r.Correlations[0][j], want, correlation, step.AtVec(j))
		}
	}
	if chi := mat.Dot(residuals, residuals) / 36; r.Measurements != 39 || math.Abs(r.ReducedChiSquare/chi-1) > 1e-3 || !math.IsNaN(r.Model[0][3]) {
		t.Errorf("%d measurements, reduced χ² %g, want %g", r.Measurements, r.ReducedChiSquare, chi)
	}
}

func TestExactDataFromFarStarts(t *testing.T) {
	data := measure("u", decayed(0.2, 3e4, -5e3), 1, 10, 0.2, 0.5)
	for _, start := range []string{"D=0.001 a=1", "D=1 a=1e6 b=1e5", "D=0.3 a=-100 b=0.01", "a=0"} {
		t.Run(start, func(t *testing.T) {
			r := mustFit(t, parse(t, decay, strings.Fields(start)...), options("D a b", data))
			checkValues(t, r, 2e-5, 0.2, 3e4, -5e3)
			// With no noise, all the uncertainty is the solver's.
			if e := r.Estimates[0]; math.Abs(e.Value-0.2) > 2*e.StandardError || e.StandardError > 1e-5 || r.Warnings != nil {
				t.Errorf("%+v, %v", e, r.Warnings)
			}
		})
	}
}

func TestKindsOfParameter(t *testing.T) {
	const bar = `equation = "u_t = (k*u_x)_x + q - r*exp(-E/(300 + 10*u))"
parameters = { k = "if(x < joint, 1, 0.2)*(1 + beta*u)", joint = 0.5, beta = 0, q = 0, r = 0, E = 9000, L = 1, off = 2 }
domain = { x = [0, "L"], t = [0, 1] }
initial.u = 0
boundary = { left = "u = if(t < off, 1 - exp(-20*t), 0)", right = "u_n = 0" }`
	for _, c := range []struct {
		name, others string
		start, truth float64
	}{
		{"beta", "", 0, 0.7}, {"q", "", 0, 0.4}, {"L", "", 1.2, 0.9}, {"joint", "", 0.5, 0.37}, {"off", "", 0.45, 0.41}, {"E", "r=1e13", 9300, 9000},
	} {
		t.Run(c.name, func(t *testing.T) {
			with := func(v float64) *problem.Problem {
				return parse(t, bar, append(strings.Fields(c.others), fmt.Sprint(c.name, "=", v))...)
			}
			data := measure("u", solved(t, with(c.truth)), 1, 4, 0.25, 0.7)
			data.Sigmas = slices.Repeat([]float64{1e-3}, len(data.Values))
			r := mustFit(t, with(c.start), options(c.name, data))
			checkValues(t, r, 1e-4, c.truth)
			// The standard error is σ/‖∂u/∂p‖, here from two solves far enough apart.
			h, squares := 1e-3*c.truth, 0.0
			above, below := solved(t, with(c.truth+h)), solved(t, with(c.truth-h))
			for i, time := range data.Times {
				squares += math.Pow((above(time, data.Points[i][0])-below(time, data.Points[i][0]))/(2*h), 2)
			}
			if got, want := r.Estimates[0].StandardError, 1e-3/math.Sqrt(squares); math.Abs(got/want-1) > 0.02 {
				t.Errorf("the standard error is %g, want %g", got, want)
			}
		})
	}
}

func TestPlate(t *testing.T) {
	p := parse(t, `equation = "u_t = D*u_xx + E*u_yy"
parameters = { D = 0.5, E = 0.5 }
domain = { x = [0, 1], y = [0, 1], t = [0, 0.2] }
initial.u = "cos(pi*x) + cos(pi*y)"
boundary.all = "u_n = 0"`)
	data := fit.Series{Name: "u"}
	for i := range 12 {
		time, x, y := 0.05*float64(1+i%4), float64(i)/11, float64(i%3)/2
		u := math.Exp(-0.3*math.Pi*math.Pi*time)*math.Cos(math.Pi*x) + math.Exp(-0.8*math.Pi*math.Pi*time)*math.Cos(math.Pi*y)
		data.Times, data.Points, data.Values = append(data.Times, time), append(data.Points, []float64{x, y}), append(data.Values, u)
	}
	checkValues(t, mustFit(t, p, options("D E", data)), 1e-3, 0.3, 0.8)
}

func TestParametersThatCannotBeToldApart(t *testing.T) {
	bar := noisy(measure("T", solved(t, parse(t, "nafems-t3", "k=40")), 32, 8, 0.08, 0.09), 0.1, 1)
	for names, want := range map[string]string{"k rho": "[[k rho]]", "rho c_p k": "[[rho c_p k]]"} {
		r, err := fit.Fit(t.Context(), parse(t, "nafems-t3"), options(names, bar))
		if !errors.Is(err, fit.ErrNotIdentifiable) || !errors.Is(err, framework.ErrTolerance) || fmt.Sprint(r.Unidentifiable) != want {
			t.Fatalf("%s: %v", names, err)
		}
		v := r.Values()
		if names == "k rho" && (!strings.Contains(err.Error(), "cannot tell k and rho apart") || math.Abs(v["k"]/v["rho"]*7200-40) > 0.3 || !math.IsNaN(r.Estimates[0].StandardError)) {
			t.Errorf("%+v, %v", r.Estimates, err)
		}
	}
	// The rest keep the standard errors that they would have had.
	data := noisy(measure("u", decayed(0.2, 3, 1), 1, 10, 0.2, 0.5), 0.01, 1)
	plain := mustFit(t, parse(t, decay), options("D a b", data))
	r, err := fit.Fit(t.Context(), parse(t, strings.NewReplacer("a*sin", "a*c*sin", "a = 1", "a = 1, c = 2").Replace(decay)), options("D a unused b c", data))
	if !errors.Is(err, fit.ErrNotIdentifiable) || fmt.Sprint(r.Unidentifiable) != "[[a c] [unused]]" ||
		math.Abs(r.Estimates[0].StandardError/plain.Estimates[0].StandardError-1) > 0.01 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestTrialsThatDivergeAreSurvived(t *testing.T) {
	// u = a/(1 − a·t) blows up within the run once a > 1, which the first steps from 0.6 overshoot to.
	p := parse(t, `equation = "u_t = u_xx + u^2"
parameters.a = 0.6
domain = { x = [0, 1], t = [0, 1] }
initial.u = "a"
boundary.all = "u_n = 0"`)
	r := mustFit(t, p, options("a", measure("u", func(t, _ float64) float64 { return 0.95 / (1 - 0.95*t) }, 1, 5, 0.5)))
	if checkValues(t, r, 1e-5, 0.95); r.FailedTrials == 0 {
		t.Error("no trial diverged")
	}
}

func TestBounds(t *testing.T) {
	data := noisy(measure("u", decayed(0.2, 3, 1), 1, 10, 0.2, 0.5), 0.01, 1)
	o := options("D a b", data)
	o.Vary[0].Low, o.Vary[0].High, o.Vary[2].High = 0.25, 0.3, 50
	o.Progress = func(s fit.Step) {
		if s.Values[0] < 0.25 || s.Values[0] > 0.3 || s.Values[2] < 0 {
			t.Errorf("%+v is out of bounds", s)
		}
	}
	r, held := mustFit(t, parse(t, decay), o), mustFit(t, parse(t, decay, "D=0.25"), options("a b", data))
	checkValues(t, r, 1e-3, 0.25, held.Estimates[0].Value, held.Estimates[1].Value)
	if !r.Estimates[0].AtBound || r.Estimates[2].AtBound || !strings.Contains(r.Warnings[0], "D is at its bound") {
		t.Errorf("%+v, %v", r.Estimates, r.Warnings)
	}
}

// Each quantity is weighted by its own scatter, whatever its unit.
func TestTwoQuantities(t *testing.T) {
	p := parse(t, decay+"\noutput.derived.flux = \"-1e6*D*u_x\"")
	u := noisy(measure("u", decayed(0.2, 3, 1), 1, 40, 0.5), 0.002, 1)
	flux := noisy(measure("flux", func(t, _ float64) float64 { return -1e6 * 0.2 * math.Pi * decayed(0.2, 3, 0)(t, 0.5) }, 1, 40, 0), 1e5, 2)
	estimated := mustFit(t, p, options("D a b", u, flux))
	u.Sigmas, flux.Sigmas = slices.Repeat([]float64{0.002}, 40), slices.Repeat([]float64{1e5}, 40)
	for j, want := range mustFit(t, p, options("D a b", u, flux)).Estimates {
		if got := estimated.Estimates[j]; math.Abs(got.Value-want.Value) > 0.1*want.StandardError || math.Abs(got.StandardError/want.StandardError-1) > 0.3 {
			t.Errorf("got %+v, and with the sigmas %+v", got, want)
		}
	}
}

func TestAWrongModelIsNoticed(t *testing.T) {
	r := mustFit(t, parse(t, decay), options("D a", noisy(measure("u", decayed(0.2, 3, 0.3), 1, 30, 0.2, 0.5), 0.003, 1)))
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "follow a pattern") {
		t.Error(r.Warnings)
	}
}

func TestAFitThatIsCutShortKeepsItsBestPoint(t *testing.T) {
	o := options("D a b", measure("u", decayed(0.2, 30, 1), 1, 10, 0.2, 0.5))
	o.MaxIterations = 1
	r, err := fit.Fit(t.Context(), parse(t, decay), o)
	if !errors.Is(err, fit.ErrNotConverged) || r.Iterations != 1 || !math.IsNaN(r.Estimates[0].StandardError) {
		t.Errorf("%+v, %v", r, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.MaxIterations, o.Progress = 0, func(s fit.Step) {
		if s.Iteration == 2 {
			cancel()
		}
	}
	if r, err = fit.Fit(ctx, parse(t, decay), o); !errors.Is(err, context.Canceled) || r.Iterations != 2 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*fit.Options){
		`did you mean "D"`:       func(o *fit.Options) { o.Vary[0].Name = "d" },
		"a is varied twice":      func(o *fit.Options) { o.Vary[0].Name = "a" },
		"unused = 2*x is a form": func(o *fit.Options) { o.Vary[0].Name = "unused" },
		"outside its bounds":     func(o *fit.Options) { o.Vary[0].High = 0.1 },
		"must rise":              func(o *fit.Options) { o.Vary[0].Low = 0.1 },
		"no parameter":           func(o *fit.Options) { o.Vary = nil },
		"at least as many":       func(o *fit.Options) { o.Data[0].Values[0] = math.NaN() },
		"above zero":             func(o *fit.Options) { o.Data[0].Sigmas = []float64{1, 0} },
		"differ in number":       func(o *fit.Options) { o.Data[0].Times = nil },
		"measurements of v":      func(o *fit.Options) { o.Data[0].Name = "v" },
		"outside the domain":     func(o *fit.Options) { o.Data[0].Points[0][0] = 2 },
	} {
		o := options("D a", measure("u", decayed(0.2, 3, 0), 1, 2, 0.5))
		spoil(&o)
		if r, err := fit.Fit(t.Context(), parse(t, decay, "unused=2*x"), o); r != nil || !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func BenchmarkWall(b *testing.B) {
	data := noisy(measure("T", solved(b, parse(b, "cooling-wall")), 7200, 30, 0, 0.05), 0.1, 1)
	p := parse(b, "cooling-wall", "k=0.5", "C=1e6", "h=10")
	for b.Loop() {
		b.ReportMetric(float64(mustFit(b, p, options("k C h", data)).Solves), "solves")
	}
}
