package madeup

import (
	"math"
	"strings"
)

// The families of this file have closed forms in the plane, most of them on a shape drawn at random.
func init() {
	for name, fill := range map[string]func(*draft) func(t, x, y float64) float64{
		"waves": wavesInPlane, "peak": peakInPlane, "contact": contactInPlane, "pulse": pulseInPlane,
	} {
		register(name, inPlane(fill), weights{plane: 4})
	}
	register("manufactured", inPlane(manufacturedInPlane), weights{plane: 8})
}

func inPlane(fill func(*draft) func(t, x, y float64) float64) func(*draft) {
	return func(m *draft) {
		m.Solver.Tolerance, m.widest = m.decades(-5.5, -2.5), 4
		exact := fill(m)
		m.exact = func(t float64, x []float64) float64 { return exact(t, x[0], x[1]) }
	}
}

// anyShape draws the domain, and gives each part a condition that U meets.
func (m *draft) anyShape() {
	corners := make([][]float64, 3+m.IntN(5))
	for i := range corners {
		radius, angle := m.between(0.5, 1), 2*math.Pi*(float64(i)+m.between(0, 0.4))/float64(len(corners))
		corners[i] = []float64{radius * math.Cos(angle), radius * math.Sin(angle)}
	}
	shapes := map[string]string{
		"disk": m.ball([]float64{0, 0}, m.between(0.7, 1)), "field": m.polygon(corners...),
		"hole": m.ball(m.point(0.1), m.between(0.03, 0.25)), "lobe": m.ball([]float64{0.6, m.between(0.4, 0.6)}, 0.39),
	}
	m.Shape = m.choose("box", "disk", "field", "box - hole", "disk - hole", "disk - lobe", "field - hole")
	for name, shape := range shapes {
		if strings.Contains(m.Shape, name) {
			m.Shapes[name] = shape
		}
	}
	const flux = "L*diff(w - U, n)"
	m.anyCondition("all", flux)
	if strings.HasPrefix(m.Shape, "box") {
		m.anyCondition(m.pick("left", "top"), flux)
	} else if _, second, ok := strings.Cut(m.Shape, " - "); ok {
		m.anyCondition(second, flux)
	}
}

// manufacturedInPlane is a smooth solution under variable, anisotropic or nonlinear coefficients, with the source that it needs.
func manufacturedInPlane(m *draft) func(t, x, y float64) float64 {
	a, b, c, d := m.between(0.5, 4), m.between(-3, 3), m.between(0, 6), m.between(0, 3)
	m.Parameters["U"] = text("cos(%s*X + %s*Y^2)*exp(-%s*T) + X*Y*sin(%s*T)", a, b, d, c)
	m.Parameters["D"] = number(m.decades(-1.5, 1))
	diffusion := m.pick("laplace(@)", "div(exp(X*Y)*grad(@))", "div((1 + T*X^2)*grad(@))", "div((1 + @^2/2)*grad(@))",
		text("diff(@, x, 2) + %s*diff(diff(@, x), y) + %s*diff(@, y, 2)", m.between(-1, 1), m.between(0.5, 3)))
	side := m.pick("1", "1", "(1 + X^2)", "(1 + @^2/4)") + "*P*diff(@, t) - L^2*D*(" + diffusion + ")" +
		text(" + %s*D*L*(Y*diff(@, x) - X*diff(@, y))", m.between(-4, 4)) + m.pick("", " + 3*@", " - @/2", " + @^3")
	m.equation(of(side, "w") + " = " + of(side, "U"))
	m.anyShape()
	return func(t, x, y float64) float64 { return math.Cos(a*x+b*y*y)*math.Exp(-d*t) + x*y*math.Sin(c*t) }
}

// peakInPlane is a narrow Gaussian that spreads and drifts.
func peakInPlane(m *draft) func(t, x, y float64) float64 {
	x0, y0, width, speed, d := m.between(0.3, 0.4), m.between(-0.2, 0), m.decades(-2, -0.7), m.between(-0.2, 0.2), m.decades(-2.3, -1)
	m.Parameters["S"] = text("%s^2 + 4*%s*T", width, d)
	m.Parameters["U"] = text("%s^2/S*exp(-((X - %s)^2 + (Y - %s - %s*T)^2)/S)", width, x0, y0, speed)
	m.equation("P*u_t + %s*L*u_y = %s*L^2*laplace(u)", speed, d)
	m.anyShape()
	return func(t, x, y float64) float64 {
		s := width*width + 4*d*t
		return width * width / s * bell(math.Hypot(x-x0, y-y0-speed*t)/math.Sqrt(s))
	}
}

// pulseInPlane is a source that is narrow in space and short in time.
func pulseInPlane(m *draft) func(t, x, y float64) float64 {
	x0, y0, width, when, lasting := m.between(-0.4, -0.3), m.between(-0.1, 0.1), m.decades(-1.7, -0.7), m.between(0.1, 0.8), m.decades(-3, -1)
	m.Parameters["U"] = text("(1 + erf((T - %s)/%s))*exp(-((X - %s)^2 + (Y - %s)^2)/%s^2)", when, lasting, x0, y0, width)
	m.equation("P*diff(w - U, t) = %s*L^2*laplace(w - U)", m.decades(-2, 0))
	m.anyShape()
	return func(t, x, y float64) float64 {
		return (1 + math.Erf((t-when)/lasting)) * bell(math.Hypot(x-x0, y-y0)/width)
	}
}

func contactInPlane(m *draft) func(t, x, y float64) float64 {
	exact := m.contact(m.between(-0.7, 0.7), m.decades(-3, 0), m.decades(-3, 0))
	m.Boundary = map[string][]string{"left": {"u = E"}, "right": {"u = E"}, "all": {"u_n = 0"}}
	return func(t, x, _ float64) float64 { return exact(t, x) }
}

// wavesInPlane is two waves that drift and decay in a periodic box.
func wavesInPlane(m *draft) func(t, x, y float64) float64 {
	k, speed, d := math.Pi*float64(1+m.IntN(2)), m.between(-1, 1), m.decades(-2.5, -1)
	m.Parameters["U"], m.Periodic = text("sin(pi*(X + Y)) + cos(%s*X)", k), []string{"x", "y"}
	m.equation("P*u_t + %s*L*u_x = %s*L^2*laplace(u)", speed, d)
	return func(t, x, y float64) float64 {
		return math.Exp(-2*math.Pi*math.Pi*d*t)*math.Sin(math.Pi*(x+y-speed*t)) + math.Exp(-k*k*d*t)*math.Cos(k*(x-speed*t))
	}
}
