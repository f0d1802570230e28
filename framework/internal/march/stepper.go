package march

import (
	"context"
	"fmt"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// stepper takes steps by a plugin's own algorithm.
type stepper struct {
	sdk.Stepper
	ctx     context.Context
	system  *toolbox
	scratch []float64
}

func (p *stepper) reset(n int, _ Transfer) {
	p.system.reset(n)
	p.scratch = vec.Resized(p.scratch, n)
}

func (p *stepper) step(s, h float64, u, next, e []float64) error {
	p.system.begin(s, h, u)
	if err := p.Step(p.ctx, p.system, s, h, u, next, e); err != nil {
		return err
	}
	for _, state := range p.system.remembered.States {
		if len(state) != len(u) {
			return fmt.Errorf("the stepper remembered a state of %d numbers, not %d", len(state), len(u))
		}
	}
	// The stepper may have ended on a combination of states, which need not meet the conditions.
	return p.system.project(s+h, next, p.scratch)
}

// combine is not called, since a stepper has no dense output.
func (*stepper) combine(_, _ []float64) {}

// moved is a memory on a new mesh.
func moved(memory sdk.Memory, transfer Transfer) sdk.Memory {
	states := make([][]float64, len(memory.States))
	for i, state := range memory.States {
		states[i] = slices.Clone(transfer(state))
	}
	return sdk.Memory{States: states, Numbers: memory.Numbers}
}
