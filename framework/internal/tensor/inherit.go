package tensor

import (
	"math"
	"slices"
)

// inherit makes the first divisions after an event hold all that those before it did.
func (m *method) inherit(divisions []division, pass int) {
	from := m.task.Model.Carried
	if from == nil {
		return
	}
	before, ok := from.Field.(*field)
	for k := 0; ok && k < len(divisions); k++ {
		d, old, surveyed := &divisions[k], before.divisions[k], &m.survey.axes[k]
		if d.family != legendre && d.family == old.family {
			d.order = max(d.order, old.order)
			continue
		}
		order := old.order
		if old.family != legendre { // cells of this order are as fine as the pass has made any
			order = firstOrder(m.task.Settings.Tolerance) + 2*min(pass, 2)
		}
		edges := slices.Clone(d.edges)
		for _, x := range old.pieces() {
			if !slices.ContainsFunc(d.edges, func(edge float64) bool { return math.Abs(edge-x) < narrowest*d.length() }) {
				edges = append(edges, x)
			}
		}
		slices.Sort(edges)
		d.family, d.edges, d.order, surveyed.projected = legendre, edges, order, false
	}
}
