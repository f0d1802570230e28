// Package memlimit finds how much memory this process may take before the system refuses it more, or kills it.
package memlimit

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/pbnjay/memory"
)

const (
	unlimited = math.MaxUint64
	// assumed stands for the memory of a system that does not tell it.
	assumed = 8 << 30
)

// Bytes is the machine's memory or, on Linux, the tightest of that, the limits of the process's
// control groups (containers, Slurm, systemd), and what "ulimit -v" and "ulimit -d" leave.
func Bytes() uint64 { return limit() }

var limit = sync.OnceValue(func() uint64 {
	total := cmp.Or(memory.TotalMemory(), assumed)
	if runtime.GOOS != "linux" {
		return total
	}
	root := os.DirFS("/")
	return min(total, ofControlGroups(root), ofResourceLimits(root))
})

// Enforce makes the garbage collector work harder near the limit, where it would otherwise let the heap
// grow to twice what is in use. It is for a program's main, and yields to GOMEMLIMIT.
func Enforce() {
	if os.Getenv("GOMEMLIMIT") == "" {
		// An eighth is left for what the collector does not count: the program, and gaps in the heap.
		debug.SetMemoryLimit(int64(Bytes() / 8 * 7))
	}
}
