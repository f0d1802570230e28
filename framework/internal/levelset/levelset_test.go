package levelset_test

import (
	"errors"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/levelset"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

// domain is the cube of side 2 about the origin, or the unit ball in it.
func domain(t *testing.T, dims int, ball bool) (*geometry.Domain, mesh.Box) {
	box := mesh.Box{Low: []float64{-1, -1, -1}[:dims], High: []float64{1, 1, 1}[:dims]}
	shape, err := geometry.NewShape("b", "ball", dims, append(make([]float64, dims), 1))
	if err != nil {
		t.Fatal(err)
	}
	d, err := geometry.New(box.Low, box.High, "", nil)
	if ball {
		d, err = geometry.New(box.Low, box.High, "b", []geometry.Shape{shape})
	}
	if err != nil {
		t.Fatal(err)
	}
	return d, box
}

func integral(t *testing.T, dims int, ball, boundary bool, text string) (sum float64, err error) {
	d, box := domain(t, dims, ball)
	scope := formula.Scope{Axes: []string{"x", "y", "z"}[:dims], Place: func(int, ...string) string { return text }}
	e, err := scope.Formula(formula.Source{Text: text})
	if err != nil {
		t.Fatal(err)
	}
	const time = 0.25
	contours, program := levelset.New(d, e), formula.Compile(e)
	rule, err := contours.Interior(t.Context(), box, time, 10)
	if boundary {
		rule, err = contours.Boundary(t.Context(), box, time, 10)
	}
	for i, w := range rule.Weights {
		var in []float64
		for _, v := range program.Vars() {
			switch v.Kind {
			case formula.KindTime:
				in = append(in, time)
			case formula.KindNormal:
				in = append(in, rule.Normals[i*dims+v.Index])
			default:
				in = append(in, rule.Points[i*dims+v.Index])
			}
		}
		sum += w * program.At(in...)
	}
	return sum, err
}

func TestRulesMeasureThinAndSmallSets(t *testing.T) {
	const pi, r = math.Pi, "sqrt(x^2 + y^2)"
	lens := 2*0.25*math.Acos(0.6) - 0.3*0.8
	for _, c := range []struct {
		dims           int
		ball, boundary bool
		formula        string
		want           float64
	}{
		{2, false, false, "(x - 0.3)^2 + (y + 0.41)^2 < 1e-12", pi * 1e-12},
		{2, false, false, "(x - t)^2 + (y - t^2)^2 < 1e-6", pi * 1e-6},
		{2, false, false, "abs(" + r + " - 0.7) < 1e-6", 4 * pi * 0.7e-6},
		{2, false, false, "(" + r + " - 0.7)^2 < 1e-10", 4 * pi * 0.7e-5},
		{2, false, false, "exp(-((x + y - 0.1)/1e-4)^2) > exp(-1)", 1.9 * 2e-4},
		{2, false, false, "abs(x - 0.1) + abs(y) < 1e-3", 2e-6},
		{2, false, false, "max(1 - x^2/0.25 - y^2/0.01, 0)", pi * 0.05 / 2},
		{2, false, false, "(x - 0.3)^2 + y^2 < 0.25 and (x + 0.3)^2 + y^2 < 0.25", lens},
		{2, false, false, "x*y > 0 and y/x < 0.5", 0.5},
		{2, false, false, "mod(x + 2*y, 0.5) < 0.01", 0.08},
		{2, true, false, r + " > 0.9999", pi * (1 - 0.9999*0.9999)},
		{2, true, false, "abs(atan2(y, x) - 0.7) < 1e-4", 1e-4},
		{2, true, false, "x + y > 0", pi / 2},
		{2, true, true, "abs(atan2(y, x) - 0.7 - t) < 1e-6", 2e-6},
		{2, true, true, "max(n_x + n_y, 0)", 2 * math.Sqrt2},
		{2, true, true, "1 + (x^2 + y^2 < 4)", 4 * pi},
		{2, false, true, "(x - t)^2 + (y - 1)^2 < 1e-8", 2e-4},
		{3, false, false, "(x - 0.3)^2 + (y - t)^2 + z^2 < 1e-6", 4 * pi / 3 * 1e-9},
		{3, false, false, "x^2 + (y - 0.2)^2 < 1e-4", 2 * pi * 1e-4},
		{3, true, false, "x^2 + y^2 + z^2 > 0.998001", 4 * pi / 3 * (1 - 0.999*0.999*0.999)},
		{3, false, true, "(x - t)^2 + (y - 0.1)^2 < 1e-6", 2 * pi * 1e-6},
		{3, true, true, "x + y + z > 0.9999*sqrt(3)", 2 * pi * 1e-4},
	} {
		got, err := integral(t, c.dims, c.ball, c.boundary, c.formula)
		if err != nil || !(math.Abs(got/c.want-1) < 2e-6) {
			t.Errorf("%s: got %v, want %v (%v)", c.formula, got, c.want, err)
		}
	}
}

func TestContoursTooFineToFollowAreReported(t *testing.T) {
	_, err := integral(t, 2, false, false, "sin(4000*x) + sin(4000*y) > 1.9")
	if _, ok := errors.AsType[*levelset.Unresolved](err); !ok {
		t.Errorf("got %v", err)
	}
}
