package problem_test

import (
	"errors"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

func TestSettingsOfNeurons(t *testing.T) {
	p, err := problem.Parse("p.toml", []byte(`equation = "u_t = u_xx"
[domain]
x = [0, 1]
t = [0, 1]
[initial]
u = "x"
[boundary]
all = "u = 0"
[solver]
slope = 2.5
patches = 4
activation_parameters.omega = 3
`))
	if err != nil {
		t.Fatal(err)
	}
	s := p.Solver
	if s.Slope != 2.5 || s.Patches != 4 || s.ActivationParameters["omega"] != 3 || s.IntegratorParameters != nil || s.Validate() != nil {
		t.Errorf("got %+v", s)
	}
	for _, c := range [][2]string{{"slope", "0"}, {"slope", "-1"}, {"slope", "inf"}, {"patches", "0"}, {"patches", "1.5"},
		{"activation_parameters", "1"}, {"activation_parameters.", "1"}, {"activation_parameters.omega", "x"}} {
		if err := s.Set(c[0], c[1]); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s = %s gave %v", c[0], c[1], err)
		}
	}
	for _, bad := range []problem.Settings{{Slope: math.NaN()}, {Patches: -1}, {Method: "paper", Slope: 1}, {Method: "paper", Patches: 2},
		{ActivationParameters: map[string]float64{"omega": math.NaN()}}} {
		if err := bad.Validate(); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v gave %v", bad, err)
		}
	}
}
