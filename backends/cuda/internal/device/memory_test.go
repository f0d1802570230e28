//go:build cuda

package device

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func TestPoolKeepsMatricesApartAndJoinsWhatIsFreed(t *testing.T) {
	runtime.LockOSThread()
	d, err := Open("", 1<<14)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(5, 6))
	live := []Matrix{d.verdicts}
	for range 3000 {
		if i := 1 + random.IntN(100); i < len(live) {
			d.Free(live[i])
			live = slices.Delete(live, i, i+1)
			continue
		}
		m := d.Alloc(1+random.IntN(60), 1+random.IntN(60))
		for _, other := range live {
			if m.at%alignment != 0 || m.at < other.Packed(other.Size(), 0, 0).at && other.at < m.Packed(m.Size(), 0, 0).at {
				t.Fatalf("%+v is misaligned, or overlaps %+v", m, other)
			}
		}
		d.Scale(m, 0)
		live = append(live, m)
	}
	d.Free(live...)
	if d.trim(0); d.Err() != nil || len(d.pool.slabs)+len(d.pool.free) != 0 {
		t.Errorf("%v, with %+v left", d.Err(), d.pool)
	}
	if err := d.Close(); err != nil {
		t.Error(err)
	}
}
