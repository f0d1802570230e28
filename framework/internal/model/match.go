package model

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// drifts reports whether an unknown is carried without diffusing, and so takes a condition where it flows in.
func (m *Model) drifts(i int) bool {
	return len(m.Axes) == 1 && !m.Unknowns[i].Diffuses && holds(m.Unknowns[i].Rate, i, 1)
}

// grip is how firmly a condition bears on an unknown: 2 by a derivative across the boundary,
// or by its value if there is no such derivative of any unknown; 1 by its value otherwise; 0 not at all.
func (m *Model) grip(condition *formula.Expr, unknown int, part geometry.Part) int {
	value, slopes := false, false
	for _, v := range condition.Vars() {
		switch {
		case v.Kind != formula.KindField:
		case v.Order == 0:
			value = value || v.Index == unknown
		case part.Shape != "" || v.Axes[0] == part.Axis:
			if slopes = true; v.Index == unknown {
				return 2
			}
		}
	}
	switch {
	case !value:
		return 0
	case slopes:
		return 1
	}
	return 2
}

// match returns the condition of each unknown, or −1. It is a bipartite matching
// that serves the unknowns that diffuse first, and prefers the firmer grip.
func (m *Model) match(conditions []*formula.Expr, part geometry.Part) []int {
	chosen, holder := slices.Repeat([]int{-1}, len(m.Unknowns)), slices.Repeat([]int{-1}, len(conditions))
	grips := make([]int, 0, len(m.Unknowns)*len(conditions))
	for i := range m.Unknowns {
		for _, condition := range conditions {
			grips = append(grips, m.grip(condition, i, part))
		}
	}
	tried := make([]bool, len(conditions))
	var claim func(i, least int) bool
	claim = func(i, least int) bool {
		for _, free := range [2]bool{true, false} {
			for k := range conditions {
				if tried[k] || grips[i*len(conditions)+k] < least || free != (holder[k] < 0) {
					continue
				}
				if tried[k] = true; free || claim(holder[k], least) {
					holder[k], chosen[i] = i, k
					return true
				}
			}
		}
		return false
	}
	for _, diffusing := range [2]bool{true, false} {
		for least := 2; least > 0; least-- {
			for i, u := range m.Unknowns {
				if chosen[i] < 0 && u.Diffuses == diffusing && (diffusing || m.drifts(i)) {
					clear(tried)
					claim(i, least)
				}
			}
		}
	}
	return chosen
}

func (m *Model) whyUnmatched(condition *formula.Expr, part geometry.Part) string {
	reason := "it holds neither an unknown nor a derivative across the boundary there"
	for i, u := range m.Unknowns {
		switch {
		case m.grip(condition, i, part) == 0:
		case u.Diffuses || m.drifts(i):
			return u.Name + " has a condition there already, and takes only one"
		default:
			reason = u.Name + " does not diffuse, and so takes none"
		}
	}
	return reason
}

// checkInflow wants a condition exactly where an unknown that drifts flows in, if its direction is certain.
func (c *compiler) checkInflow() error {
	for i, u := range c.Unknowns {
		if !c.drifts(i) || c.Axes[0].Periodic {
			continue
		}
		for index, part := range c.Domain.Parts() {
			inward := c.onSide(formula.Mul(formula.Of(formula.Normal(0)), u.Rate.Partial(formula.Field(i, 0))), part)
			speed, given := c.enclose(inward), c.Conditions[index][i] != nil
			// A speed such as sin(πx) is zero at the end only to within rounding.
			still := 1e-9 * (c.Axes[0].High - c.Axes[0].Low) / (c.End - c.Start)
			switch {
			case given && speed.High < -still:
				return c.atKey(key("boundary", c.origins[index].key), "%s does not diffuse and flows out at %s, so its condition there would be ignored; give one only where it flows in",
					u.Name, c.label(part))
			case !given && speed.Low > still:
				return c.atKey(key("boundary"), "%s flows in at %s and needs a condition there, such as \"%[1]s = 0\"", u.Name, c.label(part))
			}
		}
	}
	return nil
}
