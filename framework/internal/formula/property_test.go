package formula

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// invent writes a random formula of x, t and u.
func invent(random *rand.Rand, depth int) string {
	if depth == 0 {
		return [...]string{"x", "x", "u", "t", "2", "0.3", "(-1.5)"}[random.IntN(7)]
	}
	patterns := strings.Fields(`(A+A) (A-A) (A*A) (A/A) (A+A) (A*A) (-A) (A^2) (A^3) (A^7) (A^-2) (A^1.5) (A^-0.5) (A^A) (A^100) (A<A) (A>=A) (A==A) (A<A)*A
		if(A<A,A,A) min(A,A) max(A,A) mod(A,A) atan2(A,A) hypot(A,A) wall(A) heaviside(A) ceil(A) j0(A) j1(A) log10(A) sech(A) cot(A) diff(wall(A+x),x)`)
	for _, name := range opNames[opAbs:] {
		if name != "" {
			patterns = append(patterns, name+"(A)")
		}
	}
	text := patterns[random.IntN(len(patterns))]
	for range strings.Count(text, "A") {
		text = strings.Replace(text, "A", invent(random, random.IntN(depth)), 1)
	}
	return text
}

// invented visits seeded formulas that have a variable.
func invented(count int, visit func(text string, e *Expr, random *rand.Rand)) {
	random := rand.New(rand.NewPCG(5, 6))
	for count > 0 {
		s, text := testScope(), invent(random, 4)
		if e, err := s.Formula(Source{Text: text}); err == nil && len(s.Expand(e).Vars()) > 0 {
			visit(text, s.Expand(e), random)
			count--
		}
	}
}

func draw(random *rand.Rand, n int) []float64 {
	point := make([]float64, n)
	for i := range point {
		point[i] = 4*random.Float64() - 1.5
	}
	return point
}

func TestPartialsMatchDifferences(t *testing.T) {
	compared := 0
	invented(4000, func(text string, e *Expr, random *rand.Rand) {
		vars := e.Vars()
		k, point := random.IntN(len(vars)), draw(random, len(vars))
		f := Compile(e)
		at := func(h float64) float64 {
			moved := slices.Clone(point)
			moved[k] += h
			return f.At(moved...)
		}
		difference := func(h float64) float64 { return (8*(at(h)-at(-h)) - (at(2*h) - at(-2*h))) / (12 * h) }
		want, got := difference(1e-4), Compile(e.Partial(vars[k]), e).At(point...)
		// Near a jump or a pole the differences disagree among themselves.
		if !agree(want, difference(3e-4), 1e-7) || !finite(got) && want == 0 || math.Abs(at(0)) > 1e6 {
			return
		}
		if compared++; !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-10*(1+math.Abs(at(0)))) {
			t.Errorf("∂%s/∂%v at %v is %v, want %v", text, vars[k], point, got, want)
		}
	})
	if compared < 2000 {
		t.Errorf("only %d derivatives were compared", compared)
	}
}

func TestIntervalsEncloseValues(t *testing.T) {
	invented(4000, func(text string, e *Expr, random *rand.Rand) {
		bounds, f := NewBounds(e), Compile(e)
		box := bounds.Box()
		for i, low := range draw(random, len(box)) {
			if random.IntN(4) == 0 {
				low = math.Round(low)
			}
			box[i] = Interval{low, low + math.Pow(10, 1-6*random.Float64()*random.Float64())}
		}
		bounds.Enclose()
		point := make([]float64, len(box))
		for range 20 {
			for i, x := range box {
				point[i] = min(max(x.Low+(x.High-x.Low)*(1.2*random.Float64()-0.1), x.Low), x.High)
			}
			// At a pole the value depends on the sign of a zero.
			if value := f.At(point...); finite(value) && !bounds.Of(0).Has(value) && !atPole(f) {
				t.Errorf("%s at %v is %v, outside %v", text, point, value, bounds.Of(0))
				return
			}
		}
	})
}

func atPole(p *Program) bool {
	return slices.ContainsFunc(p.numbers, func(v float64) bool { return math.IsInf(v, 0) })
}

func TestArraysMatchPoints(t *testing.T) {
	invented(1000, func(text string, e *Expr, random *rand.Rand) {
		p, bounds, n := Compile(e), NewBounds(e), 1+random.IntN(2*chunk)
		in, out := make([][]float64, len(p.Vars())), make([]float64, n)
		for k := range in {
			in[k] = draw(random, [...]int{1, n, n}[random.IntN(3)])
		}
		var table *TableError
		if err := p.Eval(n, in, [][]float64{out}); err != nil && !errors.As(err, &table) {
			t.Fatal(err)
		}
		point, single := make([]float64, len(in)), p.Clone()
		for i := 0; i < n; i += 7 {
			for k := range in {
				point[k] = in[k][min(i, len(in[k])-1)]
				bounds.Box()[k] = Point(point[k])
			}
			bounds.Enclose()
			if want := single.At(point...); out[i] != want && math.IsNaN(want) != math.IsNaN(out[i]) || finite(want) && !atPole(single) && !bounds.Of(0).widen(8).Has(out[i]) {
				t.Errorf("%s at %v is %v in an array, and %v alone", text, point, out[i], want)
				return
			}
		}
	})
}

