// Package schwarz solves the matrices of package frontal by iteration, in memory and time that grow only as the number of nodes.
//
// Each box is eliminated, which leaves the Schur complement S on the facets. That is never formed. GMRES solves it, preconditioned
// by a two-level multiplicative Schwarz method (Toselli and Widlund, Domain Decomposition Methods, 2005; for these matrices, Schöberl and
// Lehrenfeld, in Advanced Finite Element Methods and Applications, 2013): a sweep of block Gauss–Seidel over the facets, and then
// an exact solve of S on the first few functions of every facet, which package frontal factors.
package schwarz

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/internal/team"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Matrix is A − shift·I, as package frontal takes it.
type Matrix struct {
	Nodes  []frontal.Node
	Fields int
	// Offsets holds the first row of each node.
	Offsets []int
	Blocks  frontal.Blocks
	// Coarse is the number of each facet's first functions, for each field, that are in the coarse space.
	Coarse int
}

// Cost is that of a solver, where Read is that of one cycle. It needs only the nodes, the fields and the coarse space.
func (m Matrix) Cost() frontal.Cost {
	cost := frontal.Analyse(coarseNodes(m.Nodes, m.Coarse), m.Fields).Cost(false)
	for _, node := range m.Nodes {
		n := float64(m.Fields * node.Size)
		if cost.Add(frontal.Cost{Entries: n * (n + restart), Flops: 2 * n * n * n}); node.Low != nil {
			continue
		}
		cost.Add(frontal.Cost{Entries: n * n, Read: 2 * n * n})
		for _, i := range node.Neighbours {
			box := float64(m.Fields * m.Nodes[i].Size)
			cost.Add(frontal.Cost{Entries: 2 * n * box, Flops: 2 * n * box * (n + box), Read: 2 * (n + float64(m.Fields*m.Coarse)) * box})
		}
	}
	return cost
}

// Solver holds the eliminated boxes and the coarse factors. Its digits do not depend on the number of cores.
type Solver struct {
	Matrix

	boxes  []*box
	facets []*facet
	// colours are sets of facets of which no two share a box.
	colours [][]*facet
	coarse  coarse

	team  team.Team
	gmres linear.GMRES
	// scratch is by worker.
	scratch       [][]float64
	change, spare []float64
}

// square is a matrix by columns, with the rows of the state that it applies to.
type square struct {
	node, first, rows int
	inverse           []float64
}

func (q *square) of(x []float64) []float64 { return x[q.first:][:q.rows] }

// box has the inverse of its own block.
type box struct {
	square
	ties []*tie
}

// facet has the transpose of its own block, and the inverse of that of S.
type facet struct {
	square
	own  []float64
	ties []*tie
	// low is the number of its coarse functions for each field.
	low int
}

// tie joins a box K and a facet F. Both its matrices have a row for each of the box's, and a column for each of the facet's.
type tie struct {
	box   *box
	facet *facet
	// extension is A_KK⁻¹·A_KF, and flux is the transpose of A_FK.
	extension, flux []float64
}

// New makes room for a solver. The coarse factors are in the session, under handles counted on from *handles.
func New(ctx context.Context, session sdk.Session, handles *sdk.Handle, m Matrix) (*Solver, error) {
	s := &Solver{Matrix: m, gmres: linear.GMRES{Restart: restart, Most: mostCycles}}
	boxes, total := map[int]*box{}, 0
	room := func(i int) square {
		rows := m.Fields * m.Nodes[i].Size
		total += rows
		return square{node: i, first: m.Offsets[i], rows: rows}
	}
	for i, node := range m.Nodes {
		if node.Low != nil {
			boxes[i] = &box{square: room(i)}
			boxes[i].inverse, s.boxes = make([]float64, boxes[i].rows*boxes[i].rows), append(s.boxes, boxes[i])
		}
	}
	for i, node := range m.Nodes {
		if node.Low != nil {
			continue
		}
		f := &facet{square: room(i), low: min(m.Coarse, node.Size)}
		s.facets = append(s.facets, f)
		for _, j := range node.Neighbours {
			t := &tie{box: boxes[j], facet: f}
			f.ties, t.box.ties = append(f.ties, t), append(t.box.ties, t)
		}
	}
	s.colour()
	for _, colour := range s.colours {
		allocate(colour)
	}
	s.scratch, s.change, s.spare = make([][]float64, s.team.Workers()), make([]float64, total), make([]float64, total)
	return s, s.coarse.prepare(ctx, session, handles, s)
}

// colour gives each facet the first colour that neither of its boxes has.
func (s *Solver) colour() {
	taken := map[*box][]int{}
	for _, f := range s.facets {
		colour := 0
		for slices.ContainsFunc(f.ties, func(t *tie) bool { return slices.Contains(taken[t.box], colour) }) {
			colour++
		}
		if colour == len(s.colours) {
			s.colours = append(s.colours, nil)
		}
		s.colours[colour] = append(s.colours[colour], f)
		for _, t := range f.ties {
			taken[t.box] = append(taken[t.box], colour)
		}
	}
}

