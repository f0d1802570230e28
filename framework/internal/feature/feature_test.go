package feature_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

var x, y, clock = formula.Space(0), formula.Space(1), formula.Time()

// read parses a formula of x, y, t and u, which may call a table f.
func read(t testing.TB, text string, rows ...[]float64) []*formula.Expr {
	t.Helper()
	scope := &formula.Scope{Axes: []string{"x", "y"}, Unknowns: []string{"u"}, Place: func(int, ...string) string { return text }}
	if rows != nil {
		table, err := formula.NewTable("f", rows[0], rows[1])
		if err != nil {
			t.Fatal(err)
		}
		scope.Tables = map[string]*formula.Table{"f": table}
	}
	e, err := scope.Formula(formula.Source{Text: text})
	if err != nil {
		t.Fatal(err)
	}
	return []*formula.Expr{scope.Expand(e)}
}

// find searches along x, with y and t in [0, 1].
func find(t testing.TB, exprs []*formula.Expr, low, high float64) feature.Features {
	t.Helper()
	f, err := feature.Find(exprs, x, feature.Box{x: {low, high}, y: {0, 1}, clock: {0, 1}})
	if err != nil {
		t.Fatal(err)
	}
	edges := []float64{low}
	for _, b := range f.Breaks {
		edges = append(edges, b.Before, b.After)
	}
	if edges = append(edges, high); !rising(edges) || !rising(slices.Concat([]float64{low}, f.Cuts, []float64{high})) {
		t.Fatalf("the features do not rise strictly inside the range: %v", f)
	}
	return f
}

func rising(v []float64) bool { return slices.IsSorted(v) && len(slices.Compact(v)) == len(v) }

func TestBreaksAreFound(t *testing.T) {
	const jump, kink = true, false
	for _, c := range []struct {
		text      string
		low, high float64
		jump      bool
		want      []float64
	}{
		{"if(x < 0.4, 401, 80.2)*u_xx", 0, 0.8, jump, []float64{0.4}},
		{"heaviside(x - 0.25) + sign(x)", -1, 1, jump, []float64{0, 0.25}},
		{"0.5 < x <= 0.5 + 1e-12", 0, 1, jump, []float64{0.5, 0.5 + 1e-12}},
		{"x < 1e-9", 0, 1e9, jump, []float64{1e-9}},
		{"x < 3e-18", 0, 1e-17, jump, []float64{3e-18}},
		{"x > 3e17", 0, 1e18, jump, []float64{3e17}},
		{"x + 1000 < 1000.5", 0, 1, jump, []float64{0.5}},
		{"x + 1 < 1", -1, 1, jump, []float64{0}},
		{"x == 0.5", 0, 1, jump, []float64{0.5}},
		{"(x - 0.3)^2 < 1e-16", 0, 1, jump, []float64{0.3 - 1e-8, 0.3 + 1e-8}},
		{"x^2 - 0.6x + 0.09 < 1e-6", 0, 1, jump, []float64{0.299, 0.301}},
		{"sin(x) > 0.5", 0, 3, jump, []float64{math.Pi / 6, 5 * math.Pi / 6}},
		{"exp(-((x - 0.7)/1e-6)^2) > 1/e", 0, 1, jump, []float64{0.7 - 1e-6, 0.7 + 1e-6}},
		{"max(x - 0.5, 0) > 0", 0, 1, jump, []float64{0.5}},
		{"mod(x, 0.4) < 0.1", 0, 1, jump, []float64{0.1, 0.4, 0.5, 0.8, 0.9}},
		{"mod(x, 0.25) < 0.1", 0.5, 1, jump, []float64{0.6, 0.75, 0.85}},
		{"floor(3x)", 0, 1, jump, []float64{1. / 3, 2. / 3}},
		{"1/(x - 0.3) > 5", 0, 1, jump, []float64{0.3, 0.5}},
		{"tan(x) > 1", 0, 3, jump, []float64{math.Pi / 4, math.Pi / 2}},
		{"if(x > 0.5, sqrt(x - 0.5) > 0.5, 0)", 0, 1, jump, []float64{0.5, 0.75}},
		{"log(x) > -1", -1, 1, jump, []float64{1 / math.E}},
		{"(x - 0.3)/abs(x - 0.3)", 0, 1, jump, []float64{0.3}},
		{"tanh((x - 0.3)*1e20)", 0, 1, jump, []float64{0.3}},
		{"1/(1 + exp((x - 0.3)*1e15))", 0, 1, jump, []float64{0.3}},
		{"min(4, max(1, (x - 0.3)*1e20))", 0, 1, jump, []float64{0.3}},
		{"min(1, max(0, (x - 0.3)*1e13))", 0, 1, jump, []float64{0.3, 0.3 + 1e-13}},
		{"max(abs(x), abs(y)) < 0.5", 0, 1, jump, []float64{0.5}},
		{"abs(x - 0.3) + min(x, 1 - x)", 0, 1, kink, []float64{0.3, 0.5}},
		{"sqrt((x - 0.3)^2)", 0, 1, kink, []float64{0.3}},
		{"max(0, 1 - abs(x - 0.6)/1e-6)", 0, 1, kink, []float64{0.6 - 1e-6, 0.6, 0.6 + 1e-6}},
		{"x > 0 and x <= 1 and x > -3", 0, 1, jump, nil},
		{"if(u > x, 1, 2) + (x < t) + (y < 0.5)", 0, 1, jump, nil},
	} {
		t.Run(c.text, func(t *testing.T) {
			got := find(t, read(t, c.text), c.low, c.high).Breaks
			if len(got) != len(c.want) {
				t.Fatalf("got %v, want %v", got, c.want)
			}
			for i, b := range got {
				near := 1e-14 * (c.high - c.low)
				if c.want[i] != 0 {
					near = 2e-10 * c.want[i]
				}
				if math.Abs(b.Before-c.want[i]) > near || math.Abs(b.After-c.want[i]) > near || b.Jump != c.jump {
					t.Errorf("got %v, want %v with jump %v", b, c.want[i], c.jump)
				}
			}
		})
	}
}

