package geometry

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestExactMeasures(t *testing.T) {
	const pi = math.Pi
	for name, c := range map[string]struct {
		d            *Domain
		volume, area float64
	}{
		"interval":  {domain(t, cube(1, 1, 3), ""), 2, 2},
		"brick":     {domain(t, box{[]float64{0, 0, 0}, []float64{1, 2, 3}}, ""), 6, 22},
		"disk":      {domain(t, cube(2, -1, 1), "a", is("a", "ball", 0, 0, 1)), pi, 2 * pi},
		"thin ring": {domain(t, cube(2, -1, 1), "a - b", is("a", "ball", 0, 0, 1), is("b", "ball", 0, 0, 0.99)), pi * 0.0199, 3.98 * pi},
		"crescent":  {domain(t, cube(2, -2, 2), "a - b", is("a", "ball", 0, 0, 1), is("b", "ball", 0.3, 0.4, 0.5)), 0.75 * pi, 3 * pi},
		"lens":      {domain(t, cube(2, -2, 2), "a * b", is("a", "ball", 0, 0, 1), is("b", "ball", 0.6, 0.8, 1)), 2*pi/3 - math.Sqrt(0.75), 4 * pi / 3},
		"triangle":  {domain(t, cube(2, 0, 9), "a", is("a", "polygon", 1, 1, 1, 4, 5, 1)), 6, 12},
		"flat":      {domain(t, box{[]float64{0, 0}, []float64{4, 3e-15}}, "a", is("a", "polygon", 0, 0, 4, 0, 0, 3e-15)), 6e-15, 8},
		"ball":      {domain(t, cube(3, -1, 1), "a", is("a", "ball", 0, 0, 0, 1)), 4 * pi / 3, 4 * pi},
		"octant":    {domain(t, cube(3, 0, 1), "a", is("a", "ball", 0, 0, 0, 1)), pi / 6, 1.25 * pi},
		"cavity":    {domain(t, cube(3, -1, 1), "box - a", is("a", "ball", 0.1, 0.2, 0.3, 0.5)), 8 - pi/6, 24 + pi},
		"washer":    {domain(t, cube(3, -1, 1), "a - b", is("a", "cylinder", 0, 0, 0, 0, 0, 1e30, 1), is("b", "cylinder", 0, 0, 2, 0, 0, -2, 0.5)), 0.75 * pi, 4.5 * pi},
		"leaning":   {domain(t, cube(3, -5, 5), "a", is("a", "cylinder", 0, 0, 0, 1, 2, 2, 0.5)), 0.75 * pi, 3.5 * pi},
		"capsule":   {domain(t, cube(3, -5, 5), "a + b", is("a", "cylinder", 0, 0, 0, 1, 2, 2, 1), is("b", "ball", 1, 2, 2, 1)), 11 * pi / 3, 9 * pi},
		"bead":      {domain(t, cube(3, -6, 6), "a - b", is("a", "ball", 0, 0, 0, 5), is("b", "cylinder", -4, -4, -2, 4, 4, 2, 3)), 256 * pi / 3, 128 * pi},
		"Steinmetz": {domain(t, cube(3, -2, 2), "a * b", is("a", "cylinder", -2, 0, 0, 2, 0, 0, 1), is("b", "cylinder", 0, -3, -4, 0, 3, 4, 1)), 16.0 / 3, 16},
		"Viviani":   {domain(t, cube(3, -3, 3), "a * b", is("a", "ball", 0, 0, 0, 2), is("b", "cylinder", 1, 0, -3, 1, 0, 3, 1)), 16*pi/3 - 64.0/9, 8 * pi},
		"arrowhead": {domain(t, cube(3, -20, 20), "a", is("a", "prism", 2, 0, -12, 0, 0, 5, 12, 0, 0, 16)), 264, 264 + 132},
		"two caps":  {domain(t, cube(3, -2, 2), "a * b", is("a", "ball", 0, 0, 0, 1), is("b", "ball", 0.48, 0.6, 0.64, 1)), 5 * pi / 12, 2 * pi},
	} {
		t.Run(name, func(t *testing.T) {
			low, high := c.d.Bounds()
			expect(t, "volume", total(c.d.Interior(low, high, 12))/c.volume, 1, 1e-11)
			expect(t, "area", total(c.d.Boundary(low, high, 12))/c.area, 1, 1e-11)
		})
	}
}

