package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// pointsAtOnce keeps the tables of an evaluation in the first-level cache.
const pointsAtOnce = 256

// layout is what the solutions on one mesh have in common. It is immutable.
type layout struct {
	domain  *geometry.Domain
	bounds  box
	probes  *probes
	offsets []float64
	resolution
	locator       *mesh.Locator
	cells, frames []box
}

// snapshot is the solution at one time.
type snapshot struct {
	*layout
	// weights holds, for each unknown, a column of the family's coefficients for each element.
	weights []matrix
	pinned  [][]float64
}

func (s *discretisation) Field(t float64, u []float64) (estimate.Field, error) {
	if s.layout == nil {
		s.layout = &layout{domain: s.model.Domain, bounds: s.partition.Root.Box, probes: s.partition.probes,
			offsets: s.equations.offsets, resolution: s.resolution}
		for _, p := range s.assembly.elements {
			s.layout.cells, s.layout.frames = append(s.layout.cells, p.cell.Box), append(s.layout.frames, p.frame)
		}
		s.layout.locator = s.partition.Locator(s.layout.frames)
	}
	shot := &snapshot{layout: s.layout, pinned: s.partition.probes.pinned(t)}
	for f := range s.fields {
		weights := newMatrix(s.family.size(), len(s.assembly.elements))
		for i, p := range s.assembly.elements {
			if p.transform.data == nil {
				copy(weights.column(i), p.of(u, f))
			} else {
				vec.MatVec(weights.column(i), p.transform.data, p.transform.stride, p.of(u, f))
			}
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
	reference := make([][]float64, dims)
	for index, all := range members {
		p := element{frame: s.frames[index]}
		for some := range slices.Chunk(all, pointsAtOnce) {
			store.reshape(len(some), dims+1)
			for k := range reference {
				reference[k] = store.column(k)
				for j, i := range some {
					reference[k][j] = p.frame.Reference(k, points[i*dims+k])
				}
			}
			total := store.column(dims)
			if err := combination(total, s.family.at(ctx, reference, d.order), d, s.weights[unknown].column(index)); err != nil {
				return err
			}
			for j, i := range some {
				if out[i] = total[j] * p.stretch(d); d.order == 0 {
					out[i] += s.offsets[unknown]
				}
			}
		}
	}
	return ctx.Err()
}

// combination stores a derivative of the weighted sum of a family.
func combination(total []float64, sample sampler, d derivative, weights []float64) error {
	clear(total)
	for j, weight := range weights {
		values, factor, err := sample(j, d)
		if err != nil {
			return err
		}
		vec.Axpy(weight*factor, values, total)
	}
	return nil
}

// Cells returns the boxes of the elements.
func (s *snapshot) Cells() (low, high []float64) {
	for _, c := range s.cells {
		low, high = append(low, c.Low...), append(high, c.High...)
	}
	return low, high
}

func (s *snapshot) Probes() []float64 { return s.probes.points }

func (s *snapshot) Quadrature() (points, weights []float64) {
	for _, c := range s.cells {
		rule := s.domain.Interior(c.Low, c.High, s.innerOrder)
		points, weights = append(points, rule.Points...), append(weights, rule.Weights...)
	}
	return points, weights
}
