package output

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/chart"
)

// profile is a solution in one variable at one time, close to straight between its points.
type profile struct {
	t float64
	x []float64
	// values is indexed by field, then by point.
	values [][]float64
}

// line is the profiles at each instant, over all of the domain or the part in which they vary.
type line struct {
	from, to float64
	cropped  bool
	profiles []profile
}

// visible is the share of a field's range that the eye can just see in a picture.
const visible = 5e-4

func (r *result) line(times []float64) (l line, err error) {
	l.from, l.to = ends(r.axes[0])
	if l.profiles, err = r.profiles(times, l.from, l.to); err != nil {
		return l, err
	}
	from, to := l.active()
	if pad := (to - from) / 5; to > from && to-from < (l.to-l.from)/12 {
		l.from, l.to, l.cropped = max(l.from, from-pad), min(l.to, to+pad), true
		l.profiles, err = r.profiles(times, l.from, l.to)
	}
	return l, err
}

// profiles samples evenly and within every patch, then halves the intervals over which a field bends or leaps.
func (r *result) profiles(times []float64, from, to float64) ([]profile, error) {
	const evenPoints, patchPoints, mostPoints, mostHalvings = 201, 7, 5000, 24
	profiles := make([]profile, len(times))
	for k, t := range times {
		x := evenly(from, to, evenPoints)
		edges := r.edges(t)
		for i := 1; i < len(edges); i++ {
			if edges[i]-edges[i-1] < (to-from)*patchPoints/evenPoints {
				x = append(x, evenly(edges[i-1], edges[i], patchPoints)...)
			}
		}
		profiles[k] = profile{t: t, values: make([][]float64, len(r.fields))}
		if err := r.add(&profiles[k], slices.DeleteFunc(x, func(x float64) bool { return x < from || x > to })); err != nil {
			return nil, err
		}
	}
	ranges := line{profiles: profiles}.ranges()
	for k := range profiles {
		for range mostHalvings {
			x := profiles[k].midpoints(ranges, (to-from)*1e-9)
			if len(x) == 0 || len(profiles[k].x)+len(x) > mostPoints {
				break
			}
			if err := r.add(&profiles[k], x); err != nil {
				return nil, err
			}
		}
	}
	return profiles, nil
}

// add samples more points into a profile.
func (r *result) add(p *profile, x []float64) error {
	slices.Sort(x)
	x = slices.Compact(x)
	points := make([][]float64, len(x))
	for i := range x {
		points[i] = x[i : i+1]
	}
	values, err := r.sample(p.t, points)
	if err != nil {
		return err
	}
	merge := func(old, added []float64) []float64 {
		merged, i := make([]float64, 0, len(old)+len(added)), 0
		for j, v := range added {
			for ; i < len(old) && p.x[i] < x[j]; i++ {
				merged = append(merged, old[i])
			}
			merged = append(merged, v)
		}
		return append(merged, old[i:]...)
	}
	for f := range p.values {
		p.values[f] = merge(p.values[f], values[f])
	}
	p.x = merge(p.x, x)
	return nil
}

// midpoints halves each interval, down to a least width, that a straight line would not show faithfully.
func (p profile) midpoints(ranges []float64, least float64) (x []float64) {
	// bends reports whether a point is visibly off the chord between its neighbours.
	bends := func(i int, v []float64, size float64) bool {
		if i == 0 || i == len(v)-1 {
			return false
		}
		chord := v[i-1] + (v[i+1]-v[i-1])*(p.x[i]-p.x[i-1])/(p.x[i+1]-p.x[i-1])
		return math.Abs(v[i]-chord) > 2*visible*size
	}
	for i := 1; i < len(p.x); i++ {
		middle := (p.x[i-1] + p.x[i]) / 2
		for f, v := range p.values {
			rough := bends(i-1, v, ranges[f]) || bends(i, v, ranges[f]) || math.Abs(v[i]-v[i-1]) > ranges[f]/10
			if rough && middle-p.x[i-1] > least && middle < p.x[i] {
				x = append(x, middle)
				break
			}
		}
	}
	return x
}

// at returns the profile of one of the line's times.
func (l line) at(t float64) profile {
	return l.profiles[slices.IndexFunc(l.profiles, func(p profile) bool { return p.t == t })]
}

// distance is the mean gap in the first field between two times.
func (l line) distance(s, t float64) (gap float64) {
	const n = 101
	a, b := l.at(s), l.at(t)
	for _, x := range evenly(l.from, l.to, n) {
		gap += math.Abs(a.at(0, x)-b.at(0, x)) / n
	}
	return gap
}

// span is the least and the greatest value of a field.
func (l line) span(field int) (low, high float64) {
	var all [][]float64
	for _, p := range l.profiles {
		all = append(all, p.values[field])
	}
	return chart.Span(all...)
}

func (l line) ranges() []float64 {
	ranges := make([]float64, len(l.profiles[0].values))
	for f := range ranges {
		low, high := l.span(f)
		ranges[f] = high - low
	}
	return ranges
}

// active is the interval outside which every field keeps, at all times, its value at the end of the domain.
func (l line) active() (from, to float64) {
	from, to = l.to, l.from
	ranges := l.ranges()
	for _, p := range l.profiles {
		for f, v := range p.values {
			first, last := ends(v)
			for i := 1; i < len(v); i++ {
				if math.Abs(v[i]-first) > visible*ranges[f] {
					from = min(from, p.x[i-1])
				}
				if math.Abs(v[i-1]-last) > visible*ranges[f] {
					to = max(to, p.x[i])
				}
			}
		}
	}
	return from, to
}

func (p profile) at(field int, x float64) float64 {
	i, share := locate(p.x, x)
	return (1-share)*p.values[field][i] + share*p.values[field][i+1]
}

// locate finds the interval of rising knots that holds x, and the share of the way along it.
func locate(knots []float64, x float64) (int, float64) {
	i, _ := slices.BinarySearch(knots, x)
	i = min(max(i-1, 0), len(knots)-2)
	return i, (x - knots[i]) / (knots[i+1] - knots[i])
}
