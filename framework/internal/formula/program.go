package formula

import (
	"math"
	"slices"
)

// chunk is the number of points evaluated at a time, so that intermediate arrays stay in the first-level cache.
const chunk = 256

// Program evaluates several expressions together. It holds scratch space, so one goroutine uses it at a time.
type Program struct {
	tape
	// A step's result is in arrays, or where that is nil, because it is the same at all points, in numbers.
	numbers []float64
	arrays  [][]float64
	// buffers holds each step's storage, for as many points as width; spare is for the kernels.
	buffers [][]float64
	spare   []float64
	width   int
	tables  bool
}

// Compile prepares expressions for evaluation. What they have in common is computed once.
func Compile(exprs ...*Expr) *Program {
	p := &Program{tape: record(exprs)}
	p.numbers = make([]float64, len(p.steps))
	for i, s := range p.steps {
		p.numbers[i] = s.expr.value
		p.tables = p.tables || s.expr.table != nil
	}
	return p
}

// Clone returns the same program with scratch space of its own.
func (p *Program) Clone() *Program {
	return &Program{tape: p.tape, numbers: slices.Clone(p.numbers), tables: p.tables}
}

// Vars lists the inputs in the order that Eval takes them.
func (p *Program) Vars() []Var { return p.vars }

// Eval stores each expression at n points in out. An input of length one stands
// for all points. It allocates nothing once warm. NaN and Inf are returned as
// values; the error is for a table argument out of range (a *TableError).
func (p *Program) Eval(n int, in, out [][]float64) error {
	if n == 1 {
		p.evalPoint(in, 0)
		for k, i := range p.outputs {
			out[k][0] = p.numbers[i]
		}
	} else {
		if width := min(n, chunk); width > p.width {
			p.allocate(min(max(width, 2*p.width), chunk))
		}
		for from := 0; from < n; from += chunk {
			p.evalChunk(from, min(from+chunk, n), in, out)
		}
	}
	if p.tables {
		return p.checkTables(n, in, out)
	}
	return nil
}

// At is the first expression at one point, given as in Vars. Outside a table it is NaN.
func (p *Program) At(point ...float64) float64 {
	copy(p.numbers[:len(p.vars)], point)
	p.evalNumbers()
	return p.numbers[p.outputs[0]]
}

// evalPoint computes every step at one of the points.
func (p *Program) evalPoint(in [][]float64, point int) {
	for i := range p.vars {
		p.numbers[i] = in[i][min(point, len(in[i])-1)]
	}
	p.evalNumbers()
}

func (p *Program) evalNumbers() {
	x := p.numbers
	for i := p.first; i < len(p.steps); i++ {
		switch s := &p.steps[i]; s.op {
		case opAdd:
			x[i] = x[s.a] + x[s.b]
		case opSub:
			x[i] = x[s.a] - x[s.b]
		case opMul:
			x[i] = x[s.a] * x[s.b]
		case opDiv:
			x[i] = x[s.a] / x[s.b]
		case opNeg:
			x[i] = -x[s.a]
		default:
			x[i] = s.expr.apply(x[s.a], x[s.b], x[s.c])
		}
	}
}

func (p *Program) evalChunk(from, to int, in, out [][]float64) {
	for i := range p.vars {
		if len(in[i]) == 1 {
			p.numbers[i], p.arrays[i] = in[i][0], nil
		} else {
			p.arrays[i] = in[i][from:to]
		}
	}
	for i := p.first; i < len(p.steps); i++ {
		s := &p.steps[i]
		if p.arrays[s.a] == nil && p.arrays[s.b] == nil && p.arrays[s.c] == nil {
			p.numbers[i], p.arrays[i] = s.expr.apply(p.numbers[s.a], p.numbers[s.b], p.numbers[s.c]), nil
			continue
		}
		z := p.buffers[i][:to-from]
		p.run(s, z)
		p.arrays[i] = z
	}
	for k, i := range p.outputs {
		if z := out[k][from:to]; p.arrays[i] != nil {
			copy(z, p.arrays[i])
		} else {
			fill(z, p.numbers[i])
		}
	}
}

// allocate gives the steps storage for width points. A buffer is used again once its last reader has run.
func (p *Program) allocate(width int) {
	lastReader := make([]int, len(p.steps))
	for i := p.first; i < len(p.steps); i++ {
		s := p.steps[i]
		lastReader[s.a], lastReader[s.b], lastReader[s.c] = i, i, i
	}
	for _, i := range p.outputs {
		lastReader[i] = len(p.steps)
	}
	p.width, p.spare = width, make([]float64, width)
	p.arrays, p.buffers = make([][]float64, len(p.steps)), make([][]float64, len(p.steps))
	var free [][]float64
	for i := p.first; i < len(p.steps); i++ {
		if last := len(free) - 1; last >= 0 {
			p.buffers[i], free = free[last], free[:last]
		} else {
			p.buffers[i] = make([]float64, width)
		}
		for _, j := range [...]int32{p.steps[i].a, p.steps[i].b, p.steps[i].c} {
			if int(j) >= p.first && lastReader[j] == i {
				free, lastReader[j] = append(free, p.buffers[j]), 0
			}
		}
	}
}

// checkTables looks for a result that is NaN because of an argument outside a table.
func (p *Program) checkTables(n int, in, out [][]float64) error {
	for k, i := range p.outputs {
		for point, v := range out[k][:n] {
			if !math.IsNaN(v) {
				continue
			}
			p.evalPoint(in, point)
			if s := p.firstNaN(i); s.expr.table != nil {
				t := s.expr.table
				return &TableError{Name: t.name, Argument: p.numbers[s.a], Low: t.x[0], High: t.x[len(t.x)-1], Point: point, around: t.around}
			}
		}
	}
	return nil
}

// firstNaN follows the NaN at step i back to the step that made it.
func (p *Program) firstNaN(i int32) step {
	for {
		s, x := p.steps[i], p.numbers
		switch {
		case int(i) < p.first:
			return s
		case math.IsNaN(x[s.a]):
			i = s.a
		case s.op == opIf && x[s.a] == 0:
			i = s.c
		case math.IsNaN(x[s.b]):
			i = s.b
		default:
			return s
		}
	}
}
