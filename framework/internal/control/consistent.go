package control

import (
	"context"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/newton"
	"github.com/rothe-solver/rothe/framework/internal/nonlocal"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// instant is a step, as a share of the run, in which nothing that has mass changes by more than rounding.
const instant = 1e-20

// system is what Newton's method is to solve.
func (m March) system(ctx context.Context, config *newton.Config) dae.System {
	problem := m.Task.Model
	if problem.Constrained() {
		config.Instant = 1 / (instant * (problem.End - problem.Start))
	}
	switch {
	case problem.Is(model.Nonlocal):
		return nonlocal.New(ctx, problem, m.Discretisation.(nonlocal.Discretisation), m.Scales)
	case problem.Is(model.Dynamic): // the optional interfaces know of no mass on the boundary
		return struct{ dae.System }{m.Discretisation}
	}
	return m.Discretisation
}

// showsAlgebraic reports whether an output holds values that follow from the others at once, which interpolation in time would miss.
func (c *controller) showsAlgebraic() bool {
	m := c.Task.Model
	return m.Is(model.Vanishing) || slices.ContainsFunc(m.Unknowns[:m.Shown()], func(u model.Unknown) bool { return u.Algebraic })
}

// consistentStart solves for the initial values that were guessed, on a mesh that resolves them.
func (c *controller) consistentStart(u []float64) ([]float64, error) {
	m := c.Task.Model
	for {
		if err := c.makeConsistent(m.Start, u); err != nil {
			return nil, err
		}
		refined, err := c.refineStart(u)
		if err != nil {
			return nil, err
		}
		if !refined {
			break
		}
		if u, err = c.Discretisation.Initial(); err == nil {
			err = c.remeshed()
		}
		if err != nil {
			return nil, err
		}
	}
	c.last = append(c.last[:0], u...)
	field, err := c.Discretisation.Field(m.Start, u)
	if err == nil && c.Task.WantsStart {
		c.result.Consistent = derive.Consistent(m, field)
	}
	return u, err
}

func (c *controller) makeConsistent(t float64, u []float64) error {
	m := c.Task.Model
	root := newton.Root{T: t, Consistent: true, Rescale: func([]float64) error { return nil }}
	if t == m.Start {
		root.Rescale = c.rescaler(func(f int) bool { return m.Unknowns[f].Guessed })
	}
	err := c.Damped(root, u)
	if undefined, hasNoValue := errors.AsType[*dae.Undefined](err); hasNoValue && m.Linear {
		return fault.Input("%v", undefined)
	}
	switch {
	case errors.Is(err, dae.ErrSingular):
		return fault.Diverged("at %s the equations with no time derivative do not settle their unknowns, so the system has an index above one there, or no unique solution; "+
			"check their conditions, or give a first guess under [initial] at which they depend on those unknowns", m.Where(t, nil))
	case errors.Is(err, sdk.ErrRetry):
		return fault.Diverged("no values were found that meet the equations with no time derivative at %s: %v; "+
			"there may be none, or give a better first guess under [initial]", m.Where(t, nil), err)
	}
	return err
}

// refineStart lets the mesh answer the errors of the unknowns that were solved for, and reports whether it has.
func (c *controller) refineStart(u []float64) (bool, error) {
	m := c.Task.Model
	if c.Mesh == nil || c.Scales.Probing || !c.Task.WantsStart {
		return false, nil
	}
	step := dae.Step{Moment: march.Moment{T: m.Start, H: m.End - m.Start, Elapsed: m.End - m.Start}, Thorough: true}
	if err := c.Discretisation.Indicate(step, u, c.indicators); err != nil {
		return false, err
	}
	cells := c.Discretisation.Cells()
	for f, unknown := range m.Unknowns {
		// The others may well jump at the start, and the march knows how far to follow that.
		if !unknown.Guessed || unknown.Definition != nil || unknown.Hidden {
			for b := f * cells; b < (f+1)*cells; b++ {
				c.indicators[b].Errors = [3]float64{}
			}
		}
	}
	transfer, err := c.Mesh.Refine(step, u, c.indicators)
	return transfer != nil, err
}
