//go:build cuda

package device

// #include "calls.h"
import "C"

import (
	"fmt"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// mostAwaited calls of cuSOLVER share one read of their devInfo.
const mostAwaited = 512

const cholesky = "cusolverDnDpotrf"

// solve calls a cuSOLVER routine twice: for the size of its workspace, and with that much.
func (d *Device) solve(call string, a Matrix, routine func(s C.solver, size *C.int) C.cusolverStatus_t) {
	if len(d.awaited) == mostAwaited {
		d.settle()
	}
	s := C.solver{handle: d.solver, info: C.uintptr_t(d.verdicts.at) + C.uintptr_t(len(d.awaited))*C.sizeof_int}
	var size C.int
	if d.idle(a) || !d.cusolver(call+"_bufferSize", routine(s, &size)) {
		return
	}
	if size < 0 {
		d.Fail(fmt.Errorf("the workspace of %s for %d × %d is beyond its 32-bit sizes; use fewer neurons, or --backend cpu", call, a.Rows, a.Cols))
		return
	}
	work := d.Alloc(max(int(size), 1), 1)
	defer d.Free(work)
	if s.work = work.c(); d.err == nil && d.cusolver(call, routine(s, nil)) {
		d.awaited = append(d.awaited, call)
	}
}

// settle waits for the devInfo of the calls so far.
func (d *Device) settle() {
	if len(d.awaited) == 0 || d.err != nil {
		return
	}
	verdicts := make([]int32, len(d.awaited))
	receive(d, d.verdicts, verdicts)
	for i, verdict := range verdicts {
		if verdict > 0 && d.awaited[i] == cholesky {
			d.Fail(sdk.ErrNotPositive)
		} else if verdict != 0 {
			d.failed(d.awaited[i], fmt.Sprint("devInfo ", verdict), false)
		}
	}
	d.awaited = d.awaited[:0]
}

// Cholesky replaces the upper triangle of a by its factor, and waits to learn whether there is one.
// It may overwrite the lower triangle.
func (d *Device) Cholesky(a Matrix) {
	d.solve(cholesky, a, func(s C.solver, size *C.int) C.cusolverStatus_t { return C.potrf(s, size, a.c()) })
	d.settle()
}

// Householder replaces a by its R, with the reflectors of its Q below that and their factors in tau.
func (d *Device) Householder(a, tau Matrix) {
	d.solve("cusolverDnDgeqrf", a, func(s C.solver, size *C.int) C.cusolverStatus_t { return C.geqrf(s, size, a.c(), tau.c()) })
}

// Reflect replaces c by Qᵀc, for the reflectors in a.
func (d *Device) Reflect(a, tau, c Matrix) {
	d.solve("cusolverDnDormqr", c, func(s C.solver, size *C.int) C.cusolverStatus_t { return C.ormqr(s, size, a.c(), tau.c(), c.c()) })
}

// Expand replaces the reflectors in a by as many columns of their Q.
func (d *Device) Expand(a, tau Matrix) {
	d.solve("cusolverDnDorgqr", a, func(s C.solver, size *C.int) C.cusolverStatus_t { return C.orgqr(s, size, a.c(), tau.c()) })
}
