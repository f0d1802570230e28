//go:build cuda

package cuda

import (
	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
	"github.com/rothe-solver/rothe/framework/sdk"
)

const (
	shortestConvoy = 4       // fewer do not repay sending their addresses
	longestConvoy  = 256     // each newcomer is compared with all the others
	largestMember  = 1 << 16 // entries in an operand; a larger one fills the device by itself
)

// form is a Multiply or a SolveTriangular without its blocks.
type form struct {
	triangular, transA, transB bool
	alpha, beta                float64
}

// convoy holds back consecutive operations of one form and shape, none of which
// touches what another writes, to launch them as one batched call.
type convoy struct {
	gpu      *device.Device
	form     form
	blocks   [][3]sdk.Block // the first of each is written
	operands [][3]matrix
}

func (c *convoy) join(f form, blocks [3]sdk.Block, operands [3]matrix) {
	if len(c.blocks) > 0 && !c.admits(f, &blocks, &operands) {
		c.launch()
	}
	c.form, c.blocks, c.operands = f, append(c.blocks, blocks), append(c.operands, operands)
	result, a, b := operands[0].Size(), operands[1].Size(), operands[2].Size()
	if min(result, a) == 0 || max(result, a, b) > largestMember || len(c.blocks) == longestConvoy {
		c.launch()
	}
}

func (c *convoy) admits(f form, blocks *[3]sdk.Block, operands *[3]matrix) bool {
	for k, m := range operands {
		if f != c.form || !m.Like(c.operands[0][k]) {
			return false
		}
	}
	for i := range c.blocks {
		for k, b := range &c.blocks[i] {
			if overlap(b, blocks[0]) || overlap(c.blocks[i][0], blocks[k]) {
				return false
			}
		}
	}
	return true
}

func overlap(a, b sdk.Block) bool {
	return a.Matrix == b.Matrix && a.Row < b.Row+b.Rows && b.Row < a.Row+a.Rows && a.Col < b.Col+b.Cols && b.Col < a.Col+a.Cols
}

func (c *convoy) launch() {
	switch f := c.form; {
	case len(c.operands) < shortestConvoy:
		for _, m := range c.operands {
			if f.triangular {
				c.gpu.SolveTriangular(m[1], f.transA, m[0])
			} else {
				c.gpu.Multiply(m[0], f.alpha, m[1], f.transA, m[2], f.transB, f.beta)
			}
		}
	case f.triangular:
		c.gpu.SolveTriangularEach(c.operands, f.transA)
	default:
		c.gpu.MultiplyEach(c.operands, f.alpha, f.transA, f.transB, f.beta)
	}
	c.blocks, c.operands = c.blocks[:0], c.operands[:0]
}