// lattice makes domains from shapes on a coarse grid, so that shared edges, tangents and triple points are common.
type lattice struct {
	*rand.Rand
	dims          int
	origin, scale float64
}

func (l lattice) coordinate() float64 { return l.origin + l.scale*0.1*float64(l.IntN(11)) }

func (l lattice) shape(name string) spec {
	kinds := map[int][]string{2: {"ball", "box", "polygon"}, 3: {"ball", "box", "cylinder", "cylinder", "prism"}}[l.dims]
	s, corners := spec{name: name, kind: kinds[l.IntN(len(kinds))]}, 3+l.IntN(3)
	for range map[string]int{"ball": l.dims, "box": 2 * l.dims, "polygon": 2 * corners, "cylinder": 6, "prism": 2 + 2*corners}[s.kind] {
		s.args = append(s.args, l.coordinate())
	}
	switch s.kind {
	case "ball", "cylinder":
		for k, along := 0, l.IntN(5); k < 3 && along < 3 && s.kind == "cylinder"; k++ {
			if k != along {
				s.args[3+k] = s.args[k]
			}
		}
		s.args = append(s.args, l.scale*0.1*float64(1+l.IntN(5)))
	case "box":
		for pair := range slices.Chunk(s.args, 2) {
			slices.Sort(pair)
		}
	}
	return s
}

func (l lattice) domain() (*Domain, string) {
	for {
		expression, specs := []string{"box", "box - box"}[l.IntN(2)], []spec(nil)
		for i := range 1 + l.IntN(8-2*l.dims+1) {
			specs = append(specs, l.shape(fmt.Sprint("s", i)))
			expression = fmt.Sprintf("(%s) %c s%d", expression, "++--*"[l.IntN(5)], i)
		}
		if d, err := tryDomain(cube(l.dims, l.origin, l.origin+l.scale), expression, specs...); err == nil {
			return d, fmt.Sprint(expression, specs)
		}
	}
}

// field is a smooth scalar f of the scaled coordinates. Its derivative along each axis k is (k+1)·f/4.
func (l lattice) field(point []float64) float64 {
	sum := 0.0
	for k, x := range point {
		sum += float64(k+1) * (x - l.origin) / l.scale
	}
	return math.Exp(sum / 4)
}

// integral of the field times one component of the normal, or of the field alone for axis −1, in scaled units.
func (l lattice) integral(s Samples, dims, axis int) (sum float64) {
	for i, w := range s.Weights {
		if axis >= 0 {
			w *= s.Normals[i*l.dims+axis]
		}
		sum += w * l.field(s.Points[i*l.dims:(i+1)*l.dims])
	}
	return sum / math.Pow(l.scale, float64(dims))
}

// checkWindow tests ∫∂f = ∮f·n along each axis, and returns the measures of the interior and the boundary.
func (l lattice) checkWindow(t *testing.T, d *Domain, w box, order int, tol float64) (volume, area float64) {
	inner, rim := d.Interior(w.low, w.high, order), d.Boundary(w.low, w.high, order)
	for k := range l.dims {
		flux := l.integral(rim, l.dims-1, k)
		for sign, at := range map[float64]float64{-1: w.low[k], 1: w.high[k]} {
			if face := w.flattened(k, at); at != l.origin && at != l.origin+l.scale {
				flux += sign * l.integral(d.Interior(face.low, face.high, order), l.dims-1, -1)
			}
		}
		expect(t, fmt.Sprint("flux along ", k, " in ", w), flux, float64(k+1)/4*l.integral(inner, l.dims, -1), tol)
	}
	for _, s := range []Samples{inner, rim} {
		for i := 0; i < len(s.Weights); i += 7 {
			if point := s.Points[i*l.dims : (i+1)*l.dims]; s.Weights[i] <= 0 || !d.Contains(point) || !w.reaches(point, d.slack) {
				t.Fatalf("point %v of weight %g is out of place in %v", point, s.Weights[i], w)
			}
		}
	}
	var whole Samples
	whole.addProduct(w, gauss(1))
	cover, share := d.Classify(w.low, w.high), total(inner)/total(whole)
	if (cover == Outside) != (share == 0) || cover == Inside && share < 1-tol || cover == Cut && share > 1-1e-13 && len(rim.Weights) == 0 {
		t.Errorf("Classify(%v) = %v with the share %g inside", w, cover, share)
	}
	return l.integral(inner, l.dims, -1), l.integral(rim, l.dims-1, -1)
}

