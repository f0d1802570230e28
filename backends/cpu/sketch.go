package cpu

import (
	"math"
	"math/rand/v2"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/internal/vec"
)

// sketchSize has a few rows to spare, so that the last pivots of a panel are still well chosen.
const sketchSize = panelWidth + 8

// sketch chooses a panel of pivots at a time from Y = G·A, where G is random and has few
// rows, so that the factorisation itself is all matrix products. Y only orders the columns:
// the rank is decided on A itself.
type sketch struct {
	*factors
	g, y    matrix    // y holds the transpose of Y
	basis   matrix    // orthonormal, for the sketches of the pivots of this panel
	squares []float64 // of the norms of the columns, of A or of Y
	alive   []float64 // 0 for a column known to be below the cutoff, else 1
	spare   []float64
	noise   float64 // the square of a norm in Y that rounding may have spoilt
}

func newSketch(f *factors) *sketch {
	n := f.a.Cols
	s := &sketch{
		factors: f, g: resident.NewMatrix(sketchSize, f.a.Rows), y: resident.NewMatrix(n, sketchSize),
		basis:   resident.NewMatrix(sketchSize, panelWidth),
		squares: make([]float64, n), alive: make([]float64, n), spare: make([]float64, n),
	}
	random := rand.NewPCG(0x526f746865, 0x736b65746368)
	for i := 0; i < len(s.g.Data); i += 2 {
		bits := random.Uint64()
		s.g.Data[i], s.g.Data[i+1] = 0x1p-31*float64(int32(bits)), 0x1p-31*float64(int32(bits>>32))
	}
	return s
}

// pivotByBlocks is pivoted QR that stops once every column that is left is below the cutoff.
func (f *factors) pivotByBlocks(cutoff float64) {
	s, steps, floor := newSketch(f), min(f.a.Rows, f.a.Cols), 0.0
	for f.rank < steps && !f.lead.cancelled() {
		measure(s.squares[f.rank:], f.a.From(f.rank, f.rank))
		strongest := f.rank + largest(s.squares[f.rank:])
		if f.rank == 0 {
			floor = cutoff * cutoff * s.squares[strongest]
		}
		if s.squares[strongest] == 0 || s.squares[strongest] < floor {
			return
		}
		// The strongest column is taken whatever the sketch says, so each round makes progress.
		f.swap(f.rank, strongest)
		s.squares[f.rank], s.squares[strongest] = s.squares[strongest], s.squares[f.rank]
		s.draw(floor)
		for certain := 1; f.rank < steps && !f.lead.cancelled(); certain = 0 {
			first, count := f.rank, s.choose(certain, min(panelWidth, steps-f.rank), floor)
			if count == 0 || f.takePanel(certain, count, floor) < count {
				break
			}
			s.update(first, count)
		}
	}
}

// draw sketches the part of A that is left, whose columns have just been measured.
func (s *sketch) draw(floor float64) {
	for j := s.rank; j < s.a.Cols; j++ {
		if s.alive[j] = 1; s.squares[j] < floor {
			s.alive[j] = 0
		}
	}
	s.noise = 1e-22 * s.squares[s.rank]
	y := s.lead.sums.matrix(sketchSize, s.a.Cols-s.rank)
	s.lead.multiply(y, 1, s.g.From(0, s.rank), false, s.a.From(s.rank, s.rank), false, 0)
	s.y.From(s.rank, 0).Add(1, y, true, 0)
}

// choose moves up to most pivots to the front, by pivoted Gram–Schmidt on Y, and returns their
// number. The first certain of them are there already. It stops where Y has nothing more to tell.
func (s *sketch) choose(certain, most int, floor float64) int {
	y, squares, alive, spare := s.y.From(s.rank, 0), s.squares[s.rank:], s.alive[s.rank:], s.spare[s.rank:]
	clear(squares)
	for j := range sketchSize {
		vec.Mul(spare, y.Col(j), y.Col(j))
		vec.Add(squares, squares, spare)
	}
	vec.Mul(squares, squares, alive)
	floor = max(floor, s.noise, 1e-13*vec.MaxAbs(squares))
	for k := range most {
		p := k
		if k >= certain {
			if p += largest(squares[k:]); !(squares[p] > floor) {
				return k
			}
		}
		s.swap(s.rank+k, s.rank+p)
		squares[p], alive[p] = squares[k], alive[k]
		direction := s.basis.Col(k)
		for j := range direction {
			column := y.Col(j)
			direction[j], column[k], column[p] = column[p], column[p], column[k]
		}
		s.orthonormalise(k)
		if rest := y.From(k+1, 0); k+1 < most {
			parts := spare[k+1:]
			streamed(parts, 1, rest.Data, rest.Stride, direction, 0) // too brief to share
			vec.Mul(parts, parts, parts)
			vec.Mul(parts, parts, alive[k+1:])
			vec.Sub(squares[k+1:], squares[k+1:], parts)
		}
	}
	return most
}

// orthonormalise makes column k of the basis a unit vector at right angles to those before it.
func (s *sketch) orthonormalise(k int) {
	direction, parts := s.basis.Col(k), s.spare[:k]
	for range 2 {
		vec.GemvT(parts, 1, s.basis.Data, s.basis.Stride, direction, 0)
		vec.Gemv(direction, -1, s.basis.Data, s.basis.Stride, parts, 1)
	}
	if square := vec.Dot(direction, direction); square > 0 {
		resident.Scale(direction, 1/math.Sqrt(square))
	}
}

// update takes a factored panel out of the sketch: Y₂ −= Y₁·R₁₁⁻¹·R₁₂.
func (s *sketch) update(first, count int) {
	pivots, rest := s.y.Sub(first, 0, count, sketchSize), s.y.From(first+count, 0)
	s.lead.solveTriangular(s.a.Sub(first, first, count, count), true, pivots)
	s.lead.multiply(rest, -1, s.a.Sub(first, first+count, count, rest.Rows), true, pivots, false, 1)
}

// takePanel factors the next count columns, keeps those up to the last whose pivot
// reaches the cutoff, and returns their number, which is at least certain.
func (f *factors) takePanel(certain, count int, floor float64) (kept int) {
	w, first := f.lead, f.rank
	panel := f.a.Sub(first, first, f.a.Rows-first, count)
	h := newReflector(new(buffer), panel, first)
	w.factorPanel(&h, panel)
	// The pivots fall only roughly, so one a little under the cutoff does not end the panel.
	kept = certain
	for k := certain; k < count; k++ {
		pivot := panel.Col(k)[k]
		if pivot*pivot < floor/4 {
			break
		}
		if pivot*pivot >= floor {
			kept = k + 1
		}
	}
	if kept < count {
		w.undo(h.part(panel, kept, count), panel.From(kept, kept))
	}
	if kept > 0 {
		h = h.part(panel, 0, kept)
		w.apply(&h, true, f.a.From(first, first+count))
		f.q, f.rank = append(f.q, h), first+kept
	}
	return kept
}

// undo turns a factored panel back into its columns.
func (w *worker) undo(h reflector, panel matrix) {
	vectors := w.sides.matrix(h.rest.Rows, h.rest.Cols)
	vectors.Copy(h.rest)
	h.rest = vectors
	for j := range panel.Cols {
		clear(panel.Col(j)[j+1:])
	}
	w.apply(&h, false, panel)
}
