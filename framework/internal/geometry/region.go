package geometry

import (
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostRegions bounds those of a domain, each of which is built as a domain of its own.
	mostRegions = 256
	// asideTolerances is how far beside a surface, in tolerances, a point is surely on one side of it.
	asideTolerances = 4
)

// Division is a domain cut into regions along the surfaces of some shapes, the dividers. It is immutable.
//
// Each region is a domain that has the parts of the whole. Its Boundary is only what it has of the whole's; the rest is its Interface.
type Division struct {
	Regions  []*Domain
	whole    *Domain
	dividers []Shape
}

// Divide cuts a domain of two or three dimensions.
func (d *Domain) Divide(dividers []Shape) (*Division, error) {
	v := &Division{whole: d, dividers: slices.Clone(dividers)}
	for i := range v.dividers {
		v.dividers[i].name = "\x00" + strconv.Itoa(i) // which no shape has
	}
	tree := d.tree
	if tree == nil {
		tree = &node{}
	}
	var cut func(tree *node, within []bool)
	cut = func(tree *node, within []bool) {
		i := len(within)
		for _, in := range [2]bool{true, false} {
			region := &Domain{dims: d.dims, shapes: slices.Concat(d.shapes, v.dividers[:i+1]), division: v, within: append(slices.Clip(within), in)}
			if region.tree = (&node{op: '-', left: tree, right: &node{shape: len(d.shapes) + i}}); in {
				region.tree.op = '*'
			}
			switch {
			case len(v.Regions) > mostRegions || !region.build():
			case i+1 < len(dividers):
				cut(region.tree, region.within)
			default:
				v.Regions = append(v.Regions, region)
			}
		}
	}
	if cut(tree, nil); len(v.Regions) > mostRegions {
		return nil, fault.Tolerance("the materials cut the domain into more than %d regions; name the shapes of the materials, and use inside(…)", mostRegions)
	}
	return v, nil
}

// Locate returns the region of a point. For one that is outside them all it is the region that has most of its sides of the dividers.
func (v *Division) Locate(point []float64) (region int) {
	least := len(v.dividers) + 1
	for r, domain := range v.Regions {
		misses := 0
		for i := 0; i < len(v.dividers) && misses < least; i++ {
			if v.dividers[i].surrounds(point) != domain.within[i] {
				misses++
			}
		}
		if misses == 0 {
			return r
		}
		if misses < least && domain.Contains(point) {
			region, least = r, misses
		}
	}
	return region
}

// surrounds is holds without the faces of a box, as an inequality such as x < 0.5 is.
func (s *Shape) surrounds(point []float64) bool {
	for k, x := range point {
		if x == s.low[k] || x == s.high[k] {
			return false
		}
	}
	return s.holds(point)
}

// Within reports whether a region is inside a divider.
func (d *Domain) Within(divider int) bool { return d.within[divider] }

// Aside returns the place just beside a point of a surface: along its normal, or for a negative sign against it.
func (v *Division) Aside(point, normal []float64, sign float64) []float64 {
	x := slices.Clone(point)
	for k, n := range normal {
		x[k] += sign * asideTolerances * v.whole.tol[k] * n
	}
	return x
}

// Filter keeps the samples that pass a test.
func (s Samples) Filter(keep func(point, normal []float64) bool) (kept Samples) {
	for i, w := range s.Weights {
		dims := len(s.Points) / len(s.Weights)
		if point, normal := s.Points[i*dims:][:dims], s.Normals[i*dims:][:dims]; keep(point, normal) {
			kept.add(point, w)
			kept.mark(normal, s.Parts[i])
		}
	}
	return kept
}

func (v *Division) isInterface(point, normal []float64) bool {
	x := v.Aside(point, normal, 1)
	return v.whole.shapes[0].holds(x) && v.whole.inside(x)
}

// Interface is a rule on where a region meets others within a box, with its outward normals. It is empty for an undivided domain.
func (d *Domain) Interface(low, high []float64, order int) Samples {
	if d.division == nil {
		return Samples{}
	}
	return d.Rim(low, high, order).Filter(d.division.isInterface)
}

// Boundary is a rule like that of [Domain.Interior] on the domain's boundary within a box. Boundary
// that lies in a face of the box belongs to it only if the domain is on the box's side.
func (d *Domain) Boundary(low, high []float64, order int) Samples {
	s, v := d.Rim(low, high, order), d.division
	if v == nil {
		return s
	}
	s = s.Filter(func(point, normal []float64) bool { return !v.isInterface(point, normal) })
	for i, own := range s.Parts {
		part := d.parts[own]
		part.Also = slices.DeleteFunc(slices.Clone(part.Also), func(name string) bool { return name[0] == 0 })
		s.Parts[i] = max(v.whole.indexOf(part), 0)
	}
	return s
}
