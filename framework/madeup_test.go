package framework_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/rothe-solver/rothe/framework/problem"
)

// madeUp is a problem in one variable with a known solution. It is written in the
// pure numbers X and T, which run from 0 to 1, and then dressed in random units.
type madeUp struct {
	*rand.Rand
	problem.Problem
	family string
	// shape is the solution in pure numbers, written independently of the formula U.
	shape func(t, x float64) float64

	origin, length, start, duration, offset, amplitude float64
}

func bell(x float64) float64 { return math.Exp(-x * x) }

func number(v float64) string { return "(" + strconv.FormatFloat(v, 'g', -1, 64) + ")" }

// text is Sprintf with every argument written in full.
func text(format string, values ...float64) string {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = number(v)
	}
	return fmt.Sprintf(format, args...)
}

func (m *madeUp) between(low, high float64) float64 { return low + (high-low)*m.Float64() }
func (m *madeUp) decades(low, high float64) float64 { return math.Pow(10, m.between(low, high)) }
func (m *madeUp) chance(p float64) bool             { return m.Float64() < p }

func (m *madeUp) exact(t, x float64) float64 {
	return m.offset + m.amplitude*m.shape((t-m.start)/m.duration, (x-m.origin)/m.length)
}

var families = []struct {
	name string
	make func(*madeUp)
}{
	{"manufactured", (*madeUp).manufactured}, {"manufactured", (*madeUp).manufactured}, {"manufactured", (*madeUp).manufactured},
	{"ring", (*madeUp).ring}, {"peak", (*madeUp).peak}, {"contact", (*madeUp).contact},
	{"switched", (*madeUp).switched}, {"front", (*madeUp).front}, {"pulse", (*madeUp).pulse},
}

func makeUp(seed uint64) *madeUp {
	m := &madeUp{Rand: rand.New(rand.NewPCG(seed, 7))}
	m.length, m.duration, m.amplitude = m.decades(-9, 9), m.decades(-12, 12), m.decades(-18, 18)
	if m.chance(0.3) {
		m.offset = m.amplitude * m.decades(0, 2.5)
	}
	if m.chance(0.3) {
		m.origin, m.start = m.length*m.between(-3, 3), m.duration*m.between(-3, 3)
	}
	if m.chance(0.2) {
		m.duration = -m.duration
	}
	m.Parameters, m.Boundary = map[string]string{}, map[string][]string{}
	m.Solver = problem.Settings{Tolerance: m.decades(-9, -3), Seed: seed}
	family := families[seed%uint64(len(families))]
	m.family = family.name
	family.make(m)

	for name, value := range map[string]string{
		"L": number(m.length), "P": number(m.duration), "A": number(m.amplitude),
		"X": text("(x - %s)/L", m.origin), "T": text("(t - %s)/P", m.start),
		"w": text("(u - %s)/A", m.offset), "E": text("%s + A*U", m.offset),
	} {
		m.Parameters[name] = value
	}
	m.Space = []problem.Range{{Name: "x", From: number(m.origin), To: number(m.origin + m.length)}}
	m.Time = problem.Range{From: number(m.start), To: number(m.start + m.duration)}
	if m.Initial == nil {
		m.Initial = map[string]string{"u": "E"}
	}
	return m
}

// condition gives one side a Dirichlet, Neumann, Robin or nonlinear condition that the solution meets.
// It sets the flux: a set slope under a conductivity that rises with the solution would be unstable.
func (m *madeUp) condition(side string, outward float64, conductivity string) {
	flux := func(v string) string { return fmt.Sprintf(conductivity+"*diff(%[1]s, x)", v) }
	slope := text("%s*L*", outward) + "(" + flux("w") + " - " + flux("U") + ")"
	m.Boundary[side] = []string{[]string{
		"u = E",
		slope + " = 0",
		slope + text(" = %s*(U - w)", m.decades(-1, 2)),
		slope + " = U^3 - w^3",
	}[m.IntN(4)]}
}

func (m *madeUp) conditions(conductivity string) {
	m.condition("left", -1, conductivity)
	m.condition("right", 1, conductivity)
}

// manufactured is a smooth solution under variable coefficients, with the source that it needs.
func (m *madeUp) manufactured() {
	a, b, c, d := m.between(1, 12), m.between(0, 6), m.between(0, 10), m.between(0, 3)
	m.Parameters["U"] = text("cos(%s*X^2 + %s)*exp(-%s*T) + X^2*sin(%s*T)", a, b, d, c)
	m.shape = func(t, x float64) float64 { return math.Cos(a*x*x+b)*math.Exp(-d*t) + x*x*math.Sin(c*t) }
	m.Parameters["D"] = number(m.decades(-2, 1.5))
	pick := func(choices ...string) string { return choices[m.IntN(len(choices))] }
	capacity := pick("1", "1", "(1 + X^2)", "(2 + sin(3*T))", "(1 + %[1]s^2/4)")
	conductivity := pick("1", "1", "exp(X^2)", "(1 + T*X^2)", "(1 + %[1]s^2/2)")
	reaction := pick("0*%[1]s", "-3*%[1]s", "%[1]s/2", "-%[1]s^3", "sin(%[1]s)")
	drift := text("%s*D*X", m.between(-8, 3))
	side := func(v string) string {
		return fmt.Sprintf(capacity+"*P*diff(%[1]s, t) - L^2*div(D*"+conductivity+"*grad(%[1]s)) + "+drift+"*L*diff(%[1]s, x) - ("+reaction+")", v)
	}
	m.Equations = []string{side("w") + " = " + side("U")}
	m.conditions(conductivity)
	if m.Coordinates = pick("", "cylindrical", "spherical"); m.Coordinates != "" {
		if m.origin = math.Abs(m.origin); m.origin == 0 {
			delete(m.Boundary, "left")
		}
	}
}

