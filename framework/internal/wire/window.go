package wire

import (
	"iter"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// Array returns the data of an upload or a download, and nil for another operation.
func Array(op sdk.Op) []float64 {
	switch op := op.(type) {
	case *sdk.Upload:
		return op.Data
	case *sdk.Download:
		return op.Data
	}
	return nil
}

// Places yields each operation of a batch with the place of its data in a window.
func Places(batch []sdk.Op, window []float64) iter.Seq2[sdk.Op, []float64] {
	return func(yield func(sdk.Op, []float64) bool) {
		used := 0
		for _, op := range batch {
			end := used + len(Array(op))
			if !yield(op, window[used:end:end]) {
				return
			}
			used = end
		}
	}
}

// Clear fills room for results with NaN, as [Unset] does.
func Clear(values []float64) {
	const run = 2048 // copied from the first-level cache
	first := values[:min(run, len(values))]
	for i := range first {
		first[i] = math.NaN()
	}
	for i := run; i < len(values); i += run {
		copy(values[i:], first)
	}
}

// Cut replaces each upload or download of over most numbers by several that are within it. The far corner of
// a block goes first, so that a block that is out of range fails before anything is stored.
func Cut(batch []sdk.Op, most int) []sdk.Op {
	cut := make([]sdk.Op, 0, len(batch))
	for _, op := range batch {
		var whole sdk.Block
		var part func(sdk.Block, []float64) sdk.Op
		switch op := op.(type) {
		case *sdk.Upload:
			whole, part = op.To, func(b sdk.Block, data []float64) sdk.Op { return &sdk.Upload{To: b, Data: data} }
		case *sdk.Download:
			whole, part = op.From, func(b sdk.Block, data []float64) sdk.Op { return &sdk.Download{From: b, Data: data} }
		}
		data := Array(op)
		if len(data) <= most || whole.Rows <= 0 || min(whole.Row, whole.Col) < 0 || len(data)%whole.Rows != 0 || len(data)/whole.Rows != whole.Cols {
			cut = append(cut, op) // if it is malformed, the back end will say how
			continue
		}
		height, width := min(whole.Rows, most), max(1, most/whole.Rows)
		for col := (whole.Cols - 1) / width * width; col >= 0; col -= width {
			for row := (whole.Rows - 1) / height * height; row >= 0; row -= height {
				b := whole.Sub(row, col, min(height, whole.Rows-row), min(width, whole.Cols-col))
				cut = append(cut, part(b, data[row+col*whole.Rows:][:b.Rows*b.Cols]))
			}
		}
	}
	return cut
}
