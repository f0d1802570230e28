//go:build unix

package madeup

import (
	"syscall"
	"time"
)

// spent is the processor time of this process, which other work on the machine does not stretch.
func spent() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail for this process
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
