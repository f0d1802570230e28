package hdg_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

var (
	problemCount = flag.Uint64("problems", 9, "how many made-up problems to solve")
	firstProblem = flag.Uint64("first-problem", 0, "the seed of the first made-up problem")
)

// madeUp is a plane problem with a known solution. It is written in the pure numbers X and Y,
// which run from −1 to 1, and T, which runs from 0 to 1, and then dressed in random units.
type madeUp struct {
	*rand.Rand
	problem.Problem
	family string
	// exact is the solution in pure numbers, written independently of the formula U.
	exact func(t, x, y float64) float64

	origin, length, duration, offset, amplitude float64
}

// text is Sprintf with every argument written in full.
func text(format string, values ...float64) string {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = "(" + strconv.FormatFloat(v, 'g', -1, 64) + ")"
	}
	return fmt.Sprintf(format, args...)
}

func (m *madeUp) between(low, high float64) float64 { return low + (high-low)*m.Float64() }
func (m *madeUp) decades(low, high float64) float64 { return math.Pow(10, m.between(low, high)) }
func (m *madeUp) pick(choices ...string) string     { return choices[m.IntN(len(choices))] }

func makeUp(seed uint64) *madeUp {
	m := &madeUp{Rand: rand.New(rand.NewPCG(seed, 5))}
	m.length, m.duration, m.amplitude = m.decades(-9, 9), m.decades(-12, 12), m.decades(-18, 18)
	if m.IntN(3) == 0 {
		m.offset, m.origin = m.amplitude*m.decades(0, 2.5), m.length*m.between(-3, 3)
	}
	m.Parameters, m.Boundary, m.Shapes = map[string]string{}, map[string][]string{}, map[string]string{}
	m.Solver = problem.Settings{Tolerance: m.decades(-5.5, -2.5), Seed: seed}
	families := []struct {
		name string
		make func()
	}{
		{"manufactured", m.manufactured}, {"peak", m.peak}, {"contact", m.contact}, {"torus", m.torus},
		{"manufactured", m.manufactured}, {"corner", m.corner}, {"source", m.source}, {"block", m.block},
	}
	family := families[seed%uint64(len(families))]
	m.family = family.name
	family.make()
	for name, value := range map[string]string{
		"L": text("%s", m.length), "P": text("%s", m.duration), "T": "t/P", "X": text("(x - %s)/L", m.origin), "Y": "y/L",
		"w": text("(u - %s)/%s", m.offset, m.amplitude), "E": text("%s + %s*U", m.offset, m.amplitude),
	} {
		m.Parameters[name] = value
	}
	m.Space = []problem.Range{{Name: "x", From: text("%s - L", m.origin), To: text("%s + L", m.origin)}, {Name: "y", From: "-L", To: "L"}}
	m.Time = problem.Range{From: "0", To: "P"}
	if m.Initial == nil {
		m.Initial = map[string]string{"u": "E"}
	}
	return m
}

func (m *madeUp) ball(x, y, radius float64) string {
	return text("ball(%s, %s, %s)", m.origin+m.length*x, m.length*y, m.length*radius)
}

// shape draws the domain, and gives each part a condition that the solution meets.
func (m *madeUp) shape() {
	var corners []string
	for i, n := 0, 3+m.IntN(5); i < n; i++ {
		radius, angle := m.between(0.5, 1), 2*math.Pi*(float64(i)+m.between(0, 0.4))/float64(n)
		corners = append(corners, text("%s, %s", m.origin+m.length*radius*math.Cos(angle), m.length*radius*math.Sin(angle)))
	}
	shapes := map[string]string{
		"disk": m.ball(0, 0, m.between(0.7, 1)), "field": "polygon(" + strings.Join(corners, ", ") + ")",
		"hole": m.ball(m.between(-0.1, 0.1), m.between(-0.1, 0.1), m.between(0.03, 0.25)), "lobe": m.ball(0.6, m.between(0.4, 0.6), 0.39),
	}
	m.Shape = m.pick("box", "disk", "field", "box - hole", "disk - hole", "disk - lobe", "field - hole")
	for name, shape := range shapes {
		if strings.Contains(m.Shape, name) {
			m.Shapes[name] = shape
		}
	}
	m.condition("all")
	if strings.HasPrefix(m.Shape, "box") {
		m.condition(m.pick("left", "top"))
	} else if _, second, ok := strings.Cut(m.Shape, " - "); ok {
		m.condition(second)
	}
}

func (m *madeUp) condition(part string) {
	slope := "L*diff(w - U, n)"
	m.Boundary[part] = []string{m.pick("u = E", "u = E", slope+" = 0", slope+text(" = %s*(U - w)", m.decades(-1, 3)), slope+" = U^3 - w^3")}
}