func (l lattice) check(t *testing.T, order int, tol float64) {
	d, name := l.domain()
	defer func() {
		if t.Failed() {
			t.Fatal(name)
		}
	}()
	windows := []box{cube(l.dims, l.origin, l.origin+l.scale)}
	volume, area := l.checkWindow(t, d, windows[0], order, tol)
	expect(t, "scattered volume", l.integral(d.Scatter(500, 1), l.dims, -1), volume, 0.1*volume)
	expect(t, "scattered area", l.integral(d.ScatterBoundary(500, 1), l.dims-1, -1), area, 0.1*area)
	if l.dims == 2 {
		enclosed := 0.0
		for _, loop := range d.Outline() {
			var vertices []vec
			for _, p := range loop {
				vertices = append(vertices, p)
			}
			enclosed += signedArea(vertices)
		}
		missed := enclosed - total(d.Interior(d.bounds.low, d.bounds.high, order))
		expect(t, "area missed by the outline", missed/square(l.scale), 0, 2e-5*area)
	}
	for k := range l.dims {
		at := l.origin + l.scale*[]float64{0.1 * float64(1+l.IntN(9)), 0.05 + 0.9*l.Float64()}[l.IntN(2)]
		for i := range windows {
			upper := windows[i].clone()
			windows[i].high[k], upper.low[k] = at, at
			windows = append(windows, upper)
		}
	}
	for _, w := range windows {
		v, a := l.checkWindow(t, d, w, order, tol)
		volume, area = volume-v, area-a
	}
	expect(t, "volume left by the windows", volume, 0, tol)
	expect(t, "area left by the windows", area, 0, tol)
}

func TestDivergenceTheorem(t *testing.T) {
	for _, c := range []struct {
		dims, domains, order int
		origin, scale, tol   float64
	}{
		{2, 300, 10, 0, 1, 1e-9},
		{2, 60, 10, 0, 1e-18, 1e-9},
		{2, 60, 10, -3e17, 1e18, 1e-9},
		{2, 60, 10, 1e6, 1, 1e-7},
		{3, 25, 7, 0, 1, 1e-6},
		{3, 8, 7, 1e-5, 1e-9, 1e-6},
	} {
		t.Run(fmt.Sprint(c.dims, "D at ", c.origin, " of size ", c.scale), func(t *testing.T) {
			l := lattice{rand.New(rand.NewPCG(1, uint64(c.domains))), c.dims, c.origin, c.scale}
			for range c.domains {
				l.check(t, c.order, c.tol)
			}
		})
	}
}

func BenchmarkCutPatch(b *testing.B) {
	for dims := 2; dims <= 3; dims++ {
		d := domain(b, cube(dims, -1, 1), "box - a", is("a", "ball", append(make([]float64, dims), 0.7)...))
		w := cube(dims, 0.25, 0.5)
		b.Run(fmt.Sprint(dims, "D"), func(b *testing.B) {
			for b.Loop() {
				d.Classify(w.low, w.high)
				d.Boundary(w.low, w.high, 10)
				b.ReportMetric(float64(len(d.Interior(w.low, w.high, 10).Weights)), "points")
			}
		})
	}
}

func BenchmarkInterval(b *testing.B) {
	for b.Loop() {
		d, _ := New([]float64{0}, []float64{1}, "", nil)
		d.Parts()
	}
}

func TestSurfacesHoldTheBoundary(t *testing.T) {
	l := lattice{rand.New(rand.NewPCG(2, 2)), 3, 0, 1}
	for range 20 {
		d, name := l.domain()
		rim, surfaces := d.Boundary(d.bounds.low, d.bounds.high, 1), d.Surfaces(d.bounds.low, d.bounds.high)
		for point := range slices.Chunk(rim.Points, 3) {
			if !slices.ContainsFunc(surfaces, func(s Surface) bool {
				return math.Abs((&quadric{point: s.Point, direction: s.Direction, radius: s.Radius}).height(vec3(point))) < 1e-9
			}) {
				t.Fatalf("%s: no surface holds %v", name, point)
			}
		}
	}
}
