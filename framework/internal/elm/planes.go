package elm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// data are the formulas of a model, by the part that they play.
type data struct {
	equations, conditions, initial []expr
}

func dataOf(m *model.Model) (d data) {
	for f, u := range m.Unknowns {
		d.equations, d.initial = append(d.equations, m.Residual(f, u.Net)), append(d.initial, u.Initial)
	}
	for _, e := range slices.Concat(m.Conditions...) {
		if e != nil && !slices.ContainsFunc(d.conditions, func(known expr) bool { return known == e || known.Equal(e) }) {
			d.conditions = append(d.conditions, e)
		}
	}
	return d
}

func (d data) all() []expr { return slices.Concat(d.equations, d.conditions, d.initial) }

// narrowest is the least width of a patch near x whose points are still distinct numbers.
func narrowest(x float64, axis model.Axis) float64 {
	return max(1e-13*math.Abs(x), 1e-28*(axis.High-axis.Low))
}

// landmarks are the places along an axis where the formulas break, and the cuts that fence their narrow features.
type landmarks struct {
	breaks []plane
	cuts   []float64
}

func findLandmarks(ctx context.Context, m *model.Model, d data, axis int) (found landmarks, err error) {
	var fluxes []expr
	for _, u := range m.Unknowns {
		fluxes = append(fluxes, u.Flux[axis])
	}
	given := slices.Concat(d.equations, d.initial)
	if len(m.Axes) > 1 {
		given = d.all()
	}
	for i, exprs := range [2][]expr{given, fluxes} {
		if !slices.ContainsFunc(exprs, func(e expr) bool { return e.Uses(formula.Space(axis)) }) {
			continue
		}
		features, err := feature.Find(exprs, formula.Space(axis), m.Box())
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return found, err
		}
		for _, b := range features.Breaks {
			found.breaks = append(found.breaks, plane{x: b.Before + (b.After-b.Before)/2, before: b.Before, after: b.After, material: i == 1 && b.Jump})
		}
		if i == 0 {
			found.cuts = features.Cuts
		}
	}
	return found, nil
}

// divide sorts some planes between the ends of a range, with those of equal parts, and makes one of any that are too close to part.
func divide(m *model.Model, index int, low, high float64, planes []plane, parts int) []plane {
	axis := m.Axes[index]
	planes = slices.Clone(planes)
	for i := 1; i < parts; i++ {
		planes = append(planes, plainPlane(low+(high-low)*float64(i)/float64(parts)))
	}
	slices.SortStableFunc(planes, func(a, b plane) int { return cmp.Compare(a.x, b.x) })
	// Formulas are taken from just inside. Across a periodic seam they may jump.
	hair := 1e-30 * (high - low)
	seam := slices.ContainsFunc(m.Unknowns, func(u model.Unknown) bool { return u.Flux[index].Has(formula.KindSpace) })
	all := []plane{{x: low, after: max(math.Nextafter(low, high), low+hair), material: seam}}
	end := plane{x: high, before: min(math.Nextafter(high, low), high-hair), material: seam}
	for _, p := range planes {
		switch last, gap := &all[len(all)-1], narrowest(p.x, axis); {
		case p.x <= low-gap || p.x >= high+gap:
		case high-p.x < gap:
			end.before = min(end.before, p.before)
		case p.x-last.x < gap:
			last.before, last.after, last.material = min(last.before, p.before), max(last.after, p.after), last.material || p.material
		default:
			all = append(all, p)
		}
	}
	return append(all, end)
}