func TestSquareWavesTakeEachBranchOnItsSide(t *testing.T) {
	for _, c := range []struct {
		text  string
		count int
	}{{"sin(2000*pi*x + 0.1) > 0", 2000}, {"sign(cos(2000*pi*x) - 0.3)", 2000}, {"mod(x + 1e-4, 1e-3) < 5e-4", 2000}, {"floor(1000x + 0.5)", 1000}} {
		exprs := read(t, c.text)
		breaks := find(t, exprs, 0, 1).Breaks
		if len(breaks) != c.count {
			t.Fatalf("%s has %d breaks, want %d", c.text, len(breaks), c.count)
		}
		var at []float64
		for i, b := range breaks[1:] {
			at = append(at, breaks[i].After, (breaks[i].After+b.Before)/2, b.Before)
		}
		values := make([]float64, len(at))
		if err := formula.Compile(exprs...).Eval(len(at), [][]float64{at}, [][]float64{values}); err != nil {
			t.Fatal(err)
		}
		for i := 0; i < len(at); i += 3 {
			if values[i] != values[i+1] || values[i+2] != values[i+1] {
				t.Fatalf("%s is %v at %v", c.text, values[i:i+3], at[i:i+3])
			}
		}
	}
}

// stepped writes a random formula of x that is full of switches.
func stepped(random *rand.Rand, depth int) string {
	if depth == 0 {
		return [...]string{"x", "x", "(3x)", "(1 - x)", "0.25", "0.5", "0.1"}[random.IntN(7)]
	}
	patterns := strings.Fields("(A+A) (A-A) (A*A) (A/A) (A^2) sin(9A) exp(A) sqrt(A) abs(A-A) min(A,A) max(A,A) mod(A,0.25) floor(4A) sign(A-A) if(A<A,A,A) (A>=A) f(A)")
	text := patterns[random.IntN(len(patterns))]
	for range strings.Count(text, "A") {
		text = strings.Replace(text, "A", stepped(random, random.IntN(depth)), 1)
	}
	return text
}

func TestNoSwitchChangesBetweenBreaks(t *testing.T) {
	random, tried := rand.New(rand.NewPCG(7, 8)), 0
	table, _ := formula.NewTable("f", []float64{-9, 0.2, 0.5, 0.6, 9}, []float64{1, 0, 0.5, 0.5, -3})
	for range 1500 {
		text := stepped(random, 4) + " > 0.3137"
		scope := &formula.Scope{Axes: []string{"x"}, Tables: map[string]*formula.Table{"f": table}, Place: func(int, ...string) string { return "" }}
		e, err := scope.Formula(formula.Source{Text: text})
		// A switch of a quotient may flip without end near a pole.
		if err != nil || !e.Uses(x) || strings.Contains(text, "/") && (strings.Contains(text, "floor") || strings.Contains(text, "mod") || strings.Contains(text, "sin")) {
			continue
		}
		tried++
		breaks, err := feature.Breaks(e, x, formula.Interval{High: 1})
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		program := formula.Compile(e)
		last := math.NaN()
		for i := range 200 {
			at := (float64(i) + 0.4142) / 200
			for ; len(breaks) > 0 && breaks[0].Before <= at; breaks = breaks[1:] {
				last = math.NaN()
			}
			value := program.At(at)
			if math.Abs(value-last) > 0 {
				t.Errorf("%s changes just before %v, with no break", text, at)
				break
			}
			last = value
		}
	}
	if tried < 1000 {
		t.Errorf("only %d formulas were tried", tried)
	}
}

