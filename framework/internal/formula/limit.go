package formula

import "math"

// Limit is the value that e tends to as its variables, listed as in [Expr.Vars], come to a point along
// a line. Each is at point + h·reach for some h in (0, 1). It reports false if there is no finite limit.
//
// It goes as near as rounding allows, as judged by interval arithmetic, and extrapolates from there.
func Limit(e *Expr, point, reach []float64) (float64, bool) {
	const (
		nearest = 0x1p-100
		// Beyond hair a formula that is undefined is not so by rounding.
		hair     = 0x1p-40
		farthest = 0x1p-6
	)
	program, bounds := Compile(e), NewBounds(e)
	x := make([]float64, len(point))
	var f, noise [3]float64 // at h/4, h/2 and h
	for h, usable := nearest, 0; h <= farthest; h *= 2 {
		moved := false
		for i := range x {
			x[i] = point[i] + h*reach[i]
			bounds.Box()[i] = Point(x[i])
			moved = moved || h*math.Abs(reach[i]) > 2*epsilon*math.Abs(point[i])
		}
		if !moved {
			continue
		}
		bounds.Enclose()
		value, enclosure := program.At(x...), bounds.Of(0)
		if !finite(value) || !enclosure.Finite() {
			if usable = 0; h > hair && enclosure.Finite() {
				break
			}
			continue
		}
		f, noise = [3]float64{f[1], f[2], value}, [3]float64{noise[1], noise[2], enclosure.High - enclosure.Low}
		if usable++; usable < len(f) {
			continue
		}
		near, far := f[1]-f[0], f[2]-f[1]
		bend := math.Abs(far - 2*near)
		switch {
		case noise[0] <= 1e-13*math.Abs(f[0]) && math.Abs(near)+math.Abs(far) <= 1e-12*math.Abs(f[0]):
			return f[0], true
		case bend > 30*noise[0] || 2*h > farthest:
			return f[0] - near + (far-2*near)/3, math.Abs(near) <= 0.95*math.Abs(far)+4*noise[0]
		}
	}
	return 0, false
}
