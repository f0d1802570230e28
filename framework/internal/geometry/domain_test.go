package geometry

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/internal/fault"
)

// spec is a shape as a problem file gives it.
type spec struct {
	name, kind string
	args       []float64
}

func is(name, kind string, args ...float64) spec { return spec{name, kind, args} }

func cube(dims int, low, high float64) box {
	return box{slices.Repeat([]float64{low}, dims), slices.Repeat([]float64{high}, dims)}
}

func tryDomain(ranges box, expression string, specs ...spec) (*Domain, error) {
	var shapes []Shape
	for _, s := range specs {
		shape, err := NewShape(s.name, s.kind, len(ranges.low), s.args)
		if err != nil {
			return nil, err
		}
		shapes = append(shapes, shape)
	}
	return New(ranges.low, ranges.high, expression, shapes)
}

func domain(t testing.TB, ranges box, expression string, specs ...spec) *Domain {
	t.Helper()
	d, err := tryDomain(ranges, expression, specs...)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func total(s Samples) (sum float64) {
	for _, w := range s.Weights {
		sum += w
	}
	return sum
}

func expect(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if math.IsNaN(got) || math.Abs(got-want) > tol {
		t.Errorf("%s = %.15g, want %.15g within %g", what, got, want, tol)
	}
}

func partNames(d *Domain) string {
	var names []string
	for _, p := range d.Parts() {
		name := p.Shape
		if name == "" {
			name = fmt.Sprint(map[bool]string{false: "low", true: "high"}[p.High], p.Axis)
		}
		names = append(names, strings.Join(append([]string{name}, p.Also...), "="))
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

func TestBadInputIsNamed(t *testing.T) {
	unit, disk := cube(2, 0, 1), is("disk", "ball", 0.5, 0.5, 0.25)
	for _, c := range []struct {
		ranges     box
		expression string
		specs      []spec
		want       string
	}{
		{cube(2, 1, 1), "", nil, "domain is empty"},
		{unit, "box - box", nil, "domain is empty"},
		{cube(1, 0, 1), "box - box", nil, "domain is empty"},
		{cube(3, 0, 1), "box - box", nil, "domain is empty"},
		{cube(5, 0, 1), "box - a", []spec{is("a", "ball", 0, 0, 0, 0, 0, 3)}, "domain is empty"},
		{unit, "disk - disk", []spec{disk}, "domain is empty"},
		{unit, "far", []spec{is("far", "ball", 2, 0.5, 1)}, "domain is empty"},
		{unit, "a * b", []spec{is("a", "box", 0, 0.5, 0, 1), is("b", "box", 0.5, 1, 0, 1)}, "domain is empty"},
		{unit, "a", []spec{is("a", "ball", 0, 0, -1)}, `ball "a" is empty`},
		{unit, "a", []spec{is("a", "box", 0, 0, 1, 1)}, `box "a" is empty`},
		{unit, "a", []spec{is("a", "ball", 0, 1)}, "needs 3 arguments"},
		{unit, "a", []spec{is("a", "box", 0, 1)}, "needs 4 arguments"},
		{unit, "a", []spec{is("a", "ball", 0, math.NaN(), 1)}, "not a finite number"},
		{unit, "a", []spec{is("a", "bal", 0, 0, 1)}, `did you mean "ball"`},
		{unit, "a", []spec{is("a", "polygon", 0, 0, 1, 0, 1)}, "three or more vertices"},
		{unit, "a", []spec{is("a", "polygon", 0, 0, 1, 1, 2, 2)}, "lie on one line"},
		{unit, "a", []spec{is("a", "polygon", 1, 1, 1, 1, 1, 1)}, "lie on one line"},
		{unit, "a", []spec{is("a", "polygon", 0, 0, 1, 1, 1, 0, 0, 1)}, "touches itself at (0.5, 0.5)"},
		{unit, "a", []spec{is("a", "polygon", 0, 0, 2, 0, 1, 0, 1, 1)}, "touches itself"},
		{cube(3, 0, 1), "a", []spec{is("a", "polygon", 0, 0, 1, 0, 0, 1)}, "two space variables"},
		{unit, "a", []spec{is("a", "cylinder", 0, 0, 0, 0, 0, 1, 1)}, "three space variables"},
		{cube(3, 0, 1), "a", []spec{is("a", "cylinder", 0, 0, 0, 1, 1)}, "needs 7 arguments"},
		{cube(3, 0, 1), "a", []spec{is("a", "cylinder", 0, 0, 0, 0, 0, 1, 0)}, "its radius is 0"},
		{cube(3, 0, 1), "a", []spec{is("a", "cylinder", 0, 0, 1, 0, 0, 1, 1)}, "the length 0"},
		{cube(3, 0, 1), "a", []spec{is("a", "cylinder", 0, 0, 2, 0, 0, 3, 1)}, "domain is empty"},
		{unit, "a", []spec{is("a", "prism", 0, 1, 0, 0, 1, 0, 0, 1)}, "three space variables"},
		{cube(3, 0, 1), "a", []spec{is("a", "prism", 0, 0, 1, 0, 0, 1)}, "z1 and z2"},
		{cube(3, 0, 1), "a", []spec{is("a", "prism", 1, 1, 0, 0, 1, 0, 0, 1)}, "both its ends"},
		{cube(3, 0, 1), "a", []spec{is("a", "prism", 0, 1, 0, 0, 1, 1, 1, 0, 0, 1)}, `prism "a" crosses`},
		{cube(1, 0, 1), "a", []spec{is("a", "ball", 0, 1)}, "two or more space variables"},
		{unit, "left", []spec{is("left", "ball", 0, 0, 1)}, "cannot be named"},
		{unit, "box - dsk", []spec{disk}, `did you mean "disk"`},
		{unit, "", []spec{disk}, `"disk" is not used`},
		{unit, "disk", []spec{disk, disk}, "two shapes"},
		{unit, "ball(0, 0, 1)", nil, "under [shapes]"},
		{unit, "(box - disk", []spec{disk}, "closing parenthesis"},
		{unit, "box -", nil, "name of a shape at its end"},
		{unit, "box disk", []spec{disk}, `before "disk"`},
		{unit, strings.Repeat("(", 1000), nil, "nests"},
	} {
		_, err := tryDomain(c.ranges, c.expression, c.specs...)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.20q %v: got %v, want %q", c.expression, c.specs, err, c.want)
		}
	}
}

func TestOnlyRealBoundaryHasParts(t *testing.T) {
	for dims := 2; dims <= 5; dims++ {
		rest := slices.Repeat([]float64{-0.5, 0.5}, dims-1)
		slab := func(name string, low, high float64) spec {
			return is(name, "box", append([]float64{low, high}, rest...)...)
		}
		round := func(name string, radius float64) spec {
			return is(name, "ball", append(make([]float64, dims), radius)...)
		}
		for want, d := range map[string]*Domain{
			"ball":       domain(t, cube(dims, -1, 1), "ball", round("ball", 1)),
			"bore outer": domain(t, cube(dims, -1, 1), "outer − bore", round("outer", 1), round("bore", 0.3)),
			"big":        domain(t, cube(dims, -1, 1), "big + small", round("big", 0.9), round("small", 0.3)),
			"a=b":        domain(t, cube(dims, -1, 1), "a * b", round("a", 0.3), round("b", 0.1+0.2)),
			"a b":        domain(t, cube(dims, -1, 1), "a + b", slab("a", -0.5, 0.3), slab("b", 0.1+0.2, 0.5)),
			"a low0=a":   domain(t, cube(dims, -1, 1), "a", slab("a", -1, 0)),
			"a high0":    domain(t, cube(dims, -1, 1), "a", slab("a", 0, 1e30)),
		} {
			if got := partNames(d); got != want {
				t.Errorf("%d dimensions: parts are %q, want %q", dims, got, want)
			}
		}
	}
	ell := domain(t, cube(2, 0, 8), "ell", is("ell", "polygon", 0, 0, 8, 0, 8, 4, 4, 4, 4, 8, 0, 8))
	if got, want := partNames(ell), "ell high0=ell high1=ell low0=ell low1=ell"; got != want {
		t.Errorf("parts are %q, want %q", got, want)
	}
	if parts := domain(t, cube(1, 0, 1), "").Parts(); len(parts) != 2 || parts[0].High || !parts[1].High {
		t.Errorf("an interval has the parts %v", parts)
	}
}

func TestBoundsAreTight(t *testing.T) {
	for dims := 2; dims <= 3; dims++ {
		rest := make([]float64, dims-1)
		lens := domain(t, cube(dims, -1e9, 1e9), "a * b",
			is("a", "ball", slices.Concat([]float64{-3}, rest, []float64{5})...), is("b", "ball", slices.Concat([]float64{3}, rest, []float64{5})...))
		low, high := lens.Bounds()
		for k, want := range []float64{2, 4, 4}[:dims] {
			expect(t, "low", low[k], -want, 1e-12)
			expect(t, "high", high[k], want, 1e-12)
		}
	}
}

func TestContains(t *testing.T) {
	for dims := 2; dims <= 4; dims++ {
		pad := func(x ...float64) []float64 { return append(x, make([]float64, dims-2)...) }
		notch := is("notch", "box", slices.Concat([]float64{0.5, 1, 0.5, 1}, slices.Repeat([]float64{-1, 1}, dims-2))...)
		notched := domain(t, cube(dims, -1, 1), "box - notch", notch)
		mended := domain(t, cube(dims, -1, 1), "box - notch + notch", notch)
		round := domain(t, cube(dims, -1, 1), "ball", is("ball", "ball", append(pad(0, 0), 1)...))
		for _, c := range []struct {
			d     *Domain
			point []float64
			want  bool
		}{
			{notched, pad(0.5, 0.7), true}, {notched, pad(1, 0.5), true}, {notched, pad(-1, -1), true},
			{notched, pad(1, 0.7), false}, {notched, pad(1, 1), false}, {notched, pad(0.6, 0.6), false},
			{notched, pad(1.00001, 0), false}, {notched, pad(math.NaN(), 0), false}, {mended, pad(0.5, 0.7), true},
			{round, pad(0, 0), true}, {round, pad(1, 0), true}, {round, pad(0.707107, 0.707107), true}, {round, pad(0.7072, 0.7072), false},
		} {
			if got := c.d.Contains(c.point); got != c.want {
				t.Errorf("Contains(%v) = %v", c.point, got)
			}
		}
	}
}

func TestCorners(t *testing.T) {
	for want, d := range map[string]*Domain{
		"[90 90 90 90]":        domain(t, cube(2, 0, 1), ""),
		"[]":                   domain(t, cube(2, -1, 1), "a", is("a", "ball", 0, 0, 1)),
		"[90 90 90]":           domain(t, cube(2, 0, 1), "a", is("a", "ball", 0, 0, 1)),
		"[0 0 90 90 90 90]":    domain(t, cube(2, 0, 4), "box - a", is("a", "ball", 2, 1, 1)),
		"[45 45 90]":           domain(t, cube(2, -1, 3), "a", is("a", "polygon", 0, 0, 0, 2, 1, 1, 2, 0, 0, 0)),
		"[90 90 90 90 90 270]": domain(t, cube(2, -9, 9), "a + b - c", is("a", "box", -2, 2, -2, 0), is("b", "ball", 0, 1, 1), is("c", "box", 1, 3, -3, -1)),
	} {
		var angles []float64
		for _, c := range d.Corners() {
			angles = append(angles, math.Round(c.Angle*180/math.Pi))
		}
		slices.Sort(angles)
		if got := fmt.Sprint(angles); got != want {
			t.Errorf("angles are %s, want %s", got, want)
		}
	}
}

func FuzzExpression(f *testing.F) {
	f.Add("(box - a) * b + a")
	f.Fuzz(func(t *testing.T, expression string) {
		_, err := tryDomain(cube(2, 0, 1), expression, is("a", "ball", 0, 0, 1), is("b", "box", 0, 1, 0, 0.5))
		if err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatal(err)
		}
	})
}
