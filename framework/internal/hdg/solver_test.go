package hdg_test

import (
	"fmt"
	"strings"
	"testing"
)

// The slowest mode of a rod with insulated sides does not depend on its section or its direction.
func TestHeatRunsAlongACylinderOrAPrism(t *testing.T) {
	t.Parallel()
	for shape, along := range map[string]string{
		"cylinder(0, 0, 0, 1, 2, 2, 0.5)":                "(x + 2*y + 2*z)/9",
		"prism(0, 1, 0, 0, 1, 0.2, 0.8, 0.9, -0.1, 0.6)": "z",
	} {
		rate := map[bool]string{true: "pi^2", false: "pi^2/9"}[along == "z"]
		p := parse(t, fmt.Sprintf(`equation = "u_t = laplace(u)"
domain = { x = [-1, 3], y = [-1, 3], z = [-1, 3], t = [0, 0.2], shape = "rod" }
shapes = { rod = %q }
initial = { u = "cos(pi*%[2]s)" }
boundary = { all = "u_n = 0" }
exact = { u = "exp(-%s*t)*cos(pi*%[2]s)" }
solver = { tolerance = 1e-2 }`, shape, along, rate))
		if worst, _ := trueError(t, p); !(worst <= 1e-2) {
			t.Errorf("%s: the error is %.2g", shape, worst)
		}
	}
}

// Three fields exchange with one another at some rate. Their mean diffuses freely, and their differences decay as well.
func TestFieldsAreSolvedInTurnHoweverFastTheyReact(t *testing.T) {
	t.Parallel()
	for _, rate := range []float64{1, 300, 1e7} {
		text := strings.NewReplacer("MODE", "exp(-2*t)*cos(x)*cos(y)", "RATE", fmt.Sprint(rate)).Replace(`
equation = ["a_t = laplace(a) + RATE*(b + c - 2*a)", "b_t = laplace(b) + RATE*(a + c - 2*b)", "c_t = laplace(c) + RATE*(a + b - 2*c)"]
domain = { x = [0, "pi"], y = [0, "pi"], t = [0, 1] }
initial = { a = "2*cos(x)*cos(y)", b = "cos(x)*cos(y)", c = 0 }
boundary = { all = ["a_n = 0", "b_n = 0", "c_n = 0"] }
exact = { a = "MODE*(1 + exp(-3*RATE*t))", b = "MODE", c = "MODE*(1 - exp(-3*RATE*t))" }
solver = { tolerance = 1e-4 }`)
		if worst, _ := trueError(t, parse(t, text)); !(worst <= 1e-4) {
			t.Errorf("at the rate %g the error is %.2g", rate, worst)
		}
	}
}

// A tangential derivative in a condition makes the matrix unsymmetric, though nothing drifts.
func TestAnObliqueConditionIsNotTakenForSymmetric(t *testing.T) {
	t.Parallel()
	p := parse(t, `equation = "u_t = laplace(u)"
domain = { x = [0, 1], y = [0, 1], t = [0, 1] }
initial = { u = "exp(0.02*x - y)" }
boundary = { bottom = "u_x + 0.02*u_y + u_y + u = 0", top = "u_y = -u", left = "u_x = 0.02*u", right = "u_x = 0.02*u" }
exact = { u = "exp(1.0004*t + 0.02*x - y)" }
solver = { tolerance = 1e-6 }`)
	if worst, _ := trueError(t, p); !(worst <= 1e-6) {
		t.Errorf("the error is %.2g", worst)
	}
}
