package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

const (
	// A cell is wider than distinctShare of its distance from zero, so that its nodes are distinct numbers, and
	// than leastShare of the domain, so that the squares of its derivatives stay far from overflow.
	distinctShare, leastShare = 1e-13, 1e-28
	// hairShare of the domain is how far inside an end at zero the formulas are taken, where they have no 0/0. It is within any cell.
	hairShare = leastShare / 100
)

// edge is where two cells meet, or an end of the domain.
type edge struct {
	// x is its place. The cells on its left and right evaluate formulas at before and after.
	x, before, after float64
	// pinned edges come from the equations, and are never removed.
	pinned bool
	// material is set where the flux has a jump in its coefficients.
	material bool
	// contact is the number of the interface there, if there is one.
	contact *int
}

func plainEdge(x float64) edge { return edge{x: x, before: x, after: x} }

// narrowest is the least width of a cell near x whose nodes are still distinct numbers.
func narrowest(x float64, axis model.Axis) float64 {
	return max(distinctShare*math.Abs(x), leastShare*(axis.High-axis.Low))
}

func searchBox(axis model.Axis, from, to float64) feature.Box {
	return feature.Box{formula.Time(): {from, to}, formula.Space(0): {axis.Low, axis.High}}
}

// firstEdges divides the domain at the jumps and kinks of its formulas and into equal parts or, if parts is zero, around their narrow features.
// It also reports whether the equations have any of those.
func firstEdges(m *model.Model, fs *forms, parts int) (edges []edge, peaked bool, err error) {
	axis := m.Axes[0]
	initial := make([]*formula.Expr, len(m.Unknowns))
	for f, u := range m.Unknowns {
		initial[f] = u.Initial
	}
	var found []edge
	for i, face := range m.Interfaces {
		found = append(found, contactEdge(face, &i, axis))
	}
	for i := 1; i < parts; i++ {
		found = append(found, plainEdge(axis.Low+(axis.High-axis.Low)*float64(i)/float64(parts)))
	}
	for _, source := range []struct {
		exprs            []*formula.Expr
		until            float64
		pinned, material bool
	}{{fs.residuals.exprs, m.End, true, false}, {fs.fluxes.exprs, m.End, true, true}, {initial, m.Start, false, fs.steep}} {
		if !slices.ContainsFunc(source.exprs, func(e *formula.Expr) bool { return e.Has(formula.KindSpace) }) {
			continue
		}
		features, err := feature.Find(source.exprs, formula.Space(0), searchBox(axis, m.Start, source.until))
		if err != nil {
			return nil, false, err
		}
		for _, b := range features.Breaks {
			found = append(found, edge{b.Before + (b.After-b.Before)/2, b.Before, b.After, source.pinned, source.material && b.Jump, nil})
		}
		if source.pinned && len(features.Cuts) > 0 {
			peaked = true
			if feature.Moving(source.exprs) { // the adapter follows them
				if features, err = feature.Find(source.exprs, formula.Space(0), searchBox(axis, m.Start, m.Start)); err != nil {
					return nil, false, err
				}
				source.pinned = false
			}
		}
		for i := 0; parts == 0 && i < len(features.Cuts); i++ {
			cut := plainEdge(features.Cuts[i])
			cut.pinned = source.pinned
			found = append(found, cut)
		}
	}
	if m.Carried != nil && parts == 0 { // an unknown that does not diffuse may jump at any of these
		for _, x := range m.Carried.Field.(interface{ Edges() []float64 }).Edges() {
			found = append(found, edge{x: x, before: math.Nextafter(x, axis.Low), after: x})
		}
	}
	slices.SortFunc(found, func(a, b edge) int { return cmp.Compare(a.x, b.x) })
	return join(found, axis, slices.ContainsFunc(fs.fluxes.exprs, func(e *formula.Expr) bool { return e.Has(formula.KindSpace) })), peaked, nil
}

// join adds the ends of the domain to sorted edges, and makes one of any that are too close to part.
func join(found []edge, axis model.Axis, seam bool) []edge {
	hair := hairShare * (axis.High - axis.Low)
	low := edge{x: axis.Low, after: max(math.Nextafter(axis.Low, axis.High), axis.Low+hair), pinned: true, material: seam}
	high := edge{x: axis.High, before: min(math.Nextafter(axis.High, axis.Low), axis.High-hair), pinned: true, material: seam}
	edges := []edge{low}
	for _, e := range found {
		last := &edges[len(edges)-1]
		switch gap := narrowest(e.x, axis); {
		case high.x-e.x < gap:
			high.before = min(high.before, e.before)
		case e.x-last.x < gap:
			last.before, last.after = min(last.before, e.before), max(last.after, e.after)
			last.pinned, last.material = last.pinned || e.pinned, last.material || e.material
			last.contact = cmp.Or(last.contact, e.contact)
		default:
			edges = append(edges, e)
		}
	}
	return append(edges, high)
}
