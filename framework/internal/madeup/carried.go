package madeup

import "math"

// The families of this file drift without diffusing, and are solved along their characteristics.
func init() {
	register("inlet", inlet, weights{line: 3})
	register("seam", seam, weights{line: 2})
}

// inlet is an empty tube, in which a solute decays and the flow may speed up. What enters has kinks, or a jump.
func inlet(m *draft) {
	speed, gain, decay, on := m.between(0.5, 1.5), m.between(0.01, 1), m.between(0, 2), m.between(0, 0.3)*float64(m.IntN(2))
	m.box(0, 1)
	m.Solver.Tolerance = m.decades(-3.7, -2.7)
	m.equation("P*u_t + %s*(1 + %s*X)*L*u_x = -%s*A*w", speed, gain, decay)
	m.startAt("0")
	m.Parameters["S"] = text("max(T - %s, 0)", on)
	var entering func(s float64) float64
	switch m.choose("rising", "levelling", "waving", "sudden") {
	case "rising":
		m.condition("left", "w = S")
		entering = func(s float64) float64 { return s }
	case "levelling":
		m.condition("left", "w = min(3*S, 1)")
		entering = func(s float64) float64 { return min(3*s, 1) }
	case "waving":
		m.condition("left", "w = sin(7*S)")
		entering, m.reached = func(s float64) float64 { return math.Sin(7 * s) }, []float64{1, -0.98}
	case "sudden":
		m.condition("left", "w = (S > 0)")
		entering, m.mayRefuse = func(s float64) float64 { return math.Ceil(min(s, 1)) }, true
	}
	m.exact = func(t float64, x []float64) float64 {
		transit := math.Log1p(gain*x[0]) / (speed * gain)
		return entering(max(t-on-transit, 0)) * math.Exp(-decay*transit)
	}
}

// seam is a Gaussian that goes round a ring. Where the ends are joined it has a kink, or a jump that is within the tolerance.
func seam(m *draft) {
	speed, height := m.between(-2, 2), m.decades(-7, -3)
	m.box(-0.5, 0.5)
	m.Solver.Tolerance = height * m.decades(-1.5, 1)
	centre, width := 0.0, 0.5/math.Sqrt(-math.Log(height))
	if m.choose("kink", "jump") == "jump" {
		centre, m.Solver.Tolerance = m.between(0, 0.01), 3*height
	}
	m.equation("P*u_t + %s*L*u_x = 0", speed)
	m.Parameters["U"], m.Periodic = text("exp(-((X - %s)/%s)^2)", centre, width), []string{"x"}
	m.reached = []float64{1}
	m.exact = func(t float64, x []float64) float64 { return bell((math.Remainder(x[0]-speed*t, 1) - centre) / width) }
}
