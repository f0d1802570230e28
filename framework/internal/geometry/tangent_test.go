package geometry

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A mesh is often cut just where a circle is tangent to the cut, and so has the point of contact at a corner of a cell.
func TestRulesOnACellWithATangentAtItsCorner(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		size := math.Pow(10, 8*random.Float64()-4)
		r, y := size*math.Pow(10, -1-2*random.Float64()), size*random.Float64()/2
		shape, _ := NewShape("hole", "ball", 2, []float64{0, y, r})
		d, err := New([]float64{0, -size}, []float64{size, size}, "box - hole", []Shape{shape})
		if err != nil {
			t.Fatal(err)
		}
		bottom, angle := y-r+float64(random.IntN(9)-4)*0x1p-53*y, 0.3+2*random.Float64()
		low, high := []float64{0, bottom}, []float64{3 * r, y - r*math.Cos(angle)}
		want := 3*r*(high[1]-low[1]) - r*r*(angle-math.Sin(angle)*math.Cos(angle))/2
		if got := floats.Sum(d.Interior(low, high, 12).Weights); math.Abs(got/want-1) > 1e-6 {
			t.Errorf("size %g, radius %g at %g: the area is %g, not %g", size, r, y, got, want)
		}
		length := floats.Sum(d.Rim(low, high, 12).Weights)
		if math.Abs(length/(r*angle)-1) > 1e-5 {
			t.Errorf("size %g, radius %g at %g: the rim is %g, not %g", size, r, y, length, r*angle)
		}
		high[1] = bottom
		if got := floats.Sum(d.Interior(low, high, 12).Weights); math.Abs(got/(3*r)-1) > 1e-5 {
			t.Errorf("size %g, radius %g at %g: the face is %g, not %g", size, r, y, got, 3*r)
		}
	}
}