// manufactured is a smooth solution under variable, anisotropic or nonlinear coefficients, with the source that it needs.
func (m *madeUp) manufactured() {
	a, b, c, d := m.between(0.5, 4), m.between(-3, 3), m.between(0, 6), m.between(0, 3)
	m.Parameters["U"] = text("cos(%s*X + %s*Y^2)*exp(-%s*T) + X*Y*sin(%s*T)", a, b, d, c)
	m.exact = func(t, x, y float64) float64 { return math.Cos(a*x+b*y*y)*math.Exp(-d*t) + x*y*math.Sin(c*t) }
	m.Parameters["D"] = text("%s", m.decades(-1.5, 1))
	diffusion := m.pick("laplace(@)", "div(exp(X*Y)*grad(@))", "div((1 + T*X^2)*grad(@))", "div((1 + @^2/2)*grad(@))",
		text("diff(@, x, 2) + %s*diff(diff(@, x), y) + %s*diff(@, y, 2)", m.between(-1, 1), m.between(0.5, 3)))
	side := m.pick("1", "1", "(1 + X^2)", "(1 + @^2/4)") + "*P*diff(@, t) - L^2*D*(" + diffusion + ")" +
		text(" + %s*D*L*(Y*diff(@, x) - X*diff(@, y))", m.between(-4, 4)) + m.pick("", " + 3*@", " - @/2", " + @^3")
	m.Equations = []string{strings.ReplaceAll(side, "@", "w") + " = " + strings.ReplaceAll(side, "@", "U")}
	m.shape()
}

func bell(x, y, spread float64) float64 { return math.Exp(-(x*x + y*y) / spread) }

// peak is a narrow Gaussian that spreads and drifts.
func (m *madeUp) peak() {
	x0, y0, width, speed, d := m.between(0.3, 0.4), m.between(-0.2, 0), m.decades(-2, -0.7), m.between(-0.2, 0.2), m.decades(-2.3, -1)
	m.Parameters["S"] = text("%s^2 + 4*%s*T", width, d)
	m.Parameters["U"] = text("%s^2/S*exp(-((X - %s)^2 + (Y - %s - %s*T)^2)/S)", width, x0, y0, speed)
	m.exact = func(t, x, y float64) float64 {
		s := width*width + 4*d*t
		return width * width / s * bell(x-x0, y-y0-speed*t, s)
	}
	m.Equations = []string{text("P*u_t + %s*L*u_y = %s*L^2*laplace(u)", speed, d)}
	m.shape()
}

// source is one that is narrow in space and short in time.
func (m *madeUp) source() {
	x0, y0, width, when, lasting := m.between(-0.4, -0.3), m.between(-0.1, 0.1), m.decades(-1.7, -0.7), m.between(0.1, 0.8), m.decades(-3, -1)
	m.Parameters["U"] = text("(1 + erf((T - %s)/%s))*exp(-((X - %s)^2 + (Y - %s)^2)/%s^2)", when, lasting, x0, y0, width)
	m.exact = func(t, x, y float64) float64 {
		return (1 + math.Erf((t-when)/lasting)) * bell(x-x0, y-y0, width*width)
	}
	m.Equations = []string{text("P*diff(w - U, t) = %s*L^2*laplace(w - U)", m.decades(-2, 0))}
	m.shape()
}

// contact is two materials at different temperatures, brought together.
func (m *madeUp) contact() {
	at, k1, k2, c2 := m.between(-0.7, 0.7), m.decades(-3, 0), m.decades(-3, 0), m.decades(-1, 1)
	touch := math.Sqrt(k1) / (math.Sqrt(k1) + math.Sqrt(k2*c2))
	m.exact = func(t, x, _ float64) float64 {
		if x < at {
			return 1 + (touch-1)*math.Erfc((at-x)/(2*math.Sqrt(k1*t)))
		}
		return touch * math.Erfc((x-at)/(2*math.Sqrt(k2/c2*t)))
	}
	m.Parameters["U"] = text("if(X < %[1]s, 1 + (%[2]s - 1)*erfc((%[1]s - X)/(2*sqrt(%[3]s*T))), %[2]s*erfc((X - %[1]s)/(2*sqrt(%[4]s*T))))",
		at, touch, k1, k2/c2)
	m.Equations = []string{text("if(X < %[1]s, 1, %[2]s)*P*u_t = L^2*div(if(X < %[1]s, %[3]s, %[4]s)*grad(u))", at, c2, k1, k2)}
	m.Initial = map[string]string{"u": text("%s + %s*(X < %s)", m.offset, m.amplitude, at)}
	m.Boundary = map[string][]string{"left": {"u = E"}, "right": {"u = E"}, "all": {"u_n = 0"}}
}

