package reference

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// series is a solution that is computed here, with its range over the run.
type series struct {
	at     func(t float64, point []float64) float64
	spread float64
}

func findSeries(example string) (series, bool) {
	s, ok := map[string]series{
		"nafems-t3":    {heatedBar, 100},
		"burgers":      {coleHopf, 2},
		"paper-b":      {quenchedSlab, 1},
		"cooling-wall": {coolingWall, coolingWall(7200, []float64{0}) - coolingWall(0, nil)},
		"disk":         {coolingDisk, 1},
		"hot-face":     {hotFace, 1},
	}[example]
	return s, ok
}

// negligible is the exponent past which a decaying mode is below rounding.
const negligible = 40

// heatedBar is the periodic response to the heated end, plus the decaying modes that cancel it at t = 0.
func heatedBar(t float64, point []float64) float64 {
	const length, diffusivity, omega = 0.1, 35 / (7200 * 440.5), math.Pi / 40
	if t == 0 {
		return 0
	}
	// sinh(kx) for k = √(iω/a) = (1 + i)·√(ω/2a).
	sinh := func(x float64) complex128 {
		z := x * math.Sqrt(omega/(2*diffusivity))
		return complex(math.Sinh(z)*math.Cos(z), math.Cosh(z)*math.Sin(z))
	}
	sum := imag(sinh(point[0]) / sinh(length) * complex(math.Cos(omega*t), math.Sin(omega*t)))
	for n, sign := 1.0, 1.0; ; n, sign = n+1, -sign {
		k := n * math.Pi / length
		rate := diffusivity * k * k
		if rate*t > negligible || n > 1e5 { // whatever the time, the terms fall as 1/n³
			return 100 * sum
		}
		sum += 2 * sign / (n * math.Pi) * rate * omega / (rate*rate + omega*omega) * math.Exp(-rate*t) * math.Sin(k*point[0])
	}
}

// coleHopf is the mean of the initial value −sin(πy) with the weight exp(−cos(πy)/2πν − (x − y)²/4νt).
// The weight is smooth and decays fast, so the trapezoidal rule is exact to rounding.
func coleHopf(t float64, point []float64) float64 {
	const nu, peak, nodes = 0.01 / math.Pi, 50.0, 300 // peak = 1/2πν
	reach := math.Sqrt(4 * nu * t * (2*peak + negligible))
	var above, below float64
	for i := -nodes; i <= nodes; i++ {
		share := float64(i) / nodes
		sin, cos := math.Sincos(math.Pi * (point[0] + share*reach))
		weight := math.Exp(-peak*cos - share*share*(2*peak+negligible))
		above, below = above-sin*weight, below+weight
	}
	return above / below
}

// quenchedSlab is the Fourier series of the paper's problem (b) or, before the ends can feel each other, two error functions.
func quenchedSlab(t float64, point []float64) (sum float64) {
	if t == 0 {
		return 1
	}
	if t < 1.0/negligible {
		return math.Erf(point[0]/math.Sqrt(4*t)) - math.Erfc((2-point[0])/math.Sqrt(4*t))
	}
	for k := math.Pi / 2; k*k*t <= negligible; k += math.Pi {
		sum += 2 / k * math.Sin(k*point[0]) * math.Exp(-k*k*t)
	}
	return sum
}

func coolingDisk(t float64, point []float64) float64 {
	const zero = 2.404825557695773 // of J₀
	return math.Exp(-zero*zero*t) * math.J0(zero*math.Hypot(point[0], point[1]))
}

// hotFace is the chance that a random walk reaches the face x = 0 by the time t, and no other face before. Its three coordinates
// are independent, so that is the integral of the rate of arrival along x, times the chances of staying inside along y and z.
func hotFace(t float64, point []float64) (sum float64) {
	x, cold := point[0], 0.0
	for _, s := range point[1:] {
		if s == 0 || s == 1 {
			cold++
		}
	}
	if x == 0 && t > 0 { // the mean of the faces that meet
		return 1 / (1 + cold)
	}
	earliest := x * x / (4 * negligible)
	if t <= earliest || x == 1 || cold > 0 {
		return 0
	}
	nodes, weights := logRule()
	span := math.Log(t / earliest)
	for i, node := range nodes {
		tau := earliest * math.Exp(span*node)
		arrival := 0.0
		for image := -2.0; image <= 2; image++ { // enough up to t = 0.1
			d := x + 2*image
			arrival += d * math.Exp(-d*d/(4*tau)) / math.Sqrt(4*math.Pi*tau)
		}
		sum += weights[i] * span * arrival * quenchedSlab(4*tau, []float64{2 * point[1]}) * quenchedSlab(4*tau, []float64{2 * point[2]})
	}
	return sum
}

// logRule is Gauss's on [0, 1].
var logRule = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 40), make([]float64, 40)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})
