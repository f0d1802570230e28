package record

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Machine is what the results were measured on.
type Machine struct {
	Processor string `json:"processor"`
	// Kernels names the vector instructions in use, and Threads counts the cores that Rothe may use.
	Kernels     string `json:"kernels"`
	Threads     int    `json:"threads"`
	MemoryBytes uint64 `json:"memory_bytes"`
	System      string `json:"system"`
	// Load is the mean number of running processes in the minute before the start, where that is known.
	Load *float64 `json:"load,omitempty"`
}

// ThisMachine describes the machine that the program runs on.
func ThisMachine() Machine {
	m := Machine{Processor: cmp.Or(SystemField("/proc/cpuinfo", "model name"), runtime.GOARCH), Kernels: vec.Best().String(),
		Threads: runtime.GOMAXPROCS(0), MemoryBytes: memory.TotalMemory(), System: runtime.GOOS + "/" + runtime.GOARCH}
	if text, err := os.ReadFile("/proc/loadavg"); err == nil {
		first, _, _ := strings.Cut(string(text), " ")
		if load, err := strconv.ParseFloat(first, 64); err == nil {
			m.Load = &load
		}
	}
	return m
}

// SystemField returns the value after "key:" in one of Linux's files, or nothing.
func SystemField(path, key string) string {
	text, _ := os.ReadFile(path) // other systems have none
	for line := range strings.Lines(string(text)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func (m Machine) String() string {
	return fmt.Sprintf("%s, %d threads, %s kernels, %.0f GiB, %s", m.Processor, m.Threads, m.Kernels, float64(m.MemoryBytes)/(1<<30), m.System)
}
