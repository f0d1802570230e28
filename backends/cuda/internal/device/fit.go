//go:build cuda

package device

// #include <cuda.h>
import "C"

import (
	"errors"
	"fmt"
	"reflect"

	"gorgonia.org/cu"
)

// The least compute capability, as 10·major + minor, for which each toolkit's libraries have kernels.
const (
	leastForCUDA12 = 50
	leastForCUDA13 = 75
)

// deviceUnavailable is CUDA_ERROR_DEVICE_UNAVAILABLE, which gorgonia.org/cu lacks.
const deviceUnavailable = 46

// checkFit refuses a GPU on which nothing could run, and returns its compute mode. The driver's
// version does not show this: a driver for CUDA 13 still serves GPUs that its libraries have dropped.
func checkFit(gpu cu.Device, name string) (mode int, err error) {
	var values [3]int
	for i, attribute := range [...]cu.DeviceAttribute{cu.ComputeCapabilityMajor, cu.ComputeCapabilityMinor, cu.ComputeMode} {
		if values[i], err = gpu.Attribute(attribute); err != nil {
			return 0, fmt.Errorf("cuDeviceGetAttribute gave %s on %s; check nvidia-smi", statusName(err), name)
		}
	}
	major, minor, mode := values[0], values[1], values[2]
	switch capability := 10*major + minor; {
	case capability < leastForCUDA12:
		err = fmt.Errorf("%s has compute capability %d.%d, which is too old for CUDA 12 and 13; choose another GPU with --device, or use --backend cpu", name, major, minor)
	case capability < leastForCUDA13 && C.CUDA_VERSION >= 13000:
		err = fmt.Errorf("%s has compute capability %d.%d, which the libraries of CUDA 13 have dropped; "+
			"build again with CUDA 12, as in: make cuda CUDA_HOME=/usr/local/cuda-12.9", name, major, minor)
	case mode == C.CU_COMPUTEMODE_PROHIBITED:
		err = fmt.Errorf("%s is closed to computing (nvidia-smi shows its compute mode); choose another GPU with --device, or use --backend cpu", name)
	}
	return mode, err
}

// isTaken reports whether a context was refused because another process has the GPU. Older drivers call the device invalid.
func isTaken(err error, mode int) bool {
	return err != nil && statusOf(err) == deviceUnavailable || mode == C.CU_COMPUTEMODE_EXCLUSIVE_PROCESS && errors.Is(err, cu.InvalidDevice)
}

// statusOf is the number in an error of gorgonia.org/cu, whose type is not exported. It is −1 for any other error.
func statusOf(err error) int64 {
	for ; err != nil; err = errors.Unwrap(err) {
		if value := reflect.ValueOf(err); value.CanInt() {
			return value.Int()
		}
	}
	return -1
}

// statusName asks the driver, which knows statuses that are newer than gorgonia.org/cu.
func statusName(err error) string {
	status := statusOf(err)
	if status < 0 {
		return err.Error()
	}
	var name *C.char
	if C.cuGetErrorName(C.CUresult(status), &name) != C.CUDA_SUCCESS { //nolint:gocritic // it sees cgo's pointer check
		return fmt.Sprint("status ", status)
	}
	return C.GoString(name)
}
