//go:build cuda

package cuda

import (
	"slices"

	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// tray carries many small blocks between host and device in one transfer.
type tray struct {
	gpu  *device.Device
	most int    // entries
	room matrix // on the device, from the first use on
	host []float64
	used int // the entries that blocks have been given so far
}

// suits reports whether a block is small enough to gain by sharing a transfer.
func (t *tray) suits(data []float64) bool { return 0 < len(data) && len(data) <= t.most/4 }

// part is the room from that entry on, in the given shape.
func (t *tray) part(offset, rows, cols int) matrix {
	if t.room.Size() == 0 {
		if room := t.gpu.Alloc(t.most, 1); t.gpu.Err() == nil {
			t.room = room
		}
	}
	return t.room.Packed(offset, rows, cols)
}

// next is the first part not yet used, in the shape of m.
func (t *tray) next(m matrix) matrix { return t.part(t.used, m.Rows, m.Cols) }

func (t *tray) empty() { t.host, t.used = t.host[:0], 0 }

// inbox sends the data of uploads ahead of their turn. As across a process boundary,
// an upload therefore does not see what a download of the same batch brings.
type inbox struct{ tray }

// upload carries out the first operation of rest.
func (in *inbox) upload(to matrix, data []float64, rest []sdk.Op) {
	if !in.suits(data) {
		in.gpu.Put(to, data)
		return
	}
	if in.used == len(in.host) {
		in.fill(rest)
	}
	in.gpu.Copy(to, in.next(to))
	in.used += len(data)
}

func (in *inbox) fill(rest []sdk.Op) {
	in.empty()
	for _, op := range rest {
		if upload, _ := op.(*sdk.Upload); upload != nil && in.suits(upload.Data) {
			if len(in.host)+len(upload.Data) > in.most {
				break
			}
			in.host = append(in.host, upload.Data...)
		}
	}
	in.gpu.Put(in.part(0, len(in.host), 1), in.host)
}

// outbox gathers downloads on the device, until it is full or the batch ends.
type outbox struct {
	tray
	waiting [][]float64
}

func (out *outbox) download(from matrix, data []float64) {
	if len(data) == 0 {
		return
	}
	if !out.suits(data) || out.used+len(data) > out.most {
		out.deliver()
	}
	if !out.suits(data) {
		out.gpu.Get(from, data)
		return
	}
	if out.gpu.Copy(out.next(from), from); out.gpu.Err() == nil {
		out.waiting, out.used = append(out.waiting, data), out.used+len(data)
	}
}

func (out *outbox) deliver() {
	out.host = slices.Grow(out.host[:0], out.used)[:out.used]
	if out.gpu.Get(out.room.Packed(0, out.used, 1), out.host); out.gpu.Err() != nil {
		return
	}
	arrived := out.host
	for _, data := range out.waiting {
		arrived = arrived[copy(data, arrived):]
	}
	out.empty()
}

func (out *outbox) empty() {
	out.tray.empty()
	clear(out.waiting)
	out.waiting = out.waiting[:0]
}
