package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

// layout is what the solutions on one mesh have in common. It is immutable.
type layout struct {
	// domains are those of the cells, which overlap if the domain is divided.
	domains       []*geometry.Domain
	divided       bool
	bounds        box
	probes        *probes
	offsets       []float64
	resolutions   []*resolution
	locator       *mesh.Locator
	cells, frames []box
}

// snapshot is the solution at one time.
type snapshot struct {
	*layout
	// weights holds, for each unknown, the coefficients of each element's family.
	weights [][][]float64
	pinned  [][]float64
}

func (d *discretisation) Field(t float64, u []float64) (estimate.Field, error) {
	if d.layout == nil {
		d.layout = &layout{divided: d.model.Division != nil, bounds: d.partition.Root.Box, probes: d.partition.probes,
			offsets: d.equations.offsets}
		for _, p := range d.assembly.elements {
			d.layout.cells, d.layout.frames = append(d.layout.cells, p.cell.Box), append(d.layout.frames, p.frame)
			d.layout.resolutions, d.layout.domains = append(d.layout.resolutions, p.resolution), append(d.layout.domains, p.cell.Domain)
		}
		d.layout.locator = d.partition.Locator(d.layout.frames)
	}
	shot := &snapshot{layout: d.layout, pinned: d.partition.probes.pinned(t)}
	for f := range d.fields {
		weights := make([][]float64, len(d.assembly.elements))
		for i, p := range d.assembly.elements {
			weights[i] = make([]float64, p.family.size())
			p.expand(weights[i], 1, p.of(u, f))
		}
		shot.weights = append(shot.weights, weights)
	}
	return shot, nil
}

func (s *snapshot) Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error {
	dims, d := len(s.bounds.Low), derivative{order: len(axes)}
	copy(d.axes[:], axes)
	members := make([][]int, len(s.frames))
	for i := range out {
		point := points[i*dims:][:dims]
		if len(axes) == 0 && len(s.probes.pins) > 0 {
			if pin, ok := s.probes.pins[hash(point)]; ok && !math.IsNaN(s.pinned[unknown][pin]) {
				out[i] = s.pinned[unknown][pin]
				continue
			}
		}
		element := s.locator.Find(point)
		members[element] = append(members[element], i)
	}
	var store matrix
	var sums factoriser
	var weights []float64
	reference := make([][]float64, dims)
	for index, all := range members {
		p := element{frame: s.frames[index], family: s.resolutions[index].within}
		if len(all) > 0 {
			weights = append(weights[:0], s.weights[unknown][index]...)
			p.family.differentiate(weights, d)
		}
		for some := range slices.Chunk(all, pointsAtOnce) {
			store.reshape(len(some), dims+1)
			for k := range reference {
				reference[k] = store.column(k)
				for j, i := range some {
					reference[k][j] = p.frame.Reference(k, points[i*dims+k])
				}
			}
			total := store.column(dims)
			sums.sum(total, p.family, reference, weights)
			for j, i := range some {
				if out[i] = total[j] * p.stretch(d); d.order == 0 {
					out[i] += s.offsets[unknown]
				}
			}
		}
	}
	return ctx.Err()
}

// Cells returns the boxes of the elements.
func (s *snapshot) Cells() (low, high []float64) {
	cells := s.cells
	if s.divided {
		cells = mesh.Overlay(s.bounds, cells)
	}
	for _, c := range cells {
		low, high = append(low, c.Low...), append(high, c.High...)
	}
	return low, high
}

func (s *snapshot) Probes() []float64 { return s.probes.points }

func (s *snapshot) Quadrature() (points, weights []float64) {
	for i, c := range s.cells {
		rule := s.domains[i].Interior(c.Low, c.High, s.resolutions[i].innerOrder)
		points, weights = append(points, rule.Points...), append(weights, rule.Weights...)
	}
	return points, weights
}
