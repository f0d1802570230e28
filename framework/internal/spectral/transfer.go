package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/internal/vec"
)

// statesPerPlan is about the number of vectors that a march moves to new cells.
const statesPerPlan = 12

// transfer interpolates states from one set of cells to another.
type transfer struct {
	basis    *basis.Nodal
	fields   int
	from, to int // numbers of cells
	pieces   []piece
	points   []float64
	moved    []float64 // holds the results of apply, until the next plan
	series   [basis.MostNodes]float64
}

// piece is a run of new nodes that lie in one old cell.
type piece struct {
	source, first, count int
	// table holds the Legendre polynomials of the old cell at those nodes. It is empty if the cell is unchanged.
	table []float64
}

func (m *transfer) plan(old, edges []edge) {
	n := m.basis.N
	m.from, m.to, m.pieces, m.moved = len(old)-1, len(edges)-1, m.pieces[:0], m.moved[:0]
	source := 0
	for p := range m.to {
		for old[source+1].x <= edges[p].x {
			source++
		}
		if old[source].x == edges[p].x && old[source+1].x == edges[p+1].x {
			m.add(source, p*n, n, nil)
			continue
		}
		half := (edges[p+1].x - edges[p].x) / 2
		for i := 0; ; source++ {
			// Distances from the old cell's left edge keep their digits far from the origin.
			offset, width := edges[p].x-old[source].x, old[source+1].x-old[source].x
			last := old[source+1].x >= edges[p+1].x
			m.points = m.points[:0]
			for ; i < n; i++ {
				x := (offset+half*(1+m.basis.Nodes[i]))/(width/2) - 1
				if x > 1 && !last {
					break
				}
				m.points = append(m.points, x)
			}
			if len(m.points) > 0 {
				m.add(source, p*n+i-len(m.points), len(m.points), m.points)
			}
			if last {
				break
			}
		}
	}
}

// add appends a piece, in the storage of an earlier one if there is any.
func (m *transfer) add(source, first, count int, points []float64) {
	if len(m.pieces) == cap(m.pieces) {
		m.pieces = append(m.pieces, piece{})[:len(m.pieces)]
	}
	m.pieces = m.pieces[:len(m.pieces)+1]
	p := &m.pieces[len(m.pieces)-1]
	p.source, p.first, p.count, p.table = source, first, count, p.table[:0]
	if points != nil {
		p.table = basis.Tabulate(slices.Grow(p.table, m.basis.N*m.basis.N), points, m.basis.N)
	}
}

func (m *transfer) apply(old []float64) []float64 {
	n := m.basis.N
	size := m.fields * m.to * n
	if len(m.moved)+size > cap(m.moved) {
		m.moved = make([]float64, 0, statesPerPlan*size)
	}
	m.moved = m.moved[:len(m.moved)+size]
	u := m.moved[len(m.moved)-size : len(m.moved) : len(m.moved)]
	for f := range m.fields {
		m.applyTo(u[f*m.to*n:], old[f*m.from*n:])
	}
	return u
}

func (m *transfer) applyTo(u, old []float64) {
	n := m.basis.N
	for _, p := range m.pieces {
		values, out := old[p.source*n:][:n], u[p.first:][:p.count]
		if len(p.table) == 0 {
			copy(out, values)
			continue
		}
		vec.MatVec(out, p.table, p.count, m.basis.Series(&m.series, values))
	}
}
