package model

import (
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Batch is a solution at some points of one cell.
type Batch struct {
	Cell, Count int
	// OnBoundary is set if the points lie on a part of the boundary, which is then Domain.Parts()[Part].
	OnBoundary bool
	Part       int
	Sampler
}

// Sampler gives the variables at the points of a batch.
type Sampler interface {
	// Sample stores a coordinate, or an unknown or one of its derivatives.
	Sample(v formula.Var, out []float64) error
}

// Point returns one point of a batch, for a message.
func (m *Model) Point(batch Batch, index int) []float64 {
	point, column := make([]float64, len(m.Axes)), make([]float64, batch.Count)
	for k := range point {
		_ = batch.Sample(formula.Space(k), column) // only an unknown can fail
		point[k] = column[index]
	}
	return point
}

// initialSampler gives the unknowns their initial values as typed.
type initialSampler struct {
	model  *Model
	points []float64
}

func (m *Model) initialAt(batch Batch) (Batch, error) {
	dims := len(m.Axes)
	points, column := make([]float64, dims*batch.Count), make([]float64, batch.Count)
	for k := range dims {
		if err := batch.Sample(formula.Space(k), column); err != nil {
			return batch, err
		}
		for i, x := range column {
			points[i*dims+k] = x
		}
	}
	batch.Sampler = initialSampler{m, points}
	return batch, nil
}

func (s initialSampler) Sample(v formula.Var, out []float64) error {
	m := s.model
	if v.Kind == formula.KindSpace {
		for i := range out {
			out[i] = s.points[i*len(m.Axes)+v.Index]
		}
		return nil
	}
	e := m.Unknowns[v.Index].Initial
	for _, axis := range v.Axes[:v.Order] {
		e = e.Partial(formula.Space(axis))
	}
	program := formula.Compile(e)
	// What has no value is NaN, which no check objects to; the discretisation reports it.
	_ = program.Eval(len(out), m.inputs(program, m.Start, s.points), [][]float64{out})
	return nil
}

// columns is storage for the inputs or the outputs of a program.
type columns struct {
	of    [][]float64
	store []float64
}

func (c *columns) resize(count, length int) [][]float64 {
	c.of, c.store = vec.Resized(c.of, count), vec.Resized(c.store, count*length)
	for i := range c.of {
		c.of[i] = c.store[i*length:][:length]
	}
	return c.of
}
