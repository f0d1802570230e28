package geometry

import "math"

// ScatterWithin is [Domain.Scatter] for the part of the domain within a box.
func (d *Domain) ScatterWithin(low, high []float64, count int, seed uint64) Samples {
	window, ok := d.clipped(box{low, high})
	if !ok {
		return Samples{}
	}
	return d.scatter(window, count, seed)
}

// ScatterBoundaryWithin spreads about count points on the boundary within a box. In a plane they are the Gauss points of its pieces.
func (d *Domain) ScatterBoundaryWithin(low, high []float64, count int, seed uint64) Samples {
	window, ok := d.clipped(box{low, high})
	switch {
	case !ok:
		return Samples{}
	case d.dims > 2:
		return d.scatterBoundary(window, count, seed)
	}
	const fewestOnAPiece = 4
	pieces := max(len(d.Boundary(low, high, 1).Weights), 1)
	return d.Boundary(low, high, max(int(math.Ceil(float64(count)/float64(pieces))), fewestOnAPiece))
}
