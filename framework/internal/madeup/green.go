package madeup

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"
)

// The families of this file put heat into an insulated box, and have its Green's function, by images, for their answer.
func init() {
	register("spot", func(m *draft) { m.heat(m.choose("start", "source", "flux"), false) }, weights{plane: 16, solid: 1, higher: 1})
	register("torch", func(m *draft) { m.heat(m.choose("source", "flux"), true) }, weights{line: 2, plane: 8, solid: 1})
}

// tails is the number of diffusion lengths √(4kt) beyond which nothing is felt: erfc(5) = 2e-12.
const tails = 5

// spot is a ball, a cube or a Gaussian in some of the variables of the box [−1, 1]ⁿ, which moves at a steady velocity.
type spot struct {
	form             string
	radius           float64
	centre, velocity []float64
}

func (s spot) formula() string {
	terms := make([]string, len(s.centre))
	for i := range terms {
		if terms[i] = text("("+variable(i)+" - %s", s.centre[i]); s.velocity[i] != 0 {
			terms[i] += text(" - %s*T", s.velocity[i])
		}
		terms[i] += ")"
	}
	squared := "(" + strings.Join(terms, "^2 + ") + "^2)"
	switch s.form {
	case "round":
		return "if(" + squared + text(" < %s^2, 1, 0)", s.radius)
	case "square":
		return "if(abs" + strings.Join(terms, text(" < %s and abs", s.radius)) + text(" < %s, 1, 0)", s.radius)
	}
	return "exp(-" + squared + text("/%s^2)", s.radius)
}

// spread is the value at x of the spot as it was at the time t, once it has diffused over the length √(4k·age).
func (s spot) spread(t, length float64, x []float64) float64 {
	if s.form == "round" {
		return s.roundImages(t, length, x, 0, 0)
	}
	product := 1.0
	for i := range s.centre {
		sum, width := 0.0, math.Hypot(s.radius, length)
		images(x[i], s.centre[i]+t*s.velocity[i], s.radius+tails*width, func(gap float64) {
			if s.form == "square" {
				sum += (math.Erfc((gap-s.radius)/length) - math.Erfc((gap+s.radius)/length)) / 2
			} else {
				sum += s.radius / width * bell(gap/width)
			}
		})
		if product *= sum; product == 0 {
			break
		}
	}
	return product
}

func (s spot) roundImages(t, length float64, x []float64, axis int, squared float64) (sum float64) {
	if axis == len(s.centre) {
		return ballShare(float64(axis), s.radius/length, math.Sqrt(squared)/length)
	}
	images(x[axis], s.centre[axis]+t*s.velocity[axis], s.radius+tails*length, func(gap float64) {
		sum += s.roundImages(t, length, x, axis+1, squared+gap*gap)
	})
	return sum
}

// images visits the distance from x to each reflection of a point in the ends of [−1, 1] that is within reach.
func images(x, point, reach float64, visit func(gap float64)) {
	for _, first := range [2]float64{point - x, 2 - point - x} {
		for gap := first + 4*math.Ceil((-reach-first)/4); gap < reach; gap += 4 {
			visit(math.Abs(gap))
		}
	}
}

// ballShare is the part of the Gaussian exp(−r²) that lies in a ball at some distance: the noncentral χ² distribution.
func ballShare(dimensions, radius, gap float64) float64 {
	switch {
	case gap > radius+tails:
		return 0
	case radius > 20: // The surface is nearly flat, and the series would underflow.
		return math.Erfc(gap-radius+(dimensions-1)/(4*radius)) / 2
	}
	x, mean := radius*radius, gap*gap
	term, poisson := math.Exp(-x)*math.Pow(radius, dimensions)/math.Gamma(dimensions/2+1), math.Exp(-mean)
	sum, below := 0.0, 0.0
	for n := 1.0; n < x || term > 1e-13*sum; n++ {
		below += poisson
		sum += term * below
		term, poisson = term*x/(n+dimensions/2), poisson*mean/n
	}
	return sum
}

var gaussNodes, gaussWeights = func() (x, w []float64) {
	x, w = make([]float64, 8), make([]float64, 8)
	quad.Legendre{}.FixedLocations(x, w, 0, 1)
	return x, w
}()

// graded integrates f from 0 to an end, on panels that shrink towards 0 by a ratio until they are shorter than least.
func graded(f func(float64) float64, end, ratio, least float64) (sum float64) {
	for high := end; high > 0; {
		low := high * ratio
		if high < least {
			low = 0
		}
		for i, x := range gaussNodes {
			sum += (high - low) * gaussWeights[i] * f(low+(high-low)*x)
		}
		high = low
	}
	return sum
}

// heat gives a spot the role of the initial value, of a source, or of the flux through the low side of the last variable.
func (m *draft) heat(role string, moving bool) {
	k, spanned := m.decades(-1.5, -0.5), m.dims
	if role == "flux" && (m.dims == 1 || m.dims > len(sides)) {
		role = "source"
	} else if role == "flux" {
		spanned--
	}
	s := spot{m.choose("round", "square", "gaussian"), m.decades(-2.7, -1), m.point(0.5)[:spanned], make([]float64, spanned)}
	if m.dims > 2 || moving && m.chance(0.7) {
		s.radius = m.decades(-1.5, -1)
	}
	if moving {
		s.velocity = along(m.point(0.5)[:spanned], -1, s.centre)
	}
	m.landmarks = func(t float64) [][]float64 {
		return [][]float64{slices.Concat(along(s.centre, t, s.velocity), m.low[spanned:])}
	}
	m.reached = []float64{0}
	m.startAt("0")
	m.condition("all", "u_n = 0")
	equation, strength := text("P*u_t = %s*L^2*laplace(u)", k), k/s.radius
	switch role {
	case "start":
		m.equation(equation)
		m.startAt(s.formula())
		m.reached = []float64{0, 1}
		m.exact = func(t float64, x []float64) float64 { return s.spread(0, math.Sqrt(4*k*t), x) }
		return
	case "source":
		strength /= s.radius
		m.equation(equation+" + %s*A*"+s.formula(), strength)
	case "flux":
		m.equation(equation)
		m.condition(sides[spanned][0], "%s*L*u_n = %s*A*"+s.formula(), k, strength)
	}
	// Duhamel's integral, over the diffusion length, which removes the singularity of a flux.
	m.exact = func(t float64, x []float64) float64 {
		return strength * graded(func(length float64) float64 {
			across := 1.0
			if role == "flux" {
				across = 0
				images(x[spanned], -1, tails*length, func(gap float64) { across += bell(gap/length) / (math.SqrtPi * length) })
			}
			if across == 0 {
				return 0
			}
			return length / (2 * k) * across * s.spread(t-length*length/(4*k), length, x)
		}, math.Sqrt(4*k*t), 0.6, 1e-3*s.radius)
	}
}
