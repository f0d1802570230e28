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
		case v.Kind != formula.KindField && v.Kind != formula.KindRate:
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

// match returns the condition of each unknown, or −1. It serves the unknowns that diffuse first, and prefers the firmer grip.
// Of a pair of fourth order, one may take a condition that bears only on the other.
func (m *Model) match(conditions []*formula.Expr, part geometry.Part) []int {
	matching := newMatching(len(m.Unknowns), len(conditions), func(i, k int) int {
		if grip := m.grip(conditions[k], i, part); grip > 0 {
			return 2 + grip
		}
		if partner, paired := m.Partner(i); paired && m.grip(conditions[k], partner, part) > 0 {
			return 1 + min(highestOrder(conditions[k], partner), 1)
		}
		return 0
	})
	for _, diffusing := range [2]bool{true, false} {
		for least := 4; least > 0; least-- {
			for i, u := range m.Unknowns {
				if u.Diffuses == diffusing && (diffusing || m.drifts(i)) {
					matching.claim(i, least)
				}
			}
		}
	}
	return matching.chosen
}

// matching is a bipartite matching of claimants to items, found by augmenting paths (Kuhn, 1955).
type matching struct {
	// chosen is the item of each claimant, and holder the claimant of each item. Either may be −1.
	chosen, holder []int
	grips          []int
	tried          []bool
}

func newMatching(claimants, items int, grip func(claimant, item int) int) *matching {
	m := &matching{chosen: slices.Repeat([]int{-1}, claimants), holder: slices.Repeat([]int{-1}, items), tried: make([]bool, items)}
	for i := range claimants * items {
		m.grips = append(m.grips, grip(i/items, i%items))
	}
	return m
}

// claim finds an item for a claimant that has none, among those with at least some grip. Others may have to change theirs.
func (m *matching) claim(claimant, least int) {
	if clear(m.tried); m.chosen[claimant] < 0 {
		m.augment(claimant, least)
	}
}

func (m *matching) augment(i, least int) bool {
	for _, free := range [2]bool{true, false} {
		for k := range m.holder {
			if m.tried[k] || m.grips[i*len(m.holder)+k] < least || free != (m.holder[k] < 0) {
				continue
			}
			if m.tried[k] = true; free || m.augment(m.holder[k], least) {
				m.holder[k], m.chosen[i] = i, k
				return true
			}
		}
	}
	return false
}

func (m *Model) whyUnmatched(condition *formula.Expr, part geometry.Part) string {
	reason := "it holds neither an unknown nor a derivative across the boundary there"
	for i, u := range m.Unknowns {
		switch {
		case m.grip(condition, i, part) == 0:
		case m.paired(i):
			return "an unknown of fourth order takes two conditions there, and no more"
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
		inward := func(part geometry.Part) formula.Interval {
			return c.enclose(c.onSide(formula.Mul(formula.Of(formula.Normal(0)), c.Unknowns[i].Rate.Partial(formula.Field(i, 0))), part))
		}
		// With no time derivative, the side that has the condition is upstream.
		if first := slices.IndexFunc(c.Conditions, func(on []*formula.Expr) bool { return on[i] != nil }); first >= 0 && c.timeless(i) {
			if inward(c.Domain.Parts()[first]).High < 0 {
				c.Unknowns[i].turn()
			}
		}
		for index, part := range c.Domain.Parts() {
			speed, given := inward(part), c.Conditions[index][i] != nil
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
