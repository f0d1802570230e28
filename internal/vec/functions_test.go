package vec

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func wide(x float64) *big.Float { return new(big.Float).SetPrec(200).SetFloat64(x) }

// exact is exp(re + i·im), from the series at a 2⁴⁰-th of the argument and forty squarings.
func exact(re, im *big.Float) (x, y *big.Float) {
	times := func(a, b, c, d *big.Float) (*big.Float, *big.Float) {
		return wide(0).Sub(wide(0).Mul(a, c), wide(0).Mul(b, d)), wide(0).Add(wide(0).Mul(a, d), wide(0).Mul(b, c))
	}
	x, y = wide(1), wide(0)
	for n := 14.0; n > 0; n-- {
		x, y = times(x, y, wide(0).Quo(re, wide(n*0x1p40)), wide(0).Quo(im, wide(n*0x1p40)))
		x.Add(x, wide(1))
	}
	for range 40 {
		x, y = times(x, y, x, y)
	}
	return x, y
}

func exactExp(x *big.Float) *big.Float {
	e, _ := exact(x, wide(0))
	return e
}

func exactSigmoid(x float64) *big.Float {
	return wide(0).Quo(wide(1), wide(0).Add(wide(1), exactExp(wide(-x))))
}

type function struct {
	name   string
	kernel func(z, x []float64)
	exact  func(x float64) *big.Float
	plain  func(x float64) float64
	reach  float64
	ulps   float64
}

func functions() []function {
	spare := make([]float64, 1000)
	return []function{
		{"Exp", Exp, func(x float64) *big.Float { return exactExp(wide(x)) }, math.Exp, 709, 1.5},
		{"Tanh", Tanh, func(x float64) *big.Float { return wide(0).Sub(exactSigmoid(2*x), exactSigmoid(-2*x)) }, math.Tanh, 25, 3},
		{"Gaussian", Gaussian, func(x float64) *big.Float { return exactExp(wide(0).Mul(wide(x), wide(-x))) },
			func(x float64) float64 { return math.Exp(-x * x) }, 28, 1.5},
		{"Sigmoid", func(z, x []float64) { Sigmoid(z, spare, x) }, exactSigmoid,
			func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, 750, 3},
		{"1 − Sigmoid", func(z, x []float64) { Sigmoid(spare[:len(z)], z, x) }, func(x float64) *big.Float { return exactSigmoid(-x) },
			func(x float64) float64 { return 1 / (1 + math.Exp(x)) }, 750, 3},
		{"Sin", func(z, x []float64) { SinCos(z, spare, x) }, func(x float64) *big.Float { _, s := exact(wide(0), wide(x)); return s }, math.Sin, 1e9, 2},
		{"Cos", func(z, x []float64) { SinCos(spare[:len(z)], z, x) }, func(x float64) *big.Float { c, _ := exact(wide(0), wide(x)); return c }, math.Cos, 1e9, 2},
	}
}

func TestFunctionsAreAccurate(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, f := range functions() {
		x, want := make([]float64, 1000), make([]*big.Float, 1000)
		for i := range x {
			x[i] = (2*random.Float64() - 1) * []float64{1e-6, 0.5, 2, 10, f.reach}[i%5]
			if i%50 == 0 {
				x[i] = float64(1+i/50) * math.Pi / 2
			}
			want[i] = f.exact(x[i])
		}
		AtEachLevel(func(l Level) {
			z, worst := make([]float64, len(x)), 0.0
			f.kernel(z, x)
			for i, v := range z {
				unit := math.Nextafter(math.Abs(v), math.Inf(1)) - math.Abs(v)
				if l == Portable {
					unit = max(2*unit, 0x1p-53) // the math package is not this exact near the zeros of a sine
				}
				ulps, _ := wide(0).Quo(wide(0).Sub(wide(v), want[i]), wide(unit)).Float64()
				worst = max(worst, math.Abs(ulps))
			}
			if t.Logf("%s, %v: %.2f ulp", f.name, l, worst); !(worst <= f.ulps) {
				t.Errorf("%s, %v: more than %g ulp", f.name, l, f.ulps)
			}
		})
	}
}

func extremes() []float64 {
	x := []float64{0, 5e-324, 1e-300, 1e-20, 710, 746, 1e4, 1 << 31, 1e18, 1e200, math.MaxFloat64, math.Inf(1), math.NaN()}
	for _, v := range x {
		x = append(x, -v)
	}
	return x
}

func TestFunctionsAtExtremes(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		x := extremes()
		for _, f := range functions() {
			z := slices.Clone(x)
			f.kernel(z, z)
			for i, got := range z {
				want := f.plain(x[i])
				near := got == want || math.Abs(got-want) <= 1e-15*min(math.Abs(want), 1)+1e-307
				if math.IsNaN(got) != math.IsNaN(want) || !math.IsNaN(want) && (!near || math.Signbit(got) != math.Signbit(want)) {
					t.Errorf("%s(%g) = %g, want %g", f.name, x[i], got, want)
				}
			}
		}
	})
}

func TestAnEntryDoesNotDependOnItsNeighbours(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(6, 6))
		x := append(integers(random, 45), extremes()...)
		Affine(x[:45], 0.137, x, 0)
		for _, f := range functions() {
			all := make([]float64, len(x))
			f.kernel(all, x)
			for from := range 10 {
				for n := range 36 {
					z := integers(random, n)
					f.kernel(z, x[from:])
					expect(t, f.name, z, func(i int) float64 { return all[from+i] })
				}
			}
		}
	})
}
