package cpu

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/rothe-solver/rothe/backends/internal/resident"
)

// patience is how long a worker polls before it sleeps or leaves. Waking a thread costs about as much.
const patience = 100 * time.Microsecond

// job is work in independent tasks, whose results do not depend on who runs them.
type job interface {
	run(w *worker, task int)
}

// team shares one job at a time between the caller's goroutine and helpers. Helpers start
// when there is a job and leave when none follows, so an idle session holds no goroutine.
type team struct {
	ctx     context.Context // of the operation in progress
	threads int
	idle    chan *worker
	done    chan struct{}

	job                   job
	tasks                 int
	unclaimed, unfinished atomic.Int64
}

// worker is one goroutine's scratch space.
type worker struct {
	team *team
	help func()
	busy bool // with a task of a shared job, so it shares no further

	// The jobs live here so that starting one allocates nothing.
	jobs struct {
		product    product
		matVec     matVec
		triangular triangular
		reflection reflection
	}

	packedA, packedB, panel, corner buffer
	sums, weights, sides, solution  buffer
	reflectors                      [2]buffer
}

// buffer grows to the largest size that was asked of it. Its contents are arbitrary.
type buffer []float64

func (b *buffer) take(n int) []float64 {
	if len(*b) < n {
		*b = make([]float64, (max(n, len(*b)+len(*b)/4)+7)&^7)
	}
	return (*b)[:n]
}

func (b *buffer) matrix(rows, cols int) matrix {
	stride := resident.Stride(rows)
	return matrix{Rows: rows, Cols: cols, Stride: stride, Data: b.take(stride * cols)}
}

func (w *worker) cancelled() bool { return w.team.ctx.Err() != nil }

// threadsFor is the number of threads worth using, when each should have at least grain of the work.
func (w *worker) threadsFor(work, grain float64) int {
	if w.busy || work < 2*grain {
		return 1
	}
	return int(min(float64(w.team.threads), work/grain))
}

// share runs the tasks of a job on up to the given number of threads.
func (w *worker) share(j job, tasks, threads int) {
	t, helpers := w.team, min(tasks, threads)-1
	if helpers < 1 {
		for task := range tasks {
			j.run(w, task)
		}
		return
	}
	if t.idle == nil {
		t.hire()
	}
	t.job, t.tasks = j, tasks
	t.unfinished.Store(int64(tasks))
	t.unclaimed.Store(int64(tasks))
	for more := true; more; more = w.claim() {
		// This is checked before each task, since a helper may have been on its way out.
		for t.unclaimed.Load() > 1 && cap(t.idle)-len(t.idle) < helpers {
			go (<-t.idle).help()
		}
	}
	poll(func() bool { return len(t.done) > 0 })
	<-t.done
}

func (t *team) hire() {
	t.idle, t.done = make(chan *worker, t.threads-1), make(chan struct{}, 1)
	for range t.threads - 1 {
		w := &worker{team: t}
		w.help = func() {
			for poll(func() bool { return t.unclaimed.Load() > 0 }) {
				w.claim()
			}
			t.idle <- w
		}
		t.idle <- w
	}
}

// claim runs one task, if any is left.
func (w *worker) claim() bool {
	t := w.team
	for left := t.unclaimed.Load(); left > 0; left = t.unclaimed.Load() {
		if t.unclaimed.CompareAndSwap(left, left-1) {
			w.busy = true
			t.job.run(w, t.tasks-int(left))
			w.busy = false
			if t.unfinished.Add(-1) == 0 {
				t.done <- struct{}{}
			}
			return true
		}
	}
	return false
}

// poll reports whether ready came true in time. It gives way to other goroutines.
func poll(ready func() bool) bool {
	if ready() {
		return true
	}
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 2000 {
			if ready() {
				return true
			}
		}
	}
	return false
}

// columns are those of one of the given number of tasks: whole units, with the remainder in the last.
// So no task is left with a single column, which would be summed in another order.
func columns(m matrix, task, tasks, unit int) matrix {
	units := m.Cols / unit
	first, end := units*task/tasks*unit, units*(task+1)/tasks*unit
	if task == tasks-1 {
		end = m.Cols
	}
	return m.Sub(0, first, m.Rows, end-first)
}

// columnTasks is the number of tasks for some columns. Each task packs its own copy of
// the other operand, so they are wide; but with several each, a slow thread holds up less.
func columnTasks(cols, threads, unit int) int {
	if threads == 1 {
		return 1
	}
	return max(1, min(cols/unit, threads*max(1, min(4, cols/(200*threads)))))
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// pieceSize is the least multiple of unit that covers n in the given number of pieces.
func pieceSize(n, pieces, unit int) int { return ceilDiv(n, pieces*unit) * unit }
