package vec

import "math"

// Resized returns a slice of length n, in the old storage if that is large enough. It keeps no values.
func Resized[T any](v []T, n int) []T {
	switch {
	case cap(v) >= n:
		return v[:n]
	case cap(v) == 0:
		return make([]T, n)
	}
	return make([]T, n, n+n/4) // what has grown once will grow again
}

// Extremes returns the least and the greatest entry of x, which is not empty.
func Extremes(x []float64) (low, high float64) {
	low, high = x[0], x[0]
	for _, v := range x {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return low, high
}

// IsFinite reports whether x is neither NaN nor infinite.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FirstNotFinite returns the index of the first NaN or infinity in x, and whether there is one.
func FirstNotFinite(x []float64) (int, bool) {
	if !Finite(x) {
		for i, v := range x {
			if !IsFinite(v) {
				return i, true
			}
		}
	}
	return 0, false
}

// ZeroNotFinite replaces each NaN and infinity in x by zero.
func ZeroNotFinite(x []float64) {
	first, found := FirstNotFinite(x)
	for i := first; found && i < len(x); i++ {
		if !IsFinite(x[i]) {
			x[i] = 0
		}
	}
}
