package model_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

func FuzzCompile(f *testing.F) {
	f.Add("(k*u)_t = (k*u_x)_x + f(v)", "v_t + v_x = u", "if(x < 0.5, 1, u)", "sin(x)/x", "u_n = f(t)*v")
	f.Add("u_t + v_t = u_xx + u_x/x", "v_t = (v/abs(v)*u_x)_x", "floor(3x)", "x > t", "u = (x > 0)")
	f.Fuzz(func(t *testing.T, first, second, parameter, initial, condition string) {
		m, err := model.Compile(&problem.Problem{
			Equations: []string{first, second}, Parameters: map[string]string{"k": parameter},
			Tables: map[string]problem.Table{"f": {X: []float64{0, 1, 2}, Y: []float64{1, 3, 2}}},
			Space:  []problem.Range{{Name: "x", From: "0", To: "1"}}, Time: problem.Range{From: "0", To: "1"},
			Initial: map[string]string{"u": initial, "v": "k*0"}, Boundary: map[string][]string{"left": {condition, "v = 0"}, "right": {condition}},
		})
		if err == nil && !strings.Contains(m.Describe(), "unknowns") || err != nil && !errors.Is(err, fault.ErrInput) {
			t.Errorf("got %v", err)
		}
	})
}
