package framework_test

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/plugins/stock"
)

const rod = `equation = "u_t = alpha*u_xx"
parameters = {k = 1, C = 2, L = 1, A = 1, alpha = "k/C"}
domain = {x = [0, "L"], t = [0, 0.2]}
initial = {u = "A*sin(pi*x/L)"}
boundary = {all = "u = 0"}
output = {times = 2}`

func TestCompiledSolvesManyValuesAtOnce(t *testing.T) {
	p := parse(t, rod)
	compiled := must(framework.Compile(p))(t)
	p.Initial["u"], p.Equations[0] = "0", "spoilt"
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			k, length := 0.5+float64(i), 1+0.25*float64(i%3)
			values := map[string]float64{"k": k, "L": length, "A": 3}
			s, err := compiled.Solve(t.Context(), values, framework.Options{Plugins: stock.Plugins()})
			if err != nil {
				t.Error(err)
				return
			}
			got, err := s.Evaluate(t.Context(), "u/A", 0.2, [][]float64{{length / 2}})
			if want := math.Exp(-0.1 * k * math.Pi * math.Pi / (length * length)); err != nil || math.Abs(got[0]-want) > 1e-6 {
				t.Errorf("%v: got %v, %v; want %v", values, got, err, want)
			}
			if s.Report.Parameters["k"] != fmt.Sprint(k) || s.Report.Parameters["alpha"] != "k/C" {
				t.Errorf("%v: the report has %v", values, s.Report.Parameters)
			}
		})
	}
	group.Wait()
}

func TestCompiledHasTheDigitsOfSet(t *testing.T) {
	p := parse(t, rod)
	bound := must(must(framework.Compile(p))(t).Solve(t.Context(), map[string]float64{"k": 0.7}, framework.Options{Plugins: stock.Plugins()}))(t)
	if err := p.Set("k", "0.7"); err != nil {
		t.Fatal(err)
	}
	if got, want := must(bound.At(t.Context(), 0.2, 0.3))(t), must(solve(t, p).At(t.Context(), 0.2, 0.3))(t); got[0] != want[0] {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCompiledRefusesBadValuesAsSetDoes(t *testing.T) {
	compiled := must(framework.Compile(parse(t, rod)))(t)
	for name, value := range map[string]float64{"C": 0, "k": -1, "L": -2, "kk": 1} {
		p := parse(t, rod)
		want := p.Set(name, fmt.Sprint(value))
		if want == nil {
			_, want = framework.Check(p)
		}
		if _, err := compiled.Layout(map[string]float64{name: value}); !errors.Is(err, framework.ErrInput) || err.Error() != want.Error() {
			t.Errorf("%s = %v: got %v, want %v", name, value, err, want)
		}
	}
	if _, err := compiled.Layout(map[string]float64{"k": math.NaN()}); !errors.Is(err, framework.ErrInput) {
		t.Errorf("NaN gives %v", err)
	}
}

func BenchmarkCompile(b *testing.B) {
	p := parse(b, rod)
	compiled := must(framework.Compile(p))(b)
	b.Run("afresh", func(b *testing.B) {
		for b.Loop() {
			must(framework.Check(p))(b)
		}
	})
	b.Run("bind", func(b *testing.B) {
		for b.Loop() {
			must(compiled.Layout(map[string]float64{"k": 2}))(b)
		}
	})
}
