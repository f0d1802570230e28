package geometry

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestScatterInManyDimensions(t *testing.T) {
	for _, dims := range []int{4, 10, 16} {
		n, origin := float64(dims), make([]float64, dims)
		round := func(name string, radius float64) spec { return is(name, "ball", append(origin, radius)...) }
		area := ball{origin, 1}.area()
		volume, section, orthant := area/n, ball{origin[1:], 1}.area()/(n-1), math.Exp2(-n)
		for name, c := range map[string]struct {
			d            *Domain
			volume, area float64
		}{
			"cube":    {domain(t, cube(dims, -1, 1), ""), 1 / orthant, n / orthant},
			"ball":    {domain(t, cube(dims, -1, 1), "a", round("a", 1)), volume, area},
			"orthant": {domain(t, cube(dims, 0, 1), "a", round("a", 1)), volume * orthant, (area + 2*n*section) * orthant},
			"shell":   {domain(t, cube(dims, -9, 9), "a - b", round("a", 1), round("b", 0.9)), volume * (1 - math.Pow(0.9, n)), area * (1 + math.Pow(0.9, n-1))},
			"cavity":  {domain(t, cube(dims, -1, 1), "box - a", round("a", 0.5)), 1/orthant - volume*orthant, n/orthant + 2*area*orthant},
		} {
			t.Run(fmt.Sprint(name, dims), func(t *testing.T) {
				const count = 2000
				inner, rim := c.d.Scatter(count, 3), c.d.ScatterBoundary(count, 3)
				expect(t, "volume", total(inner)/c.volume, 1, 0.05)
				expect(t, "area", total(rim)/c.area, 1, 0.05)
				expect(t, "points inside", float64(len(inner.Weights)), count, count/4)
				expect(t, "points on the boundary", float64(len(rim.Weights)), count, count/4)
				checkScattered(t, c.d, inner, rim)
			})
		}
	}
}

// checkScattered tests that points are in the domain, that normals lead out of it, and that no part is starved.
func checkScattered(t *testing.T, d *Domain, inner, rim Samples) {
	for point := range slices.Chunk(inner.Points, d.dims) {
		if !d.Contains(point) {
			t.Fatalf("%v is outside", point)
		}
	}
	counts := make([]int, len(d.parts))
	for i, part := range rim.Parts {
		point, normal := rim.Points[i*d.dims:(i+1)*d.dims], rim.Normals[i*d.dims:(i+1)*d.dims]
		beyond := slices.Clone(point)
		for k := range beyond {
			beyond[k] += 1e-4 * normal[k]
		}
		if counts[part]++; !d.Contains(point) || d.Contains(beyond) {
			t.Fatalf("%v with normal %v is not on the boundary", point, normal)
		}
	}
	if slices.Min(counts) < len(rim.Parts)/(8*len(counts)) {
		t.Errorf("the parts have %v points", counts)
	}
}

func TestScatterFindsCornersCutOffByASphere(t *testing.T) {
	d := domain(t, cube(10, -1, 1), "a", is("a", "ball", append(make([]float64, 10), 3)...))
	if len(d.Parts()) != 21 {
		t.Fatalf("parts are %s", partNames(d))
	}
	checkScattered(t, d, d.Scatter(500, 1), d.ScatterBoundary(2000, 1))
}

func TestScatterFollowsItsSeed(t *testing.T) {
	d := domain(t, cube(5, 0, 1), "a", is("a", "ball", 0, 0, 0, 0, 0, 1))
	for _, scatter := range []func(int, uint64) Samples{d.Scatter, d.ScatterBoundary} {
		first := scatter(100, 1).Points
		if !slices.Equal(first, scatter(100, 1).Points) || slices.Equal(first, scatter(100, 2).Points) {
			t.Error("points must repeat with the seed, and change with it")
		}
	}
}
