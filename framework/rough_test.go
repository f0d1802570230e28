package framework_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"testing"

	"github.com/rothe-solver/rothe/framework"
)

func TestACarriedJumpIsNamedAtOnceAndItsRemedyWorks(t *testing.T) {
	const tube = `equation = "c_t + c_x = -c %s"
		domain = { x = [0, 1], t = [0, 2] }
		initial = { c = 0 }
		boundary = { left = "c = 1" %s }
		solver = { tolerance = 1e-4 }`
	s, err := framework.Solve(t.Context(), parse(t, fmt.Sprintf(tube, "", "")), everyPlugin())
	remedy := regexp.MustCompile(`c jumps by 1 at t = 0, x = 0.*such as (\S+), with (c_n = 0)`).FindStringSubmatch(fmt.Sprint(err))
	if !errors.Is(err, framework.ErrTolerance) || remedy == nil || s.Report.Steps > 0 {
		t.Fatalf("got %v", err)
	}
	s = solve(t, parse(t, fmt.Sprintf(tube, "+"+remedy[1], fmt.Sprintf(", right = %q", remedy[2]))), 0.7)
	if got := must(s.At(t.Context(), 0.7, 0.5))(t)[0]; math.Abs(got-math.Exp(-0.5)) > 1e-4 {
		t.Errorf("behind the front c = %v", got)
	}
}

func TestAFluxEntersDryGround(t *testing.T) {
	s := solve(t, parse(t, `equation = "u_t = (u*u_x)_x"
		domain = { x = [0, 1], t = [0, 0.1] }
		initial = { u = 0 }
		boundary = { left = "u*u_n = 1", right = "u_n = 0" }
		solver = { tolerance = 1e-2 }`), 0.1)
	if water := must(s.Integrate(t.Context(), "u", 0.1))(t); math.Abs(water-0.1) > 2e-3 {
		t.Errorf("the ground holds %v, of the 0.1 that entered", water)
	}
}

func TestAnInfiniteSlopeInALevelFieldIsNoFault(t *testing.T) {
	for _, diffusivity := range []string{"1 + 0.02*cos(4*atan2(u_y, u_x))", "1 + hypot(u_x, u_y)"} {
		s := solve(t, parse(t, fmt.Sprintf(`equation = "u_t = div((%s)*grad(u)) + 1"
			domain = { x = [-1, 1], y = [-1, 1], t = [0, 0.1], shape = "disk" }
			shapes = { disk = "ball(0, 0, 1)" }
			initial = { u = 0 }
			boundary = { all = "u_n = 0" }
			solver = { tolerance = 1e-2 }`, diffusivity)), 0.1)
		if got := must(s.At(t.Context(), 0.1, 0.3, 0.6))(t)[0]; math.Abs(got-0.1) > 1e-3 {
			t.Errorf("under %s a level field has risen to %v", diffusivity, got)
		}
	}
}
