package framework_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
)

func benchmark(b *testing.B, p *problem.Problem, times ...float64) {
	var s *framework.Solution
	b.ReportAllocs()
	for b.Loop() {
		s = solve(b, p, times...)
	}
	b.ReportMetric(float64(s.Report.Solves), "solves")
	b.ReportMetric(float64(s.Report.Factorisations), "factorisations")
	b.ReportMetric(float64(s.Report.Patches), "patches")
}

func BenchmarkReference(b *testing.B) {
	for _, path := range must(filepath.Glob("testdata/reference/*.toml"))(b) {
		b.Run(strings.TrimSuffix(filepath.Base(path), ".toml"), func(b *testing.B) {
			p := must(problem.Load(path))(b)
			_, times, _ := reference(b, p)
			benchmark(b, p, times...)
		})
	}
}

// BenchmarkScaling takes ten times the steps, and ten times the patches, which are the layers of a laminate.
func BenchmarkScaling(b *testing.B) {
	for _, size := range [][2]int{{30, 1000}, {30, 10000}, {300, 1000}} {
		b.Run(fmt.Sprintf("patches=%d/steps=%d", size[0], size[1]), func(b *testing.B) {
			benchmark(b, parse(b, fmt.Sprintf(`equation = "u_t = (if(sin(%d*pi*x) > 0, 1, 2)*u_x)_x"
				domain = { x = [0, 1], t = [0, 1] }
				initial = { u = 0 }
				boundary = { left = "u = t^2", right = "u = 0" }
				solver = { neurons = 40, steps = %d }`, size[0], size[1])), 1)
		})
	}
}
