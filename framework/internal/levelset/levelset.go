// Package levelset makes quadrature rules whose pieces end where formulas jump or have a kink, in two and three dimensions.
//
// It is the method of Saye (SIAM J. Sci. Comput. 37, 2015), with interval arithmetic to find the level sets, so
// that no band is too thin and no speck too small to be seen. The domain's own surfaces are level sets like
// the others. On the boundary each surface is written as a height over a base, and that is put into the formulas.
package levelset

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

// Contours are the places at which some formulas change branch, whatever the solution. One goroutine uses them at a time.
type Contours struct {
	domain *geometry.Domain
	// switches may hold the normal, and sheets are those that do not.
	switches []formula.Switch
	sheets   []sheet
	// Moving is set if some contour changes with time.
	Moving bool

	// bounds encloses the expressions, which are so many.
	bounds *formula.Bounds
	count  int

	rules    map[int]gauss
	surfaces map[geometry.Surface]*function
	charts   map[chartKey]*chart
}

// New finds the contours of some expressions, any of which may be nil. Those that are fixed and typed as planes normal to an axis are left to the mesh.
func New(domain *geometry.Domain, exprs ...*formula.Expr) *Contours {
	c := &Contours{domain: domain, rules: map[int]gauss{}, surfaces: map[geometry.Surface]*function{}, charts: map[chartKey]*chart{}}
	if !slices.ContainsFunc(exprs, func(e *formula.Expr) bool { return e != nil && e.HasSwitch() }) {
		return c
	}
	formula.Walk(exprs, func(part *formula.Expr) {
		s, ok := contourOf(part)
		if !ok {
			return
		}
		for _, one := range s.Sheets() {
			if slices.ContainsFunc(c.switches, one.Same) {
				continue
			}
			c.switches, c.Moving = append(c.switches, one), c.Moving || one.Argument.Has(formula.KindTime)
			if !one.Argument.Has(formula.KindNormal) {
				c.sheets = append(c.sheets, sheet{function: newFunction(one)})
			}
		}
	})
	if exprs = slices.DeleteFunc(slices.Clone(exprs), func(e *formula.Expr) bool { return e == nil }); c.Any() {
		c.bounds, c.count = formula.NewBounds(exprs...), len(exprs)
	}
	return c
}

func contourOf(part *formula.Expr) (formula.Switch, bool) {
	s, ok := part.Switch()
	if !ok || s.Argument.Has(formula.KindField) || s.Argument.Has(formula.KindRate) {
		return s, false
	}
	return s, s.Argument.Has(formula.KindNormal) || s.Argument.Has(formula.KindSpace) && len(s.Argument.Vars()) > 1
}

// In returns the same contours within a part of the domain. It shares their storage.
func (c *Contours) In(domain *geometry.Domain) *Contours {
	within := *c
	within.domain = domain
	return &within
}

// Holds reports whether an expression has a contour, apart from those of the switches that the mesh conforms to.
func Holds(e *formula.Expr, conforms func(*formula.Expr) bool) (found bool) {
	if e.HasSwitch() {
		formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
			_, ok := contourOf(part)
			found = found || ok && !conforms(part)
		})
	}
	return found
}

// Any reports whether there are contours at all.
func (c *Contours) Any() bool { return len(c.switches) > 0 }

// Vanish reports whether every expression is zero throughout a box, whatever the solution. There must be some contour.
func (c *Contours) Vanish(b mesh.Box, t float64) bool { return c.vanishes(regionOf(b, t)) }

func (c *Contours) vanishes(box region) bool {
	for i, v := range c.bounds.Vars() {
		switch x := &c.bounds.Box()[i]; v.Kind {
		case formula.KindTime:
			*x = formula.Point(box.low[timeSlot])
		case formula.KindSpace:
			*x = formula.Interval{Low: box.low[v.Index], High: box.high[v.Index]}
		default:
			*x = formula.Everything()
		}
	}
	c.bounds.Enclose()
	for i := range c.count {
		if c.bounds.Of(i) != (formula.Interval{}) {
			return false
		}
	}
	return true
}

func (c *Contours) surface(s geometry.Surface, dims int) sheet {
	if c.surfaces[s] == nil {
		c.surfaces[s] = newFunction(formula.ZeroOf(implicit(s, dims)))
	}
	return sheet{function: c.surfaces[s]}
}

// Unresolved is the error for contours that are too many or too tangled to follow.
type Unresolved struct {
	// Near is a point at which they are.
	Near []float64
}

func (*Unresolved) Error() string {
	return "a formula jumps on curves that are too many or too fine to follow"
}

func regionOf(b mesh.Box, t float64) (r region) {
	copy(r.low[:], b.Low)
	copy(r.high[:], b.High)
	r.low[timeSlot], r.high[timeSlot] = t, t
	return r
}

// Cross reports whether a contour may pass through a box at a time.
func (c *Contours) Cross(b mesh.Box, t float64) bool {
	return c.cross(regionOf(b, t))
}

func (c *Contours) cross(box region) bool {
	return len(c.sheets) < len(c.switches) || slices.ContainsFunc(c.sheets, func(s sheet) bool {
		e := s.enclose(box)
		return s.crosses(&e)
	})
}

func (c *Contours) newReduction(ctx context.Context, b mesh.Box, t float64, order int) *reduction {
	r := &reduction{ctx: ctx, whole: regionOf(b, t), order: order, rules: c.rules}
	for k := range b.Low {
		r.least = max(r.least, narrowestBox*b.Width(k))
	}
	r.x[timeSlot] = t
	return r
}

// failure is why a reduction is not complete, if it is not.
func (r *reduction) failure(dims int) error {
	if err := r.ctx.Err(); err != nil || r.unresolved == nil {
		return err
	}
	return &Unresolved{r.unresolved[:dims]}
}

func allAxes(dims int) []int { return []int{0, 1, 2}[:dims] }

// Interior is a rule on the domain within a box, with order Gauss points along each direction of each smooth piece.
// It leaves out the pieces on which all the expressions are zero.
func (c *Contours) Interior(ctx context.Context, b mesh.Box, t float64, order int) (rule geometry.Samples, err error) {
	dims, r, sheets := len(b.Low), c.newReduction(ctx, b, t, order), c.sheets
	cut := c.domain.Classify(b.Low, b.High) != geometry.Inside
	r.vanishes, r.keep = c.vanishes, func(x point) bool { return !c.vanishes(region{x, x}) && (!cut || c.domain.Contains(x[:dims])) }
	if cut {
		sheets = slices.Clone(sheets)
		for _, s := range c.domain.Surfaces(b.Low, b.High) {
			sheets = append(sheets, c.surface(s, dims))
		}
	}
	r.integrate(stage{box: regionOf(b, t), axes: allAxes(dims), innermost: true, jumps: true, emit: func(weight float64) {
		rule.Points, rule.Weights = append(rule.Points, r.x[:dims]...), append(rule.Weights, weight)
	}}, sheets)
	return rule, r.failure(dims)
}
