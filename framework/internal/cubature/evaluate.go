package cubature

import (
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// State gives the variables of a formula that are not coordinates.
type State struct {
	Clock float64
	// Sample stores an unknown, or one of its derivatives, at flat points.
	Sample func(v formula.Var, points, out []float64) error
}

// Evaluator computes several formulas together. One goroutine uses it at a time.
type Evaluator struct {
	dims    int
	program *formula.Program
	in, out [][]float64
	store   []float64
}

// NewEvaluator prepares formulas in some number of space variables.
func NewEvaluator(dims int, exprs ...*formula.Expr) *Evaluator {
	program := formula.Compile(exprs...)
	inputs := len(program.Vars())
	columns := make([][]float64, inputs+len(exprs))
	return &Evaluator{dims: dims, program: program, in: columns[:inputs], out: columns[inputs:]}
}

// At returns each formula at flat points, until the next call. The normals are flat too, and may be nil if no formula has one.
func (e *Evaluator) At(state State, points, normals []float64) ([][]float64, error) {
	n := len(points) / e.dims
	e.store = vec.Resized(e.store, n*(len(e.in)+len(e.out)))
	for j := range e.out {
		e.out[j] = e.store[(len(e.in)+j)*n:][:n]
	}
	if n == 0 {
		return e.out, nil
	}
	for k, v := range e.program.Vars() {
		e.in[k] = e.store[k*n:][:n]
		if v.Kind == formula.KindTime {
			e.in[k] = append(e.in[k][:0], state.Clock)
		} else if err := state.column(v, points, normals, e.in[k]); err != nil {
			return nil, err
		}
	}
	return e.out, e.program.Eval(n, e.in, e.out)
}

// column stores any variable but time.
func (s State) column(v formula.Var, points, normals, out []float64) error {
	switch v.Kind {
	case formula.KindSpace:
	case formula.KindNormal:
		points = normals
	default:
		return s.Sample(v, points, out)
	}
	dims := len(points) / len(out)
	for i := range out {
		out[i] = points[i*dims+v.Index]
	}
	return nil
}
