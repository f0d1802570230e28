package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// An error e on an element of width h is felt as e·(h/ℓ)^power at a distance ℓ. The power is
// that of the singularity that the response to a distant source has in the element.
const (
	smoothPower = 3
	// crackPower is that of the worst common corner, and serves wherever no better is known.
	crackPower = 0.5
	// nearby is the share of its width by which a cell is grown to take in the singular points on its sides.
	nearby = 1e-3
	// A condition changes its kind where its hardness changes by kindChange. A kind with less than the
	// share smallPatch of an element's boundary is a patch, whose effect does not shrink with the element.
	kindChange, smallPatch = 0.05, 0.1
	// The boundary is concave if one point of it is outside the tangent at another by a slope of leastConcavity, which is above rounding.
	leastConcavity = 1e-6
	// Normals with a cosine below facing are on opposite sides of a hole or a slit. Above obtuse, their sides meet at clearly more than a right angle.
	facing, obtuse = -0.5, 0.1
)

// givesValue reports whether some condition on a part fixes a value, and not a flux.
func (tree *partition) givesValue(part int) bool {
	return slices.ContainsFunc(tree.model.Conditions[part], func(x expr) bool { return x != nil && !holdsDerivative(x) })
}

// power is that of a cell. It is zero if the cell holds a hole or a slit, whose effect does not shrink with the cell.
func (b *builder) power(c *mesh.Cell) float64 {
	t, dims := b.partition, b.equations.dims
	around, corners := c.Grown(nearby), 0
	for _, corner := range t.corners {
		if holds(around, corner.Point[:]) {
			corners++
		}
	}
	power := b.wedgePower(around)
	if faces := c.Domain.Interface(around.Low, around.High, 1); len(faces.Weights) > 0 && (corners > 0 || dims == 3 && b.kinked(c.Domain, around)) {
		power = min(power, crackPower) // the wedges know nothing of the laws of an interface
	}
	edge := c.Domain.Rim(around.Low, around.High, 2)
	step := make([]float64, dims)
	for i, one := range edge.Parts {
		normal := edge.Normals[i*dims:][:dims]
		for j, other := range edge.Parts[:i] {
			vec.Sub(step, edge.Points[j*dims:][:dims], edge.Points[i*dims:][:dims])
			cosine, concave := vec.Dot(normal, edge.Normals[j*dims:][:dims]), vec.Dot(step, normal) > leastConcavity*vec.MaxAbs(step)
			sharp := one != other || vec.MaxAbs(normal) == 1
			switch {
			case concave && cosine < facing && corners != 1:
				return 0
			case dims == 3 && (concave && sharp || cosine > obtuse && t.model.Division == nil && t.givesValue(one) != t.givesValue(other)):
				power = min(power, crackPower)
			}
		}
	}
	if t.model.Division != nil {
		edge = c.Domain.Boundary(around.Low, around.High, 2)
	}
	if b.junction(around, edge.Parts) {
		power = min(power, crackPower)
	}
	return power
}

// junction reports whether, in a box with these parts of the boundary, materials meet at a
// corner or run into a shape, or a condition changes its kind.
func (b *builder) junction(around box, parts []int) bool {
	t, e := b.partition, b.equations
	planes, materials := 0, 0
	for axis, all := range t.planes {
		for _, plane := range all {
			if plane.Jump && around.Gap(axis, plane.After) == 0 {
				if planes++; b.layered[axis] {
					materials++
				}
				break
			}
		}
	}
	for _, part := range parts {
		if materials > 0 && t.parts[part].Shape != "" {
			return true
		}
		for f, condition := range t.model.Conditions[part] {
			for k := 0; k < e.dims && planes > 0 && condition != nil; k++ {
				if switches(condition.Partial(formula.Field(f, k)), inSpace) || switches(condition.Partial(formula.Field(f)), inSpace) {
					return true
				}
			}
		}
	}
	return materials > 1
}

// kinked reports whether the rim of a region has an edge within a box: it has two parts, or two flat pieces.
func (b *builder) kinked(region *geometry.Domain, around box) bool {
	rim, dims := region.Rim(around.Low, around.High, 2), b.equations.dims
	var flat []float64
	for i := 1; i < len(rim.Parts); i++ {
		normal := rim.Normals[i*dims:][:dims]
		switch {
		case !slices.Equal(normal, rim.Normals[(i-1)*dims:][:dims]):
			if rim.Parts[i] != rim.Parts[i-1] || flat != nil {
				return true
			}
		case flat == nil && i > 1 && !slices.Equal(normal, rim.Normals[:dims]):
			return true
		default:
			flat = normal
		}
	}
	return false
}

// pollution is how much more than at a crack the error of a singular point is, against what its element shows.
// Each halving below the element's size holds a share 2^(−2·power) of the energy of the last, and they add up.
func pollution(power float64) float64 {
	if power == 0 || power >= crackPower {
		return 1
	}
	return (1 - math.Exp2(-2*crackPower)) / (1 - math.Exp2(-2*power))
}

func holds(b box, point []float64) bool {
	for k, x := range point {
		if b.Gap(k, x) > 0 {
			return false
		}
	}
	return true
}