func TestWindowsInAnUnknownAreFound(t *testing.T) {
	u := formula.Field(0)
	f, err := feature.Find(read(t, "u_xx/(1 + 1e3*(0.3 < u < 0.301)) + exp(-((u - 0.7)/1e-4)^2) + (u_x > u)"), u, feature.Box{u: {0, 1}})
	if err != nil || len(f.Breaks) != 2 || seen(f, 0, 1, func(u float64) float64 { return math.Exp(-1e8 * (u - 0.7) * (u - 0.7)) }) < 0.7 {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestRareCoincidencesAreFound(t *testing.T) {
	// Two waves come near their joint peak thousands of times, and reach it only at x = 0.9.
	breaks := find(t, read(t, "cos(2e4*(x - 0.9)) + cos(sqrt(2)*2e4*(x - 0.9)) > 2 - 1e-9"), 0, 1).Breaks
	if len(breaks) != 2 || math.Abs(breaks[0].After-0.9) > 1e-8 {
		t.Errorf("got %v", breaks)
	}
	if f := find(t, read(t, "sin(x)^2 + cos(x)^2 > 1"), 0, 1); len(f.Breaks) > 0 {
		t.Errorf("an identity has %d breaks", len(f.Breaks))
	}
}

func zigzag(rows int) (arguments, values []float64) {
	for i := range rows {
		arguments, values = append(arguments, float64(i)), append(values, float64(i%2))
	}
	return arguments, values
}

func TestTableRowsAreKinks(t *testing.T) {
	const rows = 100_001
	arguments, values := zigzag(rows)
	breaks := find(t, read(t, "f(1e5*x)", arguments, values), 0, 1).Breaks
	if len(breaks) != rows-2 {
		t.Fatalf("%d rows gave %d breaks", rows, len(breaks))
	}
	for i, b := range breaks {
		if b.Jump || math.Abs(b.After-float64(i+1)/1e5) > 1e-14 {
			t.Fatalf("break %d is %v", i, b)
		}
	}
	if got := find(t, read(t, "f(x)", []float64{0, 1, 2, 3}, []float64{0, 0.1, 0.2, 0}), 0, 3).Breaks; len(got) != 1 {
		t.Errorf("a row on a straight line is no kink, but the breaks are %v", got)
	}
	if got := find(t, read(t, "f(x) > 0.5", arguments[:5], values[:5]), 0, 4).Breaks; len(got) != 7 {
		t.Errorf("three rows and four crossings gave %v", got)
	}
}

func TestSlowFormulasHaveNoFeatures(t *testing.T) {
	for _, text := range []string{"100*sin(pi*x/40)", "sin(2*pi*x)", "exp(-5x)", "2/x*u_x", "1/x^2*(x^2*u_x)_x", "sin(x)/x", "1/(x - 0.3)", "log(x)", "x^5 - x",
		"1/(1 + x^2)", "tanh(3x)", "exp(x*y + t)", "j0(2.4*sqrt(x^2 + y^2))", "1/sqrt(x^2 + y^2)", "exp(-1e4*u)", "sqrt(x)", "sin(100y)"} {
		if f := find(t, read(t, text), 0, 1); len(f.Breaks)+len(f.Cuts) > 0 {
			t.Errorf("%s has the features %v", text, f)
		}
	}
}

// seen is the largest magnitude among eight even samples of each cell.
func seen(f feature.Features, low, high float64, value func(x float64) float64) (largest float64) {
	edges := append([]float64{low, high}, f.Cuts...)
	for _, b := range f.Breaks {
		edges = append(edges, b.After)
	}
	slices.Sort(edges)
	for i := range edges[1:] {
		for k := range 8 {
			largest = max(largest, math.Abs(value(edges[i]+(edges[i+1]-edges[i])*(float64(k)+0.5)/8)))
		}
	}
	return largest
}

func TestNoPeakIsMissed(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	// Each has a peak of about 1, whose width is 1 in s.
	for _, shape := range []string{"exp(-S^2)", "exp(-S^2/2)", "1/(1 + S^2)", "1/cosh(S)^2", "sech(S)", "1 - tanh(S)^2", "(1 + S^2)^-1.5", "exp(-S^4)",
		"exp(-abs(S))", "(tanh(S + 2) - tanh(S - 2))/2", "(erf(S + 2) - erf(S - 2))/2", "1/(1 + exp(S - 3)) - 1/(1 + exp(S + 3))", "2^(-S^2)",
		"(atan(S + 3) - atan(S - 3))/2.5", "exp(100 - S^2)/exp(100)", "1e40*exp(-92 - S^2)", "1/exp(S^2)", "x/(x*(1 + S^2))", "exp(-(S^2 + 1e-9*u)/2)", "1/sqrt(1 + S^2)"} {
		for range 20 {
			scale := math.Pow(10, float64(random.IntN(37)-18))
			centre, width := scale*random.Float64(), scale*math.Pow(10, -2-7*random.Float64())
			text := strings.ReplaceAll(shape, "S", fmt.Sprintf("((x - %v)/%v)", centre, width))
			exprs := read(t, text)
			f, program := find(t, exprs, 0, scale), formula.Compile(exprs[0].Substitute(map[formula.Var]*formula.Expr{formula.Field(0): formula.Const(1)}))
			if peak := seen(f, 0, scale, func(x float64) float64 { return program.At(x) }); !(peak > 0.4) || len(f.Cuts) > 150 {
				t.Errorf("%s: %d cuts show a peak of %.3g", text, len(f.Cuts), peak)
			}
		}
	}
}

func TestPowersOfWavesArePulses(t *testing.T) {
	for _, text := range []string{"sin(3x)^100000", "exp(1e6*(cos(x - 0.3) - 1))", "1/(1 + 1e8*sin(x - 0.3)^2)", "(4x*(1 - x))^1e6", "exp(-1e8*(x^2 - 0.6x + 0.09))"} {
		exprs := read(t, text)
		f, program := find(t, exprs, 0, 0.9), formula.Compile(exprs...)
		if peak := seen(f, 0, 0.9, func(x float64) float64 { return program.At(x) }); !(peak > 0.7) || len(f.Cuts) > 150 {
			t.Errorf("%s: %d cuts show a peak of %.3g", text, len(f.Cuts), peak)
		}
	}
}

func TestOscillationsAreCutWhereTheyCount(t *testing.T) {
	if n := len(find(t, read(t, "exp(-((x - 0.3)/1e-8)^2)*cos(1e9*x)"), 0, 1).Cuts); n < 20 || n > 300 {
		t.Errorf("a wave packet has %d cuts", n)
	}
	for text, periods := range map[string]int{"sin(200*pi*x)": 100, "if(x < 1e-7, sin(2e9*pi*x), 0)": 100, "cos(200*pi*x*y)": 100} {
		if n := len(find(t, read(t, text), 0, 1).Cuts); n < periods-1 || n > 2*periods {
			t.Errorf("%s has %d cuts for %d periods", text, n, periods)
		}
	}
}

func TestSpotsAreFoundWhereverTheOtherVariablesAre(t *testing.T) {
	for _, text := range []string{"exp(-((x - 0.37)^2 + (y - 0.61)^2)/1e-10)", "exp(-((x - 0.37)^2 + (y - 0.61)^2 + (t - 0.2)^2)/1e-10)",
		"1/(1 + ((x - 0.37)^2 + (y - 0.61)^2)/1e-10)", "(x - 0.37)^2 + (y - 0.61)^2 < 1e-10", "hypot(x - 0.37, y - 0.61, t - 0.2) < 1e-5",
		"(x + y - 0.98)^2 + 9*(x - y + 0.24)^2 < 1e-10", "abs(x - 0.37 - 1e-6*(y - 0.61)) < 1e-5", "max(0, 1 - hypot(x - 0.37, y - 0.61)/1e-5)"} {
		exprs := read(t, text)
		f, program := find(t, exprs, 0, 1), formula.Compile(exprs[0].Substitute(map[formula.Var]*formula.Expr{y: formula.Const(0.61), clock: formula.Const(0.2)}))
		if peak := seen(f, 0, 1, func(x float64) float64 { return program.At(x) }); !(peak > 0.7) || len(f.Cuts) > 100 {
			t.Errorf("%s: %d cuts show a peak of %.3g", text, len(f.Cuts), peak)
		}
	}
}

func TestAFarCellOfAPeakIsPlain(t *testing.T) {
	exprs, whole := read(t, "exp(-((x - 0.5)^2 + (y - 0.5)^2)/1e-6)"), feature.Box{x: {0, 1}, y: {0, 1}}
	for low, want := range map[float64]bool{0.49: true, 0.51: false} {
		f, err := feature.FindWithin(exprs, x, feature.Box{x: {0.4, 0.6}, y: {low, 0.6}}, whole)
		if err != nil || (len(f.Cuts) > 0) != want {
			t.Errorf("above y = %v got %v, %v", low, f, err)
		}
	}
}

func TestPointSingularitiesAreLeftAlone(t *testing.T) {
	for _, text := range []string{"(x^2 + y^2)^(1/3)*cos(2/3*(atan2(-x - y, y - x) + 3*pi/4))", "sin(3*atan2(y - 0.3, x - 0.2))", "cos(2*atan(y/x))",
		"log(hypot(x - 0.3, y - 0.1))", "x/sqrt(x^2 + y^2)", "sin(3*acos(x/hypot(x, y)))", "1/(x + y - 0.37)"} {
		f, err := feature.Find(read(t, text), x, feature.Box{x: {-1, 1}, y: {-1, 1}})
		if err != nil || len(f.Cuts) > 3 {
			t.Errorf("%s has %d cuts, %v", text, len(f.Cuts), err)
		}
	}
}

func TestOverestimatesMakeNoCuts(t *testing.T) {
	// Each level doubles the width of an enclosure, though the formula settles to a constant.
	scope := &formula.Scope{Axes: []string{"x"}, Parameters: map[string]string{"p0": "x"}}
	for i := range 60 {
		scope.Parameters[fmt.Sprint("p", i+1)] = fmt.Sprintf("sin(p%d) + cos(p%[1]d)*p%[1]d", i)
	}
	e, err := scope.Formula(formula.Source{Text: "p60 + exp(-((x - 0.7)/1e-6)^2)"})
	if err != nil {
		t.Fatal(err)
	}
	f := find(t, []*formula.Expr{e}, 0.1, 1)
	if len(f.Cuts) > 100 || seen(f, 0.1, 1, func(x float64) float64 { return math.Exp(-1e12 * (x - 0.7) * (x - 0.7)) }) < 0.7 {
		t.Errorf("got the cuts %v", f.Cuts)
	}
}

func TestMovingFeaturesAreFoundAtEachInstant(t *testing.T) {
	for text, want := range map[string]bool{"exp(-((x - t)/1e-3)^2)": true, "u*(x < t)": true, "sin(t)*exp(-x^2)": false, "(x < 0.5)*(t < 0.5)": false, "x*t*u": false} {
		if got := feature.Moving(read(t, text)); got != want {
			t.Errorf("Moving(%s) = %v", text, got)
		}
	}
	f, err := feature.Find(read(t, "x < t^2"), x, feature.Box{x: {0, 1}, clock: {0.5, 0.5}})
	if err != nil || len(f.Breaks) != 1 || math.Abs(f.Breaks[0].After-0.25) > 1e-15 {
		t.Errorf("got %v, %v", f, err)
	}
	if n := len(find(t, read(t, "exp(-((x - t)/1e-2)^2)"), 0, 1).Cuts); n < 25 || n > 300 {
		t.Errorf("the path of a moving peak has %d cuts", n)
	}
}

func TestEndlessFeaturesAreRefused(t *testing.T) {
	for _, text := range []string{"floor(1e12*x)", "sin(1e12*x)", "sin(1e12*x) > 0", "mod(x, 1e-9) < 5e-10"} {
		_, err := feature.Find(read(t, text), x, feature.Box{x: {0, 1}})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

func TestAnEndlessRidgeIsGivenUp(t *testing.T) {
	if _, err := feature.Find(read(t, "tanh((x - y)/1e-9)"), x, feature.Box{x: {0, 1}, y: {0, 1}}); !errors.Is(err, fault.ErrTolerance) {
		t.Errorf("got %v", err)
	}
	if _, err := feature.Find(read(t, "exp(-((x - y)/3e-4)^2)"), x, feature.Box{x: {0, 1}, y: {0, 1}}); err != nil {
		t.Error(err)
	}
}

func BenchmarkFind(b *testing.B) {
	for _, text := range []string{"u - 100*sin(pi*x/40)", "if(x < 0.4, 401, 80.2)*u_xx", "exp(-((x - 0.3)/1e-6)^2)", "sin(2000*pi*x) > 0", "exp(-((x - t)/1e-2)^2)", "f(1e4*x)", "f(1e6*x)"} {
		b.Run(strings.ReplaceAll(text, "/", "÷"), func(b *testing.B) {
			arguments, values := zigzag(1_000_001)
			exprs, box := read(b, text, arguments, values), feature.Box{x: {0, 1}, clock: {0, 1}}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := feature.Find(exprs, x, box); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
