package framework_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func TestFailuresSayWhereWhenAndWhatToChange(t *testing.T) {
	for _, c := range []struct {
		name, equation, initial, condition, solver string
		kind                                       error
		message                                    string
	}{
		{"blow-up", "u_t = u_xx + u^2", "100*sin(pi*x)", "u = 0", "", framework.ErrDiverged, `blows up near t = 0\.01\d*, x = 0\.(5|49).*end the run before`},
		{"uniform blow-up", "u_t = u_xx + u^2", "2", "u_x = 0", "", framework.ErrDiverged, `blows up near t = 0\.(5|49)`},
		{"runaway", "u_t = u_xx + 10*exp(u)", "0", "u = 0", "", framework.ErrDiverged, `t = 0\.1\d*, x = 0\.(5|49)`},
		{"backward", "u_t = -u_xx", "sin(pi*x)", "u = 0", "", framework.ErrInput, `sign`},
		{"backward later", "u_t = (0.5 - t)*u_xx", "sin(pi*x)", "u = 0", "", framework.ErrInput, `t = .*sign`},
		{"backward where it is hot", "u_t = (1 - u)*u_xx + 5", "0.1*cos(pi*x)", "u_x = 0", "", framework.ErrInput, `negative.* t = .*sign`},
		{"NaN in a source", "u_t = u_xx + sqrt(0.5 - t)", "0", "u = 0", "", framework.ErrInput, `NaN at t = 0\.5, x = .*negative number`},
		{"NaN at the start", "u_t = u_xx", "log(x - 0.5)", "u = 0", "", framework.ErrInput, `initial value of u.*x = `},
		{"NaN from the solution", "u_t = u_xx - 3 + 0.1*sqrt(u)", "1", "u_x = 0", "", framework.ErrDiverged, `NaN at t = 0\.34.*negative number`},
		{"unreachable", "u_t = u_xx", "1e6 + sin(pi*x)", "u = 1e6", "tolerance = 1e-13", framework.ErrTolerance, `error is about.* t = .*loosen`},
		{"lost to an offset", "u_t = u_xx", "1e4 + sin(pi*x)", "u = 1e4", "tolerance = 1e-10", framework.ErrTolerance, `error is about.*loosen`},
		{"amplified rounding", "u_t = u_xx + u^2", "0.9999", "u_x = 0", "tolerance = 1e-8", framework.ErrTolerance, `error is about.*loosen`},
		{"explicit", "u_t = u_xx", "sin(pi*x)", "u = 0", `integrator = "theta", theta = 0, steps = 20`, framework.ErrDiverged, `t = .*more steps`},
		{"unknown plugin", "u_t = u_xx", "0", "u = 0", `integrator = "bdf22"`, framework.ErrInput, `bdf2`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := parse(t, fmt.Sprintf("equation = %q\ndomain = { x = [0, 1], t = [0, 1] }\ninitial = { u = %q }\nboundary = { all = %q }\nsolver = { %s }",
				c.equation, c.initial, c.condition, c.solver))
			s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins()})
			if !errors.Is(err, c.kind) || !regexp.MustCompile(c.message).MatchString(err.Error()) {
				t.Fatalf("got %v, want %q matching %s", err, c.kind, c.message)
			}
			if errors.Is(err, framework.ErrTolerance) && len(s.Times()) != len(s.Layout.Times) {
				t.Errorf("only %d output times were kept", len(s.Times()))
			}
		})
	}
}

func TestTheSolutionMayNotLeaveATableOrCrossAJumpInItsFlux(t *testing.T) {
	const text = `equation = "u_t = (%s*u_x)_x"
		tables = { k = [[0, 1], [1, 2]] }
		domain = { x = [0, 1], t = [0, 1] }
		initial = { u = 0 }
		boundary = { left = "u = %v*t", right = "u = 0" }`
	for _, c := range []struct {
		conductivity string
		top          float64
		kind         error
	}{{"k(u)", 1, nil}, {"k(u)", 1.01, framework.ErrInput}, {"if(u < 1, 1, 2)", 0.9, nil}, {"if(u < 1, 1, 2)", 1.001, framework.ErrTolerance}} {
		p := parse(t, fmt.Sprintf(text, c.conductivity, c.top))
		if _, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins()}); !errors.Is(err, c.kind) {
			t.Errorf("%s up to u = %v: got %v, want %v", c.conductivity, c.top, err, c.kind)
		}
	}
}

func TestCancellingKeepsTheTimesReached(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := must(problem.Load("testdata/exact/fisher-wave.toml"))(t)
	s, err := framework.Solve(ctx, p, framework.Options{Plugins: stock.Plugins(), Progress: func(_ int, done float64) {
		if done > 0.5 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || s.Report.Status != "interrupted" {
		t.Fatalf("got %v", err)
	}
	if n := len(s.Times()); n < 45 {
		t.Errorf("%d of 101 times were kept by a run cancelled halfway", n)
	}
	if got := exactError(t, p, s); !(got < 1e-4) {
		t.Errorf("the times kept are off by %.2g", got)
	}
	if _, err := s.At(t.Context(), 1.999, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("a time that was not kept gave %v", err)
	}
}
