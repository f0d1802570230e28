//go:build cuda

// Package device is one GPU: its context, its memory, and the calls of cuBLAS and cuSOLVER.
//
// Work is queued in order on the default stream. The first call that fails is kept, and later
// ones do nothing until [Device.Finish] has reported it; so values read back are valid only while
// [Device.Err] is nil. Every method must be called on the locked thread that called [Open].
package device

// #cgo LDFLAGS: -lcublas -lcusolver -ldl
// #include "calls.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"gorgonia.org/cu"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Device is an open GPU.
type Device struct {
	name     string
	gpu      cu.Device
	retained bool
	blas     C.cublasHandle_t
	solver   C.cusolverDnHandle_t
	pool     pool

	verdicts Matrix   // one int32 for each cuSOLVER call in awaited
	awaited  []string // the calls whose devInfo has not been read

	err  error // the first failure since Finish
	lost error // a failure after which nothing on the device can be trusted
}

// Open takes the GPU of that number, or the first for "". Memory is reserved at least slab bytes at a time.
func Open(number string, slab int) (*Device, error) {
	gpu, name, err := choose(number)
	if err != nil {
		return nil, err
	}
	mode, err := checkFit(gpu, name)
	if err != nil {
		return nil, err
	}
	d := &Device{name: name, gpu: gpu, pool: pool{slab: slab}}
	context, err := gpu.RetainPrimaryCtx()
	if isTaken(err, mode) {
		return nil, fmt.Errorf("%s is in use, and takes one process at a time (cuDevicePrimaryCtxRetain gave %s): in a sweep use --jobs 1; "+
			"otherwise wait for the program that nvidia-smi lists, or choose another GPU with --device", name, statusName(err))
	}
	if d.retained = d.driver("cuDevicePrimaryCtxRetain", err); d.retained &&
		d.driver("cuCtxSetCurrent", cu.SetCurrentContext(context)) && d.createHandles() {
		d.verdicts = d.Alloc(mostAwaited/2, 1)
	}
	if err := d.err; err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Device) createHandles() bool {
	var blas C.cublasHandle_t
	if !d.cublas("cublasCreate", C.blasCreate(&blas)) { //nolint:gocritic // it sees cgo's pointer check
		return false
	}
	d.blas = blas
	var solver C.cusolverDnHandle_t
	if !d.cusolver("cusolverDnCreate", C.cusolverDnCreate(&solver)) { //nolint:gocritic // likewise
		return false
	}
	d.solver = solver
	return true
}

func choose(number string) (gpu cu.Device, name string, err error) {
	count, err := cu.NumDevices()
	if err != nil {
		return 0, "", fmt.Errorf("cuDeviceGetCount gave %s; check nvidia-smi", statusName(err))
	}
	if count == 0 {
		return 0, "", errors.New("the NVIDIA driver finds no GPU: check nvidia-smi and CUDA_VISIBLE_DEVICES, or use --backend cpu")
	}
	chosen, malformed := strconv.Atoi(cmp.Or(number, "0"))
	if malformed == nil && 0 <= chosen && chosen < count {
		return describe(chosen)
	}
	names := make([]string, count)
	for i := range names {
		if _, names[i], err = describe(i); err != nil {
			return 0, "", err
		}
	}
	return 0, "", fault.Input("there is no GPU %q: give --device the number of one of these: %s", number, strings.Join(names, "; "))
}

func describe(number int) (gpu cu.Device, name string, err error) {
	if gpu, err = cu.GetDevice(number); err == nil {
		name, err = gpu.Name()
	}
	if err != nil {
		return 0, "", fmt.Errorf("asking for the name of GPU %d gave %s; check nvidia-smi", number, statusName(err))
	}
	return gpu, fmt.Sprintf("GPU %d: %s", number, name), nil
}

// Name is the GPU's number and model.
func (d *Device) Name() string { return d.name }

// Err is the first failure since [Device.Finish].
func (d *Device) Err() error { return d.err }

// Fail stops further work, unless it has been stopped already.
func (d *Device) Fail(err error) { d.err = cmp.Or(d.err, err) }

// Finish waits for the queued work, calls collect if all of it was done, and returns the first failure.
// After a fault of the device itself, every later call fails too.
func (d *Device) Finish(collect func()) error {
	first := d.err
	d.err = d.lost
	d.settle()
	if d.err == nil && d.driver("cuCtxSynchronize", cu.Synchronize()) {
		collect()
		d.trim(idleSlabs * d.pool.slab)
	}
	err := cmp.Or(d.lost, first, d.err)
	d.err = d.lost
	return err
}

// Close releases everything, even if some of it fails.
func (d *Device) Close() error {
	d.err, d.lost = nil, nil
	for _, slab := range d.pool.slabs {
		d.driver("cuMemFree", cu.MemFree(slab.at))
	}
	if d.solver != nil {
		d.cusolver("cusolverDnDestroy", C.cusolverDnDestroy(d.solver))
	}
	if d.blas != nil {
		d.cublas("cublasDestroy", C.blasDestroy(d.blas))
	}
	if d.retained {
		d.driver("cuDevicePrimaryCtxRelease", d.gpu.ReleasePrimaryCtx())
	}
	return d.err
}

const lessMemory = "use fewer neurons or a looser tolerance, stop other programs on the GPU (nvidia-smi lists them), " +
	"lower --jobs in a sweep, choose another with --device, or use --backend cpu"

// failed records a call's failure. Only a lack of memory leaves the device fit for more.
func (d *Device) failed(call, status string, noMemory bool) bool {
	if noMemory {
		d.Fail(fmt.Errorf("%w on %s, in %s; %s", sdk.ErrOutOfMemory, d.name, call, lessMemory))
		return false
	}
	d.lost = cmp.Or(d.lost, fmt.Errorf("%s gave %s on %s; check its state and free memory with nvidia-smi, or use --backend cpu", call, status, d.name))
	d.Fail(d.lost)
	return false
}

func (d *Device) driver(call string, err error) bool {
	return err == nil || d.failed(call, statusName(err), errors.Is(err, cu.OutOfMemory))
}

func (d *Device) cublas(call string, status C.cublasStatus_t) bool {
	return status == C.CUBLAS_STATUS_SUCCESS ||
		d.failed(call, C.GoString(C.cublasGetStatusName(status)), status == C.CUBLAS_STATUS_ALLOC_FAILED)
}

func (d *Device) cusolver(call string, status C.cusolverStatus_t) bool {
	if status == C.CUSOLVER_STATUS_SUCCESS {
		return true
	}
	name := map[C.cusolverStatus_t]string{
		C.CUSOLVER_STATUS_NOT_INITIALIZED:  "CUSOLVER_STATUS_NOT_INITIALIZED",
		C.CUSOLVER_STATUS_INVALID_VALUE:    "CUSOLVER_STATUS_INVALID_VALUE",
		C.CUSOLVER_STATUS_ARCH_MISMATCH:    "CUSOLVER_STATUS_ARCH_MISMATCH",
		C.CUSOLVER_STATUS_EXECUTION_FAILED: "CUSOLVER_STATUS_EXECUTION_FAILED",
		C.CUSOLVER_STATUS_INTERNAL_ERROR:   "CUSOLVER_STATUS_INTERNAL_ERROR",
	}[status]
	return d.failed(call, cmp.Or(name, fmt.Sprint("status ", status)), status == C.CUSOLVER_STATUS_ALLOC_FAILED)
}
