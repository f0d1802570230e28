package chart

import (
	"math"
	"testing"
)

func TestIsolinesOfACone(t *testing.T) {
	const columns, rows = 41, 31
	var values []float64
	for node := range columns * rows {
		values = append(values, math.Hypot(float64(node%columns)-20, float64(node/columns)-15))
	}
	// The larger circle leaves the grid at the top and the bottom, which makes two arcs.
	for radius, want := range map[float64]int{7.3: 1, 17.1: 2, 40: 0} {
		paths := isolines(values, columns, radius)
		if len(paths) != want || want == 1 && paths[0][0] != paths[0][len(paths[0])-1] {
			t.Fatalf("radius %g: %d paths, %v", radius, len(paths), paths)
		}
		for _, path := range paths {
			for i, p := range path {
				before := path[max(i-1, 0)]
				if math.Abs(math.Hypot(p.x-20, p.y-15)-radius) > 0.02 || math.Hypot(p.x-before.x, p.y-before.y) > math.Sqrt2 {
					t.Fatalf("radius %g: %v follows %v", radius, p, before)
				}
			}
		}
	}
}
