package audit_test

import (
	"errors"
	"regexp"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/elm"
	"github.com/rothe-solver/rothe/internal/fault"
)

// With 0 in every gap the solution is x + t.
func TestNeuronsAreAuditedInAnyDimension(t *testing.T) {
	const text = `equation = "(1 + %v)*u_t = laplace(u) + 1 + %v"
		initial = { u = "x" }
		boundary = { left = "u = t + %v", right = "u_n = 1 + %v"`
	for name, rest := range map[string]string{
		"one":  " }\ndomain = { x = [0, 1], t = [0, 1] }",
		"two":  `, all = "u_n = 0" }` + "\ndomain = { x = [0, 1], y = [0, 1], t = [0, 1] }",
		"four": `, all = "u_n = 0" }` + "\ndomain = { x = [0, 1], y = [0, 1], z = [0, 1], w = [0, 1], t = [0, 1] }",
	} {
		t.Run(name, func(t *testing.T) {
			sound := compile(t, text+rest, 0, 0, 0, 0)
			if o, err := converge(t, elm.New, nil, sound, 5e-3); err != nil || !slices.Contains(o.Checks, "conditions") {
				t.Fatalf("as typed, with the checks %v: %v", o.Checks, err)
			}
			for role, message := range []string{"does not balance", "does not balance", "on left", "right|does not balance"} {
				data := []any{0, 0, 0, 0}
				data[role] = 0.5
				_, err := converge(t, elm.New, sound, compile(t, text+rest, data...), 5e-3)
				if !errors.Is(err, fault.ErrTolerance) || !regexp.MustCompile(message).MatchString(err.Error()) {
					t.Errorf("with a fault in gap %d: %v", role, err)
				}
			}
		})
	}
}
