package vec

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Level is a set of instructions that the kernels can use.
type Level uint8

// The levels, whose numbers the assembly knows.
const (
	Portable Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"portable Go", "AVX2", "AVX-512"}[l] }

var level = Best()

// Best is the highest level that the processor has, and that GODEBUG does not turn off.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || runtime.GOARCH != "amd64":
		return Portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasBMI2:
		return AVX512
	}
	return AVX2
}

// AtEachLevel calls test with each level up to the best in force. No kernel may run elsewhere meanwhile.
func AtEachLevel(test func(Level)) {
	defer func() { level = Best() }()
	for l := range Best() + 1 {
		level = l
		test(l)
	}
}
