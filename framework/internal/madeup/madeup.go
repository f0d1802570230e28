// Package madeup makes seeded problems whose answers are known without Rothe, and judges Rothe by them.
//
// A family is a function that fills in a [draft], in pure numbers: the variables X, Y, Z, X4, …, the time T
// from 0 to 1, and the unknown w. The draft is dressed in random units: x = origin + L·X, t = start + P·T and
// u = offset + A·w. To add a family, write that function in a new file and [register] it there.
package madeup

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/problem"
)

// A setting is a kind of space, and ends the name of a family.
type setting string

const (
	line   setting = "1d"
	plane  setting = "2d"
	axial  setting = "rz"
	solid  setting = "3d"
	higher setting = "nd" // four to six dimensions
)

// weights says how often a family is drawn in each setting. Costly ones are drawn seldom.
type weights map[setting]int

// Family is a kind of problem in one setting.
type Family struct {
	Name   string
	Weight int

	setting setting
	fill    func(*draft)
}

var families []Family

func register(name string, fill func(*draft), in weights) {
	for s, weight := range in {
		families = append(families, Family{name + "-" + string(s), weight, s, fill})
	}
	slices.SortFunc(families, func(a, b Family) int { return cmp.Compare(a.Name, b.Name) })
}

// Families lists every family, by name.
func Families() []Family { return slices.Clone(families) }

// draft is a problem in the making. Its parameter U, if it has one, is a formula for w, and E is the same for u.
// The initial value is E unless the family gives another.
type draft struct {
	*rand.Rand
	problem.Problem
	dims  int
	axial bool
	// exact is w at the time T and a point, computed apart from the formulas. It is NaN where w has no one value.
	exact func(t float64, x []float64) float64
	// landmarks, if set, gives the places where w is rough or extreme at the time T.
	landmarks func(t float64) [][]float64
	// reached lists values that w takes, though perhaps at no output.
	reached []float64
	// widest, if set, bounds the range of w over the whole run, where the outputs may show far less of it.
	widest float64
	// earliest is the least T at which results are asked for.
	earliest float64
	// mayRefuse marks a problem for which status 3 is a fair answer.
	mayRefuse bool
	// notes name the choices that the family made.
	notes []string

	low, high                                          []float64
	origin, length, start, duration, offset, amplitude float64
}

func (f Family) draft(seed uint64) *draft {
	name := fnv.New64a()
	name.Write([]byte(f.Name))
	m := &draft{Rand: rand.New(rand.NewPCG(seed, name.Sum64())), axial: f.setting == axial, earliest: 0.03}
	m.dims = map[setting]int{line: 1, plane: 2, axial: 2, solid: 3, higher: 4 + m.IntN(5)/2}[f.setting]
	m.Parameters, m.Boundary, m.Shapes = map[string]string{}, map[string][]string{}, map[string]string{}
	m.Solver = problem.Settings{Tolerance: m.decades(-3.5, -2.5), Seed: seed}
	switch m.dims {
	case 1:
		m.Solver.Tolerance = m.decades(-5, -3)
	case 2:
		m.Output.Points = []int{11 + m.IntN(11)}
	default:
		m.Solver.Tolerance, m.Output.Points = m.decades(-3, -2), []int{5 + m.IntN(4)}
	}
	m.chooseUnits()
	m.box(-1, 1)
	f.fill(m)
	m.dress()
	return m
}

func (m *draft) chooseUnits() {
	m.length, m.duration, m.amplitude = 1, 1, 1
	if m.chance(0.7) {
		m.length, m.duration, m.amplitude = m.decades(-9, 9), m.decades(-12, 12), m.decades(-18, 18)
	}
	if m.chance(0.3) {
		m.offset = m.amplitude * m.decades(0, 2.5)
	}
	if m.chance(0.3) {
		m.origin, m.start = m.length*m.between(-3, 3), m.duration*m.between(-3, 3)
	}
	if m.chance(0.15) {
		m.duration = -m.duration
	}
	if m.axial {
		m.origin, m.Coordinates = 0, "cylindrical"
	}
}

// box gives every variable the same range, but for a radius, which starts at 0.
func (m *draft) box(low, high float64) {
	m.low, m.high = slices.Repeat([]float64{low}, m.dims), slices.Repeat([]float64{high}, m.dims)
	if m.axial {
		m.low[0] = 0
	}
}

func (m *draft) dress() {
	for name, value := range map[string]string{
		"L": number(m.length), "P": number(m.duration), "A": number(m.amplitude),
		"T": text("(t - %s)/P", m.start), "w": text("(u - %s)/A", m.offset),
	} {
		m.Parameters[name] = value
	}
	if _, ok := m.Parameters["U"]; ok {
		m.Parameters["E"] = m.valueOf("U")
	}
	low, high := m.dressed(m.low), m.dressed(m.high)
	for i := range m.dims {
		name := strings.ToLower(variable(i))
		m.Parameters[variable(i)] = name + "/L"
		m.Space = append(m.Space, problem.Range{Name: name, From: number(low[i]), To: number(high[i])})
	}
	m.Parameters["X"] = text("(x - %s)/L", m.origin)
	m.Time = problem.Range{Name: "t", From: number(m.start), To: number(m.start + m.duration)}
	if m.Initial == nil {
		m.startAt("U")
	}
}

