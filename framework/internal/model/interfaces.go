package model

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Interface is a surface on which some equations take the place of continuity.
type Interface struct {
	// Divider is its number among those of the [Model.Division]. In one dimension it is at the coordinate At.
	Divider int
	At      float64
	// Laws holds for each unknown what replaces the continuity of its value, and that of its flux. Either is nil if nothing does. They are
	// read from inside the divider, and may hold t, space, the normal, and the unknowns and their first derivatives, here and beyond.
	// In one dimension the normal is already replaced by 1.
	Laws [][2]*formula.Expr

	key   string
	texts []string
}

// Laws lists those of every interface, with both sides taken as one. They serve to analyse the problem.
func (m *Model) Laws() (laws []*formula.Expr) {
	for _, face := range m.Interfaces {
		for _, pair := range face.Laws {
			for _, law := range pair {
				if law != nil {
					laws = append(laws, apart(law))
				}
			}
		}
	}
	return laws
}

// apart puts in place of each variable beyond an interface one of this side that does not cancel against it.
func apart(law *formula.Expr) *formula.Expr {
	with := map[formula.Var]*formula.Expr{}
	for _, v := range law.Vars() {
		if v.Beyond {
			with[v] = formula.Mul(formula.Const(math.Nextafter(1, 2)), formula.Of(v).Sided(false))
		}
	}
	return law.Substitute(with)
}

// NormalFlux is what crosses a surface that has some normal, up to a factor that is the same on its two sides.
func (m *Model) NormalFlux(unknown int, normal []*formula.Expr) *formula.Expr {
	u, flux := m.Unknowns[unknown], formula.Const(0)
	weight := func(k int) *formula.Expr {
		return formula.Ratio(u.Net.Partial(formula.Field(unknown, k, k)), u.Flux[k].Partial(formula.Field(unknown, k)))
	}
	first := 0
	for first+1 < len(normal) && !u.Net.Uses(formula.Field(unknown, first, first)) {
		first++
	}
	for k, n := range normal {
		if u.Net.Uses(formula.Field(unknown, k, k)) {
			flux = formula.Add(flux, formula.Mul(n, formula.Mul(formula.Ratio(weight(k), weight(first)), u.Flux[k])))
		}
	}
	return flux
}

func (c *compiler) readInterfaces() error {
	for _, name := range sortedKeys(c.problem.Interfaces) {
		face := Interface{key: name, texts: c.problem.Interfaces[name], Laws: make([][2]*formula.Expr, len(c.Unknowns))}
		if err := c.placeInterface(&face); err != nil {
			return err
		}
		for i, text := range face.texts {
			if err := c.readLaw(&face, formula.Source{Text: text, Key: key("interfaces", name, strconv.Itoa(i))}); err != nil {
				return err
			}
		}
		c.Interfaces = append(c.Interfaces, face)
	}
	return nil
}

// placeInterface reads the key of an interface.
func (c *compiler) placeInterface(face *Interface) (err error) {
	at, example := key("interfaces", face.key), `"`+c.Axes[0].Name+` = 0.5"`
	_, named := c.problem.Shapes[face.key]
	switch {
	case len(c.Axes) > mostDividedDims:
		return c.atKey(at, "interfaces are supported in up to three dimensions")
	case named:
		face.Divider, err = c.namedDivider(face.key)
		return err
	case !strings.Contains(face.key, "="):
		return c.atKey(at, "the key %.60q is neither a shape nor a plane such as %s%s", face.key, example, fault.Suggest(face.key, sortedKeys(c.problem.Shapes)))
	}
	e, err := c.scope.Equation(formula.Source{Text: face.key, Key: at})
	if err != nil {
		return err
	}
	sheets := formula.ZeroOf(c.scope.Expand(e)).Sheets()
	var form quadric
	ok := len(sheets) == 1
	if ok {
		form, ok = c.quadricOf(sheets[0])
	}
	if !ok || math.IsNaN(form.radius) {
		return c.atKey(at, "%.60q is not one fixed plane, circle or sphere; write one such as %s, or name a shape", face.key, example)
	}
	face.Divider, face.At = c.quadricDivider(form), form.point[0]
	if slices.ContainsFunc(c.Interfaces, func(other Interface) bool { return other.Divider == face.Divider }) {
		return c.atKey(at, "this interface is given twice; list all its equations under one key")
	}
	if axis := c.Axes[0]; len(c.Axes) == 1 && !(axis.Low < face.At && face.At < axis.High) {
		return c.atKey(at, "this interface is not within the range of %s; give a condition at an end under [boundary]", axis.Name)
	}
	return nil
}

// readLaw gives an equation to the unknown that it bears on most firmly, among those that have fewer than two.
func (c *compiler) readLaw(face *Interface, source formula.Source) error {
	e, err := c.scope.Equation(source)
	if err != nil {
		return err
	}
	if e = c.scope.Expand(e); len(c.Axes) == 1 {
		e = fix(e, formula.Normal(0), 1)
	}
	unknown, best := 0, 0
	for _, v := range e.Vars() {
		switch {
		case v.Kind > formula.KindField || v.Order > 1:
			return c.atValue(source.Key, "an equation of an interface may hold the unknowns and their first derivatives in space, but no other derivative, at(…) or integral(…)")
		case v.Kind != formula.KindField:
		case c.paired(v.Index) || len(c.changes) > 0:
			return c.atValue(source.Key, "interfaces are not supported with an equation of fourth order, or one that only defines a name; write the system at second order")
		case c.Unknowns[v.Index].Diffuses && face.Laws[v.Index][1] == nil:
			// A derivative binds more firmly than a value, and an unknown with no equation yet comes first among equals.
			merit := 2 + 2*v.Order
			if face.Laws[v.Index][0] != nil {
				merit--
			}
			if merit > best {
				unknown, best = v.Index, merit
			}
		}
	}
	laws := &face.Laws[unknown]
	switch {
	case best == 0:
		return c.atValue(source.Key, "this equation would be ignored: it must hold an unknown that diffuses, and each takes at most two, one for its value and one for its flux")
	case laws[0] == nil:
		laws[0] = e
	default:
		laws[1] = e
	}
	return nil
}

// checkInterfaces refuses one that parts nothing.
func (c *compiler) checkInterfaces() error {
	for i := 0; c.Division != nil && i < len(c.Interfaces); i++ {
		face, regions := c.Interfaces[i], c.Division.Regions
		differs := false
		for _, r := range regions {
			differs = differs || r.Within(face.Divider) != regions[0].Within(face.Divider)
		}
		if !differs {
			return c.atKey(key("interfaces", face.key), "this interface would be ignored, since the domain is all on one side of it; give a condition on the boundary under [boundary]")
		}
	}
	return nil
}

func (m *Model) describeInterfaces() (lines []string) {
	for _, face := range m.Interfaces {
		lines = append(lines, face.key+": "+strings.Join(face.texts, "; "))
	}
	if m.Division != nil {
		lines = append(lines, "the materials part the domain into "+strconv.Itoa(len(m.Division.Regions))+" regions")
	}
	return lines
}