func TestFormatReadsBack(t *testing.T) {
	invented(2000, func(text string, e *Expr, _ *rand.Rand) {
		written := testScope().Format(e)
		if strings.ContainsAny(written, "…′") || strings.Contains(written, "atan2") || e.HasSwitch() {
			return
		}
		// Six digits are written, so it is the text that must come back.
		if again := testScope().Format(mustRead(t, testScope(), written)); again != written && !agree(valueOf(e), valueOf(mustRead(t, testScope(), written)), 1e-3) && finite(valueOf(e)) {
			t.Errorf("%s is written %s, which reads as %s", text, written, again)
		}
	})
}

func TestLinearityIsSeen(t *testing.T) {
	for text, want := range map[string]bool{"q*u_xx - sin(t)*v + x^2": true, "div(q*grad(u))/x": true, "if(x < 1, u, 2v)": true, "u*v": false, "x/u": false, "abs(u)": false, "if(u > 0, 1, 2)": false} {
		e := mustRead(t, testScope(), text)
		if e.Affine() != want || want && e.Partial(Field(0)).Has(KindField) {
			t.Errorf("%s: Affine is %v", text, e.Affine())
		}
	}
}

func TestRatioCancels(t *testing.T) {
	s := testScope()
	if got := s.Format(Ratio(mustRead(t, s, "-6*x^3*u/(1 + t)"), mustRead(t, s, "2*x*u/(1 + t)"))); got != "-3*x^2" {
		t.Errorf("got %s", got)
	}
}

func TestTableErrorsNameThePoint(t *testing.T) {
	p, out := Compile(mustRead(t, testScope(), "if(x < 50, 1 + wall(x), 0)")), [][]float64{make([]float64, 3)}
	if err := p.Eval(3, [][]float64{{-10, 60, 10 + 1e-14}}, out); err != nil || !slices.Equal(out[0], []float64{6, 0, -1}) {
		t.Errorf("got %v, %v", out, err)
	}
	var table *TableError
	if err := p.Eval(3, [][]float64{{0, 60, 11}}, out); !errors.As(err, &table) || table.Point != 2 || table.Argument != 11 {
		t.Errorf("got %v", err)
	}
}

func TestLimitsAtRemovablePoints(t *testing.T) {
	none := math.NaN()
	for _, scale := range []float64{1e-18, 1, 3e17} {
		for _, c := range []struct {
			text     string
			at, want float64
		}{
			{"sin(X)/X", 0, 1}, {"(1 - cos(X))/X^2", 0, 0.5}, {"X/(exp(X) - 1)", 0, 1}, {"X^2/(1 - cos(X))", 0, 2}, {"X*log(X)", 0, 0}, {"sqrt(X)*log(X)", 0, 0},
			{"(1 - cos(X))/X", 0, 0}, {"(sin(X) - X*cos(X))/X^3", 0, 1. / 3}, {"sin(pi*X)/(X - 1)", 1, -math.Pi}, {"sin(1e6*X)/X*exp(-1e12*X^2)", 0, 1e6}, {"j1(X)/X", 0, 0.5},
			{"exp(-1/X)/X", 0, 0}, {"X^X/(X/X)", 0, 1}, {"1/X", 0, none}, {"log(X)", 0, none}, {"1/(X - 1)", 1, none}, {"sqrt(X - 1e-3)", 0, none}, {"exp(-1e6*X^2)/X", 0, none},
		} {
			e := mustRead(t, testScope(), strings.ReplaceAll(c.text, "X", fmt.Sprintf("(x/%v)", scale)))
			got, ok := Limit(e, []float64{c.at * scale}, []float64{scale})
			if ok == math.IsNaN(c.want) || ok && math.Abs(got-c.want) > 1e-8*max(math.Abs(c.want), 1) {
				t.Errorf("%s at %v, scale %v: got %v, %v", c.text, c.at, scale, got, ok)
			}
		}
	}
}

// workload is a nonlinear rate with its inputs and output.
func workload(t testing.TB, n int) (p *Program, in, out [][]float64) {
	p = Compile(mustRead(t, testScope(), "0.01*u_xx - u*u_x + if(x < 0.5, 2, 1)*exp(-x^2)*sin(t)"))
	for range p.Vars() {
		in = append(in, draw(rand.New(rand.NewPCG(1, 1)), n))
	}
	in[0] = in[0][:1]
	return p, in, [][]float64{make([]float64, n)}
}

func TestEvalAllocatesNothing(t *testing.T) {
	for _, n := range []int{1, 24, 1000} {
		p, in, out := workload(t, n)
		if allocations := testing.AllocsPerRun(5, func() { _ = p.Eval(n, in, out) }); allocations > 0 {
			t.Errorf("%d points take %v allocations", n, allocations)
		}
	}
}

func BenchmarkEval(b *testing.B) {
	for _, n := range []int{1, 24, 1000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			p, in, out := workload(b, n)
			for b.Loop() {
				_ = p.Eval(n, in, out)
			}
		})
	}
}
