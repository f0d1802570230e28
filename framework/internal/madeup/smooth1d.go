package madeup

import (
	"math"
	"strings"
)

// The families of this file have closed forms on the line from 0 to 1, and are solved to many digits.
func init() {
	for name, fill := range map[string]func(*draft) func(t, x float64) float64{
		"waves": wavesOnLine, "peak": peakOnLine, "contact": contactOnLine, "switched": switched, "burgers": burgers, "pulse": pulseOnLine,
	} {
		register(name, onLine(fill), weights{line: 5})
	}
	register("manufactured", onLine(manufacturedOnLine), weights{line: 15})
}

func onLine(fill func(*draft) func(t, x float64) float64) func(*draft) {
	return func(m *draft) {
		m.box(0, 1)
		m.Solver.Tolerance, m.earliest, m.widest = m.decades(-9, -3), 1e-4, 5
		exact := fill(m)
		m.exact = func(t float64, x []float64) float64 { return exact(t, x[0]) }
	}
}

// of puts an expression in place of each @.
func of(formula, expression string) string { return strings.ReplaceAll(formula, "@", expression) }

// anyCondition gives a part a Dirichlet, Neumann, Robin or nonlinear condition that U meets.
// The flux is that out of the part, less U's, in pure numbers.
func (m *draft) anyCondition(part, flux string) {
	m.condition(part, m.pick("u = E", flux+" = 0", flux+text(" = %s*(U - w)", m.decades(-1, 2)), flux+" = U^3 - w^3"))
}

// anyEnds sets fluxes and not slopes: a set slope under a conductivity that rises with the solution would be unstable.
func (m *draft) anyEnds(conductivity string) {
	flux := conductivity + "*diff(@, x)"
	m.anyCondition("left", "-L*("+of(flux, "w")+" - "+of(flux, "U")+")")
	m.anyCondition("right", "L*("+of(flux, "w")+" - "+of(flux, "U")+")")
}

// manufacturedOnLine is a smooth solution under variable coefficients, with the source that it needs.
func manufacturedOnLine(m *draft) func(t, x float64) float64 {
	a, b, c, d := m.between(1, 12), m.between(0, 6), m.between(0, 10), m.between(0, 3)
	m.Parameters["U"] = text("cos(%s*X^2 + %s)*exp(-%s*T) + X^2*sin(%s*T)", a, b, d, c)
	m.Parameters["D"] = number(m.decades(-2, 1.5))
	capacity := m.pick("1", "1", "(1 + X^2)", "(2 + sin(3*T))", "(1 + @^2/4)")
	conductivity := m.pick("1", "1", "exp(X^2)", "(1 + T*X^2)", "(1 + @^2/2)")
	side := capacity + "*P*diff(@, t) - L^2*div(D*" + conductivity + "*grad(@))" + text(" + %s*D*X*L*diff(@, x)", m.between(-8, 3)) +
		m.pick("", " + 3*@", " - @/2", " + @^3", " - sin(@)")
	m.equation(of(side, "w") + " = " + of(side, "U"))
	m.anyEnds(conductivity)
	if m.Coordinates = m.pick("", "cylindrical", "spherical"); m.Coordinates != "" {
		if m.origin = math.Abs(m.origin); m.origin == 0 {
			delete(m.Boundary, "left")
		}
	}
	return func(t, x float64) float64 { return math.Cos(a*x*x+b)*math.Exp(-d*t) + x*x*math.Sin(c*t) }
}

// wavesOnLine is two waves that drift and decay around a periodic domain.
func wavesOnLine(m *draft) func(t, x float64) float64 {
	k, speed, d := 2*math.Pi*float64(2+m.IntN(8)), m.between(-3, 3), m.decades(-4, -1)
	m.Parameters["U"], m.Periodic = text("sin(2*pi*X) + cos(%s*X)", k), []string{"x"}
	m.equation("P*u_t + %s*L*u_x = %s*L^2*u_xx", speed, d)
	return func(t, x float64) float64 {
		return math.Exp(-4*math.Pi*math.Pi*d*t)*math.Sin(2*math.Pi*(x-speed*t)) + math.Exp(-k*k*d*t)*math.Cos(k*(x-speed*t))
	}
}

