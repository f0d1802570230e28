package hdg

import (
	"errors"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// batch is some quadrature points in an element, on its boundary, or on a face between two.
type batch struct {
	form  *form
	count int
	sides []*side
	// coordinates holds the variables of space that [equations] describes.
	coordinates [][]float64
	normals     [][]float64
	// flat is set on a face or a flat boundary, which is normal to axis.
	flat bool
	axis int
	// part is that of the boundary, if the batch has normals.
	part int
	// constriction is known once it has its penalty.
	constriction constriction
}

// workspace evaluates and assembles forms. Results are its own until the next call.
type workspace struct {
	algebra
	model            *model.Model
	held             *model.Held
	fields           int
	time             [1]float64
	in, out          [][]float64
	inputs, outputs  matrix
	raw, applied     matrix
	traces           matrix
	weighted, column []float64
	entries          []entry
	parts            []part
	factoriser       factoriser
	// programs holds its own copy of each.
	programs map[*formula.Program]*formula.Program
}

func newWorkspace(m *model.Model, held *model.Held, session sdk.Session, handles sdk.Handle) *workspace {
	return &workspace{algebra: algebra{session: session, handles: handles}, model: m, held: held, fields: len(m.Unknowns), programs: map[*formula.Program]*formula.Program{}}
}

// state is where formulas are evaluated: a time, the coefficients u, and their rates v. Constant terms need only the time.
type state struct {
	t    float64
	u, v []float64
}

// evaluate returns the outputs of a program at a batch.
func (w *workspace) evaluate(on *batch, program *formula.Program, outputs int, at state) ([][]float64, error) {
	if w.programs[program] == nil {
		w.programs[program] = program.Clone()
	}
	program = w.programs[program]
	vars := program.Vars()
	w.time[0], w.in, w.out = at.t, vec.Resized(w.in, len(vars)), vec.Resized(w.out, outputs)
	w.work += callCost + float64(on.count*(len(vars)+outputs)*(entryCost+tableCost*on.sides[0].element.size))
	w.inputs.reshape(on.count, len(vars))
	w.outputs.reshape(on.count, outputs)
	for i, v := range vars {
		switch v.Kind {
		case formula.KindTime:
			w.in[i] = w.time[:]
		case formula.KindSpace:
			w.in[i] = on.coordinates[v.Index]
		case formula.KindNormal:
			w.in[i] = on.normals[v.Index]
		case formula.KindFunctional:
			w.in[i] = w.held.Of(v)
		default:
			coefficients := at.u
			if w.in[i] = w.inputs.column(i); v.Kind == formula.KindRate {
				coefficients = at.v
			}
			if err := w.sample(w.in[i], on.sides[v.Index/w.fields], v.Index%w.fields, derivativeOf(v), coefficients); err != nil {
				return nil, err
			}
		}
	}
	for i := range w.out {
		w.out[i] = w.outputs.column(i)
	}
	if err := program.Eval(on.count, w.in, w.out); err != nil {
		undefined := &dae.Undefined{Model: w.model, T: at.t, Table: err}
		if table, ok := errors.AsType[*formula.TableError](err); ok {
			undefined.Point = pointOf(on.coordinates[:len(w.model.Axes)], table.Point)
		}
		return nil, undefined
	}
	return w.out, nil
}

// weigh multiplies the values of a term by the weights of its side, and refuses any that is not finite.
func (w *workspace) weigh(values []float64, on *batch, at slot, t float64) error {
	if i, found := vec.FirstNotFinite(values); found {
		what := "equation"
		if on.normals != nil {
			what = "boundary condition or the equation"
		}
		return &dae.Undefined{Model: w.model, T: t, Point: pointOf(on.coordinates[:len(w.model.Axes)], i), What: what, Unknown: rowOf(w.model, at.field), Value: values[i]}
	}
	vec.Mul(values, values, on.sides[at.side].weights)
	return nil
}

// project adds a term list's part of the rate to the vector that into gives for a field of an element.
func (w *workspace) project(on *batch, terms termList, now state, into func(*element, int) []float64) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(on, terms.program, len(terms.slots), now)
	if err != nil {
		return err
	}
	for i, at := range terms.slots {
		if err := w.weigh(values[i], on, at, now.t); err != nil {
			return err
		}
		side := on.sides[at.side]
		if err := w.addMoments(into(side.element, at.field), side, at.test, values[i]); err != nil {
			return err
		}
	}
	return nil
}
