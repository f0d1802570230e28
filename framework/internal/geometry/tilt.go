package geometry

import (
	"math"
	"slices"
)

const tiltBins = 48

// tilt is a density on a box, near to exp(−rate·|x − centre|²) and constant in each bin of each axis.
// With the right rate a fair share of its points fall near a given sphere, in any dimension,
// where even points in a box would almost all miss.
type tilt struct {
	box
	// shares[k] is the cumulative distribution along axis k, or nil where it is even.
	shares [][]float64
	// meanSquare is the mean of |x − centre|².
	meanSquare float64
}

func newTilt(b box, centre []float64, rate float64) tilt {
	t := tilt{box: b, shares: make([][]float64, len(b.low))}
	for k, c := range centre {
		var squares [tiltBins]float64
		for i := range squares {
			squares[i] = square(b.low[k] - c + b.width(k)*(float64(i)+0.5)/tiltBins)
		}
		peak := min(rate*slices.Min(squares[:]), rate*slices.Max(squares[:]))
		shares, moment := make([]float64, tiltBins+1), 0.0
		for i, s := range squares {
			density := math.Exp(peak - rate*s)
			shares[i+1], moment = shares[i]+density, moment+density*s
		}
		t.meanSquare += moment / shares[tiltBins]
		for i := range shares {
			shares[i] /= shares[tiltBins]
		}
		if rate != 0 && b.width(k) > 0 {
			t.shares[k] = shares
		}
	}
	return t
}

// tiltTowards finds the tilt whose points lie about a distance from the centre. Unless outwards is set, it only draws them in.
func tiltTowards(b box, centre []float64, distance float64, outwards bool) tilt {
	t := newTilt(b, centre, 0)
	sign := math.Copysign(1, t.meanSquare-square(distance))
	if sign < 0 && !outwards {
		return t
	}
	nearest, farthest := b.distances(centre)
	low, high := -3.0, 12.0 // logarithms of the rate times the spread of squared distances
	for range 12 {
		middle := (low + high) / 2
		t = newTilt(b, centre, sign*math.Exp(middle)/(square(farthest)-square(nearest)))
		if sign*(t.meanSquare-square(distance)) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return t
}

// draw is the tilt's sampler.
func (t tilt) draw(unit, point []float64) float64 {
	weight := 1.0
	for k, shares := range t.shares {
		u := unit[k]
		if shares != nil {
			next, _ := slices.BinarySearch(shares, u)
			share := shares[next] - shares[next-1]
			u, weight = (float64(next)-(shares[next]-u)/share)/tiltBins, weight/(share*tiltBins)
		}
		point[k] = t.low[k] + t.width(k)*u
		if t.width(k) > 0 {
			weight *= t.width(k)
		}
	}
	return weight
}
