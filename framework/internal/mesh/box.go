package mesh

import "slices"

// Box is a range along each axis. A face is a box that is flat along one.
type Box struct{ Low, High []float64 }

// Hull is the least box that holds some flat points.
func Hull(points []float64, dims int) Box {
	b := Box{slices.Clone(points[:dims]), slices.Clone(points[:dims])}
	for i, x := range points {
		b.Low[i%dims], b.High[i%dims] = min(b.Low[i%dims], x), max(b.High[i%dims], x)
	}
	return b
}

// Clone returns a box that shares no storage with b.
func (b Box) Clone() Box { return Box{slices.Clone(b.Low), slices.Clone(b.High)} }

// Width is the length along an axis.
func (b Box) Width(axis int) float64 { return b.High[axis] - b.Low[axis] }

// Middle is the coordinate halfway along an axis.
func (b Box) Middle(axis int) float64 { return b.Low[axis] + b.Width(axis)/2 }

// Centre is the point in the middle of every axis.
func (b Box) Centre() []float64 {
	point := make([]float64, len(b.Low))
	for k := range point {
		point[k] = b.Middle(k)
	}
	return point
}

// Gap is the distance along an axis from the box to a coordinate.
func (b Box) Gap(axis int, x float64) float64 { return max(b.Low[axis]-x, x-b.High[axis], 0) }

// Halves cuts the box across an axis.
func (b Box) Halves(axis int, at float64) [2]Box {
	halves := [2]Box{b.Clone(), b.Clone()}
	halves[0].High[axis], halves[1].Low[axis] = at, at
	return halves
}

// Grown adds a share of the width on every side.
func (b Box) Grown(share float64) Box {
	g := b.Clone()
	for k := range g.Low {
		g.Low[k], g.High[k] = b.Low[k]-share*b.Width(k), b.High[k]+share*b.Width(k)
	}
	return g
}

// Meet is the part that two boxes have in common.
func (b Box) Meet(other Box) Box {
	m := b.Clone()
	for k := range m.Low {
		m.Low[k], m.High[k] = max(b.Low[k], other.Low[k]), min(b.High[k], other.High[k])
	}
	return m
}

// Reference maps a coordinate to [−1, 1].
func (b Box) Reference(axis int, x float64) float64 {
	const reach = 1.02 // a point that is on the boundary only to typed digits may lie a little beyond
	return min(max(2*(x-b.Low[axis])/b.Width(axis)-1, -reach), reach)
}
