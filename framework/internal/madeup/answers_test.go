package madeup

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/rothe-solver/rothe/framework/problem"
)

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.10g, and should be %.10g", what, got, want)
	}
}

func TestAStackMatchesClosedForms(t *testing.T) {
	held := end{math.Inf(1), 1}
	ball := &stack{dimensions: 3, layers: []layer{{to: 1, k: 1, capacity: 1}}, outer: held}
	contact := &stack{dimensions: 1, layers: []layer{{to: 1, k: 1e-4, capacity: 3, start: 1}, {to: 9, k: 1, capacity: 1}}}
	cavity := &stack{dimensions: 3, from: 1e-3, layers: []layer{{to: 9, k: 1, capacity: 1}}, inner: held}
	crack := &stack{dimensions: 2, power: 0.5, layers: []layer{{to: 1, k: 1, capacity: 1}}, outer: held}
	void := &stack{dimensions: 4, power: 1, from: 0.15, layers: []layer{{to: 1, k: 1, capacity: 1}}, outer: held}
	fin := &stack{dimensions: 1, layers: []layer{{to: 1, k: 1, capacity: 1, sink: 9, source: 9}}, outer: end{h: 2}}
	touch := 1 / (1 + 1/math.Sqrt(3e-4))
	for _, r := range []float64{0.003, 0.2, 0.9, 0.999} {
		series := 1.0 // the ball's, which for the crack's J_½ is multiplied by √r
		for n := 1.0; n < 40; n++ {
			series += 2 * math.Cos(n*math.Pi) * math.Sin(n*math.Pi*r) / (n * math.Pi * r) * math.Exp(-n*n*math.Pi*math.Pi*0.02)
		}
		near(t, "a quenched ball", ball.at(0.02, r), series, 1e-6)
		near(t, "a crack", crack.at(0.02, r), math.Sqrt(r)*series, 1e-6)
		near(t, "a contact", contact.at(0.03, r), 1+(touch-1)*math.Erfc((1-r)/math.Sqrt(4e-6)), 3e-6)
		near(t, "a tiny cavity", cavity.at(0.1, r), 1e-3/r*math.Erfc((r-1e-3)/math.Sqrt(0.4)), 2e-6)
		near(t, "a fin", fin.at(50, r), 1-2*math.Cosh(3*r)/(3*math.Sinh(3)+2*math.Cosh(3)), 1e-6)
		if bend := math.Pow(0.15, 4) / 3; r > 0.15 {
			near(t, "a void", void.at(50, r), (r+bend/(r*r*r))/(1+bend), 1e-6)
		}
	}
}

func TestASpreadingBallMatchesAStack(t *testing.T) {
	for _, dimensions := range []float64{1, 2, 3, 5} {
		for _, radius := range []float64{0.05, 1, 6, 21} {
			s := &stack{dimensions: dimensions, layers: []layer{{to: radius, k: 1, capacity: 1, start: 1}, {to: radius + 9, k: 1, capacity: 1}}}
			for _, gap := range []float64{0, radius, radius + 0.7} {
				near(t, "the share", ballShare(dimensions, radius, gap), s.at(0.25, gap), max(1e-6, 2e-5*(radius-6)))
			}
		}
	}
}

func TestAnArcMatchesASumOfStacks(t *testing.T) {
	const half, r, when = 0.3, 0.6, 0.05
	for flux, rim := range map[bool]end{true: {1e-9, 1e9 / half}, false: {math.Inf(1), 1}} {
		answer := arcAnswer(half, flux, when)
		for _, angle := range []float64{0.1, 2.9} {
			sum := 0.0
			for n := 0.0; n < 26; n++ {
				s := &stack{dimensions: 2, power: n, layers: []layer{{to: 1, k: 1, capacity: 1}}, outer: rim, from: min(n, 1) * 1e-4}
				fourier := half / math.Pi
				if n > 0 {
					fourier = 2 * math.Sin(n*half) / (n * math.Pi)
				}
				sum += fourier * math.Cos(n*angle) * s.at(when, r)
			}
			near(t, "the arc", answer(when, cmplx.Rect(r, angle)), sum, 1e-6)
		}
	}
}

func TestAFloodReachesItsKnownDepth(t *testing.T) {
	// Polubarinova-Kochina's front, for u_t = (u·u_x)_x, is at 1.61613·√t.
	pressure := floodProfile(1)
	near(t, "the front", 1/math.Sqrt(pressure[len(pressure)-1]), 1.61613, 1e-5)
}

func TestAWrittenProblemIsTheSameProblem(t *testing.T) {
	folder := t.TempDir()
	for _, f := range families {
		c, err := f.Make(3)
		if err != nil {
			t.Errorf("%s: %v", f.Name, err)
			continue
		}
		if err := c.Write(folder); err != nil {
			t.Fatal(err)
		}
		p, err := problem.Load(filepath.Join(folder, c.Name+".toml"))
		if err != nil {
			t.Fatal(err)
		}
		parts := func(p *problem.Problem) []any {
			return []any{p.Equations, p.Parameters, p.Space, p.Time, p.Shape, p.Initial, len(p.Boundary), p.Output.Times, p.Solver.Tolerance}
		}
		if !reflect.DeepEqual(parts(p), parts(c.Problem)) {
			t.Errorf("%s came back as\n%v, from\n%v", c.Name, parts(p), parts(c.Problem))
		}
	}
}
