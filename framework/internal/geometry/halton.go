package geometry

import (
	"math/rand/v2"
	"slices"
)

// halton is Halton's sequence with each digit permuted at random, which keeps it even in many dimensions.
type halton struct {
	// digits[k][j] permutes digit j along axis k, whose base is bases[k].
	digits [][]permutation
	bases  []uint32
	random *rand.Rand
	index  int
	point  []float64
}

// mostListedBase is the greatest base whose permutations are listed. A hundred dimensions would spend more on the lists than on the points.
const mostListedBase = 37

// permutation is a list or, without one, the map d → factor·d + shift modulo a prime base (Matoušek, J. Complexity 14, 1998).
type permutation struct {
	list          []int
	factor, shift uint32
}

func (p *permutation) of(digit, base uint32) int {
	if p.list != nil {
		return p.list[digit]
	}
	return int((p.factor*digit + p.shift) % base)
}

func newHalton(dims int, random *rand.Rand) *halton {
	h := &halton{random: random, point: make([]float64, dims)}
	for base := uint32(2); len(h.digits) < dims; base++ {
		if slices.ContainsFunc(h.bases, func(prime uint32) bool { return base%prime == 0 }) {
			continue
		}
		var digits []permutation
		for span := uint32(1); span < 1<<16; span *= base {
			if base <= mostListedBase {
				digits = append(digits, permutation{list: random.Perm(int(base))})
			} else {
				digits = append(digits, permutation{factor: 1 + random.Uint32N(base-1), shift: random.Uint32N(base)})
			}
		}
		h.digits, h.bases = append(h.digits, digits), append(h.bases, base)
	}
	return h
}

// next returns a point strictly within the unit cube, which the following call overwrites.
func (h *halton) next() []float64 {
	for k, digits := range h.digits {
		base := h.bases[k]
		rest, cell, cells := uint32(h.index), 0, 1
		for j := range digits {
			cell, cells, rest = cell*int(base)+digits[j].of(rest%base, base), cells*int(base), rest/base
		}
		h.point[k] = (float64(cell) + (float64(h.random.Uint32()>>8)+0.5)/(1<<24)) / float64(cells)
	}
	h.index++
	return h.point
}