// dressed gives a point in the problem's units.
func (m *draft) dressed(point []float64) []float64 {
	x := make([]float64, len(point))
	for i, v := range point {
		x[i] = m.length * v
	}
	x[0] += m.origin
	return x
}

// pure undoes dressed. Rounding to 14 places puts a point that was on a side or an axis back on it.
func (m *draft) pure(point []float64) []float64 {
	x := slices.Clone(point)
	x[0] -= m.origin
	for i := range x {
		x[i] = math.Round(x[i]/m.length*1e14) / 1e14
	}
	return x
}

// valueOf turns a formula for w into one for u.
func (m *draft) valueOf(w string) string { return number(m.offset) + " + A*(" + w + ")" }

func (m *draft) startAt(w string) { m.Initial = map[string]string{"u": m.valueOf(w)} }

func (m *draft) equation(format string, values ...float64) {
	m.Equations = append(m.Equations, text(format, values...))
}

func (m *draft) condition(part, format string, values ...float64) {
	m.Boundary[part] = []string{text(format, values...)}
}

// exchange sets conductivity·∂w/∂n = h·(ambient − w) on a part. An infinite h holds w at the ambient value.
func (m *draft) exchange(part string, conductivity, h float64, ambient string) {
	switch {
	case h == 0:
		m.condition(part, "u_n = 0")
	case math.IsInf(h, 1):
		m.condition(part, "u = "+m.valueOf(ambient))
	default:
		m.condition(part, "%s*L*u_n = %s*A*("+ambient+" - w)", conductivity, h)
	}
}

// transfer draws a coefficient of exchange: half are infinite, and the rest have Biot numbers from 1 to 1,000.
func (m *draft) transfer(conductivity float64) float64 {
	if m.chance(0.5) {
		return math.Inf(1)
	}
	return conductivity * m.decades(0, 3)
}

func (m *draft) ball(centre []float64, radius float64) string {
	return "ball(" + list(append(m.dressed(centre), m.length*radius)) + ")"
}

func (m *draft) polygon(corners ...[]float64) string {
	var flat []float64
	for _, corner := range corners {
		flat = append(flat, m.dressed(corner)...)
	}
	return "polygon(" + list(flat) + ")"
}

// mark makes landmarks of points that stay where they are.
func (m *draft) mark(points ...[]float64) {
	m.landmarks = func(float64) [][]float64 { return points }
}

func (m *draft) between(low, high float64) float64 { return low + (high-low)*m.Float64() }
func (m *draft) decades(low, high float64) float64 { return math.Pow(10, m.between(low, high)) }
func (m *draft) chance(p float64) bool             { return m.Float64() < p }
func (m *draft) pick(choices ...string) string     { return choices[m.IntN(len(choices))] }

// choose is pick for a choice that the problem's title should name.
func (m *draft) choose(choices ...string) string {
	m.notes = append(m.notes, m.pick(choices...))
	return m.notes[len(m.notes)-1]
}

// point draws each coordinate from [−reach, reach], but for a radius, which is 0.
func (m *draft) point(reach float64) []float64 {
	x := make([]float64, m.dims)
	for i := range x {
		x[i] = m.between(-reach, reach)
	}
	if m.axial {
		x[0] = 0
	}
	return x
}

// direction draws a unit vector, away from the axis if there is one.
func (m *draft) direction() []float64 {
	x := make([]float64, m.dims)
	for i := range x {
		x[i] = m.NormFloat64()
	}
	if m.axial {
		x[0] = math.Abs(x[0])
	}
	origin := make([]float64, m.dims)
	return along(origin, 1/distance(x, origin), x)
}

// sides names the low and the high side of each variable that has named sides.
var sides = [][2]string{{"left", "right"}, {"bottom", "top"}, {"front", "back"}}

func variable(axis int) string {
	if axis < 3 {
		return "XYZ"[axis : axis+1]
	}
	return "X" + strconv.Itoa(axis+1)
}

// squaredDistance is the formula for the square of the distance from a point.
func squaredDistance(from []float64) string {
	terms := make([]string, len(from))
	for i, v := range from {
		terms[i] = text("("+variable(i)+" - %s)^2", v)
	}
	return "(" + strings.Join(terms, " + ") + ")"
}

func number(v float64) string {
	if v < 0 {
		return "(" + strconv.FormatFloat(v, 'g', -1, 64) + ")"
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func list(values []float64) string {
	return text(strings.Repeat(", %s", len(values))[2:], values...)
}

// text is Sprintf with every argument written in full.
func text(format string, values ...float64) string {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = number(v)
	}
	return fmt.Sprintf(format, args...)
}

func distance(a, b []float64) float64 {
	sum := 0.0
	for i := range a {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(sum)
}

// along returns from + by·direction.
func along(from []float64, by float64, direction []float64) []float64 {
	x := slices.Clone(from)
	for i := range x {
		x[i] += by * direction[i]
	}
	return x
}

func bell(x float64) float64 { return math.Exp(-x * x) }

// root finds by bisection where f, which has opposite signs at the two ends, is zero.
func root(f func(float64) float64, low, high float64) float64 {
	negative := f(low) < 0
	for range 55 {
		if middle := (low + high) / 2; f(middle) < 0 == negative {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
