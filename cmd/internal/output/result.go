package output

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/chart"
)

// result is all that the writers know of a solution.
type result struct {
	style
	title     string
	equations []string
	problem   *problem.Problem
	// verdict says how far the numbers can be trusted.
	verdict string
	// estimate is the error as a share of the range, or zero if that is unknown.
	estimate float64

	variables []string
	axes      [][]float64
	outline   [][][2]float64
	contains  func(point []float64) bool

	// steady is set if there is no time to show, though the solution is asked for at one.
	steady bool
	// times are those of the grid that were reached, in marching order; instants adds those for pictures.
	times, instants []float64

	// fields names the unknowns, then the pointwise quantities. sample gives their values, by field and then by point, to several goroutines.
	fields []string
	sample func(t float64, points [][]float64) ([][]float64, error)
	// lumped names the fields that are the same everywhere.
	lumped []string
	// edges lists the ends of the patches in one dimension.
	edges  func(t float64) []float64
	tracks []track

	// gap is the first failure to compute a derived quantity.
	gap     error
	gapLock *sync.Mutex
}

// track is a derived quantity that depends on time alone.
type track struct {
	name string
	at   func(t float64) float64
}

func (p *Plan) result(ctx context.Context, s *framework.Solution) *result {
	reached := slices.Sorted(slices.Values(s.Times()))
	among := func(times []float64) []float64 {
		times = slices.DeleteFunc(slices.Clone(times), func(t float64) bool {
			_, found := slices.BinarySearch(reached, t)
			return !found
		})
		if stop, stopped := s.Stopped(); stopped && !slices.Contains(times, stop) {
			times = append(times, stop)
		}
		return times
	}
	l := p.layout
	r := &result{
		style: p.style, problem: p.problem, title: p.problem.Title, equations: p.problem.Equations, verdict: verdict(s.Report),
		variables: l.Variables, axes: l.Axes, outline: l.Outline(), contains: l.Contains,
		gapLock: new(sync.Mutex), steady: l.Steady, times: among(l.Times), instants: among(p.times),
		fields: slices.Clone(l.Unknowns), lumped: l.Lumped, edges: s.Edges,
	}
	if e := s.Report.ErrorEstimate; e != nil {
		r.estimate = *e
	}
	var pointwise []Quantity
	for _, q := range p.Derived {
		if q.IsField() {
			r.fields, pointwise = append(r.fields, q.Name), append(pointwise, q)
			continue
		}
		r.tracks = append(r.tracks, track{q.Name, func(t float64) float64 {
			value, err := p.Value(ctx, s, q, t)
			r.gap = cmp.Or(r.gap, err)
			return value
		}})
	}
	r.sample = func(t float64, points [][]float64) ([][]float64, error) {
		values, err := s.Sample(ctx, t, points)
		for _, q := range pointwise {
			column, gap := q.At(ctx, s, t, points)
			r.gapLock.Lock()
			values, r.gap = append(values, column), cmp.Or(r.gap, gap)
			r.gapLock.Unlock()
		}
		return values, cmp.Or(err, ctx.Err())
	}
	return r
}

// drawn is the result for a picture, in which a lumped unknown is a track.
func (r *result) drawn() *result {
	if len(r.lumped) == 0 {
		return r
	}
	d, points := *r, newGrid(r.axes, r.contains).points
	d.fields, d.tracks = nil, nil
	var kept []int
	for f, name := range r.fields {
		if !slices.Contains(r.lumped, name) || len(points) == 0 {
			d.fields, kept = append(d.fields, name), append(kept, f)
			continue
		}
		d.tracks = append(d.tracks, track{name, func(t float64) float64 {
			values, err := r.sample(t, points[:1])
			if err != nil {
				return math.NaN() // the fields meet the same failure, and report it
			}
			return values[f][0]
		}})
	}
	d.tracks = append(d.tracks, r.tracks...)
	d.sample = func(t float64, points [][]float64) (fields [][]float64, err error) {
		values, err := r.sample(t, points)
		for i := 0; err == nil && i < len(kept); i++ {
			fields = append(fields, values[kept[i]])
		}
		return fields, err
	}
	return &d
}

// when labels a time.
func (r *result) when(t float64) string {
	if r.steady {
		return ""
	}
	return r.equals("t", t)
}

// totals writes out the tracks of a steady problem, each of which is one number.
func (r *result) totals() (notes []string) {
	for i := 0; r.steady && i < len(r.tracks); i++ {
		notes = append(notes, r.equals(r.tracks[i].name, r.tracks[i].at(r.times[0])))
	}
	return notes
}

func verdict(report framework.Report) string {
	text := "No error estimate."
	if report.ErrorEstimate != nil {
		text = fmt.Sprintf("Estimated error: %s of the range.", chart.Typeset(fmt.Sprintf("%.1e", *report.ErrorEstimate)))
	}
	if report.Status != "solved" {
		text = fmt.Sprintf("NOT SOLVED: %s. %s", cmp.Or(report.Message, report.Status), text)
	}
	return text
}

func (k track) over(times []float64) []float64 {
	values := make([]float64, len(times))
	for i, t := range times {
		values[i] = k.at(t)
	}
	return values
}

// evenly returns n values from one end to the other.
func evenly(from, to float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = from + (to-from)*float64(i)/float64(n-1)
	}
	values[n-1] = to
	return values
}

// spread picks at most n of the times, with the first and the last.
func spread(times []float64, n int) []float64 {
	if len(times) <= n {
		return times
	}
	var picked []float64
	for _, place := range evenly(0, float64(len(times)-1), n) {
		picked = append(picked, times[int(math.Round(place))])
	}
	return picked
}

func ends(values []float64) (first, last float64) { return values[0], values[len(values)-1] }
