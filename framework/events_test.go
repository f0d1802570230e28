package framework_test

import (
	"errors"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
)

func eventProblems(t *testing.T) map[string]string {
	texts := map[string]string{}
	for _, part := range strings.Split(string(must(os.ReadFile("testdata/events.txt"))(t)), "\n-- ")[1:] {
		name, text, _ := strings.Cut(strings.ReplaceAll(part, "\r", ""), "\n")
		texts[name] = text
	}
	return texts
}

// meetsEvents wants the events that a problem's comments list, each within the tolerance of the span.
func meetsEvents(t *testing.T, text string, p *problem.Problem) {
	t.Helper()
	s := must(framework.Solve(t.Context(), p, everyPlugin()))(t)
	r, l := s.Report, s.Layout
	listed := regexp.MustCompile(`(?m)^# (\w+) at (.*)$`).FindAllStringSubmatch(text, -1)
	if len(r.Events) != len(listed) {
		t.Fatalf("got the events %v", r.Events)
	}
	for i, e := range r.Events {
		want := must(s.Evaluate(t.Context(), listed[i][2], l.Start, l.Points()[:1]))(t)[0]
		if e.Name != listed[i][1] || !(math.Abs(e.T-want) <= r.Settings.Tolerance*math.Abs(l.End-l.Start)) {
			t.Errorf("got %v, and want %s at %v", e, listed[i][1], want)
		}
	}
	if r.TrueError != nil && !(*r.TrueError <= r.Settings.Tolerance) {
		t.Errorf("the error is %.2g of the range", *r.TrueError)
	}
}

func TestEventsHappenOnTime(t *testing.T) {
	for name, text := range eventProblems(t) {
		t.Run(name, func(t *testing.T) { meetsEvents(t, text, parse(t, text)) })
	}
}

func TestEachImplicitIntegratorFindsEvents(t *testing.T) {
	texts := eventProblems(t)
	for _, integrator := range []string{"be", "tr", "bdf2", "ndf", "trbdf2", "sdirk4", "radau5", "radau9", "rodas4", "ark4", "expo4", "extrapolation"} {
		for _, name := range []string{"line/backward", "line/lumped", "line/window", "cube/halving"} {
			t.Run(integrator+"/"+name, func(t *testing.T) {
				p := parse(t, texts[name])
				p.Solver = problem.Settings{Integrator: integrator, Tolerance: 5e-3}
				meetsEvents(t, texts[name], p)
			})
		}
	}
}

const cooling = `equation = "u_t = u_xx - k*u"
parameters = { k = 1, twice = "2*k", length = 1 }
domain = { x = [0, "length"], t = [0, 2] }
initial = { u = 1 }
boundary = { all = "u_n = 0" }
[events]
`

func TestAStopIsTheLastOutputAndFormulasFollowTheParameters(t *testing.T) {
	p := parse(t, cooling)
	p.Events = []problem.Event{
		{Name: "faster", When: "t > 0.5", Set: map[string]string{"k": "3"}},
		{Name: "cold", When: "at(u, 0) < exp(-2)", Stop: true},
	}
	options := everyPlugin(0.25, 0.5, 0.75, 1.5)
	options.Accurate = []framework.Quantity{{Name: "loss", Formula: "k*u", Integral: true}}
	s := must(framework.Solve(t.Context(), p, options))(t)
	stop, stopped := s.Stopped()
	if times := s.Times(); !stopped || len(times) != 4 || times[3] != stop || math.Abs(stop-1) > 2e-6 || s.Report.Events[0].T != 0.5 {
		t.Fatalf("the times are %v, and the events %v", times, s.Report.Events)
	}
	for at, want := range map[float64]float64{0.25: 2, 0.5: 2, 0.6: 6, 0.75: 6, stop: 6} {
		if got := must(s.Evaluate(t.Context(), "twice", at, [][]float64{{0}}))(t)[0]; got != want {
			t.Errorf("twice is %v at t = %v", got, at)
		}
	}
	if got := must(s.Integrate(t.Context(), "k*u", 0.75))(t); math.Abs(got-3*math.Exp(-1.25)) > 3e-6 {
		t.Errorf("the loss is %v", got)
	}
	if got := must(s.At(t.Context(), 1.5, 0))(t); !math.IsNaN(got[0]) {
		t.Errorf("after the stop u is %v", got)
	}
}

