package vec

import (
	"fmt"
	"slices"
	"testing"
)

// BenchmarkKernels times dependent calls, as a time step makes them.
func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{14, 22, 24, 100} {
		x, y, a := slices.Repeat([]float64{0.5}, n), make([]float64, n), make([]float64, n*n)
		for _, k := range []struct {
			name string
			call func()
		}{
			{"Add", func() { Add(y, y, x) }},
			{"Dot", func() { y[0] = Dot(x, x) }},
			{"MaxAbs", func() { y[0] = MaxAbs(x) }},
			{"MatVec", func() { MatVec(y, a, n, x) }},
			{"RankOne", func() { RankOne(a, n, x, x) }},
			{"Exp", func() { Exp(y, x) }},
			{"Tanh", func() { Tanh(y, x) }},
			{"SinCos", func() { SinCos(y, a, x) }},
		} {
			b.Run(fmt.Sprintf("%s/%d", k.name, n), func(b *testing.B) {
				for b.Loop() {
					k.call()
				}
			})
		}
	}
}
