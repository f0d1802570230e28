package audit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// scatteredValues is about the number of coordinates of the fresh points, inside and on the boundary, and leastScattered the fewest points.
	scatteredValues, leastScattered = 1024, 48
	// freshSeed sets them apart from the points of any pass.
	freshSeed = 0x5eed0a0d17
	// significance is the number of standard errors that is taken off a mean.
	significance = 3
)

// survey tests one unknown above three dimensions, where no rule is exact enough for a balance. The residuals
// of the equation and of the conditions serve instead: they vanish for the right solution, so that few points find their means.
type survey struct {
	*inquiry
	unknown int
	inside  geometry.Samples
	// walls holds the points of each part.
	walls []geometry.Samples
	// equation gives the residual, the capacity, the mean conductivity and the damping.
	equation *cubature.Evaluator
	// conditions give, by part, the residual and its derivatives by the value and by the slope along the normal.
	conditions []*cubature.Evaluator
}

// checkScattered tests the equations and the conditions above three dimensions.
func (q *inquiry) checkScattered(ctx context.Context) error {
	m, dims := q.Model, len(q.Model.Axes)
	if len(moments(q.Task, q.Fine)) == 0 || m.Is(model.FourthOrder) {
		return nil
	}
	count := max(scatteredValues/dims, leastScattered)
	inside, all, walls := m.Domain.Scatter(count, freshSeed), m.Domain.ScatterBoundary(count, freshSeed), make([]geometry.Samples, len(m.Conditions))
	for i, part := range all.Parts {
		w := &walls[part]
		w.Points, w.Normals, w.Weights = append(w.Points, all.Points[i*dims:][:dims]...), append(w.Normals, all.Normals[i*dims:][:dims]...), append(w.Weights, all.Weights[i])
	}
	for unknown := range m.Unknowns {
		s := q.newSurvey(unknown, inside, walls)
		fine, output, cause, err := s.largest(ctx, q.Fine)
		if err != nil {
			return err
		}
		if !(fine > q.allowed(unknown)) {
			continue
		}
		if coarse, _, _, err := s.largest(ctx, q.Coarse); err != nil {
			return err
		} else if q.isShared(fine, coarse) {
			q.note(unknown, output, nil, fine, cause)
		}
	}
	q.found.Checks = append(q.found.Checks, checkResiduals, checkConditions)
	return nil
}

func (q *inquiry) newSurvey(unknown int, inside geometry.Samples, walls []geometry.Samples) *survey {
	m, u, dims, own := q.Model, q.Model.Unknowns[unknown], len(q.Model.Axes), formula.Field(unknown)
	s := &survey{inquiry: q, unknown: unknown, inside: inside, walls: walls}
	conductivity := formula.Const(0)
	for axis := range dims {
		conductivity = formula.Add(conductivity, u.Net.Partial(formula.Field(unknown, axis, axis)))
	}
	s.equation = cubature.NewEvaluator(dims, m.Residual(unknown, u.Net), u.Capacity,
		formula.Div(conductivity, formula.Const(float64(dims))), formula.Abs(u.Net.Partial(own)))
	for part := range m.Conditions {
		c := m.Conditions[part][unknown]
		if c == nil || len(walls[part].Weights) == 0 {
			s.conditions = append(s.conditions, nil)
			continue
		}
		normal := sideNormal(m, part)
		c = c.Substitute(normal)
		s.conditions = append(s.conditions, cubature.NewEvaluator(dims, c, c.Partial(own), alongNormal(c, unknown, dims).Substitute(normal)))
	}
	return s
}