// wedgePower is the least power of the wedges in a box: at the corners of a plane domain, and
// wherever planes of the materials or flat walls meet each other or the boundary.
func (b *builder) wedgePower(around box) float64 {
	t, dims, power, width := b.partition, b.equations.dims, float64(smoothPower), 0.0
	for k := range dims {
		width = max(width, around.Width(k))
	}
	read := func(point []float64, i, j int) {
		power = min(power, section{builder: b, point: point, axes: [2]int{i, j}, width: width}.power())
	}
	for _, corner := range t.corners {
		if holds(around, corner.Point[:]) {
			read(corner.Point[:], 0, 1)
		}
	}
	if !slices.Contains(b.layered, true) && (dims == 2 || !b.equations.mixed()) {
		return power
	}
	planes := make([][]float64, dims)
	for k, axis := range t.model.Axes {
		for _, plane := range t.planes[k] {
			if plane.Jump && b.layered[k] && around.Gap(k, plane.After) == 0 {
				planes[k] = append(planes[k], plane.After)
			}
		}
		for _, end := range [2]float64{axis.Low, axis.High} {
			if axis.Periodic && b.layered[k] && around.Gap(k, end) == 0 {
				planes[k] = append(planes[k], end)
			}
		}
		for i := 0; dims == 2 && i < len(planes[k]); i++ {
			slab := around.Clone()
			slab.Low[k], slab.High[k] = planes[k][i]-t.Slack[k], planes[k][i]+t.Slack[k]
			for point := range slices.Chunk(t.model.Domain.Boundary(slab.Low, slab.High, 1).Points, dims) {
				point[k] = planes[k][i]
				read(point, 0, 1)
			}
		}
	}
	materials := slices.Clone(planes)
	walls := t.model.Domain.Boundary(around.Low, around.High, 2)
	for i, n := range walls.Normals {
		if k := i % dims; dims == 3 && math.Abs(n) == 1 && !slices.Contains(planes[k], walls.Points[i]) {
			planes[k] = append(slices.Clip(planes[k]), walls.Points[i])
		}
	}
	for i := range dims {
		for j := range i {
			for _, x := range planes[i] {
				for _, y := range planes[j] {
					point := around.Centre()
					point[i], point[j] = x, y
					read(point, j, i)
				}
			}
		}
	}
	for i := 0; dims == 3 && i < len(materials[0])*len(materials[1])*len(materials[2]); i++ {
		n, m := len(materials[0]), len(materials[1])
		power = min(power, b.vertexPower([]float64{materials[0][i%n], materials[1][i/n%m], materials[2][i/n/m]}))
	}
	return power
}

// vertexPower is that of a point where eight octants meet. If heat can pass between the best conductors only through
// one K times worse, or through the point itself, the exponent is of the order 1/K (Petzoldt, Adv. Comput. Math. 16, 2002).
func (b *builder) vertexPower(point []float64) float64 {
	power := float64(smoothPower)
	for f := range b.equations.fields {
		// reach is the worst conductor on the best way from an octant to the best one.
		var conductivity, reach [8]float64
		for octant := range conductivity {
			x := slices.Clone(point)
			for k := range x {
				x[k] += float64(2*(octant>>k&1)-1) * probeWidths * b.partition.LeastWidth(k)
			}
			conductivity[octant] = b.typical(b.equations.diffusivity(f, f, 0, 0), x, nil)
		}
		best := slices.Index(conductivity[:], slices.Max(conductivity[:]))
		if best < 0 || slices.Min(conductivity[:]) <= 0 {
			continue
		}
		reach[best] = conductivity[best]
		for sweep := range len(reach) * len(reach) {
			o := sweep % len(reach)
			reach[o] = max(reach[o], min(conductivity[o], max(reach[o^1], reach[o^2], reach[o^4])))
		}
		for o, own := range conductivity {
			if own > reach[o] {
				power = min(power, crackPower*reach[o]/own)
			}
		}
	}
	return power
}

// patchPower is that of an element on whose boundary a condition has a contour, given a rule that follows it. The hardness
// of a·u + b·u_n at the scale h of the element, |a|h/(|a|h + |b|), is 1 for a given value and 0 for a given flux.
func (b *builder) patchPower(p *element, part int, rule geometry.Samples) float64 {
	dims, power, width := b.equations.dims, float64(smoothPower), 0.0
	for k := range dims {
		width = max(width, p.frame.Width(k))
	}
	for f, condition := range b.model.Conditions[part] {
		if condition == nil {
			continue
		}
		value, slope := formula.Abs(condition.Partial(formula.Field(f))), sum()
		for k := range dims {
			slope = formula.Add(slope, formula.Abs(condition.Partial(formula.Field(f, k))))
		}
		hardness := formula.Div(value, formula.Add(value, scaled(1/width, slope)))
		if !b.equations.isRough(hardness) {
			continue
		}
		values := make([]float64, len(rule.Weights))
		for i := range values {
			values[i] = b.typical(hardness, rule.Points[i*dims:][:dims], rule.Normals[i*dims:][:dims])
		}
		low, high := vec.Extremes(values)
		var shares [2]float64
		for i, w := range rule.Weights {
			if values[i] > (low+high)/2 {
				shares[0] += w
			} else {
				shares[1] += w
			}
		}
		switch {
		case !(high > low):
		case high-low < kindChange: // the flux jumps, which makes r·log r
			power = min(power, 1)
		case min(shares[0], shares[1]) < smallPatch*(shares[0]+shares[1]):
			return 0
		default:
			power = min(power, crackPower)
		}
	}
	return power
}
