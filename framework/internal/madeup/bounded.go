package madeup

import "math"

// In the families of this file the solution lies against a bound, beyond which an error would grow.
func init() {
	register("epidemic", epidemic, weights{line: 3})
	register("phase", phase, weights{line: 3})
}

// epidemic is the front of Ablowitz and Zeppetella (1979), which invades an unstable state for dozens of times of growth.
func epidemic(m *draft) {
	rate := m.between(20, 80)
	length := 5/math.Sqrt(6)*rate*m.between(1.1, 2) + 20 // in units of √(D/r)
	m.box(0, 1)
	m.offset = 0
	m.Parameters["D"], m.Parameters["r"] = number(rate/(length*length)), number(rate)
	m.Parameters["U"] = text("1/(1 + exp((%s*X - 10)/sqrt(6) - 5*r*T/6))^2", length)
	m.condition("left", "u = E")
	m.condition("right", "u = E")
	if m.choose("alone", "with the healthy") == "alone" {
		m.equation("P*u_t = D*L^2*u_xx + r*u*(1 - w)")
	} else {
		m.equation("P*u_t = D*L^2*u_xx + r*u*s")
		m.equation("P*s_t = D*L^2*s_xx - r*w*s")
		m.Initial = map[string]string{"u": "E", "s": "1 - U"}
		m.Boundary = map[string][]string{"all": {"u = E", "s = 1 - U"}}
	}
	m.exact = func(t float64, x []float64) float64 {
		return math.Pow(1+math.Exp((length*x[0]-10)/math.Sqrt(6)-5*rate*t/6), -2)
	}
}

// phase is a solute that diffuses only in a liquid, while the solid p = 1 advances as Huxley's travelling wave.
func phase(m *draft) {
	width, speed, bias, wave := m.decades(-2.3, -1.5), m.between(0.2, 0.5), m.between(0.1, 0.4), m.between(2, 6)
	rate := speed / (width * (0.5 - bias))
	m.box(0, 1)
	m.Parameters["F"] = text("0.5 - 0.5*tanh((X - 0.3 - %s*T)/(2*%s))", speed, width)
	m.Parameters["U"] = text("cos(%s*X - T)", wave)
	m.equation("P*diff(w - U, t) = %s*L^2*div((1 - p)*grad(w) - (1 - F)*grad(U))", m.decades(-2, -1))
	m.equation("P*p_t = %s*L^2*p_xx + %s*p*(1 - p)*(p - %s)", rate*width*width/2, rate, bias)
	m.Initial = map[string]string{"u": "E", "p": "F"}
	m.Boundary["all"] = []string{"u = E", "p = F"}
	m.widest = 2
	m.exact = func(t float64, x []float64) float64 { return math.Cos(wave*x[0] - t) }
}
