package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

const (
	// mostDividedDims is the last dimension in which a domain is cut into regions.
	mostDividedDims = 3
	// mostDividers bounds the surfaces that it is cut along.
	mostDividers = 100
	// isotropy is the share within which the curvatures of a quadric are those of a sphere or a cylinder.
	isotropy = 1e-12
)

// divider is a shape whose surface parts two materials.
type divider struct {
	shape geometry.Shape
	// inside changes its value across that surface.
	inside *formula.Expr
	// form is the name of the shape or else the numbers of its surface, by which it is told from the others.
	name string
	form quadric
}

// quadric is a plane, or a sphere or a cylinder of some radius. Its direction is the plane's normal, or the cylinder's axis.
type quadric struct {
	point, direction []float64
	radius           float64
}

// Conforms reports whether a switch changes only where the regions meet, or on planes across the axes.
func (m *Model) Conforms(part *formula.Expr) bool {
	return slices.ContainsFunc(m.conforming, part.Equal)
}

// ByRegion is an expression written with a switch on each divider, so that a quadrature which follows switches follows the regions.
func (m *Model) ByRegion(e *formula.Expr) *formula.Expr {
	for _, d := range m.dividers {
		e = formula.Add(formula.Mul(d.inside, e), formula.Mul(formula.Sub(formula.Const(1), d.inside), e))
	}
	return e
}

// conform makes dividers of the surfaces on which a switch within an expression changes, and reports whether they are of kinds that can be.
func (c *compiler) conform(of *formula.Expr, s crossing) bool {
	if c.Conforms(s.part) {
		return true
	}
	if len(c.Axes) > mostDividedDims || len(c.dividers) >= mostDividers {
		return false
	}
	for _, name := range sortedKeys(c.problem.Shapes) {
		if inside, err := c.insideOf(name); err == nil && contains(of, inside) && contains(inside, s.part) {
			_, err := c.namedDivider(name)
			return err == nil
		}
	}
	var forms []quadric
	for _, sheet := range s.Sheets() {
		form, ok := c.quadricOf(sheet)
		if !ok {
			return false
		}
		forms = append(forms, form)
	}
	for _, form := range forms {
		if !math.IsNaN(form.radius) { // as it is of x² + y² < −1
			c.quadricDivider(form)
		}
	}
	c.conforming = append(c.conforming, s.part)
	return true
}

func contains(e, part *formula.Expr) (found bool) {
	formula.Walk([]*formula.Expr{e}, func(x *formula.Expr) { found = found || x.Equal(part) })
	return found
}

func (c *compiler) insideOf(name string) (*formula.Expr, error) {
	return c.scope.Formula(formula.Source{Text: "inside(" + name + ")", Key: key("shapes", name)})
}

// namedDivider returns the number of the divider that is a named shape, which it adds if need be.
func (c *compiler) namedDivider(name string) (int, error) {
	if i := slices.IndexFunc(c.dividers, func(d divider) bool { return d.name == name }); i >= 0 {
		return i, nil
	}
	inside, err := c.insideOf(name)
	if err != nil {
		return 0, err
	}
	shape, err := c.readShape(name)
	formula.Walk([]*formula.Expr{inside}, func(part *formula.Expr) {
		if _, ok := part.Switch(); ok {
			c.conforming = append(c.conforming, part)
		}
	})
	c.dividers = append(c.dividers, divider{shape: shape, inside: inside, name: name})
	return len(c.dividers) - 1, err
}

