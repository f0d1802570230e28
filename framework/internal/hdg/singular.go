package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// An error e on an element of width h is felt as e·(h/ℓ)^power at a distance ℓ. The power is
// that of the singularity that the response to a distant source has in the element.
const (
	smoothPower = 3
	// crackPower is that of the worst common corner, and serves wherever no better is known.
	crackPower = 0.5
)

// givesValue reports whether some condition on a part fixes a value, and not a flux.
func (t *partition) givesValue(part int) bool {
	return slices.ContainsFunc(t.model.Conditions[part], func(x expr) bool { return x != nil && !holdsDerivative(x) })
}

// power is that of a cell. It is zero if the cell holds a hole or a slit, whose effect does not shrink with the cell.
func (b *builder) power(c *mesh.Cell) float64 {
	t, dims := b.partition, b.equations.dims
	around, power, corners := c.Grown(1e-3), float64(smoothPower), 0
	for _, corner := range t.corners {
		if around.Gap(0, corner.Point[0])+around.Gap(1, corner.Point[1]) > 0 {
			continue
		}
		exponent := math.Pi / corner.Angle
		if t.givesValue(corner.Parts[0]) != t.givesValue(corner.Parts[1]) {
			exponent /= 2
		}
		if corners++; math.Abs(exponent-math.Round(exponent)) > 1e-6 {
			power = min(power, exponent)
		}
	}
	edge := t.model.Domain.Boundary(around.Low, around.High, 2)
	step := make([]float64, dims)
	for i, one := range edge.Parts {
		normal := edge.Normals[i*dims:][:dims]
		for j, other := range edge.Parts[:i] {
			vec.Sub(step, edge.Points[j*dims:][:dims], edge.Points[i*dims:][:dims])
			cosine, concave := vec.Dot(normal, edge.Normals[j*dims:][:dims]), vec.Dot(step, normal) > 1e-6*vec.MaxAbs(step)
			sharp := one != other || vec.MaxAbs(normal) == 1
			switch {
			case concave && cosine < -0.5 && corners != 1:
				return 0
			case dims == 3 && (concave && sharp || cosine > 0.1 && t.givesValue(one) != t.givesValue(other)):
				power = crackPower
			}
		}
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
				if switches(condition.Partial(formula.Field(f, k)), inSpace) {
					return true
				}
			}
		}
	}
	return materials > 1
}
