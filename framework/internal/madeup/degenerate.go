package madeup

import (
	"math"
	"slices"
)

// The families of this file have the diffusivity wⁿ, and so a front that moves at a finite speed.
func init() {
	register("mound", mound, weights{line: 3, plane: 1, axial: 1})
	register("seepage", seepage, weights{line: 3, plane: 2})
	register("flood", flood, weights{line: 4, plane: 1})
}

// porous types V_t = k·div(Vⁿ·grad V), where V is w or 1 − w. It returns n, and w as a formula of V.
func (m *draft) porous() (n float64, v string) {
	m.offset, m.reached, m.Solver.Tolerance = 0, []float64{0, 1}, m.decades(-3, -2.3)
	if m.dims > 1 {
		m.Solver.Tolerance = m.decades(-2.5, -2)
	}
	diffusivity := m.choose("w", "sqrt(w)", "(1 - w)")
	m.equation("P*u_t = k*L^2*div(" + diffusivity + "*grad(u))")
	switch diffusivity {
	case "sqrt(w)":
		return 0.5, "V"
	case "(1 - w)":
		return 1, "1 - V"
	}
	return 1, "V"
}

// wetness makes the answer from that for V.
func (m *draft) wetness(v string, exact func(t float64, x []float64) float64) {
	m.Parameters["U"], m.exact = v, exact
	if v != "V" {
		m.exact = func(t float64, x []float64) float64 { return 1 - exact(t, x) }
	}
}

// mound is Barenblatt's spreading drop.
func mound(m *draft) {
	k, radius, centre := m.decades(-1.7, -1.3), m.between(0.25, 0.4), m.point(0.1)
	n, v := m.porous()
	m.Parameters["k"] = number(k)
	d := float64(m.dims)
	if m.axial {
		d = 3
	}
	rate := 1 / (d*n + 2) // the radius grows as s^rate, where s = 1 + t/age
	age := rate * n * radius * radius / (2 * k)
	m.Parameters["S"] = text("(1 + T/%s)^%s", age, rate)
	m.Parameters["V"] = text("max(1 - "+squaredDistance(centre)+"/(%s*S)^2, 0)^%s/S^%s", radius, 1/n, d)
	m.condition("all", "u_n = 0")
	direction := m.direction()
	grown := func(t float64) float64 { return math.Pow(1+t/age, rate) }
	m.landmarks = func(t float64) [][]float64 { return [][]float64{along(centre, radius*grown(t), direction)} }
	m.wetness(v, func(t float64, x []float64) float64 {
		r := distance(x, centre) / (radius * grown(t))
		return math.Pow(max(1-r*r, 0), 1/n) / math.Pow(grown(t), d)
	})
}

// seepage is a flat front that enters dry ground at a steady speed, from a side whose value rises from zero.
func seepage(m *draft) {
	speed := m.between(0.4, 0.9)
	n, v := m.porous()
	m.Parameters["k"] = number(n * speed * speed)
	m.box(0, 1)
	normal := append([]float64{1}, make([]float64, m.dims-1)...)
	m.condition("all", "u_n = 0")
	m.condition("left", "u = E")
	m.Parameters["V"] = text("max(T - X/%s, 0)^%s", speed, 1/n)
	if m.dims == 2 && m.choose("upright", "oblique") == "oblique" {
		normal[1], normal[0] = math.Sincos(m.between(0.2, 1.3))
		m.condition("all", "u = E")
		m.Parameters["V"] = text("max(T - (%s*X + %s*Y)/%s, 0)^%s", normal[0], normal[1], speed, 1/n)
	}
	m.landmarks = func(t float64) [][]float64 { return [][]float64{along(m.low, speed*t, normal)} }
	m.wetness(v, func(t float64, x []float64) float64 {
		depth := 0.0
		for i := range x {
			depth += normal[i] * x[i]
		}
		return math.Pow(max(t-depth/speed, 0), 1/n)
	})
}

// flood is dry ground, one side of which is suddenly held wet. The answer depends on x/√t alone.
func flood(m *draft) {
	k := m.between(0.03, 0.12)
	n, v := m.porous()
	m.Parameters["k"] = number(k)
	m.box(0, 1)
	m.Parameters["V"] = "0"
	m.condition("all", "u_n = 0")
	m.condition("left", map[bool]string{true: "w = 1", false: "w = 0"}[v == "V"])
	pressure := floodProfile(n)
	last := len(pressure) - 1
	front := func(t float64) float64 { return math.Sqrt(k * t / pressure[last]) }
	m.landmarks = func(t float64) [][]float64 { return [][]float64{slices.Repeat([]float64{front(t)}, m.dims)} }
	m.wetness(v, func(t float64, x []float64) float64 {
		behind := max(1-x[0]/front(t), 0) * float64(last)
		i := min(int(behind), last-1)
		return math.Pow((pressure[i]+(behind-float64(i))*(pressure[i+1]-pressure[i]))/pressure[last], 1/n)
	})
}

// floodProfile solves (fⁿf′)′ + ηf′/2 = 0 from a front at η = 1 back to η = 0, and gives p = fⁿ at even steps.
// With the velocity g = −fⁿ⁻¹f′ and ξ = 1 − η, it is p′ = ng and g′ = g(η/2 − g)/p, taken by the midpoint rule.
func floodProfile(n float64) []float64 {
	const steps = 4000
	const h = 1.0 / steps
	slope := 1 / (2 * (n + 1)) // of −g at the front, which starts the series
	p, g := n*h*(1-slope*h)/2, 0.5-slope*h
	pressure := []float64{0, p}
	for i := 1.0; i < steps; i++ {
		halfP, halfG := p+h/2*n*g, g+h/2*g*((1-i*h)/2-g)/p
		p, g = p+h*n*halfG, g+h*halfG*((1-(i+0.5)*h)/2-halfG)/halfP
		pressure = append(pressure, p)
	}
	return pressure
}
