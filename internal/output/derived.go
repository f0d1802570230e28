package output

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Quantity is a named formula of the solution.
type Quantity struct {
	Name string
	// Formula is the integrand if Integral is set.
	Formula  string
	Integral bool
}

// derivedQuantities checks the derived quantities of a problem, and returns them in order of name.
func derivedQuantities(p *problem.Problem, layout *framework.Layout) ([]Quantity, error) {
	var quantities []Quantity
	for _, name := range slices.Sorted(maps.Keys(p.Output.Derived)) {
		q, err := parseQuantity(name, p.Output.Derived[name])
		if err == nil && (name == "t" || slices.Contains(layout.Variables, name) || slices.Contains(layout.Unknowns, name)) {
			err = fmt.Errorf("%s is already a column of the results; choose another name", name)
		}
		if err == nil {
			err = layout.CheckFormula(q.Formula)
		}
		if err != nil {
			return nil, fault.Input("%s: in the derived quantity %q: %w", p.Place(0, "output", "derived", name), name, err)
		}
		quantities = append(quantities, q)
	}
	return quantities, nil
}

func parseQuantity(name, formula string) (Quantity, error) {
	q := Quantity{Name: name, Formula: strings.TrimSpace(formula)}
	if !regexp.MustCompile(`^[\pL_][\pL\pN_ -]*$`).MatchString(name) {
		return q, errors.New("a name starts with a letter, and holds only letters, digits, spaces, _ and -")
	}
	calls := regexp.MustCompile(`\bintegral\s*\(`).FindAllStringIndex(q.Formula, 2)
	if len(calls) == 0 {
		return q, nil
	}
	rest := q.Formula[calls[0][1]:]
	if len(calls) > 1 || calls[0][0] > 0 || rest == "" || closing(rest) != len(rest)-1 {
		return q, fmt.Errorf("integral(...) must enclose the whole formula, as in %q", "integral(2*u)")
	}
	q.Formula, q.Integral = rest[:len(rest)-1], true
	return q, nil
}

// closing finds the parenthesis that closes one opened before the text, or returns −1.
func closing(text string) int {
	depth := 1
	for i, r := range text {
		switch r {
		case '(':
			depth++
		case ')':
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return -1
}

// At computes the quantity at points. An integral has the same value at each.
func (q Quantity) At(ctx context.Context, s *framework.Solution, t float64, points [][]float64) (values []float64, err error) {
	if q.Integral {
		var total float64
		total, err = s.Integrate(ctx, q.Formula, t)
		values = slices.Repeat([]float64{total}, len(points))
	} else {
		values, err = s.Evaluate(ctx, q.Formula, t, points)
	}
	if err != nil {
		return nil, fmt.Errorf("the derived quantity %s at t = %g: %w", q.Name, t, err)
	}
	return values, nil
}
