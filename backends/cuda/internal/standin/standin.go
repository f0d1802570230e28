//go:build cuda && standin

// Package standin lets a test watch and upset the stand-in for the driver, cuBLAS and
// cuSOLVER, whose source is in lib.
package standin

// #cgo LDFLAGS: -lstandin
// #include <standin.h>
import "C"

// Counts are what the stand-in has seen.
type Counts struct {
	Calls, Launches, Waits, Allocations, Transfers, BytesMoved int
	// Violations are calls that a GPU would refuse or get wrong.
	Violations int
	// Live counts the allocations, handles and contexts not yet released.
	Live int
}

// Since returns what has happened since start; the zero value is the program's start.
func Since(start Counts) Counts {
	c := C.standin_count()
	return Counts{
		int(c.calls) - start.Calls, int(c.launches) - start.Launches, int(c.waits) - start.Waits,
		int(c.allocations) - start.Allocations, int(c.transfers) - start.Transfers, int(c.bytes_moved) - start.BytesMoved,
		int(c.violations) - start.Violations, int(c.live_allocations+c.live_handles+c.live_contexts) - start.Live,
	}
}

// Now returns the counts so far.
func Now() Counts { return Since(Counts{}) }

// Fault is a way for a call to fail.
type Fault C.standin_fault

// The faults, which standin.h describes.
const (
	Status   Fault = C.STANDIN_STATUS
	NoMemory Fault = C.STANDIN_NO_MEMORY
	Late     Fault = C.STANDIN_LATE
	Info     Fault = C.STANDIN_INFO
)

// Inject runs do with a fault at its call of that number, from 0, and reports whether that call could fail so.
func Inject(fault Fault, call int, do func()) bool {
	C.standin_arm(C.standin_fault(fault), C.long(call))
	do()
	return bool(C.standin_disarm())
}
