//go:build cuda

package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/rothe-solver/rothe/framework/sdk"
)

const (
	alignment = 256 // bytes, as cuMemAlloc gives
	idleSlabs = 32  // unused memory is kept between batches up to this many times the size of a slab
)

// pool cuts matrices from slabs, because cuMemAlloc is slow and cuMemFree waits for the device.
// Work runs in order, so a span may be handed out again while work on it is still queued.
type pool struct {
	slab  int
	slabs []span
	free  []span // by address
}

// span is some bytes of the slab that starts at home.
type span struct {
	home, at cu.DevicePtr
	bytes    int
}

func (s span) end() cu.DevicePtr { return s.at + cu.DevicePtr(s.bytes) }

func byAddress(s span, at cu.DevicePtr) int { return cmp.Compare(s.at, at) }

func (p *pool) footprint(m Matrix) int {
	if p.slab == 0 { // each matrix is then an allocation of its own, with exact bounds
		return entry * m.Size()
	}
	return (entry*m.Size() + alignment - 1) / alignment * alignment
}

// take cuts from the smallest free span that has room.
func (p *pool) take(bytes int) (at cu.DevicePtr, ok bool) {
	best := -1
	for i, s := range p.free {
		if s.bytes >= bytes && (best < 0 || s.bytes < p.free[best].bytes) {
			best = i
		}
	}
	if best < 0 {
		return 0, false
	}
	s := &p.free[best]
	at = s.at
	if s.at, s.bytes = s.at+cu.DevicePtr(bytes), s.bytes-bytes; s.bytes == 0 {
		p.free = slices.Delete(p.free, best, best+1)
	}
	return at, true
}

// give frees a span, and joins it to its neighbours in the same slab.
func (p *pool) give(at cu.DevicePtr, bytes int) {
	after, _ := slices.BinarySearchFunc(p.slabs, at+1, byAddress)
	i, _ := slices.BinarySearchFunc(p.free, at, byAddress)
	p.free = slices.Insert(p.free, i, span{p.slabs[after-1].at, at, bytes})
	for _, k := range [2]int{i + 1, i} {
		if 0 < k && k < len(p.free) && p.free[k-1].home == p.free[k].home && p.free[k-1].end() == p.free[k].at {
			p.free[k-1].bytes += p.free[k].bytes
			p.free = slices.Delete(p.free, k, k+1)
		}
	}
}

// trim returns unused slabs to the driver, but for those that fit in keep bytes.
func (d *Device) trim(keep int) {
	p := &d.pool
	p.free = slices.DeleteFunc(p.free, func(s span) bool {
		i, found := slices.BinarySearchFunc(p.slabs, s.at, byAddress)
		if !found || p.slabs[i] != s || d.err != nil {
			return false
		}
		if s.bytes <= keep {
			keep -= s.bytes
			return false
		}
		if !d.driver("cuMemFree", cu.MemFree(s.at)) {
			return false
		}
		p.slabs = slices.Delete(p.slabs, i, i+1)
		return true
	})
}

// grow adds a slab with room for m.
func (d *Device) grow(m Matrix) {
	bytes := max(d.pool.footprint(m), d.pool.slab)
	at, err := cu.MemAlloc(int64(bytes))
	if errors.Is(err, cu.OutOfMemory) {
		d.trim(0)
		bytes = d.pool.footprint(m)
		at, err = cu.MemAlloc(int64(bytes))
	}
	if errors.Is(err, cu.OutOfMemory) {
		if free, total, err := cu.MemInfo(); d.driver("cuMemGetInfo", err) {
			d.Fail(fmt.Errorf("%w on %s: a matrix of %d × %d needs %s, and %s of %s are free; %s",
				sdk.ErrOutOfMemory, d.name, m.Rows, m.Cols, amount(int64(bytes)), amount(free), amount(total), lessMemory))
		}
	} else if d.driver("cuMemAlloc", err) {
		i, _ := slices.BinarySearchFunc(d.pool.slabs, at, byAddress)
		d.pool.slabs = slices.Insert(d.pool.slabs, i, span{at, at, bytes})
		d.pool.give(at, bytes)
	}
}

func amount(bytes int64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}

// Alloc returns a gapless matrix of unspecified entries.
func (d *Device) Alloc(rows, cols int) Matrix {
	m := Matrix{}.Packed(0, rows, cols)
	if d.idle(m) {
		return m
	}
	if max(rows, cols) >= math.MaxInt32 {
		d.Fail(fmt.Errorf("%w: a matrix of %d × %d is beyond the 32-bit sizes of cuBLAS; use --backend cpu", sdk.ErrOutOfMemory, rows, cols))
		return m
	}
	var found bool
	if m.at, found = d.pool.take(d.pool.footprint(m)); !found {
		d.grow(m)
		m.at, _ = d.pool.take(d.pool.footprint(m))
	}
	return m
}

// Free takes back matrices as [Device.Alloc] returned them, whether or not it failed.
func (d *Device) Free(matrices ...Matrix) {
	for _, m := range matrices {
		if m.at != 0 {
			d.pool.give(m.at, d.pool.footprint(m))
		}
	}
}

// idle reports that there is nothing to do for m.
func (d *Device) idle(m Matrix) bool { return d.err != nil || m.Size() == 0 }

// Put copies data, column by column, into m.
func (d *Device) Put(m Matrix, data []float64) {
	switch {
	case d.idle(m):
	case m.gapless():
		send(d, m, data[:m.Size()])
	default:
		packed := d.Alloc(m.Rows, m.Cols)
		d.Put(packed, data)
		d.Copy(m, packed)
		d.Free(packed)
	}
}

// Get waits for the queued work and copies m, column by column, into data.
func (d *Device) Get(m Matrix, data []float64) {
	switch {
	case d.idle(m):
	case m.gapless():
		receive(d, m, data[:m.Size()])
	default:
		packed := d.Clone(m)
		d.Get(packed, data)
		d.Free(packed)
	}
}

func send[T float64 | cu.DevicePtr](d *Device, to Matrix, data []T) {
	if d.err == nil {
		d.driver("cuMemcpyHtoD", cu.MemcpyHtoD(to.at, unsafe.Pointer(&data[0]), int64(len(data))*entry))
	}
}

func receive[T float64 | int32](d *Device, from Matrix, data []T) {
	if d.err == nil {
		d.driver("cuMemcpyDtoH", cu.MemcpyDtoH(unsafe.Pointer(&data[0]), from.at, int64(len(data))*int64(unsafe.Sizeof(data[0]))))
	}
}
