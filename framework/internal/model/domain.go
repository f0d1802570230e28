package model

import (
	"math"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// coordinateSystems are listed by the power of the radius that weights volumes.
var coordinateSystems = [...]string{"cartesian", "cylindrical", "spherical"}

func (c *compiler) readCoordinates() error {
	name, dims, at := c.problem.Coordinates, len(c.problem.Space), key("domain", "coordinates")
	if name != "" {
		c.Radial = slices.Index(coordinateSystems[:], name)
	}
	c.scope.Radial = c.Radial
	switch {
	case c.Radial < 0:
		return c.atValue(at, "unknown coordinates %.60q%s", name, fault.Suggest(name, coordinateSystems[:]))
	case c.Radial == 1 && dims > 2:
		return c.atValue(at, "a cylinder has a radius and at most an axial variable, but the domain has %d; use Cartesian coordinates and a shape", dims)
	case c.Radial == 2 && dims > 1:
		return c.atValue(at, "a sphere has only a radius, but the domain has %d variables; use Cartesian or cylindrical coordinates and a ball", dims)
	}
	return nil
}

// readRange reads two bounds that differ by more than rounding.
func (c *compiler) readRange(name string, r problem.Range) (from, to float64, err error) {
	var bounds [2]float64
	for i, text := range [2]string{r.From, r.To} {
		source := formula.Source{Text: text, Key: key("domain", name, strconv.Itoa(i))}
		e, err := c.scope.Formula(source)
		if err != nil {
			return 0, 0, err
		}
		if bounds[i], err = c.number(c.scope.Expand(e), source.Key, "a bound of "+name); err != nil {
			return 0, 0, err
		}
	}
	from, to = bounds[0], bounds[1]
	switch width := math.Abs(to - from); {
	case width == 0:
		err = c.atValue(key("domain", name), "the range of %s is empty: both its bounds are %g", name, from)
	case width < 1e-11*math.Abs(from):
		err = c.atValue(key("domain", name), "the range of %s, from %v to %v, is too narrow for its distance from zero; measure %[1]s from its first bound", name, from, to)
	case width < 1e-100 || width > 1e100:
		err = c.atValue(key("domain", name), "the range of %s is %.3g long, and must be between 1e-100 and 1e100; change its unit", name, width)
	}
	return from, to, err
}

func (c *compiler) number(e *formula.Expr, at []string, what string) (float64, error) {
	value, ok := e.Constant()
	switch {
	case !ok && len(e.Vars()) > 0:
		return 0, c.atValue(at, "%s must be constant, but it depends on %s", what, c.scope.Name(e.Vars()[0]))
	case !ok || !vec.IsFinite(value):
		return 0, c.atValue(at, "%s is not a finite number", what)
	}
	return value, nil
}

func (c *compiler) readRanges() (err error) {
	from, to := 0.0, 1.0
	if !c.Is(Steady) {
		if from, to, err = c.readRange("t", c.problem.Time); err != nil {
			return err
		}
	}
	if c.Backward = to < from; c.Backward {
		c.scope = c.newScope(true) // what was resolved so far took t for the clock
	}
	c.Start, c.End = c.Clock(from), c.Clock(to)
	var box []formula.Span
	for i, r := range c.problem.Space {
		low, high, err := c.readRange(r.Name, r)
		switch {
		case err != nil:
			return err
		case high < low:
			return c.atValue(key("domain", r.Name), "the range of %s must rise; write %[1]s = [%g, %g]", r.Name, high, low)
		case i == 0 && c.Radial > 0 && low < 0:
			return c.atValue(key("domain", r.Name), "%s is the radius, being the first variable, and cannot be negative", r.Name)
		}
		c.Axes = append(c.Axes, Axis{Name: r.Name, Low: low, High: high})
		box = append(box, formula.Span{Low: low, High: high, Periodic: slices.Contains(c.problem.Periodic, r.Name)})
	}
	c.scope.Box = box
	return nil
}

func (c *compiler) readDomain() error {
	p := c.problem
	var shapes []geometry.Shape
	for _, name := range sortedKeys(p.Shapes) {
		shape, err := c.readShape(name)
		if err != nil {
			return err
		}
		if !c.isMaterial(name) {
			shapes = append(shapes, shape)
		}
	}
	low, high := make([]float64, len(c.Axes)), make([]float64, len(c.Axes))
	for i, axis := range c.Axes {
		low[i], high[i] = axis.Low, axis.High
	}
	var err error
	if c.Domain, err = geometry.New(low, high, p.Shape, shapes); err != nil {
		return c.atValue(key("domain", "shape"), "%w", err)
	}
	for i, name := range p.Periodic {
		if err := c.joinEnds(name, key("boundary", "periodic", strconv.Itoa(i))); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiler) readShape(name string) (geometry.Shape, error) {
	at := key("shapes", name)
	kind, args, err := c.scope.Call(formula.Source{Text: c.problem.Shapes[name], Key: at})
	if err != nil {
		return geometry.Shape{}, err
	}
	numbers := make([]float64, len(args))
	for i, arg := range args {
		if numbers[i], err = c.number(arg, at, "argument "+strconv.Itoa(i+1)+" of "+name); err != nil {
			return geometry.Shape{}, err
		}
	}
	shape, err := geometry.NewShape(name, kind, len(c.Axes), numbers)
	if err != nil {
		return shape, c.atValue(at, "%w", err)
	}
	return shape, nil
}

func (c *compiler) joinEnds(name string, at []string) error {
	axis := slices.Index(c.scope.Axes, name)
	switch {
	case axis < 0:
		return c.atValue(at, "%.60q is not a space variable%s", name, fault.Suggest(name, c.scope.Axes))
	case axis == 0 && c.Radial > 0:
		return c.atValue(at, "%s is the radius, and cannot be periodic", name)
	}
	for _, high := range [2]bool{false, true} {
		if !slices.ContainsFunc(c.Domain.Parts(), func(p geometry.Part) bool { return p.Shape == "" && p.Axis == axis && p.High == high }) {
			return c.atValue(at, "the shape does not reach both ends of %s, so they cannot be joined", name)
		}
	}
	c.Axes[axis].Periodic = true
	return nil
}