func TestAStopThatHoldsAtTheStartGetsAWarning(t *testing.T) {
	s := must(framework.Solve(t.Context(), parse(t, cooling+`warm = { when = "at(u, 0) > 0.5", stop = true }`), everyPlugin()))(t)
	if r := s.Report; r.Events == nil || len(r.Events) > 0 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "warm already holds") {
		t.Errorf("got the events %v and the warnings %q", r.Events, r.Warnings)
	}
}

func TestEventsThatCannotBeSettledAreNotSilent(t *testing.T) {
	const ball = `equation = ["u_t = u_xx + h", "h_t = v", "v_t = -2"]
lumped = ["h", "v"]
domain = { x = [0, 1], t = [0, 20] }
initial = { u = 0, h = 1, v = 0 }
boundary = { all = "u = 0" }
`
	const wave = `equation = "u_t = u_xx + cos(t)"
domain = { x = [0, 1], t = [0, 3] }
initial = { u = 0 }
boundary = { all = "u_n = 0" }
`
	for name, c := range map[string]struct{ text, want string }{
		"bouncing": {ball + `events.bounce = { when = "h < 0", set = { v = "-0.8*v" } }`, "pile up"},
		"thudding": {ball + `events.bounce = { when = "h < 0", set = { v = "-0.1*v" } }`, "pile up"},
		"sliding": {cooling + `on = { when = "at(u, 0) < 0.5", set = { k = -1 } }
off = { when = "at(u, 0) > 0.5", set = { k = 1 } }`, "pile up"},
		"circular": {cooling + `a = { when = "k > 0 and t > 1", set = { k = -1 } }
b = { when = "k < 0", set = { k = 1 } }`, "pile up"},
		"grazing": {wave + `events.touch = { when = "at(u, 0) > 1", stop = true }`, "event touch"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := framework.Solve(t.Context(), parse(t, c.text), everyPlugin())
			if !errors.Is(err, framework.ErrTolerance) && !errors.Is(err, framework.ErrDiverged) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
	s := must(framework.Solve(t.Context(), parse(t, wave+`events.miss = { when = "at(u, 0) > 1.0001", stop = true }`), everyPlugin()))(t)
	if len(s.Report.Events) > 0 {
		t.Errorf("a clear miss gives %v", s.Report.Events)
	}
}

func TestSlipsInEventsHaveAPlaceAndARemedy(t *testing.T) {
	for line, want := range map[string]string{
		`a = "t > 1"`:                                           `:7:5: an event has its condition and its action in braces`,
		`when = "t > 1"`:                                        `:7:1: each event has a name`,
		`a = { stop = true }`:                                   `:7:1: the event a has no condition`,
		`a = { whne = "t > 1" }`:                                `:7:7: unknown key "whne"`,
		`a = { when = "t > 1", stop = "yes" }`:                  `stop must be true or false`,
		`a = { when = "t > 1", k = 2 }`:                         `write set = { k = … }`,
		`a = { when = "t > 1", set = "k = 2" }`:                 `set has names and their new values in braces`,
		`a = { when = "u > 1" }`:                                `:7:15: the condition of an event must be the same everywhere`,
		`a = { when = "at(u, 0)" }`:                             `when must be an inequality`,
		`a = { when = "at(u, 0) = 1" }`:                         `write > or < in place of =`,
		`a = { when = "at(u, 0) == 1" }`:                        `when must be an inequality`,
		`a = { when = "at(u, 2) > 1" }`:                         `outside the domain`,
		`a = { when = "t > lenght" }`:                           `did you mean "length"`,
		`a = { when = "t > 1", set = { twise = 2 } }`:           `:7:31: the problem has no parameter or unknown "twise" to set; did you mean "twice"`,
		`a = { when = "t > 1", set = { k = "u" } }`:             `the new value of a parameter must be the same everywhere`,
		`a = { when = "t > 1", set = { length = 2 } }`:          `an event cannot change the domain`,
		`a = { when = "t > 1" }` + "\n[solver]\nmethod='elm'":   `"elm" does not cover events`,
		`a = { when = "t > 1" }` + "\n[solver]\nmethod='paper'": `"paper" does not cover events`,
	} {
		p, err := problem.Parse("p.toml", []byte(cooling+line))
		if err == nil {
			_, err = framework.Solve(t.Context(), p, everyPlugin())
		}
		if !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", line, err)
		}
	}
}
