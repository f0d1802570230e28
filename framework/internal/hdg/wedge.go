package hdg

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

const (
	// probeWidths is the distance from a point at which its materials and conditions are read, in least widths of a cell.
	probeWidths = 50
	// leastExponent is the least that is told from the zero of a constant solution.
	leastExponent = 1e-7
	// Exponents are sought in steps of scanRatio, or of scanStep once that is less, and then by halving to well within wholeExponent.
	scanRatio, scanStep, scanHalvings = 1.5, 0.02, 24
	// wholeExponent is the distance from a whole number within which a solution is a polynomial.
	wholeExponent = 1e-5
	// upright is the least cosine between a normal and a section, and the share of the distance by which a side may miss the point.
	upright, throughPoint = 0.999, 0.01
)

// wedge is the neighbourhood of a point in the section along two axes: sectors of constant materials, between two
// rays of the boundary or all the way round. The solutions r^λ·Φ(θ) of its Sturm–Liouville problem in the angle are
// the singular ones there (Kondrat'ev, 1967; Kellogg, 1971), and the response to a distant source has the exponents −λ.
type wedge struct {
	sectors []sector
	// closed is set if they go all the way round. Otherwise ends lists the conditions that each end may have.
	closed bool
	ends   [2][]rayCondition
}

// sector is one material, mapped so that it is isotropic. With a stream function ψ, u + iψ/k is analytic there,
// and so is multiplied by (stretch·e^(i·angle))^λ from one edge to the other.
type sector struct{ conductivity, angle, stretch float64 }

// rayCondition is along·u − across·ψ = 0.
type rayCondition struct{ along, across float64 }

// carry takes u and ψ from the first ray to the last.
func (w *wedge) carry(exponent, u, psi float64) (float64, float64) {
	for _, s := range w.sectors {
		f := complex(u, psi/s.conductivity) * cmplx.Rect(math.Pow(s.stretch, exponent), exponent*s.angle)
		u, psi = real(f), imag(f)*s.conductivity
	}
	return u, psi
}

// power is the least magnitude of an exponent that is not a whole number, up to smoothPower.
func (w *wedge) power() float64 {
	if w.closed {
		return leastRoot(func(exponent float64) float64 { // det(T − I)
			a, c := w.carry(exponent, 1, 0)
			b, d := w.carry(exponent, 0, 1)
			return (a-1)*(d-1) - b*c
		})
	}
	power := float64(smoothPower)
	for _, first := range w.ends[0] {
		for _, last := range w.ends[1] {
			power = min(power, leastRoot(func(exponent float64) float64 {
				u, psi := w.carry(exponent, first.across, first.along)
				return last.along*u - last.across*psi
			}))
		}
	}
	return power
}

func leastRoot(f func(float64) float64) float64 {
	least := float64(smoothPower)
	for _, sign := range [2]float64{1, -1} {
		for low, before := leastExponent, f(sign*leastExponent); low < least; {
			high := min(scanRatio*low, low+scanStep)
			after := f(sign * high)
			if a, b := low, high; before*after < 0 {
				for range scanHalvings {
					if middle := (a + b) / 2; f(sign*middle)*before > 0 {
						a = middle
					} else {
						b = middle
					}
				}
				if b < 0.5 || math.Abs(b-math.Round(b)) > wholeExponent {
					least = min(least, b)
				}
			}
			low, before = high, after
		}
	}
	return least
}

// section is a point and two axes through it. Its wedges are read for a cell of some width.
type section struct {
	*builder
	point []float64
	axes  [2]int
	width float64
	// seams are the angles of the interfaces that end at the point.
	seams []float64
}

// ray is a side of the boundary that ends at the point. The domain lies anticlockwise of it if it opens a wedge.
type ray struct {
	angle  float64
	opens  bool
	part   int
	normal []float64
}

func (s section) radius() float64 {
	return probeWidths * min(s.partition.LeastWidth(s.axes[0]), s.partition.LeastWidth(s.axes[1]))
}

// towards is the place a little way from the point at an angle, brought back across any periodic side.
func (s section) towards(angle float64) []float64 {
	x := slices.Clone(s.point)
	x[s.axes[0]] += s.radius() * math.Cos(angle)
	x[s.axes[1]] += s.radius() * math.Sin(angle)
	for k, axis := range s.model.Axes {
		if axis.Periodic {
			x[k] -= (axis.High - axis.Low) * math.Floor((x[k]-axis.Low)/(axis.High-axis.Low))
		}
	}
	return x
}

// rays lists the sides of the boundary, or of the interfaces, that end at the point.
func (s section) rays(rule func(low, high []float64, order int) geometry.Samples) (rays []ray) {
	dims, around := len(s.point), mesh.Hull(s.point, len(s.point))
	for k := range dims {
		around.Low[k] -= max(s.radius(), s.partition.LeastWidth(k))
		around.High[k] += max(s.radius(), s.partition.LeastWidth(k))
	}
	edge, i, j := rule(around.Low, around.High, 2), s.axes[0], s.axes[1]
	for q, part := range edge.Parts {
		normal, x := edge.Normals[q*dims:][:dims], edge.Points[q*dims:][:dims]
		du, dv := x[i]-s.point[i], x[j]-s.point[j]
		joined := func(k int) bool { // a periodic side
			axis := s.model.Axes[k]
			return axis.Periodic && math.Abs(normal[k]) == 1 && min(x[k]-axis.Low, axis.High-x[k]) <= s.partition.Slack[k]
		}
		if math.Hypot(normal[i], normal[j]) < upright || math.Abs(du*normal[i]+dv*normal[j]) > throughPoint*s.radius() ||
			joined(i) || joined(j) {
			continue
		}
		r := ray{angle: math.Atan2(normal[i], -normal[j]), opens: dv*normal[i] > du*normal[j], part: part, normal: normal}
		if !r.opens {
			r.angle += math.Pi
		}
		if !slices.ContainsFunc(rays, func(o ray) bool { return o.opens == r.opens && math.Cos(o.angle-r.angle) > upright }) {
			rays = append(rays, r)
		}
	}
	return rays
}

