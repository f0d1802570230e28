package madeup

import (
	"math"
	"math/cmplx"
)

func init() { register("arc", arc, weights{plane: 12}) }

// diskMode is J_n(λr)·cos nθ, which decays as exp(−λ²kt).
type diskMode struct {
	order             int
	lambda, amplitude float64
}

// arc is a cold disk, heated along a short arc of its rim by a flux or by a value.
func arc(m *draft) {
	k, middle, half := m.decades(-0.3, 0.3), m.between(-2.5, 2.5), m.decades(-2.5, -0.3)
	flux := m.choose("flux", "value") == "flux"
	m.Shape, m.Shapes["disk"] = "disk", m.ball([]float64{0, 0}, 1)
	m.equation("P*u_t = %s*L^2*laplace(u)", k)
	m.startAt("0")
	on := text("if(abs(atan2(Y, X) - %s) < %s, 1, 0)", middle, half)
	if m.chance(0.5) {
		on = text("if(%s*X + %s*Y > %s*hypot(X, Y), 1, 0)", math.Cos(middle), math.Sin(middle), math.Cos(half))
	}
	rim := func(angle float64) []float64 { return []float64{math.Cos(middle + angle), math.Sin(middle + angle)} }
	m.reached = []float64{0}
	if flux {
		m.condition("all", "L*u_n = A*"+on+"/%s", half)
		m.mark(rim(0), rim(half))
	} else {
		m.condition("all", "w = "+on)
		m.mark(rim(0), rim(2*half))
	}
	answer := arcAnswer(half, flux, k*m.earliest)
	m.exact = func(t float64, x []float64) float64 {
		return answer(k*t, complex(x[0], x[1])*cmplx.Rect(1, -middle))
	}
}

// arcAnswer is the solution for unit diffusivity, from the earliest time on, under the flux 1/half or the value 1 on |θ| < half:
// the steady one, from the Green's function, less a series in Bessel functions.
func arcAnswer(half float64, flux bool, earliest float64) func(t float64, z complex128) float64 {
	const faded = 20 // exp(−20) = 2e-9
	modes := arcModes(half, flux, math.Sqrt(faded/earliest))
	return func(t float64, z complex128) float64 {
		r, angle := cmplx.Polar(z)
		sum := 0.0
		for _, mode := range modes {
			if decay := mode.lambda * mode.lambda * t; decay < faded {
				sum -= mode.amplitude * math.Jn(mode.order, mode.lambda*r) * math.Cos(float64(mode.order)*angle) * math.Exp(-decay)
			}
		}
		if flux {
			return (sum + half/math.Pi*(2*t+r*r/2-0.25) + arcPotential(r, angle, half)) / half
		}
		// The harmonic measure of the arc, from the angle that it subtends.
		subtended := cmplx.Phase((cmplx.Rect(1, half) - z) / (cmplx.Rect(1, -half) - z) * cmplx.Rect(1, -half-math.Pi/2))
		return sum + subtended/math.Pi + 0.5
	}
}

// arcModes expands the steady answer for a unit flux or value on |θ| < half, in the modes with λ up to most.
func arcModes(half float64, flux bool, most float64) (modes []diskMode) {
	for order := 0; float64(order) < most; order++ {
		n, fourier := float64(order), half/math.Pi
		if order > 0 {
			fourier = 2 * math.Sin(n*half) / (n * math.Pi)
		}
		f := func(x float64) float64 { return math.Jn(order, x) }
		if flux {
			f = func(x float64) float64 { return math.Jn(order-1, x) - math.Jn(order+1, x) }
		}
		for x := max(n, 1); x < most; x++ {
			if f(x)*f(x+1) > 0 {
				continue
			}
			lambda := root(f, x, x+1)
			amplitude := 2 / (lambda * math.Jn(order+1, lambda))
			if flux {
				amplitude = 2 / ((lambda*lambda - n*n) * math.Jn(order, lambda))
			}
			modes = append(modes, diskMode{order, lambda, fourier * amplitude})
		}
	}
	return modes
}

// arcPotential is −(1/π)·∫ ln|x − y| over the points y of the arc, taken outwards from the nearest of them.
func arcPotential(r, angle, half float64) float64 {
	nearest, sum := min(max(angle, -half), half), 0.0
	for _, way := range []float64{-1, 1} {
		sum += graded(func(s float64) float64 {
			return math.Log(math.Hypot(1-r, 2*math.Sqrt(r)*math.Sin((nearest-angle+way*s)/2)))
		}, half-way*nearest, 0.4, 1e-8*half)
	}
	return -sum / math.Pi
}
