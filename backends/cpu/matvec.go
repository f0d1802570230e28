package cpu

import (
	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// matVecGrain is the least number of entries worth a thread.
	matVecGrain = 40_000
	// streams is the number of long columns read side by side: as many as the processor prefetches.
	streams = 8
	// Columns shorter than longColumn are read one at a time, unless they are likely to be in the cache.
	longColumn = 1000
)

// matVec is the job y = alpha·op(A)·x + beta·y. A task is a piece of y.
type matVec struct {
	y, a, x     []float64
	stride      int
	trans, long bool
	alpha, beta float64
	piece       int
}

func (w *worker) matVec(y []float64, alpha float64, a *matrix, trans bool, x []float64, beta float64) {
	switch entries := len(x) * len(y); {
	case trans && entries < vec.CachedEntries:
		vec.GemvT(y, alpha, a.Data, a.Stride, x, beta)
	case entries < vec.CachedEntries:
		vec.Gemv(y, alpha, a.Data, a.Stride, x, beta)
	default:
		threads, job := w.threadsFor(float64(entries), matVecGrain), &w.jobs.matVec
		*job = matVec{y, a.Data, x, a.Stride, trans, a.Rows >= longColumn, alpha, beta, pieceSize(len(y), threads, 8)}
		w.share(job, ceilDiv(len(y), job.piece), threads)
		*job = matVec{}
	}
}

func (m *matVec) run(_ *worker, task int) {
	first := task * m.piece
	y := m.y[first:min(first+m.piece, len(m.y))]
	switch {
	case m.trans && m.long:
		vec.GemvT(y, m.alpha, m.a[first*m.stride:], m.stride, m.x, m.beta)
	case m.trans:
		resident.Scale(y, m.beta)
		vec.StreamT(y, m.alpha, m.a[first*m.stride:], m.stride, m.x)
	case m.long:
		streamed(y, m.alpha, m.a[first:], m.stride, m.x, m.beta)
	default:
		resident.Scale(y, m.beta)
		vec.Stream(y, m.alpha, m.a[first:], m.stride, m.x)
	}
}

// streamed is [vec.Gemv] for long columns.
func streamed(y []float64, alpha float64, a []float64, stride int, x []float64, beta float64) {
	for j := 0; j < len(x); j, beta = j+streams, 1 {
		vec.Gemv(y, alpha, a[j*stride:], stride, x[j:min(j+streams, len(x))], beta)
	}
}
