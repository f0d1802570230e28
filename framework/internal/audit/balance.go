package audit

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// pointsAtOnce is about the number of points that are evaluated together.
const pointsAtOnce = 2048

// look is how closely a pass is examined. The first is cheap, and the others are taken only if it finds something.
type look struct {
	// orders are the Gauss points along each axis, by dimension.
	orders [mostDims + 1]int
	// doubt is the cubature's, in units of the tolerance, and boxes the most that it may add.
	doubt float64
	boxes int
}

var looks = [...]look{
	{[...]int{0, 12, 5, 4}, 100, 400},
	{[...]int{0, 17, 7, 5}, 3, 1500},
	{[...]int{0, 23, 9, 7}, 0.2, 3000},
}

// term is some formulas on the interior or on one part of the boundary, with their rule.
type term struct {
	planner *cubature.Planner
	values  *cubature.Evaluator
	rule    *cubature.Rule
}

// balance draws up the accounts of a solution.
type balance struct {
	model     *model.Model
	laws      []*law
	grid      *grid
	tolerance float64

	interior term
	walls    []wall
	// start is for the initial values, and has no formulas if they are constant.
	start term

	look   look
	boxes  []cubature.Box
	cells  []cubature.Cell
	doubt  float64
	reader reader
}

func newBalance(m *model.Model, laws []*law, g *grid, tolerance float64) *balance {
	b := &balance{model: m, laws: laws, grid: g, tolerance: tolerance, reader: reader{model: m}}
	var data, outputs, starts, errors []expr
	for _, l := range laws {
		data = append(append(data, l.capacity, l.source), l.flux...)
		load := formula.Sub(formula.Mul(l.capacity, formula.Of(formula.Rate(l.unknown))), l.source)
		outputs = slices.Concat(outputs, []expr{load, l.capacity, l.damping}, l.flux, l.conductivity, l.velocity)
		missed := formula.Const(0)
		if initial := m.Unknowns[l.unknown].Initial; initial.Has(formula.KindSpace) && m.Carried == nil && !m.Unknowns[l.unknown].Guessed && !m.Is(model.Steady) {
			starts, missed = append(starts, l.capacity, initial), formula.Mul(l.capacity, formula.Sub(formula.Of(formula.Field(l.unknown)), initial))
		}
		errors = append(errors, missed)
	}
	b.interior = b.newTerm(cubature.Interior, data, outputs)
	if len(starts) > 0 {
		b.start = b.newTerm(cubature.Interior, starts, errors)
	}
	for part, side := range m.Domain.Parts() {
		if side.Shape != "" || !m.Axes[side.Axis].Periodic {
			b.walls = append(b.walls, b.newWall(part))
		}
	}
	return b
}

func (b *balance) newTerm(part int, data, outputs []expr) term {
	return term{planner: cubature.New(b.model.Domain, part, data...), values: cubature.NewEvaluator(b.grid.dims, outputs...)}
}

// lay cuts the cells of a field by the grid, unless they are those of the last.
func (b *balance) lay(field estimate.Field, l look) {
	boxes := estimate.Cells(b.model, field)
	if l == b.look && slices.Equal(boxes, b.boxes) {
		return
	}
	b.look, b.boxes, b.cells, b.interior.rule, b.start.rule = l, boxes, b.cells[:0], nil, nil
	for i := range b.walls {
		b.walls[i].rule = nil
	}
	parts := boxes
	if _, patched := field.(interface{ Edges() []float64 }); !patched || b.grid.dims > 1 {
		parts = nil
		for _, box := range boxes {
			parts = b.grid.cut(parts, box)
		}
	}
	for _, box := range parts {
		order := l.orders[b.grid.dims]
		if b.grid.along < leastCells[b.grid.dims] && len(parts) < 1<<(b.grid.dims+2) { // they are few and large
			order++
		}
		b.cells = append(b.cells, cubature.Cell{Box: box, Order: order})
	}
}