// peakOnLine is a narrow Gaussian that spreads and drifts.
func peakOnLine(m *draft) func(t, x float64) float64 {
	centre, width, speed, d := m.between(0.2, 0.8), m.decades(-4, -1), m.between(-0.2, 0.2), m.decades(-4, -1)
	m.Parameters["S"] = text("%s^2 + 4*%s*T", width, d)
	m.Parameters["U"] = text("%s/sqrt(S)*exp(-(X - %s - %s*T)^2/S)", width, centre, speed)
	m.equation("P*u_t + %s*L*u_x = %s*L^2*u_xx", speed, d)
	m.anyEnds("1")
	return func(t, x float64) float64 {
		s := width*width + 4*d*t
		return width / math.Sqrt(s) * bell((x-centre-speed*t)/math.Sqrt(s))
	}
}

func contactOnLine(m *draft) func(t, x float64) float64 {
	m.condition("all", "u = E")
	return m.contact(m.between(0.1, 0.9), m.decades(-4, 0), m.decades(-4, 0))
}

// contact is two materials at different temperatures, brought together at X = at.
func (m *draft) contact(at, k1, k2 float64) func(t, x float64) float64 {
	c2 := m.decades(-1, 1)
	touch := math.Sqrt(k1) / (math.Sqrt(k1) + math.Sqrt(k2*c2))
	m.Parameters["U"] = text("if(X < %[1]s, 1 + (%[2]s - 1)*erfc((%[1]s - X)/(2*sqrt(%[3]s*abs(T)))), %[2]s*erfc((X - %[1]s)/(2*sqrt(%[4]s*abs(T)))))",
		at, touch, k1, k2/c2)
	m.equation("if(X < %[1]s, 1, %[2]s)*P*u_t = L^2*div(if(X < %[1]s, %[3]s, %[4]s)*grad(u))", at, c2, k1, k2)
	m.startAt(text("X < %s", at))
	return func(t, x float64) float64 {
		if x < at {
			return 1 + (touch-1)*math.Erfc((at-x)/(2*math.Sqrt(k1*t)))
		}
		return touch * math.Erfc((x-at)/(2*math.Sqrt(k2/c2*t)))
	}
}

// switched is an end that is held hot for a while, which may be very short.
func switched(m *draft) func(t, x float64) float64 {
	on, d := m.between(0, 0.5), m.decades(-8, 0)
	off := on + m.decades(-5, -0.4)
	m.Parameters["U"] = text("if(T > %[1]s, erfc(0.5/sqrt(%[3]s*(T - %[1]s))), 0) - if(T > %[2]s, erfc(0.5/sqrt(%[3]s*(T - %[2]s))), 0)", on, off, d)
	m.equation("P*u_t = %s*L^2*u_xx", d)
	m.startAt("0")
	m.condition("left", "w = (T > %s and T < %s)", on, off)
	m.condition("right", "u = E")
	step := func(t, x float64) float64 {
		if t <= 0 {
			return 0
		}
		return math.Erfc(x / (2 * math.Sqrt(d*t)))
	}
	return func(t, x float64) float64 { return step(t-on, x) - step(t-off, x) }
}

// burgers is a travelling wave of Burgers' equation.
func burgers(m *draft) func(t, x float64) float64 {
	from, viscosity := m.between(0.2, 0.4), m.decades(-2.5, -1)
	m.Parameters["U"] = text("0.5 - 0.5*tanh((X - T/2 - %s)/(4*%s))", from, viscosity)
	m.equation("P*w_t + L*w*w_x = %s*L^2*w_xx", viscosity)
	m.condition("all", "u = E")
	return func(t, x float64) float64 { return 0.5 - 0.5*math.Tanh((x-t/2-from)/(4*viscosity)) }
}

// pulseOnLine is a source that is narrow in both space and time.
func pulseOnLine(m *draft) func(t, x float64) float64 {
	when, lasting, where, width := m.between(0.1, 0.8), m.decades(-5, -1), m.between(0.1, 0.9), m.decades(-3, -1)
	m.Parameters["U"] = text("(1 + erf((T - %s)/%s))*exp(-((X - %s)/%s)^2)", when, lasting, where, width)
	m.equation("P*diff(w - U, t) = %s*L^2*diff(w - U, x, 2)", m.decades(-4, -1))
	m.anyEnds("1")
	return func(t, x float64) float64 { return (1 + math.Erf((t-when)/lasting)) * bell((x-where)/width) }
}
