package output

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Quantity is a named formula of the solution: a field, its integral, or its value at one point.
type Quantity struct {
	Name    string
	Formula string
	// Integral is set for integral(FORMULA), and Point for at(FORMULA, COORDINATES...).
	Integral bool
	Point    []float64
	// reads lists the points of any at(...) within the formula.
	reads [][]float64
}

// IsField reports whether the quantity depends on space, and not on time alone.
func (q Quantity) IsField() bool { return !q.Integral && q.Point == nil }

// derivedQuantities checks the derived quantities of a problem, and returns them in order of name.
func derivedQuantities(p *problem.Problem, layout *framework.Layout) ([]Quantity, error) {
	var quantities []Quantity
	for _, name := range slices.Sorted(maps.Keys(p.Output.Derived)) {
		q, err := parseQuantity(name, p.Output.Derived[name], p.Parameters)
		if err == nil {
			err = q.check(layout)
		}
		if err != nil {
			return nil, fault.Input("%s: in the derived quantity %q: %w", p.Place(0, "output", "derived", name), name, err)
		}
		quantities = append(quantities, q)
	}
	return quantities, nil
}

func (q *Quantity) check(layout *framework.Layout) error {
	switch {
	case q.Name == "t" || slices.Contains(layout.Variables, q.Name) || slices.Contains(layout.Unknowns, q.Name):
		return fmt.Errorf("%s is already a column of the results; choose another name", q.Name)
	case q.Point != nil && len(q.Point) != len(layout.Variables):
		return fmt.Errorf("write at(FORMULA, %s), with a value for each coordinate", strings.Join(layout.Variables, ", "))
	case q.Point != nil && !layout.Contains(q.Point):
		return fmt.Errorf("the point %v is outside the domain", q.Point)
	}
	reach, err := layout.Reach(q.Formula)
	if q.reads = reach.Points; q.IsField() && reach.Uniform && reduction().MatchString(q.Formula) {
		if grid := layout.Points(); len(grid) > 0 { // it is the same at any point
			q.Point = grid[len(grid)/2]
		}
	}
	return err
}

func parseQuantity(name, formula string, parameters map[string]string) (Quantity, error) {
	q := Quantity{Name: name, Formula: strings.TrimSpace(formula)}
	if !derivedName().MatchString(name) {
		return q, errors.New("a name starts with a letter, and holds only letters, digits, spaces, _ and -")
	}
	call := reduction().FindStringSubmatch(q.Formula)
	if call == nil || !strings.HasPrefix(q.Formula, call[0]) {
		return q, nil
	}
	// One plain call around the whole formula is taken apart. The solver reads any other.
	parts, point := arguments(q.Formula[len(call[0]):]), []float64{}
	if parts == nil || call[1] == "integral" && len(parts) > 1 {
		return q, nil
	}
	if q.Integral = call[1] == "integral"; q.Integral {
		q.Formula = parts[0]
		return q, nil
	}
	for _, text := range parts[1:] {
		number, declared := parameters[text]
		if !declared {
			number = text
		}
		x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || strings.Contains(parts[0], "_n") {
			return q, nil //nolint:nilerr // the coordinate is a formula
		}
		point = append(point, x)
	}
	q.Formula, q.Point = parts[0], point
	return q, nil
}

// arguments splits what follows an opening parenthesis, or returns nil unless that is closed at the very end.
func arguments(text string) (parts []string) {
	depth, from := 1, 0
	for i, r := range text {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth == 0 || depth == 1 && r == ',' {
			parts, from = append(parts, strings.TrimSpace(text[from:i])), i+1
		}
		if depth == 0 {
			break
		}
	}
	if depth > 0 || from < len(text) {
		return nil
	}
	return parts
}

// At computes the quantity at points; one that is not a field has the same value at each. With an error the values are NaN.
func (q Quantity) At(ctx context.Context, s *framework.Solution, t float64, points [][]float64) ([]float64, error) {
	if !q.IsField() {
		value, err := q.Value(ctx, s, t)
		return slices.Repeat([]float64{value}, len(points)), err
	}
	values, err := s.Evaluate(ctx, q.Formula, t, points)
	if err == nil {
		return values, nil
	}
	if err = q.explain(s, t, err); err != nil || len(points) < 2 {
		return slices.Repeat([]float64{math.NaN()}, len(points)), err
	}
	first, errFirst := q.At(ctx, s, t, points[:len(points)/2])
	second, errSecond := q.At(ctx, s, t, points[len(points)/2:])
	return append(first, second...), errors.Join(errFirst, errSecond)
}

// Value computes a quantity that is not a field. With an error it is NaN.
func (q Quantity) Value(ctx context.Context, s *framework.Solution, t float64) (float64, error) {
	if !q.Integral {
		values, err := Quantity{Name: q.Name, Formula: q.Formula}.At(ctx, s, t, [][]float64{q.Point})
		return values[0], err
	}
	total, err := s.Integrate(ctx, q.Formula, t)
	if err != nil {
		return math.NaN(), q.explain(s, t, err)
	}
	return total, nil
}

// explain names the quantity in a failure. At the first instant there is none, since an initial formula need not have a derivative everywhere.
func (q Quantity) explain(s *framework.Solution, t float64, err error) error {
	if s.Layout.Steady {
		return fmt.Errorf("the derived quantity %s: %w", q.Name, err)
	}
	if t == s.Layout.Start && errors.Is(err, fault.ErrInput) {
		return nil
	}
	return fmt.Errorf("the derived quantity %s at t = %g: %w", q.Name, t, err)
}

// A loop of solves parses its quantities each time.
var (
	derivedName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL_][\pL\pN_ -]*$`) })
	reduction   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b(integral|at)\s*\(`) })
)
