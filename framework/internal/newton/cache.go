package newton

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
)

// sameShift is the relative gap within which two shifts differ only by the rounding of a step.
const sameShift = 1e-13

// factors are those of σM − J, for an M and a J that may be out of date.
type factors struct {
	linear.Solver
	shift float64
	valid bool
	// contraction is the factor by which an iteration with them is thought to shrink the error.
	contraction float64
	// used is the number of the request that they last served.
	used int
}

// cache keeps the factors of some equations for the shifts that were used last.
type cache struct {
	equations dae.Equations
	shape     dae.Shape
	// linearised is set once constant equations have been, on this mesh.
	linearised bool

	slots, requests int
	entries         []*factors
	latest          *factors
}

// reshape makes room for as many shifts as the memory for spare factors allows.
func (c *cache) reshape(shifts int, memory float64) {
	c.shape, c.linearised = c.equations.Shape(), false
	c.slots = int(min(float64(max(shifts, 1)), 1+memory/max(c.shape.FactorBytes, 1)))
}

// factorsFor returns the factors kept for a shift, or else room for them, marked invalid.
func (c *cache) factorsFor(shift float64) (*factors, error) {
	c.requests++
	var oldest *factors
	for _, k := range c.entries {
		if math.Abs(k.shift-shift) <= sameShift*shift {
			k.used, c.latest = c.requests, k
			return k, nil
		}
		if oldest == nil || k.used < oldest.used {
			oldest = k
		}
	}
	if len(c.entries) < c.slots {
		solver, err := c.equations.NewSolver()
		if err != nil {
			return nil, err
		}
		oldest = &factors{Solver: solver}
		c.entries = append(c.entries, oldest)
	}
	oldest.shift, oldest.valid, oldest.used, c.latest = shift, false, c.requests, oldest
	return oldest, nil
}

func (c *cache) distrust() {
	for _, k := range c.entries {
		k.contraction = 1
	}
}

func (c *cache) free() (err error) {
	for _, k := range c.entries {
		err = errors.Join(err, k.Free())
	}
	c.entries, c.latest = c.entries[:0], nil
	return err
}