// largest returns the largest error that the residuals of a pass would make at an output.
func (s *survey) largest(ctx context.Context, pass *estimate.Result) (size float64, output int, cause string, err error) {
	m, dims := s.Model, float64(len(s.Model.Axes))
	low, high := m.Domain.Bounds()
	volume, mean, reached := total(s.inside.Weights), 0.0, 0
	r, parts := reader{model: m}, m.Domain.Parts()
	for _, at := range moments(s.Task, pass) {
		now := r.state(ctx, at.Stage)
		columns, err := s.equation.At(now, s.inside.Points, nil)
		if err != nil {
			return 0, 0, "", err
		}
		average := func(j int) float64 { return vec.Dot(s.inside.Weights, columns[j]) / volume }
		source, capacity, conductivity, damping := sureMean(s.inside.Weights, columns[0]), math.Abs(average(1)), average(2), average(3)
		shown := at.outputs > reached
		reached = at.outputs
		for part, condition := range s.conditions {
			if condition == nil {
				continue
			}
			w := s.walls[part]
			if columns, err = condition.At(now, w.Points, w.Normals); err != nil {
				return 0, 0, "", err
			}
			// An error that meets the residual falls off within the size of the part, or the depth that diffusion has reached.
			extent := s.extent(w)
			depth := min(extent/dims, math.Sqrt(conductivity/capacity*at.span))
			// The mean of an error drains through a layer of this thickness. Two sides of a box give its slowest mode.
			resistance := extent / dims
			if side := parts[part]; side.Shape == "" {
				resistance = 2 * (high[side.Axis] - low[side.Axis]) / (math.Pi * math.Pi)
			}
			errors, fluxes := make([]float64, len(w.Weights)), make([]float64, len(w.Weights))
			for i, residual := range columns[0] {
				byValue, bySlope := columns[1][i], columns[2][i]
				errors[i] = residual / math.Copysign(math.Abs(byValue)+math.Abs(bySlope)/depth, byValue+bySlope)
				if damping += w.Weights[i] / volume * conductivity / (resistance + math.Abs(bySlope/byValue)); bySlope != 0 {
					fluxes[i] = conductivity * residual / (bySlope + math.Copysign(resistance*byValue, bySlope))
				}
			}
			source -= sureMean(w.Weights, fluxes) * total(w.Weights) / volume
			if local := s.smoothPart(w, errors); shown && local > max(size, s.allowed(s.unknown)) {
				distance := s.distance(w, pass.Fields[reached-1].Probes())
				local *= math.Pow(extent/(extent+distance), dims-1) * math.Erfc(distance/(2*math.Sqrt(conductivity/capacity*at.span)))
				if local > size {
					size, output, cause = local, reached-1, "it does not meet the condition on "+m.PartName(part)
				}
			}
		}
		for range substeps {
			shift := capacity * substeps / at.duration
			mean = (shift*mean + source*at.span/at.duration) / (shift + damping)
		}
		if shown && math.Abs(mean) > size {
			size, output, cause = math.Abs(mean), reached-1, fmt.Sprintf("what it stores does not balance the sources and fluxes as typed, up to %s", m.Where(at.T, nil))
		}
	}
	return size, output, cause, nil
}

// sureMean is a weighted mean, drawn towards zero by what chance could have made of it.
func sureMean(weights, values []float64) float64 {
	sum := total(weights)
	mean, variance := vec.Dot(weights, values)/sum, 0.0
	for i, w := range weights {
		variance += square(w / sum * (values[i] - mean))
	}
	if sure := math.Abs(mean) - significance*math.Sqrt(variance); sure > 0 && len(weights) > significance {
		return math.Copysign(sure, mean)
	}
	return 0
}

// smoothPart is the largest part of some values that is constant over a wall, or linear along one axis. The rest does not reach far in.
func (s *survey) smoothPart(w geometry.Samples, values []float64) float64 {
	dims, largest := len(s.Model.Axes), math.Abs(sureMean(w.Weights, values))
	products := make([]float64, len(values))
	for k := range dims {
		mean, deviation := s.moments(w, k)
		for i := 0; i < len(values) && deviation > 0; i++ {
			products[i] = values[i] * (w.Points[i*dims+k] - mean) / deviation
		}
		largest = max(largest, math.Abs(sureMean(w.Weights, products)))
	}
	return largest
}

// moments returns the mean and the standard deviation of a coordinate.
func (s *survey) moments(w geometry.Samples, axis int) (mean, deviation float64) {
	dims, sum := len(s.Model.Axes), total(w.Weights)
	for i, weight := range w.Weights {
		mean += weight / sum * (w.Points[i*dims+axis] - w.Points[axis])
	}
	mean += w.Points[axis]
	for i, weight := range w.Weights {
		deviation += weight / sum * square(w.Points[i*dims+axis]-mean)
	}
	return mean, math.Sqrt(deviation)
}

// extent is the root mean square distance of a wall from its centre.
func (s *survey) extent(w geometry.Samples) (extent float64) {
	for k := range s.Model.Axes {
		_, deviation := s.moments(w, k)
		extent = math.Hypot(extent, deviation)
	}
	return extent
}

// distance is the least from a wall to any of some points, along the normal at the nearest of its own.
func (s *survey) distance(w geometry.Samples, points []float64) float64 {
	dims, least := len(s.Model.Axes), math.Inf(1)
	gap := make([]float64, dims)
	for point := range slices.Chunk(points, dims) {
		nearest, depth := math.Inf(1), 0.0
		for i := range w.Weights {
			vec.Sub(gap, w.Points[i*dims:][:dims], point)
			if squared := vec.Dot(gap, gap); squared < nearest {
				nearest, depth = squared, math.Abs(vec.Dot(gap, w.Normals[i*dims:][:dims]))
			}
		}
		least = min(least, depth)
	}
	return least
}

func square(x float64) float64 { return x * x }

func total(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}
