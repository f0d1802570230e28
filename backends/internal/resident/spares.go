package resident

import (
	"math/bits"
	"weak"
)

// spares holds the storage of freed matrices until the garbage collector takes it. Using it
// again saves a page fault every 4 KiB, and keeps the heap from doubling between collections.
type spares map[int][]weak.Pointer[[]float64]

// fewestSpare is the number of entries below which Go's own allocator does better.
const fewestSpare = 4096

// sizeClass rounds a number of entries up by at most a sixteenth, so that similar matrices share storage.
func sizeClass(n int) int {
	unit := 1 << (bits.Len(uint(n)) - 5)
	return (n + unit - 1) / unit * unit
}

// take returns a matrix of zeros.
func (s spares) take(rows, cols int) Matrix {
	stride := Stride(rows)
	n := stride * cols
	if n < fewestSpare {
		return NewMatrix(rows, cols)
	}
	class := sizeClass(n)
	for list := s[class]; len(list) > 0; list = s[class] {
		s[class] = list[:len(list)-1]
		if data := list[len(list)-1].Value(); data != nil {
			clear((*data)[:n])
			return Matrix{rows, cols, stride, (*data)[:n]}
		}
	}
	return Matrix{rows, cols, stride, make([]float64, n, class)}
}

// give accepts the storage of a matrix that came from take.
func (s spares) give(data []float64) {
	if cap(data) >= fewestSpare {
		s[cap(data)] = append(s[cap(data)], weak.Make(&data))
	}
}