// ring is two waves that drift and decay around a periodic domain.
func (m *madeUp) ring() {
	k, speed, d := 2*math.Pi*float64(2+m.IntN(8)), m.between(-3, 3), m.decades(-4, -1)
	m.Parameters["U"] = text("sin(2*pi*X) + cos(%s*X)", k)
	m.shape = func(t, x float64) float64 {
		return math.Exp(-4*math.Pi*math.Pi*d*t)*math.Sin(2*math.Pi*(x-speed*t)) + math.Exp(-k*k*d*t)*math.Cos(k*(x-speed*t))
	}
	m.Equations, m.Periodic = []string{text("P*u_t + %s*L*u_x = %s*L^2*u_xx", speed, d)}, []string{"x"}
}

// peak is a narrow Gaussian that spreads and drifts.
func (m *madeUp) peak() {
	centre, width, speed, d := m.between(0.2, 0.8), m.decades(-4, -1), m.between(-0.2, 0.2), m.decades(-4, -1)
	m.Parameters["S"] = text("%s^2 + 4*%s*T", width, d)
	m.Parameters["U"] = text("%s/sqrt(S)*exp(-(X - %s - %s*T)^2/S)", width, centre, speed)
	m.shape = func(t, x float64) float64 {
		s := width*width + 4*d*t
		return width / math.Sqrt(s) * bell((x-centre-speed*t)/math.Sqrt(s))
	}
	m.Equations = []string{text("P*u_t + %s*L*u_x = %s*L^2*u_xx", speed, d)}
	m.conditions("1")
}

// contact is two materials at different temperatures, brought together.
func (m *madeUp) contact() {
	at, k1, k2, c2 := m.between(0.1, 0.9), m.decades(-4, 0), m.decades(-4, 0), m.decades(-1, 1)
	touch := math.Sqrt(k1) / (math.Sqrt(k1) + math.Sqrt(k2*c2))
	m.shape = func(t, x float64) float64 {
		if x < at {
			return 1 + (touch-1)*math.Erfc((at-x)/(2*math.Sqrt(k1*t)))
		}
		return touch * math.Erfc((x-at)/(2*math.Sqrt(k2/c2*t)))
	}
	m.Parameters["U"] = text("if(X < %[1]s, 1 + (%[2]s - 1)*erfc((%[1]s - X)/(2*sqrt(%[3]s*abs(T)))), %[2]s*erfc((X - %[1]s)/(2*sqrt(%[4]s*abs(T)))))",
		at, touch, k1, k2/c2)
	m.Equations = []string{text("if(X < %[1]s, 1, %[2]s)*P*u_t = L^2*(if(X < %[1]s, %[3]s, %[4]s)*u_x)_x", at, c2, k1, k2)}
	m.Initial = map[string]string{"u": text("%s + A*(X < %s)", m.offset, at)}
	m.Boundary["all"] = []string{"u = E"}
}

// switched is an end that is held hot for a while, which may be very short.
func (m *madeUp) switched() {
	on, d := m.between(0, 0.5), m.decades(-8, 0)
	off := on + m.decades(-5, -0.4)
	step := func(t, x float64) float64 {
		if t <= 0 {
			return 0
		}
		return math.Erfc(x / (2 * math.Sqrt(d*t)))
	}
	m.shape = func(t, x float64) float64 { return step(t-on, x) - step(t-off, x) }
	m.Parameters["U"] = text("if(T > %[1]s, erfc(0.5/sqrt(%[3]s*(T - %[1]s))), 0) - if(T > %[2]s, erfc(0.5/sqrt(%[3]s*(T - %[2]s))), 0)", on, off, d)
	m.Equations, m.Initial = []string{text("P*u_t = %s*L^2*u_xx", d)}, map[string]string{"u": number(m.offset)}
	m.Boundary["left"], m.Boundary["right"] = []string{text("w = (T > %s and T < %s)", on, off)}, []string{"u = E"}
}

// front is a travelling wave of Burgers' equation.
func (m *madeUp) front() {
	from, viscosity := m.between(0.2, 0.4), m.decades(-2.5, -1)
	m.Parameters["U"] = text("0.5 - 0.5*tanh((X - T/2 - %s)/(4*%s))", from, viscosity)
	m.shape = func(t, x float64) float64 { return 0.5 - 0.5*math.Tanh((x-t/2-from)/(4*viscosity)) }
	m.Equations = []string{text("P*w_t + L*w*w_x = %s*L^2*w_xx", viscosity)}
	m.Boundary["all"] = []string{"u = E"}
}

// pulse is a source that is narrow in both space and time.
func (m *madeUp) pulse() {
	when, lasting, where, width := m.between(0.1, 0.8), m.decades(-5, -1), m.between(0.1, 0.9), m.decades(-3, -1)
	m.Parameters["U"] = text("(1 + erf((T - %s)/%s))*exp(-((X - %s)/%s)^2)", when, lasting, where, width)
	m.shape = func(t, x float64) float64 {
		return (1 + math.Erf((t-when)/lasting)) * bell((x-where)/width)
	}
	m.Equations = []string{text("P*diff(w - U, t) = %s*L^2*diff(w - U, x, 2)", m.decades(-4, -1))}
	m.conditions("1")
}
