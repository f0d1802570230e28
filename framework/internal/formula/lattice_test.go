package formula

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func latticeScope(t *testing.T) *Scope {
	s := &Scope{Axes: []string{"x", "y", "z"}, Box: []Span{{0, 2, true}, {-1, 1, false}, {0, 1, false}}, Place: func(int, ...string) string { return "" }}
	axes := [][]float64{{0, 0.5, 0.7, 2}, {-1, 0, 1}, {0, 1}}
	var values []float64
	for _, x := range axes[0] {
		for _, y := range axes[1] {
			for _, z := range axes[2] {
				values = append(values, math.Abs(x-0.5)*(2+y)*(1-3*z))
			}
		}
	}
	table, err := NewGrid("k", axes, values)
	if err != nil {
		t.Fatal(err)
	}
	s.Tables = map[string]*Table{"k": table}
	return s
}

func valueAt(e *Expr, point [3]float64) float64 {
	p := Compile(e)
	var inputs []float64
	for _, v := range p.Vars() {
		inputs = append(inputs, point[v.Index])
	}
	return p.At(inputs...)
}

func pointIn(box []Span, random *rand.Rand) (point [3]float64) {
	for k, s := range box {
		point[k] = s.Low + random.Float64()*(s.High-s.Low)
	}
	return point
}

func TestGridsAreLinearInEachArgument(t *testing.T) {
	s, random := latticeScope(t), rand.New(rand.NewPCG(1, 1))
	for _, suffix := range []string{"", "_x", "_z", "_xy", "_yz", "_xx"} {
		got, want := mustRead(t, s, "(k(x, y, z))"+suffix), mustRead(t, s, "(abs(x - 0.5)*(2 + y)*(1 - 3z))"+suffix)
		for range 100 {
			if p := pointIn(s.Box, random); !(math.Abs(valueAt(got, p)-valueAt(want, p)) < 1e-13) {
				t.Fatalf("k%s at %v is %v, not %v", suffix, p, valueAt(got, p), valueAt(want, p))
			}
		}
	}
	if k := s.Tables["k"].indices; len(k[0].knots) != 1 || k[0].knots[0] != 0.5 || k[1].knots != nil {
		t.Errorf("the only kink is at x = 0.5, but found %v and %v", k[0].knots, k[1].knots)
	}
	err := Compile(mustRead(t, s, "k(1, x, 0)")).Eval(1, [][]float64{{1.5}}, [][]float64{{0}})
	if err == nil || !strings.Contains(err.Error(), "k(…, 1.5, …) is outside the table, which runs from -1 to 1") {
		t.Error(err)
	}
}

func TestLatticesStayWithinTheirEnclosures(t *testing.T) {
	s, random := latticeScope(t), rand.New(rand.NewPCG(2, 1))
	for _, text := range []string{"k(x, y, z)", "(k(x, y, z))_x", "noise(0.3)", "(noise(0.3))_xy"} {
		e := mustRead(t, s, text)
		bounds := NewBounds(e)
		for range 200 {
			a, b, size := pointIn(s.Box, random), pointIn(s.Box, random), math.Pow(10, -4*random.Float64())
			for k := range b {
				b[k] = a[k] + size*(b[k]-a[k])
			}
			for i, v := range bounds.Vars() {
				bounds.Box()[i] = span(a[v.Index], b[v.Index])
			}
			if bounds.Enclose(); !bounds.Of(0).Has(valueAt(e, a)) || !bounds.Of(0).Has(valueAt(e, b)) {
				t.Fatalf("%s between %v and %v leaves %v", text, a, b, bounds.Of(0))
			}
		}
	}
}

func TestNoiseHasItsMomentsAndItsCorrelation(t *testing.T) {
	const n, length = 300, 0.5
	s := latticeScope(t)
	s.Axes, s.Box = s.Axes[:2], []Span{{0, 40, true}, {-20, 20, false}}
	first, second := Compile(mustRead(t, s, "noise(0.5)")), Compile(mustRead(t, s, "noise(0.5, 7)"))
	var mean, variance, apart, across float64
	for i := range n * n {
		x, y := 40*(float64(i/n)+0.5)/n, 40*(float64(i%n)+0.5)/n-20
		v := first.At(x, y) / (n * n)
		mean, variance, apart, across = mean+v, variance+v*first.At(x, y), apart+v*first.At(x+length, y), across+v*second.At(x, y)
	}
	if math.Abs(mean) > 1e-4 || math.Abs(variance-1) > 1e-3 || math.Abs(apart-math.Exp(-0.5)) > 0.03 || math.Abs(across) > 0.08 {
		t.Errorf("mean %.2g, variance %.5f, correlation %.3f at one length and %.3f with another field", mean, variance, apart, across)
	}
}

func TestNoiseIsSmoothAndPeriodic(t *testing.T) {
	const h = 1e-5
	s, random := latticeScope(t), rand.New(rand.NewPCG(3, 1))
	for _, text := range []string{"noise(0.2)", "(noise(0.2))_x", "(noise(2, 3))_yz", "(noise(0.5))_xxz"} {
		e := mustRead(t, s, text)
		if low, high := valueAt(e, [3]float64{1e-13, 0.3, 0.4}), valueAt(e, [3]float64{2 - 1e-13, 0.3, 0.4}); !agree(low, high, 1e-7) {
			t.Errorf("%s is %v and %v at the ends of its period", text, low, high)
		}
		for k := range s.Axes {
			p := pointIn(s.Box, random)
			before, after := p, p
			before[k], after[k] = p[k]-h, p[k]+h
			if got, want := valueAt(e.Partial(Space(k)), p), (valueAt(e, after)-valueAt(e, before))/(2*h); !agree(got, want, 1e-4) {
				t.Errorf("%s has the slope %v along %s, and differences give %v", text, got, s.Axes[k], want)
			}
		}
	}
}