// torus is two waves that drift and decay in a periodic box.
func (m *madeUp) torus() {
	k, speed, d := math.Pi*float64(1+m.IntN(2)), m.between(-1, 1), m.decades(-2.5, -1)
	m.Parameters["U"] = text("sin(pi*(X + Y)) + cos(%s*X)", k)
	m.exact = func(t, x, y float64) float64 {
		return math.Exp(-2*math.Pi*math.Pi*d*t)*math.Sin(math.Pi*(x+y-speed*t)) + math.Exp(-k*k*d*t)*math.Cos(k*(x-speed*t))
	}
	m.Equations, m.Periodic = []string{text("P*u_t + %s*L*u_x = %s*L^2*laplace(u)", speed, d)}, []string{"x", "y"}
}

// block is a cold box whose sides are suddenly held hot.
func (m *madeUp) block() {
	d := m.decades(-2, 0)
	slab := func(t, x float64) float64 {
		sum := 1.0
		for n := range 20 {
			sum -= math.Pow(-1, float64(n)) * (math.Erfc((float64(2*n+1)-x)/math.Sqrt(4*d*t)) + math.Erfc((float64(2*n+1)+x)/math.Sqrt(4*d*t)))
		}
		return sum
	}
	m.exact = func(t, x, y float64) float64 { return 1 - slab(t, x)*slab(t, y) }
	m.Parameters["U"], m.Boundary["all"] = "0", []string{"w = 1"}
	m.Equations = []string{text("P*u_t = %s*L^2*laplace(u)", d)}
}

// corner is the singular solution at the tip of a notch, r^λ·cos λθ, which the conditions near the tip do not reveal.
func (m *madeUp) corner() {
	half := m.between(0.1, 1.2) // of the notch's angle
	power, rise := math.Pi/(2*math.Pi-2*half), 3*math.Tan(half)
	m.Shape, m.Shapes["notch"] = "box - notch", text("polygon(%[1]s, 0, %[2]s, %[3]s, %[2]s, -%[3]s)", m.origin, m.origin-3*m.length, rise*m.length)
	wave, value := math.Cos, "cos"
	if m.Boundary["notch"] = []string{"w = 0"}; m.IntN(2) == 0 {
		wave, value, m.Boundary["notch"] = math.Sin, "sin", []string{"u_n = 0"}
	}
	m.Parameters["U"] = text("(X^2 + Y^2)^(%[1]s/2)*"+value+"(%[1]s*atan2(Y, X))", power)
	m.exact = func(_, x, y float64) float64 { return math.Pow(math.Hypot(x, y), power) * wave(power*math.Atan2(y, x)) }
	m.Equations, m.Boundary["all"] = []string{text("P*u_t = %s*L^2*laplace(u)", m.decades(-1, 1))}, []string{"u = E"}
	m.Solver.Tolerance = max(m.Solver.Tolerance, 1e-4)
}

// measure returns the largest error on the grid, as a share of the range.
func (m *madeUp) measure(t *testing.T, s *framework.Solution) float64 {
	worst, low, high, points := 0.0, math.Inf(1), math.Inf(-1), s.Layout.Points()
	for _, at := range s.Times() {
		values, err := s.Sample(t.Context(), at, points)
		if err != nil {
			t.Fatal(err)
		}
		for i, p := range points {
			want := m.offset + m.amplitude*m.exact(at/m.duration, (p[0]-m.origin)/m.length, p[1]/m.length)
			worst, low, high = max(worst, math.Abs(values[0][i]-want)), min(low, want), max(high, want)
		}
	}
	// Every family's range is under four amplitudes, and between outputs it may pass what they show.
	reported := s.Report.Ranges["u"]
	return worst / max(high-low, min(reported[1]-reported[0], 4*m.amplitude))
}

func TestNoMadeUpProblemIsSolvedOutsideItsTolerance(t *testing.T) {
	solved, closest := uint64(0), 0.0
	for seed := *firstProblem; seed < *firstProblem+*problemCount; seed++ {
		m := makeUp(seed)
		m.Output.Points = []int{21}
		times := []float64{m.duration * m.decades(-1.5, -0.2), m.duration}
		s, err := framework.Solve(t.Context(), &m.Problem, framework.Options{Plugins: stock.Plugins(), Times: times})
		if err != nil {
			t.Logf("problem %d (%s on %s): %v", seed, m.family, m.Shape, err)
			continue
		}
		solved++
		share := m.measure(t, s) / m.Solver.Tolerance
		if closest = max(closest, share); !(share <= 1) {
			t.Errorf("problem %d (%s): the error is %.2g times the tolerance\n%+v\n%+v", seed, m.family, share, m.Problem, s.Report)
		}
		t.Logf("problem %d (%s on %s): %.2g of the tolerance %.0e in %d passes, %d patches, %d steps and %.1f s",
			seed, m.family, m.Shape, share, m.Solver.Tolerance, s.Report.Passes, s.Report.Patches, s.Report.Steps, s.Report.Seconds)
	}
	t.Logf("%d of %d solved; the largest error is %.2f of its tolerance", solved, *problemCount, closest)
	if 100*solved < 95**problemCount {
		t.Errorf("only %d of %d problems were solved", solved, *problemCount)
	}
}
