package framework_test

import (
	"errors"
	"regexp"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// The diffusivity is negative for x < 0.13. Taking its magnitude would give a smooth answer to another equation.
func TestANegativeDiffusivityIsRefusedOnEveryDomain(t *testing.T) {
	for name, domain := range map[string]string{
		"line":     "domain = { x = [0, 1], t = [0, 1] }",
		"square":   "domain = { x = [0, 1], y = [0, 1], t = [0, 1] }",
		"triangle": "domain = { x = [0, 1], y = [0, 1], t = [0, 1], shape = 'p' }\nshapes = { p = 'polygon(0, 0, 1, 0, 0, 1)' }",
	} {
		t.Run(name, func(t *testing.T) {
			p := parse(t, "equation = 'u_t = (u - 0.04)*laplace(u)'\ninitial = { u = '(1 - cos(pi*x))/2' }\nboundary = { all = 'u_n = 0' }\n"+domain)
			_, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins()})
			if !errors.Is(err, framework.ErrInput) || !regexp.MustCompile(`negative.*ill.posed`).MatchString(err.Error()) {
				t.Errorf("got %v", err)
			}
		})
	}
}
