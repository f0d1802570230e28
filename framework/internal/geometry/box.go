package geometry

import (
	"math"
	"slices"
)

// rounding is the relative error allowed in a computed coordinate.
const rounding = 16 * 0x1p-52

// box is a product of ranges. Its methods never change it.
type box struct{ low, high []float64 }

func (b box) clone() box { return box{slices.Clone(b.low), slices.Clone(b.high)} }

func (b box) width(k int) float64 { return b.high[k] - b.low[k] }

// proper reports whether the box has volume.
func (b box) proper() bool {
	for k := range b.low {
		if b.width(k) <= 0 {
			return false
		}
	}
	return true
}

// flatAxis returns an axis along which the box has no width, or -1.
func (b box) flatAxis() int {
	for k := range b.low {
		if b.width(k) == 0 {
			return k
		}
	}
	return -1
}

// flattened returns the box's section at a coordinate.
func (b box) flattened(axis int, at float64) box {
	b = b.clone()
	b.low[axis], b.high[axis] = at, at
	return b
}

func (b box) meet(other box) box {
	b = b.clone()
	for k := range b.low {
		b.low[k], b.high[k] = max(b.low[k], other.low[k]), min(b.high[k], other.high[k])
	}
	return b
}

func (b box) hull(other box) box {
	b = b.clone()
	for k := range b.low {
		b.low[k], b.high[k] = min(b.low[k], other.low[k]), max(b.high[k], other.high[k])
	}
	return b
}

func (b box) holds(point []float64) bool {
	for k, x := range point {
		if x < b.low[k] || x > b.high[k] {
			return false
		}
	}
	return true
}

// reaches reports whether a point is in the box or within a margin of it.
func (b box) reaches(point, margin []float64) bool {
	for k, x := range point {
		if math.IsNaN(x) || x < b.low[k]-margin[k] || x > b.high[k]+margin[k] {
			return false
		}
	}
	return true
}

// overlaps reports whether a box that is not empty comes within a margin of another.
func (b box) overlaps(other box, margin []float64) bool {
	for k := range b.low {
		if b.low[k] > other.high[k]+margin[k] || b.high[k] < other.low[k]-margin[k] {
			return false
		}
	}
	return b.low != nil
}

// distances returns how far the nearest and the farthest point of the box are from a point.
func (b box) distances(point []float64) (nearest, farthest float64) {
	for k, x := range point {
		nearest += square(max(b.low[k]-x, x-b.high[k], 0))
		farthest += square(max(x-b.low[k], b.high[k]-x))
	}
	return math.Sqrt(nearest), math.Sqrt(farthest)
}

// owns reports whether boundary in a plane across an axis belongs to the range from low
// to high: at an end it does only if its outward normal points out of the range.
func owns(low, high, at, normal, tol float64) bool {
	if normal > 0 {
		return at > low+tol && at <= high+tol
	}
	return at >= low-tol && at < high-tol
}

type ball struct {
	centre []float64
	radius float64
}

func (b ball) isBall() bool { return b.radius > 0 }

func (b ball) distance(point []float64) float64 {
	sum := 0.0
	for k, x := range point {
		sum += square(x - b.centre[k])
	}
	return math.Sqrt(sum)
}

// halfChord is √(radius² − offset²), or zero for a line that misses.
func halfChord(radius, offset float64) float64 {
	return math.Sqrt(max((radius-offset)*(radius+offset), 0))
}

func square(x float64) float64 { return x * x }

func near(p, q, tol []float64) bool {
	for k := range p {
		if math.Abs(p[k]-q[k]) > tol[k] {
			return false
		}
	}
	return true
}

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// partition returns low, the distinct cuts between low and high in order, and high. It reorders cuts.
func partition(low, high float64, cuts []float64, tol float64) []float64 {
	slices.Sort(cuts)
	ends := append(make([]float64, 0, len(cuts)+2), low)
	for _, x := range cuts {
		if x > ends[len(ends)-1]+tol && x < high-tol {
			ends = append(ends, x)
		}
	}
	return append(ends, high)
}