// allocate lays out the matrices of some facets in the order in which a sweep reads them, which is what limits its speed.
func allocate(facets []*facet) {
	total := 0
	for _, f := range facets {
		total += 2 * f.rows * f.rows
		for _, t := range f.ties {
			total += 2 * f.rows * t.box.rows
		}
	}
	store := make([]float64, total)
	take := func(n int) (part []float64) {
		part, store = store[:n], store[n:]
		return part
	}
	for _, f := range facets {
		f.own = take(f.rows * f.rows)
		for _, t := range f.ties {
			t.flux = take(f.rows * t.box.rows)
		}
		f.inverse = take(f.rows * f.rows)
		for _, t := range f.ties {
			t.extension = take(f.rows * t.box.rows)
		}
	}
}

// each shares some boxes or facets among the cores. A task may resize its worker's scratch.
func each[T any](s *Solver, all []T, task func(one T, scratch *[]float64)) {
	s.team.Share(len(all), len(all), func(worker, i int) { task(all[i], &s.scratch[worker]) })
}

// gather stores the block between two nodes, over all the fields.
func (s *Solver) gather(to []float64, row, col int) {
	rows, cols := s.Nodes[row].Size, s.Nodes[col].Size
	for pair := range s.Fields * s.Fields {
		f, g := pair/s.Fields, pair%s.Fields
		data := s.Blocks(row, f, col, g)
		for j := range cols {
			if column := to[((g*cols+j)*s.Fields+f)*rows:][:rows]; data == nil {
				clear(column)
			} else {
				copy(column, data[j*rows:])
			}
		}
	}
}

// invert replaces the matrix of a node by its inverse. Rows are weighed by their own field's entries, so that no field's units choose the pivots.
func (s *Solver) invert(q *square) bool {
	size, weights := s.Nodes[q.node].Size, make([]float64, q.rows)
	for j := range q.rows {
		for i := j / size * size; i < (j/size+1)*size; i++ {
			weights[i] = max(weights[i], math.Abs(q.inverse[j*q.rows+i]))
		}
	}
	for i, largest := range weights {
		weights[i] = 1 / max(largest, leastEntry)
	}
	return linear.NewInverter(q.rows).Invert(q.inverse, weights) && vec.Finite(q.inverse)
}

// leastEntry has a finite reciprocal.
const leastEntry = 1e-300

// Factor sets up for A − shift·I, from the blocks as they now are. It returns [linear.ErrKrylov] if one is singular.
func (s *Solver) Factor(ctx context.Context, shift float64) error {
	var singular atomic.Bool
	each(s, s.boxes, func(b *box, scratch *[]float64) {
		if ctx.Err() == nil && !s.eliminate(b, shift, scratch) {
			singular.Store(true)
		}
	})
	each(s, s.facets, func(f *facet, scratch *[]float64) {
		if ctx.Err() == nil && !s.condense(f, scratch) {
			singular.Store(true)
		}
	})
	if singular.Load() {
		return errors.Join(linear.ErrKrylov, ctx.Err())
	}
	return s.coarse.factor(ctx, s)
}

func (s *Solver) eliminate(b *box, shift float64, scratch *[]float64) bool {
	n := b.rows
	s.gather(b.inverse, b.node, b.node)
	for i := range n {
		b.inverse[i*n+i] -= shift
	}
	if !s.invert(&b.square) {
		return false
	}
	for _, t := range b.ties {
		m := t.facet.rows
		*scratch = vec.Resized(*scratch, n*m)
		s.gather(*scratch, b.node, t.facet.node)
		vec.Gemm(t.extension, n, n, m, n, 1, b.inverse, n, *scratch, n, 0)
		s.gather(*scratch, t.facet.node, b.node)
		vec.Transpose(t.flux, n, *scratch, m, m, n)
	}
	return true
}

// condense inverts a facet's own block of S, which is A_FF − Σ A_FK·A_KK⁻¹·A_KF.
func (s *Solver) condense(f *facet, scratch *[]float64) bool {
	m := f.rows
	s.gather(f.inverse, f.node, f.node)
	vec.Transpose(f.own, m, f.inverse, m, m, m)
	for _, t := range f.ties {
		n := t.box.rows
		*scratch = vec.Resized(*scratch, n*m)
		s.gather(*scratch, f.node, t.box.node)
		vec.Gemm(f.inverse, m, m, m, n, -1, *scratch, m, t.extension, n, 1)
	}
	return s.invert(&f.square)
}

// Free releases the coarse factors.
func (s *Solver) Free(ctx context.Context) error { return s.coarse.factors.Free(ctx) }
