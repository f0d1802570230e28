package derive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// summits is the number of samples from which a maximum is sought, and apart their least distance as a share of the box.
	summits, apart = 4, 0.05
	// contending is how far below the best sample, as a share of the spread of all, another may be and still lead to the maximum.
	contending = 0.05
	// The stride of a climb, as a share of the box, falls by shrinking from firstStride to lastStride, in at most mostStrides.
	firstStride, lastStride, shrinking, mostStrides = 1.0 / 32, 1e-10, 8, 120
	// retreats is the number of bisections that bring a point back to a curved boundary.
	retreats = 36
)

// maximum is the greatest value of a formula without functionals. It takes the best of the field's own points, which resolve
// it, and climbs from them by pattern search (Hooke and Jeeves, J. ACM 8, 1961), since a maximum is often on the boundary or at a kink.
func (s Instant) maximum(ctx context.Context, e *formula.Expr) (float64, error) {
	dims := len(s.Model.Axes)
	points, _ := s.Field.Quadrature()
	if dims == 1 {
		if points = slices.Concat(points, s.Edges()); e.Has(formula.KindSpace) {
			points = append(points, s.edgesOf([]*formula.Expr{e})...)
		}
	}
	values, err := s.Evaluate(ctx, e, points)
	if err != nil || slices.ContainsFunc(values, math.IsNaN) {
		return math.NaN(), err
	}
	best := slices.Max(values)
	spread := best - slices.Min(values)
	least, flat := best-contending*spread, cmp.Or(s.Precision, usualPrecision)*spread+1e-15*math.Abs(best)
	low, high := s.Model.Domain.Bounds()
	for range summits {
		top := slices.Max(values)
		if top < least {
			break
		}
		from := points[slices.Index(values, top)*dims:][:dims]
		if top, err = s.climb(ctx, e, from, top, flat); err != nil {
			return 0, err
		}
		best = max(best, top)
		for i := range values {
			near := true
			for k, x := range from {
				near = near && math.Abs(points[i*dims+k]-x) < apart*(high[k]-low[k])
			}
			if near {
				values[i] = math.Inf(-1)
			}
		}
	}
	return best, nil
}

// climb moves from an interior point to the best of its neighbours on a lattice, which it shrinks when none is better,
// until they differ by no more than flat.
func (s Instant) climb(ctx context.Context, e *formula.Expr, from []float64, value, flat float64) (float64, error) {
	dims, at := len(from), slices.Clone(from)
	low, high := s.Model.Domain.Bounds()
	neighbours := make([]float64, dims*int(math.Pow(3, float64(dims))))
	for stride, count := firstStride, 0; stride > lastStride && count < mostStrides; count++ {
		for i := range len(neighbours) / dims {
			point := neighbours[i*dims:][:dims]
			for k, digits := 0, i; k < dims; k, digits = k+1, digits/3 {
				point[k] = min(max(at[k]+float64(digits%3-1)*stride*(high[k]-low[k]), low[k]), high[k])
			}
			s.retreat(point, from)
		}
		values, err := s.Evaluate(ctx, e, neighbours)
		if err != nil {
			return 0, err
		}
		moved, level := false, slices.Max(values)-slices.Min(values) <= flat
		for i, v := range values {
			if v > value {
				value, moved = v, true
				copy(at, neighbours[i*dims:])
			}
		}
		if level {
			break
		}
		if !moved {
			stride /= shrinking
		}
	}
	return value, nil
}

// retreat moves a point that is outside the domain to the boundary, on the line to one that is inside.
func (s Instant) retreat(point, inside []float64) {
	if s.Model.Domain.Contains(point) {
		return
	}
	outside, middle := slices.Clone(point), make([]float64, len(point))
	copy(point, inside)
	for range retreats {
		for k := range middle {
			middle[k] = (point[k] + outside[k]) / 2
		}
		if s.Model.Domain.Contains(middle) {
			copy(point, middle)
		} else {
			copy(outside, middle)
		}
	}
}
