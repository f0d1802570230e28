package fit

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
)

// The grades of derivatives, named by the order of the differences that serve where sensitivities do not.
// Those of order 4 are checked against those of order 2.
const (
	forward = 1
	central = 2
	checked = 4
)

// longestStep bounds the step of a difference, as a share of the parameter's reach.
const longestStep = 0.1

// jacobian holds the derivatives of the predictions, a column for each parameter.
type jacobian struct {
	columns [][]float64
	// errors estimates the error of each column, as a share of its length.
	errors []float64
	base   *point
	order  int
}

// scale is the size of a large change in parameter j: its own size, unless that is small only because it is near zero.
func (s *search) scale(j int) float64 { return max(math.Abs(s.at.x[j]), s.typical[j]) }

// reach is the change in parameter j over which its derivatives may change by their own size.
func (s *search) reach(j int) float64 { return min(s.scale(j), 10*s.natural[j], s.bend[j]) }

// differentiate takes the derivatives at the current point, the parameters side by side.
func (s *search) differentiate(ctx context.Context, order int) error {
	j := &jacobian{make([][]float64, len(s.names)), make([]float64, len(s.names)), s.at, order}
	if order == checked {
		if finer, err := s.predict(ctx, s.at.x, s.tightTolerance(), s.at); err == nil {
			j.base = finer
		} else if !unsolvable(err) {
			return err
		}
	}
	exact := s.prefersSensitivities(order)
	if exact && s.sensitivities == nil {
		s.sensitivities = s.newSensitivities()
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for k := range j.columns {
		group.Go(func() error {
			if exact {
				if solved, err := s.solveColumn(ctx, j, k); solved || err != nil {
					return err
				}
			}
			err := s.fillColumn(ctx, j, k)
			if unsolvable(err) {
				return failure(ErrNotConverged, "at %s the problem cannot be solved for a slightly different %s: %v", s.describe(s.at.x), s.names[k], err)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if earlier := s.jacobian; earlier != nil && s.moved() > 0 {
		s.steepness = 1
		for k, column := range j.columns {
			change := s.norm(floats.SubTo(make([]float64, len(column)), column, earlier.columns[k])) / s.norm(column)
			if change -= j.errors[k] + earlier.errors[k]; change > 0 {
				s.steepness = max(s.steepness, change/s.moved())
			}
		}
	}
	s.jacobian = j
	return nil
}

// moved is the distance from where the derivatives were taken, in units of each parameter's reach.
func (s *search) moved() (distance float64) {
	for k, x := range s.at.x {
		distance = math.Hypot(distance, (x-s.jacobian.base.x[k])/s.reach(k))
	}
	return distance
}

// tightTolerance is as far below the tolerance in force as a few times the work can reach.
func (s *search) tightTolerance() float64 {
	tolerance := s.at.tolerance()
	switch len(s.layout.Variables) {
	case 1:
		return min(tolerance, max(min(tolerance/100, 1e-8), 1e-10))
	case 2:
		return tolerance / 10
	}
	return tolerance
}

// stepOf balances the two errors of a difference of order q, as shares of the derivative: h^q from truncation, and
// η·ρ/h from the solves. Here η is their error as a share of the range, and a change of one reach moves the
// predictions by 1/ρ of the range. Each error is then h^q.
func (s *search) stepOf(j *jacobian, k int) float64 {
	weakness := 1.0
	if finite(s.natural[k]) {
		weakness = 10 * s.natural[k] / s.reach(k)
	}
	share := min(math.Pow(j.base.errorShare()*weakness, 1/float64(min(j.order, central)+1)), longestStep)
	return min(share*s.reach(k), (s.high[k]-s.low[k])/8)
}

// learnSizes takes the weighted length of a parameter's column. Its natural size is then what changes the predictions by
// a tenth of their range, and its typical size is that, but no more than it had at the start.
func (s *search) learnSizes(k int, length float64) {
	const mostGrowth = 1e3
	s.natural[k] = 0.1 * s.norm(s.each(s.spans(s.at))) / length
	if s.start[k] != 0 {
		s.typical[k] = min(s.natural[k], math.Abs(s.start[k]))
	} else if s.at.x[k] == 0 {
		s.typical[k] = min(s.natural[k], s.typical[k]*mostGrowth, s.high[k]-s.low[k])
	}
}

// fillColumn takes differences by one parameter, and learns its sizes and its bend ‖f′‖/‖f″‖. If these show that the step
// was far from the best, as it may be for a parameter that starts at zero and so gives no hint of its unit, it tries again.
func (s *search) fillColumn(ctx context.Context, j *jacobian, k int) error {
	const mostTries, slack = 6, 4
	noise, typical := s.norm(s.solverErrors(j.base)), s.typical[k]
	for try := range mostTries {
		h := s.stepOf(j, k)
		d, err := s.difference(ctx, j, k, h)
		if err != nil && (try == 0 || !unsolvable(err)) {
			return err
		} else if err != nil {
			break
		}
		length := s.norm(d.first)
		if j.order > forward {
			// The second difference counts only for what exceeds the errors of its solves.
			s.bend[k] = math.Inf(1)
			if curvature := s.norm(d.second) - 4*noise/(h*h); curvature > 0 {
				s.bend[k] = max(length/curvature, h/10)
			}
		}
		s.learnSizes(k, length)
		j.columns[k], j.errors[k] = d.first, noise/(h*length)+math.Pow(h/s.reach(k), float64(j.order))/2
		j.errors[k] += s.norm(d.gap) / length
		if best := s.stepOf(j, k); best < slack*h && best > h/slack {
			break
		}
	}
	if !(j.errors[k] < 1) {
		s.typical[k] = typical
	}
	return nil
}

// stencil gives a derivative as Σ weight·(f(x + offset·h) − f(x)), over h or h².
type stencil struct {
	offsets []float64
	differences
}

// differences holds the first and second derivatives, and the gap from the first to one of lower order: their weights, or their values.
type differences struct{ first, second, gap []float64 }

// stencils lists those of an order, the best first.
func stencils(order int) []stencil {
	switch order {
	case forward:
		return []stencil{{[]float64{1}, differences{first: []float64{1}}}}
	case central:
		return []stencil{
			{[]float64{-1, 1}, differences{first: []float64{-0.5, 0.5}, second: []float64{1, 1}}},
			{[]float64{1, 2}, differences{first: []float64{2, -0.5}, second: []float64{-2, 1}}},
		}
	}
	return []stencil{
		{[]float64{-2, -1, 1, 2}, differences{
			[]float64{1.0 / 12, -2.0 / 3, 2.0 / 3, -1.0 / 12}, []float64{0, 1, 1, 0}, []float64{1.0 / 12, -1.0 / 6, 1.0 / 6, -1.0 / 12}}},
		{[]float64{1, 2, 3, 4}, differences{[]float64{4, -3, 4.0 / 3, -0.25}, []float64{-2, 1, 0, 0}, []float64{2, -2.5, 4.0 / 3, -0.25}}},
	}
}

// difference stays within the bounds, and turns to one side if the other cannot be solved.
func (s *search) difference(ctx context.Context, j *jacobian, k int, h float64) (d differences, refusal error) {
	errOutOfBounds := errors.New("out of bounds")
	apply := func(st stencil, h float64) error {
		n := len(s.measured)
		d = differences{make([]float64, n), make([]float64, n), make([]float64, n)}
		for i, offset := range st.offsets {
			x := slices.Clone(j.base.x)
			if x[k] += offset * h; x[k] < s.low[k] || x[k] > s.high[k] {
				return errOutOfBounds
			}
			at, err := s.predict(ctx, x, j.base.tolerance(), j.base)
			if err != nil {
				return err
			}
			floats.Sub(at.predicted, j.base.predicted)
			add := func(sum, weights []float64, divisor float64) {
				if weights != nil {
					floats.AddScaled(sum, weights[i]/divisor, at.predicted)
				}
			}
			add(d.first, st.first, h)
			add(d.second, st.second, h*h)
			add(d.gap, st.gap, h)
		}
		return nil
	}
	for _, st := range stencils(j.order) {
		for _, side := range []float64{h, -h} {
			switch err := apply(st, side); {
			case unsolvable(err):
				refusal = err
			case !errors.Is(err, errOutOfBounds):
				return d, err
			}
		}
	}
	return d, refusal
}