// each evaluates a term, and shows it on each cell that has points. The columns begin at the cell's first point.
func (b *balance) each(ctx context.Context, t *term, s cubature.State, visit func(box cubature.Box, from, to int, columns [][]float64)) (err error) {
	if t.rule == nil || !t.planner.Steady() {
		effort := cubature.Effort{Doubt: min(b.look.doubt*b.tolerance, 0.01), Boxes: b.look.boxes, GivenOnly: b.grid.dims > 1}
		if t.rule, err = t.planner.Rule(ctx, s, b.cells, effort); err != nil {
			return err
		}
	}
	r, dims := t.rule, b.grid.dims
	b.doubt = max(b.doubt, r.Doubt)
	for first := 0; first < len(b.cells); {
		end := first + 1
		for end < len(b.cells) && r.Starts[end]-r.Starts[first] < pointsAtOnce {
			end++
		}
		from, to := r.Starts[first]*dims, r.Starts[end]*dims
		columns, err := t.values.At(s, r.Points[from:to], r.Normals[min(from, len(r.Normals)):min(to, len(r.Normals))])
		if err != nil {
			return err
		}
		for ; first < end; first++ {
			from, to := r.Starts[first], r.Starts[first+1]
			if to == from {
				continue
			}
			visit(b.cells[first].Box, from, to, columns)
			for j := range columns {
				columns[j] = columns[j][to-from:]
			}
		}
	}
	return ctx.Err()
}

// accounts returns that of each law at a stage.
func (b *balance) accounts(ctx context.Context, stage estimate.Stage, l look) ([]account, error) {
	b.lay(stage.After, l)
	s, g := b.reader.state(ctx, stage), b.grid
	accounts := make([]account, len(b.laws))
	for i := range accounts {
		accounts[i] = newAccount(g)
	}
	for i := range b.walls {
		if err := b.addWall(ctx, &b.walls[i], s, accounts); err != nil {
			return nil, err
		}
	}
	return accounts, b.each(ctx, &b.interior, s, func(box cubature.Box, from, to int, columns [][]float64) {
		r := b.interior.rule
		for i := range accounts {
			own := columns[i*(3+3*g.dims):]
			d := density{points: r.Points[from*g.dims:], weights: r.Weights[from:to], value: own[0]}
			integral := func(column int) float64 { return vec.Dot(d.weights, own[column][:to-from]) }
			m := material{capacity: integral(1), damping: integral(2)}
			for k := range g.dims {
				d.flux[k], m.conductivity[k], m.velocity[k] = own[3+k], integral(3+g.dims+k), integral(3+2*g.dims+k)
			}
			g.integrate(accounts[i].residuals, box, d)
			g.share(accounts[i].materials, box, m)
		}
	})
}

// share adds the material of a box to the cells that it overlaps, which are several only on a line.
func (g *grid) share(materials []material, box cubature.Box, m material) {
	add := func(to *material, share float64) {
		to.capacity += share * m.capacity
		to.damping += share * m.damping
		for k := range g.dims {
			to.conductivity[k] += share * m.conductivity[k]
			to.velocity[k] += share * m.velocity[k]
		}
	}
	if g.dims > 1 {
		add(&materials[g.siteAt(centre(box)).number], 1)
		return
	}
	for i := g.line(0, box.Low[0]); i <= g.line(0, box.High[0]); i++ {
		low := g.low[0] + float64(i)*g.width[0]
		add(&materials[i], math.Max(min(box.High[0], low+g.width[0])-max(box.Low[0], low), 0)/box.Width(0))
	}
}

// initialContents returns, by law and by hat, ∫ hat·capacity·(u − its initial value as typed).
func (b *balance) initialContents(ctx context.Context, start estimate.Field, l look) ([][]float64, error) {
	contents := make([][]float64, len(b.laws))
	for i := range contents {
		contents[i] = make([]float64, b.grid.nodes)
	}
	if b.start.planner == nil || start == nil {
		return contents, nil
	}
	b.lay(start, l)
	s := b.reader.state(ctx, estimate.Stage{T: b.model.Start, After: start})
	err := b.each(ctx, &b.start, s, func(box cubature.Box, from, to int, columns [][]float64) {
		r := b.start.rule
		for i, column := range columns {
			b.grid.integrate(contents[i], box, density{points: r.Points[from*b.grid.dims:], weights: r.Weights[from:to], value: column})
		}
	})
	for _, content := range contents {
		if !vec.Finite(content) {
			clear(content)
		}
	}
	return contents, err
}