// quadricOf recognises the zeros of a function from its value, gradient and Hessian. A plane's normal has its first component that is not zero positive.
func (c *compiler) quadricOf(s formula.Switch) (q quadric, ok bool) {
	g, dims := s.Argument, len(c.Axes)
	if s.Levels() != 1 || g.HasSwitch() || g.Has(formula.KindTime) || g.Has(formula.KindField) || g.Has(formula.KindNormal) || g.Has(formula.KindFunctional) {
		return q, false
	}
	centre := map[formula.Var]*formula.Expr{}
	for k, axis := range c.Axes {
		q.point = append(q.point, (axis.Low+axis.High)/2)
		centre[formula.Space(k)] = formula.Const(q.point[k])
	}
	value, _ := g.Substitute(centre).Constant()
	value -= s.Level(0)
	gradient, hessian, trace, square := make([]float64, dims), make([]float64, dims*dims), 0.0, 0.0
	for i := range dims {
		slope := g.Partial(formula.Space(i))
		gradient[i], _ = slope.Substitute(centre).Constant()
		for j := range dims {
			if hessian[i*dims+j], ok = slope.Partial(formula.Space(j)).Constant(); !ok {
				return q, false
			}
		}
		trace, square = trace+hessian[i*dims+i], square+gradient[i]*gradient[i]
	}
	q.direction = make([]float64, dims)
	if slices.Min(hessian) == 0 && slices.Max(hessian) == 0 {
		first := slices.IndexFunc(gradient, func(x float64) bool { return x != 0 })
		for k := 0; first >= 0 && k < dims; k++ {
			q.point[k], q.direction[k] = q.point[k]-value*gradient[k]/square, gradient[k]/math.Copysign(math.Sqrt(square), gradient[first])
		}
		return q, first >= 0
	}
	// The Hessian of a sphere is curvature·I, and that of a cylinder curvature·(I − a·aᵀ).
	for curved := dims; curved >= 2; curved-- {
		curvature, longest := trace/float64(curved), 0
		rest := func(i, j int) float64 { return float64(1-min(max(i-j, j-i), 1)) - hessian[i*dims+j]/curvature }
		for k := range dims {
			if rest(k, k) > rest(longest, longest) {
				longest = k
			}
		}
		along, miss := 0.0, 0.0
		for k := 0; k < dims && curved < dims; k++ {
			q.direction[k] = rest(longest, k) / math.Sqrt(rest(longest, longest))
			along += q.direction[k] * gradient[k]
		}
		for k := range hessian {
			miss = max(miss, math.Abs(rest(k/dims, k%dims)-q.direction[k/dims]*q.direction[k%dims]))
		}
		if miss <= isotropy && along*along <= isotropy*isotropy*(square+math.Abs(value*curvature)) {
			for k := range dims {
				q.point[k] -= gradient[k] / curvature
				centre[formula.Space(k)] = formula.Const(q.point[k])
			}
			depth, _ := g.Substitute(centre).Constant()
			if q.radius = math.Sqrt(-2 * (depth - s.Level(0)) / curvature); q.radius == 0 {
				q.radius = math.NaN()
			}
			return q, true
		}
	}
	return q, false
}

// quadricDivider returns the number of the divider that is the low side of a plane, or the inside of a sphere or a cylinder, which it adds if need be.
func (c *compiler) quadricDivider(q quadric) int {
	if i := slices.IndexFunc(c.dividers, func(d divider) bool {
		return d.form.radius == q.radius && slices.Equal(d.form.point, q.point) && slices.Equal(d.form.direction, q.direction)
	}); i >= 0 {
		return i
	}
	dims, p, n := len(c.Axes), q.point, q.direction
	// reach takes a shape from its point well past the domain.
	reach, along, square := 0.0, formula.Const(0), formula.Const(0)
	for k, axis := range c.Axes {
		d := formula.Sub(formula.Of(formula.Space(k)), formula.Const(p[k]))
		along, square = formula.Add(along, formula.Mul(formula.Const(n[k]), d)), formula.Add(square, formula.Mul(d, d))
		reach += 2 * max(axis.High-p[k], p[k]-axis.Low)
	}
	moved := func(by float64) (x []float64) {
		for k := range p {
			x = append(x, p[k]+by*n[k])
		}
		return x
	}
	d := divider{form: q, inside: formula.Less(along, formula.Const(0))}
	var kind string
	var args []float64
	switch axis := slices.Index(n, 1); {
	case q.radius > 0:
		d.inside = formula.Less(formula.Sub(square, formula.Mul(along, along)), formula.Const(q.radius*q.radius))
		if kind, args = "ball", append(slices.Clone(p), q.radius); !along.IsZero() {
			kind, args = "cylinder", slices.Concat(moved(-reach), moved(reach), []float64{q.radius})
		}
	case axis >= 0:
		kind = "box"
		for k, a := range c.Axes {
			if args = append(args, min(a.Low, p[k])-(a.High-a.Low), a.High+(a.High-a.Low)); k == axis {
				args[2*k+1] = p[k]
			}
		}
	case dims == 2:
		far := moved(-reach)
		kind, args = "polygon", []float64{p[0] + reach*n[1], p[1] - reach*n[0], p[0] - reach*n[1], p[1] + reach*n[0],
			far[0] - reach*n[1], far[1] + reach*n[0], far[0] + reach*n[1], far[1] - reach*n[0]}
	default: // a cylinder, of which the domain meets only one end
		kind, args = "cylinder", slices.Concat(moved(-reach), p, []float64{reach})
	}
	d.shape, _ = geometry.NewShape("divider", kind, dims, args) // whose arguments are sound by construction; in one dimension none is used
	c.dividers = append(c.dividers, d)
	return len(c.dividers) - 1
}

