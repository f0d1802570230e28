//go:build cuda

package cuda

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
	"github.com/rothe-solver/rothe/framework/sdk"
)

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// moderate scales the gapless a by the power of two that it returns, so that sums of squares stay in range.
func moderate(gpu *device.Device, a matrix) (float64, error) {
	const farthest = 1000
	sum := gpu.SumAbs(a)
	_, exponent := math.Frexp(sum)
	if math.IsInf(sum, 0) { // perhaps only the sum is too large
		exponent = farthest
	} else if -100 < exponent && exponent < 100 {
		exponent = 0
	}
	scale := math.Ldexp(1, -max(-farthest, min(farthest, exponent)))
	if gpu.Scale(a, scale); !finite(sum) && !finite(gpu.SumAbs(a)) {
		return 0, errors.New("the matrix holds a value that is not finite")
	}
	return scale, nil
}

// trapezoid sets to the part of from on and above the diagonal, with zeros below.
func trapezoid(gpu *device.Device, to, from matrix) {
	n := min(to.Rows, to.Cols)
	gpu.Scale(to.Columns(0, n), 0)
	gpu.CopyUpper(to.Sub(0, 0, n, n), from.Sub(0, 0, n, n))
	gpu.Copy(to.Columns(n, to.Cols-n), from.Columns(n, to.Cols-n))
}

// cholesky works on a copy, so that nothing rests on what cuSOLVER does with the lower triangle.
func cholesky(gpu *device.Device, a matrix) error {
	work := gpu.Alloc(a.Rows, a.Cols)
	defer gpu.Free(work)
	trapezoid(gpu, work, a)
	gpu.Cholesky(work)
	// An entry that is not finite always reaches the diagonal, and need not reach devInfo.
	if !finite(gpu.SumAbs(work.Diagonal())) {
		return sdk.ErrNotPositive
	}
	gpu.CopyUpper(a, work)
	return nil
}

func triangularize(gpu *device.Device, a matrix) error {
	work, tau := gpu.Clone(a), gpu.Alloc(min(a.Rows, a.Cols), 1)
	defer gpu.Free(work, tau)
	scale, err := moderate(gpu, work)
	if err != nil {
		return err
	}
	gpu.Householder(work, tau)
	trapezoid(gpu, a, work)
	gpu.Scale(a, 1/scale)
	return nil
}
