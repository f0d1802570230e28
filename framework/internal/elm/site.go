package elm

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// site is a stencil at some collocation points. Its residuals are consecutive rows of the system, one residual after another.
type site struct {
	*stencil
	segments []segment
	// count is the number of points. places and normals have a column of them for each axis.
	count           int
	places, normals [][]float64
	// across is the other side of a joint. It has the same rows, in which its residuals are subtracted, and is marked as behind.
	across *site
	behind bool

	row int
	// values and rates have a column for each channel, and partials one for each entry. All three lie in the system's arrays.
	values, rates, partials [][]float64
	// valuesAt and partialsAt are where they begin there. The rates follow the values.
	valuesAt, partialsAt int
	out, in              [][]float64
}

// segment is the points of a site that belong to one patch.
type segment struct {
	patch, from, count int
	// reference has the points, as rows, on the patch mapped to [−1, 1]ᵈ.
	reference matrix
	// roots are as in an operator.
	roots []float64
	// operators has one for each channel.
	operators []operator
}

// operator is the matrix that takes the coefficients of an unknown on a patch to a channel at the points of a segment.
type operator struct {
	// It is on the processor, on the back end or on both.
	host   matrix
	device sdk.Block
	// roots, if not nil, are those of the weights of the points, by which the rows of the matrix are multiplied.
	roots []float64
	// gram holds the upper triangle of its Gram matrix, if that is kept.
	gram sdk.Block
	// drift is the length of the weights of the first derivatives, and diffusion the trace
	// of those of the second, at each point and in reference coordinates. Either may be nil.
	drift, diffusion []float64
}

// add appends a segment of flat points, which have normals if they are on the boundary.
func (s *site) add(index int, p *patch, points, normals []float64) *segment {
	dims := len(p.low)
	count := len(points) / dims
	if s.places == nil {
		s.places, s.normals = make([][]float64, dims), make([][]float64, dims)
	}
	reference := newMatrix(count, dims)
	for k := range dims {
		for i := range count {
			x := points[i*dims+k]
			reference.column(k)[i] = p.reference(k, x)
			s.places[k] = append(s.places[k], min(max(x, p.low[k].after), p.high[k].before))
			if normals != nil {
				s.normals[k] = append(s.normals[k], normals[i*dims+k])
			}
		}
	}
	s.segments = append(s.segments, segment{patch: index, from: s.count, count: count, reference: reference})
	s.count += count
	return &s.segments[len(s.segments)-1]
}

func (s *site) point(i int) []float64 {
	point := make([]float64, len(s.places))
	for k := range point {
		point[k] = s.places[k][i]
	}
	return point
}

// evaluate runs a program at the points of the site, with the channels that are loaded.
func (s *site) evaluate(program *formula.Program, clock []float64, out [][]float64) error {
	s.in = s.in[:0]
	for _, v := range program.Vars() {
		column := clock
		switch v.Kind {
		case formula.KindSpace:
			column = s.places[v.Index]
		case formula.KindNormal:
			column = s.normals[v.Index]
		case formula.KindField:
			column = s.values[v.Index]
		case formula.KindRate:
			column = s.rates[v.Index]
		}
		s.in = append(s.in, column)
	}
	return program.Eval(s.count, s.in, out)
}

// undefined words the failure of a table, or else the first value that is not finite. It returns nil if there is neither.
func (s *site) undefined(m *model.Model, t float64, err error, out [][]float64) error {
	if table, ok := errors.AsType[*formula.TableError](err); ok {
		return &dae.Undefined{Model: m, T: t, Point: s.point(table.Point), Table: err}
	}
	for k := 0; k < len(out) && err == nil; k++ {
		if vec.Finite(out[k]) {
			continue
		}
		i, _ := vec.FirstNotFinite(out[k])
		failure := &dae.Undefined{Model: m, T: t, Point: s.point(i), What: s.what, Unknown: s.owners[k], Value: out[k][i]}
		for f := 0; f < len(m.Unknowns) && !m.Linear; f++ {
			failure.State = append(failure.State, s.values[f][i])
		}
		return failure
	}
	return err
}

// differentials returns, by segment and channel, the operators in reference coordinates. It also makes room for their matrices.
func (s *site) differentials(m *model.Model, patches []patch) ([][]differential, error) {
	all := make([][]differential, len(s.segments))
	for g := range s.segments {
		all[g], s.segments[g].operators = make([]differential, len(s.channels)), make([]operator, len(s.channels))
	}
	for k, c := range s.channels {
		for i, v := range c.derivatives {
			weights := [][]float64{make([]float64, s.count)}
			if err := s.undefined(m, m.Start, s.evaluate(c.weights[i], nil, weights), weights); err != nil {
				return nil, err
			}
			for g, seg := range s.segments {
				own := weights[0][seg.from:][:seg.count]
				vec.Affine(own, patches[seg.patch].stretch(v), own, 0)
				all[g][k].derivatives, all[g][k].weights = c.derivatives, append(all[g][k].weights, own)
				seg.operators[k].note(v, own)
			}
		}
	}
	return all, nil
}

// note takes a derivative into the sizes of an operator.
func (o *operator) note(v formula.Var, weights []float64) {
	switch {
	case v.Order == 1 && o.drift == nil:
		o.drift = make([]float64, len(weights))
		for i, w := range weights {
			o.drift[i] = math.Abs(w)
		}
	case v.Order == 1:
		for i, w := range weights {
			o.drift[i] = math.Hypot(o.drift[i], w)
		}
	case v.Axes[0] != v.Axes[1]:
	case o.diffusion == nil:
		o.diffusion = append(o.diffusion, weights...)
	default:
		vec.Add(o.diffusion, o.diffusion, weights)
	}
}

// plane is a side of a patch, normal to an axis.
type plane struct {
	// x is its place. The patches below and above it evaluate formulas no nearer than before and after.
	x, before, after float64
	// material is set where a flux has a jump in its coefficients.
	material bool
	// depth counts the halvings that led to it. The first planes have none, and stay.
	depth int
}

func plainPlane(x float64) plane { return plane{x: x, before: x, after: x} }

// patch is a box, whose part of the domain has a network of its own.
type patch struct {
	low, high []plane
	// volume is its share of the domain.
	volume float64
	// rank is the number of its orthonormal functions, and start the place of their coefficients among those of one unknown.
	rank, start int
	// sample has the functions at some points, to measure a state by.
	sample matrix
}

func (p *patch) width(axis int) float64 { return p.high[axis].x - p.low[axis].x }

func (p *patch) reference(axis int, x float64) float64 {
	return 2*(x-p.low[axis].x)/p.width(axis) - 1
}

// stretch takes a derivative in reference coordinates to one in the user's.
func (p *patch) stretch(v formula.Var) float64 {
	factor := 1.0
	for _, axis := range v.Axes[:v.Order] {
		factor *= 2 / p.width(axis)
	}
	return factor
}

func (p *patch) corners() (low, high []float64) {
	for k := range p.low {
		low, high = append(low, p.low[k].x), append(high, p.high[k].x)
	}
	return low, high
}