// divide cuts the domain along the dividers.
func (c *compiler) divide() error {
	dividers, conforming, kinds := c.dividers, c.conforming, c.Kinds
	c.conformStores()
	err := c.cutRegions()
	if len(c.dividers) > len(dividers) && (err != nil || c.dividesSeam()) { // only those that the fluxes need are kept
		c.dividers, c.conforming, c.Kinds, c.Division = dividers, conforming, kinds, nil
		return c.cutRegions()
	}
	return err
}

// dividesSeam reports whether several regions reach the ends of a periodic axis, which may then not match.
func (c *compiler) dividesSeam() bool {
	for k, axis := range c.Axes {
		reaching := 0
		for i := 0; axis.Periodic && i < len(c.Division.Regions); i++ {
			if low, high := c.Division.Regions[i].Bounds(); min(low[k]-axis.Low, axis.High-high[k]) <= isotropy*(axis.High-axis.Low) {
				reaching++
			}
		}
		if reaching > 1 {
			return true
		}
	}
	return false
}

func (c *compiler) cutRegions() (err error) {
	if len(c.dividers) == 0 {
		return nil
	}
	if c.Kinds |= Interfaces; len(c.Axes) == 1 {
		return nil
	}
	for i, u := range c.Unknowns {
		if c.lacksFlux(i) {
			return c.atValue(c.keyOfEquation(c.owner[i]), "the flux of %s across an interface is not defined by an equation of fourth order, or by a bare mixed derivative; "+
				"write the equation with div(…) of its flux, or smooth the jump", u.Name)
		}
	}
	var shapes []geometry.Shape
	for _, d := range c.dividers {
		shapes = append(shapes, d.shape)
	}
	c.Division, err = c.Domain.Divide(shapes)
	return err
}

// isMaterial reports whether a shape serves only to tell materials apart, and so is no part of the domain's shape.
func (c *compiler) isMaterial(name string) bool {
	p := c.problem
	if slices.Contains(strings.FieldsFunc(p.Shape, func(r rune) bool { return strings.ContainsRune("+-−*() \t\r\n", r) }), name) {
		return false
	}
	formulas := *p
	formulas.Title, formulas.Tables = "", nil
	_, hasLaw := p.Interfaces[name]
	return hasLaw || strings.Contains(strings.Join(strings.Fields(fmt.Sprint(formulas)), ""), "inside("+name+")")
}

func (c *compiler) lacksFlux(unknown int) bool {
	return c.paired(unknown) || slices.ContainsFunc(c.equations[c.owner[unknown]].Vars(), func(v formula.Var) bool {
		return v.Kind == formula.KindField && v.Order == 2 && v.Axes[0] != v.Axes[1]
	})
}

// conformStores makes dividers of the surfaces on which a capacity or a sink jumps, where it can. A cell that such a surface crosses
// converges so slowly that two passes may agree more closely with each other than with the solution.
func (c *compiler) conformStores() {
	for i := range c.Unknowns {
		if c.lacksFlux(i) {
			return
		}
	}
	for i, u := range c.Unknowns {
		for _, e := range [2]*formula.Expr{u.Capacity, u.Net.Partial(formula.Field(i))} {
			for axis := 0; u.Diffuses && len(c.Axes) > 1 && axis < len(c.Axes); axis++ {
				for _, s := range c.switches(e, formula.Space(axis)) {
					if c.objection(s, formula.Space(axis), true) == oblique && !c.Conforms(s.part) && c.jumpsAt(e, s, s.Jump) {
						c.conform(e, s)
					}
				}
			}
		}
	}
}
