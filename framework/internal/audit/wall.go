package audit

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// wall is a part of the boundary.
type wall struct {
	term
	part int
}

// The columns of a wall, for each law.
const (
	// inflowColumn is the solution's own flux·n, and unmetColumn what must be taken from it to meet the condition.
	// That has no finite value where the condition says nothing of the flux.
	inflowColumn = iota
	unmetColumn
	// exchangeColumn is the h of a Robin condition.
	exchangeColumn
	// missColumn is the solution less the value that is given, where one is.
	missColumn
	wallColumns
)

// miss is by how much a solution misses a given value, on average over a piece of the boundary.
type miss struct {
	part           int
	mean, area     float64
	centre, normal [mostDims]float64
}

func (b *balance) newWall(part int) wall {
	var data, outputs []expr
	zero, none := formula.Const(0), formula.Const(math.NaN())
	for _, l := range b.laws {
		own, lead, condition := formula.Field(l.unknown), l.unknown, b.model.Conditions[part][l.unknown]
		if partner, fourth := b.model.Partner(l.unknown); fourth { // the flux is of the partner, and either condition may give it
			other := b.model.Conditions[part][partner]
			if lead = partner; other != nil && !alongNormal(other, lead, b.grid.dims).IsZero() {
				condition = other
			}
		}
		if condition != nil && l.diffuses && !holdsOrder(condition, 1) && !condition.Has(formula.KindRate) {
			data, outputs = append(data, condition), append(outputs, zero, none, zero, formula.Div(condition, condition.Partial(own)))
			continue
		}
		inflow := zero
		for axis, flux := range l.flux {
			inflow = formula.Add(inflow, formula.Mul(flux, formula.Of(formula.Normal(axis))))
		}
		if data = append(data, inflow); condition == nil {
			outputs = append(outputs, inflow, zero, zero, none)
			continue
		}
		// One step of Newton's method on the condition, in the slope along the normal or, with no diffusion, in the value.
		byValue, bySlope := condition.Partial(own), alongNormal(condition, lead, b.grid.dims)
		gain, missed := formula.Div(alongNormal(inflow, lead, b.grid.dims), bySlope), none
		if !l.diffuses && bySlope.IsZero() {
			gain = formula.Div(inflow.Partial(own), byValue)
		} else if bySlope.HasSwitch() && !bySlope.Has(formula.KindField) { // a value is given on some of it
			missed = formula.Div(condition, byValue)
		}
		// What a wall stores counts as an exchange over the length of the run.
		stored := formula.Div(condition.Partial(formula.Rate(l.unknown)), formula.Const(b.model.End-b.model.Start))
		unmet := formula.Mul(gain, condition)
		if bySlope.IsZero() && l.diffuses {
			unmet = none
		}
		data, outputs = append(data, condition), append(outputs, inflow, unmet, formula.Mul(gain, formula.Add(byValue, stored)), missed)
	}
	if b.grid.dims > 1 {
		normal := sideNormal(b.model, part)
		for _, exprs := range [2][]expr{data, outputs} {
			for i, e := range exprs {
				exprs[i] = e.Substitute(normal)
			}
		}
	}
	return wall{b.newTerm(part, data, outputs), part}
}

// sideNormal gives the normal its value on a side of the box, which spares the slopes along the other axes. It is empty for a shape.
func sideNormal(m *model.Model, part int) map[formula.Var]expr {
	side, normal := m.Domain.Parts()[part], map[formula.Var]expr{}
	if side.Shape != "" {
		return normal
	}
	for axis := range m.Axes {
		normal[formula.Normal(axis)] = formula.Const(0)
	}
	if normal[formula.Normal(side.Axis)] = formula.Const(-1); side.High {
		normal[formula.Normal(side.Axis)] = formula.Const(1)
	}
	return normal
}

func (b *balance) addWall(ctx context.Context, w *wall, s cubature.State, accounts []account) error {
	g := b.grid
	return b.each(ctx, &w.term, s, func(box cubature.Box, from, to int, columns [][]float64) {
		cell := g.siteAt(centre(box))
		if g.dims == 1 {
			cell = g.siteAt(w.rule.Points[from:])
		}
		for i := range accounts {
			a, own, m := &accounts[i], columns[i*wallColumns:], miss{part: w.part}
			for j, weight := range w.rule.Weights[from:to] {
				point, normal := w.rule.Points[(from+j)*g.dims:][:g.dims], w.rule.Normals[(from+j)*g.dims:][:g.dims]
				hats, unmet := g.hats(&cell, point), own[unmetColumn][j]
				held := !vec.IsFinite(unmet)
				for c, node := range cell.corners[:1<<g.dims] {
					if held {
						a.held[node] = a.held[node] || hats[c] > 1e-9
						continue
					}
					a.residuals[node] -= weight * hats[c] * (own[inflowColumn][j] - unmet)
					a.exchange[node] += weight * hats[c] * math.Abs(own[exchangeColumn][j])
					if added := weight * hats[c] * unmet; math.Abs(added) > math.Abs(a.unmet[node])/float64(to-from) {
						a.parts[node] = w.part
					}
					a.unmet[node] += weight * hats[c] * unmet
				}
				if missed := own[missColumn][j]; held && vec.IsFinite(missed) {
					m.add(weight, missed, point, normal)
				}
			}
			if m.area > 0 && m.mean != 0 {
				a.misses = append(a.misses, m.averaged())
			}
		}
	})
}

func (m *miss) add(weight, missed float64, point, normal []float64) {
	m.area += weight
	m.mean += weight * missed
	for k := range point {
		m.centre[k] += weight * point[k]
		m.normal[k] += weight * normal[k]
	}
}

func (m miss) averaged() miss {
	m.mean /= m.area
	for k := range m.centre {
		m.centre[k] /= m.area
		m.normal[k] /= m.area
	}
	return m
}