// power is the least of the wedges at the point, for any unknown.
func (s section) power() float64 {
	rays, power := s.rays(s.model.Domain.Boundary), float64(smoothPower)
	for i := 0; s.model.Division != nil && i < len(s.model.Division.Regions); i++ {
		for _, r := range s.rays(s.model.Division.Regions[i].Interface) {
			s.seams = append(s.seams, r.angle)
		}
	}
	for f, unknown := range s.model.Unknowns {
		if !unknown.Diffuses {
			continue
		}
		if len(rays) == 0 && s.model.Domain.Contains(s.point) {
			if w, ok := s.wedge(f, 0, 2*math.Pi); ok {
				w.closed = true
				power = min(power, w.power())
			}
		}
		for _, first := range rays {
			var last *ray
			opening := math.Inf(1)
			for i, r := range rays {
				// A slit opens all the way round.
				if turn := 2*math.Pi - math.Mod(first.angle-r.angle+4*math.Pi+throughPoint*throughPoint, 2*math.Pi) + throughPoint*throughPoint; first.opens && !r.opens && turn < opening {
					last, opening = &rays[i], turn
				}
			}
			if last == nil {
				continue
			}
			if w, ok := s.wedge(f, first.angle, first.angle+opening); ok {
				inset := min(throughPoint, opening/4)
				w.ends = [2][]rayCondition{s.conditions(f, first, inset), s.conditions(f, *last, -inset)}
				power = min(power, w.power())
			}
		}
	}
	return power
}

// tensor is the matrix of diffusion of an unknown in the section, a little way off at an angle.
type tensor struct{ xx, xy, yy float64 }

func (s section) tensor(f int, angle float64) tensor {
	x, e, i, j := s.towards(angle), s.equations, s.axes[0], s.axes[1]
	return tensor{s.typical(e.diffusivity(f, f, i, i), x, nil), s.typical(e.diffusivity(f, f, i, j), x, nil), s.typical(e.diffusivity(f, f, j, j), x, nil)}
}

// form is aᵀ·A·b for the unit vectors at two angles.
func (t tensor) form(a, b float64) float64 {
	return t.xx*math.Cos(a)*math.Cos(b) + t.xy*math.Sin(a+b) + t.yy*math.Sin(a)*math.Sin(b)
}

// wedge divides the angles from one to another where materials may change, which is on the axes and the seams. It fails if some do not diffuse.
func (s section) wedge(f int, from, to float64) (w wedge, ok bool) {
	const quarter = math.Pi / 2
	for from < to-leastExponent {
		next := min(quarter*math.Floor(from/quarter+1+leastExponent), to)
		for _, seam := range s.seams {
			next = min(next, seam+2*math.Pi*math.Floor((from-seam)/(2*math.Pi)+1+wholeExponent))
		}
		a := s.tensor(f, (from+next)/2)
		k := math.Sqrt(a.xx*a.yy - a.xy*a.xy)
		if !(k > 0 && a.xx > 0) {
			return w, false
		}
		// The inverse of A is A itself, turned by a right angle, over k².
		w.sectors = append(w.sectors, sector{k, math.Atan2(k*math.Sin(next-from), a.form(from+quarter, next+quarter)),
			math.Sqrt(a.form(next+quarter, next+quarter) / a.form(from+quarter, from+quarter))})
		from = next
	}
	return w, true
}

// conditions lists what the condition on a ray amounts to. One of Robin's acts as a given value from afar, and as a given flux from near.
func (s section) conditions(f int, r ray, inset float64) []rayCondition {
	flux, value := rayCondition{across: 1}, rayCondition{along: 1}
	condition := s.model.Conditions[r.part][f]
	if condition == nil {
		return []rayCondition{flux}
	}
	x := s.towards(r.angle)
	bx, by := s.typical(condition.Partial(formula.Field(f, s.axes[0])), x, r.normal), s.typical(condition.Partial(formula.Field(f, s.axes[1])), x, r.normal)
	if bx == 0 && by == 0 {
		return []rayCondition{value}
	}
	// The direction of the derivative is along·(the ray) + across·A·(the normal to it).
	a, normal := s.tensor(f, r.angle+inset), r.angle+math.Pi/2
	across := (bx*math.Cos(normal) + by*math.Sin(normal)) / a.form(normal, normal)
	along := bx*math.Cos(r.angle) + by*math.Sin(r.angle) - across*a.form(r.angle, normal)
	if math.Abs(along) < leastExponent*math.Hypot(bx, by) {
		along = 0
	}
	oblique := rayCondition{along, across}
	if math.Abs(s.typical(condition.Partial(formula.Field(f)), x, r.normal))*s.width > math.Hypot(bx, by) {
		return []rayCondition{oblique, value}
	}
	return []rayCondition{oblique}
}

// typical evaluates a coefficient at a place and a normal, in the middle of the run.
func (b *builder) typical(x expr, point, normal []float64) float64 {
	if value, constant := x.Constant(); constant {
		return value
	}
	program := formula.Compile(x)
	var in []float64
	for _, v := range program.Vars() {
		switch v.Kind {
		case formula.KindTime:
			in = append(in, (b.model.Start+b.model.End)/2)
		case formula.KindSpace:
			in = append(in, point[v.Index])
		case formula.KindNormal:
			in = append(in, normal[v.Index])
		default:
			in = append(in, typicalValue)
		}
	}
	return program.At(in...)
}
