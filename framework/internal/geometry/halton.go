package geometry

import (
	"math/rand/v2"
	"slices"
)

// halton is Halton's sequence with each digit permuted at random, which keeps it even in many dimensions.
type halton struct {
	// digits[k][j] permutes digit j along axis k.
	digits [][][]int
	random *rand.Rand
	index  int
	point  []float64
}

func newHalton(dims int, random *rand.Rand) *halton {
	h := &halton{random: random, point: make([]float64, dims)}
	for base := 2; len(h.digits) < dims; base++ {
		if slices.ContainsFunc(h.digits, func(d [][]int) bool { return base%len(d[0]) == 0 }) {
			continue
		}
		var digits [][]int
		for span := 1; span < 1<<16; span *= base {
			digits = append(digits, random.Perm(base))
		}
		h.digits = append(h.digits, digits)
	}
	return h
}

// next returns a point strictly within the unit cube, which the following call overwrites.
func (h *halton) next() []float64 {
	for k, digits := range h.digits {
		base := uint32(len(digits[0]))
		rest, cell, cells := uint32(h.index), 0, 1
		for _, permuted := range digits {
			cell, cells, rest = cell*int(base)+permuted[rest%base], cells*int(base), rest/base
		}
		h.point[k] = (float64(cell) + (float64(h.random.Uint32()>>8)+0.5)/(1<<24)) / float64(cells)
	}
	h.index++
	return h.point
}
