package cubature_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	line   = `domain = { x = [0, 1], t = [0, 1] }`
	square = `domain = { x = [0, 1], y = [0, 1], t = [0, 1] }`
	cube   = `domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1] }`
	disk   = `domain = { x = [-1, 1], y = [-1, 1], t = [0, 1], shape = "disk" }` + "\n" + `shapes = { disk = "ball(0, 0, 1)" }`
	ball   = `domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], t = [0, 1], shape = "b" }` + "\n" + `shapes = { b = "ball(0, 0, 0, 1)" }`
)

// integrate takes the unknown u to be x² + y² + z², at t = 0.5.
func integrate(ctx context.Context, t *testing.T, domain, integrand string, part int) (total float64, rule *cubature.Rule, err error) {
	t.Helper()
	p, err := problem.Parse("test.toml", fmt.Appendf(nil, "equation = \"u_t = laplace(u)\"\n%s\ninitial = { u = 0 }\nboundary = { all = \"u = 0\" }", domain))
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.Compile(p)
	if err != nil {
		t.Fatal(err)
	}
	e, err := m.Parse(integrand)
	if err != nil {
		t.Fatal(err)
	}
	dims := len(m.Axes)
	state := cubature.State{Clock: 0.5, Sample: func(_ formula.Var, points, out []float64) error {
		for i := range out {
			out[i] = vec.Dot(points[i*dims:][:dims], points[i*dims:][:dims])
		}
		return nil
	}}
	cells := []cubature.Cell{{Box: cubature.NewBox(m.Domain.Bounds()), Order: 8}}
	if rule, err = cubature.New(m.Domain, part, e).Rule(ctx, state, cells, cubature.Effort{Doubt: 1e-7, Boxes: 3000}); err != nil {
		return 0, nil, err
	}
	values, err := cubature.NewEvaluator(dims, e).At(state, rule.Points, rule.Normals)
	return vec.Dot(values[0], rule.Weights), rule, err
}

func TestRoughFormulasAreIntegrated(t *testing.T) {
	const inside, pi = cubature.Interior, math.Pi
	for _, c := range []struct {
		domain, integrand string
		part              int
		want, share       float64
	}{
		{line, "if(abs(x - 0.3) < 1e-7, 1, 0)", inside, 2e-7, 1e-6},
		{line, "exp(-((x - 0.37)/1e-5)^2)", inside, 1e-5 * math.Sqrt(pi), 1e-6},
		{line, "floor(20*x)", inside, 9.5, 1e-9},
		{line, "if(u > 0.3, 1, 0)", inside, 1 - math.Sqrt(0.3), 1e-9},
		{line, "if(x > 0.5, 3, 0)", 1, 3, 0},
		{square, "if((x - 0.2 - 0.6*t)^2 + (y - 0.3)^2 < 1e-8, 1, 0)", inside, pi * 1e-8, 1e-6},
		{square, "if(x + 2*y < 1, x, 0)", inside, 1.0 / 12, 1e-9},
		{square, "if(abs(hypot(x - 0.5, y - 0.5) - 0.3) < 1e-5, 1, 0)", inside, 4 * pi * 0.3e-5, 1e-6},
		{square, "if(max(abs(x - 0.4), abs(y - 0.7)) < 0.01, 1, 0)", inside, 4e-4, 1e-5},
		{square, "exp(-((x - 0.31)^2 + (y - 0.77)^2)/1e-6)", inside, pi * 1e-6, 1e-6},
		{square, "if(u < 0.5, 1, 0)", inside, pi / 8, 1e-6},
		{square, "1/hypot(x, y)", inside, 2 * math.Asinh(1), 1e-5},
		{square, "if(abs(y - 0.123) < 1e-4, 1, 0)", 0, 2e-4, 1e-7},
		{disk, "if(0.72 < sqrt(x^2 + y^2) < 0.74, 1, 0)", inside, pi * (0.74*0.74 - 0.72*0.72), 1e-6},
		{disk, "if(x > 0.5, 1, 0)", inside, pi/3 - math.Sqrt(3)/4, 1e-6},
		{disk, "if(x + y > 0, 1, 0)", inside, pi / 2, 1e-6},
		{disk, "if(u < 0.8, 1, 0)", inside, 0.8 * pi, 1e-6},
		{disk, "if(abs(atan2(y, x) - 0.7) < 0.01, 100, 0)", 0, 2, 1e-6},
		{disk, "if(0.6*x + 0.8*y > cos(1e-3)*hypot(x, y), 1, 0)", 0, 2e-3, 1e-6},
		{cube, "if((x - 0.4)^2 + (y - 0.3)^2 + (z - 0.6)^2 < 1e-4, 1, 0)", inside, 4 * pi / 3 * 1e-6, 1e-6},
		{cube, "if((x - t)^2 + (y - 0.3)^2 < 1e-6, 1, 0)", 5, pi * 1e-6, 1e-6},
		{cube, "if(u < 0.5, 1, 0)", inside, pi / 6 * math.Pow(0.5, 1.5), 1e-6},
		{ball, "if(z > 0.6, 1, 0)", 0, 2 * pi * 0.4, 1e-5},
	} {
		got, rule, err := integrate(t.Context(), t, c.domain, c.integrand, c.part)
		if err != nil || !(math.Abs(got-c.want) <= c.share*c.want) {
			t.Errorf("%s: got %.10g, want %.10g (%v)", c.integrand, got, c.want, err)
			continue
		}
		t.Logf("%s: error %.1e, doubt %.1e, %d points", c.integrand, math.Abs(got/c.want-1), rule.Doubt, len(rule.Weights))
	}
}

func TestWhatIsLeftUnresolvedIsOwnedUpTo(t *testing.T) {
	got, rule, err := integrate(t.Context(), t, square, "if(sin(3000*x)*sin(3000*y) > 0, 1, 0)", cubature.Interior)
	if err != nil || rule.Doubt < math.Abs(got-0.5)/0.5 {
		t.Errorf("got %v with a doubt of %v, and the integral is 0.5 (%v)", got, rule.Doubt, err)
	}
}

func TestARuleCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := integrate(ctx, t, square, "if(x < y, 1, 0)", cubature.Interior); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
