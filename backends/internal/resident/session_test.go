package resident_test

import (
	"errors"
	"runtime"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

func TestThereIsOnlyTheDefaultDevice(t *testing.T) {
	if _, err := resident.Open(nil, "1", "processor"); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestSessionOutlivesARefusalButNotClose(t *testing.T) {
	session, err := resident.Open(nil, "", "processor")
	if err != nil {
		t.Fatal(err)
	}
	if err := session.Run(t.Context(), &sdk.Alloc{Matrix: 1, Rows: 1 << 24, Cols: 1 << 24}); !errors.Is(err, sdk.ErrOutOfMemory) {
		t.Errorf("two petabytes: %v", err)
	}
	if err := session.Run(t.Context(), &sdk.Alloc{Matrix: 1, Rows: 2, Cols: 2}); err != nil {
		t.Errorf("after a refusal: %v", err)
	}
	if err := errors.Join(session.Close(), session.Close()); err != nil {
		t.Error(err)
	}
	if session.Run(t.Context(), &sdk.Alloc{Matrix: 2}) == nil {
		t.Error("a closed session ran")
	}
}

func TestStorageThatIsUsedAgainStartsAsZeros(t *testing.T) {
	session, err := resident.Open(nil, "", "processor")
	if err != nil {
		t.Fatal(err)
	}
	for i, cols := range []int{10, 100, 99, 101, 100, 300, 100} {
		whole, got := sdk.Whole(1, 90, cols), make([]float64, 90*cols)
		err := session.Run(t.Context(), &sdk.Alloc{Matrix: 1, Rows: 90, Cols: cols}, &sdk.Download{From: whole, Data: got},
			&sdk.Upload{To: whole, Data: slices.Repeat([]float64{1}, len(got))}, &sdk.Free{Matrix: 1})
		if err != nil || slices.Max(got) != 0 {
			t.Fatalf("%d columns: largest entry %g, error %v", cols, slices.Max(got), err)
		}
		if i == 4 {
			runtime.GC()
		}
	}
}
