package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// sliver is a length on [−1, 1] too short to hold distinct points.
const sliver = 1e-13

// subcells replaces the residuals on each cell that a switch crosses by their L² projection, integrated piece by piece.
// Samples would change abruptly as the switch passed a node, and would misplace it by the gap between nodes.
// The mass is projected with the rest, so a latent heat is conserved.
type subcells struct {
	grid  *grid
	forms *forms

	atNodes, atPoints call
	crossings         []crossing
	// nodes, weights and barycentric belong to the Gauss points of a cell.
	nodes, weights, barycentric []float64

	// The points under study: their cells, their places on [−1, 1], and their weights in a rule.
	cells          []int
	places, shares []float64
	points         arguments
	// lagrange holds, for each point, the weights that interpolate the Gauss points there. tests holds what a value there adds to the projection at them.
	lagrange, tests []float64

	mass, column []float64
	inverter     *linear.Inverter
}

// projections holds, for some cells and each term of the residuals, the matrix that multiplies by its coefficient and projects.
type projections struct {
	cells       []int
	terms, size int
	matrices    []float64
}

func (p *projections) matrix(cell, term int) []float64 {
	return p.matrices[(cell*p.terms+term)*p.size:][:p.size]
}

func newSubcells(g *grid, fs *forms) *subcells {
	m := g.n - 2
	s := &subcells{grid: g, forms: fs, nodes: g.basis.Nodes[1:][:m], weights: g.basis.Weights,
		mass: make([]float64, m*m), column: make([]float64, m), inverter: linear.NewInverter(m)}
	for i, x := range s.nodes {
		s.barycentric = append(s.barycentric, float64(1-2*(i%2))*math.Sqrt((1-x*x)*s.weights[i]))
	}
	return s
}

// bind follows the grid to new cells.
func (s *subcells) bind() {
	s.atNodes.bind(&s.grid.arguments, s.forms.moving.arguments, len(s.forms.moving.switches), 0, s.grid.count)
}

// integrate evaluates a program on a rule that respects the switches at the loaded state,
// and visits each crossed cell with its run of points.
func (s *subcells) integrate(program *formula.Program, outputs int, visit func(cell, from, to int)) error {
	if err := s.findCrossings(); err != nil || len(s.crossings) == 0 {
		return err
	}
	s.layRule()
	if err := s.evaluate(program, outputs); err != nil {
		return err
	}
	m := len(s.nodes)
	s.tests = vec.Resized(s.tests, m*len(s.places))
	for q, share := range s.shares {
		test := s.tests[q*m:][:m]
		vec.Div(test, s.lagrange[q*m:][:m], s.weights)
		vec.Affine(test, share, test, 0)
	}
	for from, to := 0, 0; from < len(s.cells); from = to {
		for to < len(s.cells) && s.cells[to] == s.cells[from] {
			to++
		}
		visit(s.cells[from], from, to)
	}
	return nil
}

// project corrects the residuals of the loaded state.
func (s *subcells) project(residuals []float64) error {
	g, m := s.grid, len(s.nodes)
	return s.integrate(s.forms.residuals.values, g.fields, func(cell, from, to int) {
		for f := range g.fields {
			vec.MatVec(g.inside(residuals, f*g.cells+cell), s.tests[from*m:], m, s.atPoints.out[f][from:to])
		}
	})
}

// assemble stores the matrix that multiplies by a coefficient, given at a run of points, and projects.
func (s *subcells) assemble(matrix, coefficient []float64, from, to int) {
	m := len(s.nodes)
	clear(matrix)
	for q := from; q < to; q++ {
		if c := coefficient[q]; c != 0 && vec.IsFinite(c) {
			vec.Affine(s.column, c, s.tests[q*m:][:m], 0)
			vec.RankOne(matrix, m, s.column, s.lagrange[q*m:][:m])
		}
	}
}

// linearise stores the projections of the terms at the loaded state.
func (s *subcells) linearise(p *projections) error {
	p.cells, p.terms, p.size, p.matrices = p.cells[:0], len(s.forms.residuals.terms), len(s.mass), p.matrices[:0]
	return s.integrate(s.forms.residuals.partial, p.terms, func(cell, from, to int) {
		p.cells = append(p.cells, cell)
		p.matrices = slices.Grow(p.matrices, p.terms*p.size)[:len(p.cells)*p.terms*p.size]
		for i := range p.terms {
			s.assemble(p.matrix(len(p.cells)-1, i), s.atPoints.out[i], from, to)
		}
	})
}

// invertMass stores M⁻¹·net in the rates of each crossed cell whose mass matrix is regular at the loaded state.
func (s *subcells) invertMass(rates, net []float64) error {
	g := s.grid
	return s.integrate(s.forms.capacities, g.fields, func(cell, from, to int) {
		for f := range g.fields {
			s.assemble(s.mass, s.atPoints.out[f], from, to)
			vec.Affine(s.column, 0, s.nodes, 1)
			if b := f*g.cells + cell; s.inverter.Invert(s.mass, s.column) {
				vec.MatVec(g.inside(rates, b), s.mass, len(s.nodes), g.inside(net, b))
			}
		}
	})
}

// layRule puts a Gauss rule on each piece of each crossed cell.
func (s *subcells) layRule() {
	slices.SortFunc(s.crossings, func(c, d crossing) int { return cmp.Or(c.cell-d.cell, cmp.Compare(c.at[1], d.at[1])) })
	s.cells, s.places, s.shares = s.cells[:0], s.places[:0], s.shares[:0]
	piece := func(cell int, from, to float64) {
		for i := 0; to-from > sliver && i < len(s.nodes); i++ {
			s.cells, s.places = append(s.cells, cell), append(s.places, from+(to-from)*(1+s.nodes[i])/2)
			s.shares = append(s.shares, s.weights[i]*(to-from)/2)
		}
	}
	from := -1.0
	for i, c := range s.crossings {
		piece(c.cell, from, c.at[1])
		if from = c.at[1]; i+1 == len(s.crossings) || s.crossings[i+1].cell != c.cell {
			piece(c.cell, from, 1)
			from = -1
		}
	}
}

// evaluate runs a program at the points under study, with the loaded state interpolated there by the barycentric formula.
func (s *subcells) evaluate(program *formula.Program, outputs int) error {
	g, m, count := s.grid, len(s.nodes), len(s.places)
	s.points.resize(count, g.fields)
	s.points.time, s.lagrange = g.time, vec.Resized(s.lagrange, m*count)
	s.atPoints.bind(&s.points, program, outputs, 0, count)
	for q, place := range s.places {
		p, weights := s.cells[q], s.lagrange[q*m:][:m]
		s.points.x[q] = g.edges[p].x + g.width(p)*(1+place)/2
		if slices.Contains(s.nodes, place) { // where the formula is 0/0
			place = math.Nextafter(place, 1)
		}
		vec.Affine(weights, -1, s.nodes, place)
		vec.Div(weights, s.barycentric, weights)
		sum := 0.0
		for _, w := range weights {
			sum += w
		}
		vec.Affine(weights, 1/sum, weights, 0)
	}
	for _, v := range program.Vars() {
		if v.Kind != formula.KindField && v.Kind != formula.KindRate {
			continue
		}
		from, to := g.of(v), s.points.of(v)
		for q, p := range s.cells {
			to[q] = vec.Dot(s.lagrange[q*m:][:m], g.inside(from, p))
		}
	}
	return s.atPoints.eval()
}
