package madeup

import "math"

// In the families of this file a sharp feature crosses a shape or fades, so that the cells which it needed are merged.
func init() {
	register("sweep", sweep, weights{plane: 4})
	register("fading", fading, weights{plane: 2, axial: 1})
}

// sweep is Huxley's travelling wave, which crosses a shape in any direction. It may have a capacity, and may be driven back the way it came.
func sweep(m *draft) {
	width, bias, angle := m.decades(-1.7, -1.1), m.between(0.05, 0.3), m.between(0, 2*math.Pi)
	from, speed := m.between(-0.8, -0.4), m.between(1, 2.2)
	rate := speed / (width * (0.5 - bias))
	place := func(t float64) float64 { return from + speed*t }
	m.Parameters["S"] = text("%s + %s*T", from, speed)
	side := text("P*diff(@, t) - %s*L^2*laplace(@) - %s*@*(1 - @)*(@ - %s)", rate*width*width/2, rate, bias)
	switch m.choose("free", "heavy", "returning") {
	case "free":
		m.equation(of(side, "w") + " = 0")
	case "heavy":
		side += " + (1 + X*Y)*P*diff(@, t)"
		m.equation(of(side, "w") + " = (1 + X*Y)*P*diff(U, t)")
	default:
		place = func(t float64) float64 { return from + speed/2*math.Sin(math.Pi*t) }
		m.Parameters["S"] = text("%s + %s*sin(pi*T)", from, speed/2)
		m.equation(of(side, "w") + " = " + of(side, "U"))
	}
	cos, sin := math.Cos(angle), math.Sin(angle)
	m.Parameters["U"] = text("0.5 - 0.5*tanh((%s*X + %s*Y - S)/(2*%s))", cos, sin, width)
	m.anyShape()
	m.Solver.Tolerance, m.reached = m.decades(-3.3, -2), []float64{0, 1}
	m.landmarks = func(t float64) [][]float64 { return [][]float64{{cos * place(t), sin * place(t)}} }
	m.exact = func(t float64, x []float64) float64 {
		return 0.5 - 0.5*math.Tanh((cos*x[0]+sin*x[1]-place(t))/(2*width))
	}
}

// fading is a ball whose surface is suddenly heated, under a forcing that keeps the steps short long after
// that layer has gone. Without the forcing, exp(b·w) obeys the equation of heat (Cole, 1951; Hopf, 1950).
func fading(m *draft) {
	k, b, turns := m.decades(-0.7, 0.3), m.between(0.3, 1.5), m.between(5, 30)
	m.inBall(&stack{layers: []layer{{to: 1, k: k, capacity: 1}}, outer: end{math.Inf(1), 1}})
	m.condition("body", "u = "+m.valueOf("1 + sin(%s*T)/4"), turns)
	m.equation("P*diff(w, t) = %s*L^2*(laplace(w) + %s*(diff(w, x)^2 + diff(w, y)^2)) + %s*cos(%s*T)", k, b, turns/4, turns)
	m.startAt("0")
	m.Solver.Tolerance, m.earliest, m.widest = m.decades(-3.3, -2), 3e-3, 1.5
	heat := m.exact
	m.exact = func(t float64, x []float64) float64 {
		return math.Log1p(math.Expm1(b)*heat(t, x))/b + math.Sin(turns*t)/4
	}
}
