package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// ErrIllPosed is in the error for diffusion that runs backward.
var ErrIllPosed = errors.New("the problem is ill posed")

const (
	// zeroDiffusion is the share of the largest diffusivity within which one is zero but for rounding.
	zeroDiffusion = 1e-12
	// zeroEigenvalue is that share for an eigenvalue of a matrix that may be defective, and so has half the digits.
	zeroEigenvalue = 1e-7
)

// Parabolicity tests Petrovskii's condition at points: no eigenvalue of the matrix of diffusion has
// a negative real part. One goroutine uses it at a time.
type Parabolicity struct {
	model    *Model
	matrices []diffusion
	program  *formula.Program
	outputs  int

	in, out  columns
	dense    []float64
	suspects []violation
}

// diffusion is a matrix of coefficients of second derivatives, divided by the capacities. It is that of
// one unknown by the axes or, where unknowns diffuse one another in a cycle, that of one axis by the unknowns.
type diffusion struct {
	byUnknowns bool
	// index is the unknown, or the axis.
	index, size int
	entries     []entry
	// largest is the greatest magnitude that an entry has had.
	largest float64
	// rooted is set if an entry takes a root of an unknown, and undefined once that has had no value.
	rooted, undefined bool
}

// entry places an output of the program in a matrix.
type entry struct{ row, column, output int }

// violation is a point at which a matrix fails the test.
type violation struct{ matrix, point int }

// Parabolicity returns nil if every coefficient is a constant, since [Compile] has then decided.
func (m *Model) Parabolicity() *Parabolicity {
	return m.parabolicity(func(entries []*formula.Expr) bool {
		return slices.ContainsFunc(entries, func(e *formula.Expr) bool { _, constant := e.Constant(); return !constant })
	})
}

// parabolicity tests the matrices whose entries are wanted, and is nil if there are none.
func (m *Model) parabolicity(wanted func(entries []*formula.Expr) bool) *Parabolicity {
	p := &Parabolicity{model: m}
	var exprs []*formula.Expr
	keep := func(d diffusion, entries []*formula.Expr) {
		if len(entries) > 0 && wanted(entries) {
			for i := range d.entries {
				d.rooted = d.rooted || len(entries[i].Radicands()) > 0
				d.entries[i].output = len(exprs) + i
			}
			p.matrices, exprs = append(p.matrices, d), append(exprs, entries...)
		}
	}
	coupled := m.crossDiffuses()
	for axis := 0; coupled && axis < len(m.Axes); axis++ {
		keep(m.diffusionAlong(axis))
	}
	for i, u := range m.Unknowns {
		if m.leads(i) {
			keep(m.rigidityOf(i))
		} else if !m.paired(i) && (!coupled || u.Algebraic) {
			keep(m.diffusionOf(i))
		}
	}
	if exprs == nil {
		return nil
	}
	p.program, p.outputs = formula.Compile(exprs...), len(exprs)
	return p
}

// crossDiffuses reports whether some unknowns hold one another's second derivatives in a cycle.
// Otherwise the matrix by unknowns is triangular, and its eigenvalues are each unknown's own.
func (m *Model) crossDiffuses() bool {
	left := make([]bool, len(m.Unknowns))
	held := make([][]int, len(m.Unknowns))
	for i := 0; i < len(held) && len(held) > 1; i++ {
		for _, v := range m.Unknowns[i].Net.Vars() {
			if v.Kind == formula.KindField && v.Order == 2 && v.Index != i && !m.paired(i) {
				held[i], left[i] = append(held[i], v.Index), true
			}
		}
	}
	for removed := true; removed; {
		removed = false
		for i := range left {
			if left[i] && !slices.ContainsFunc(held[i], func(j int) bool { return left[j] }) {
				left[i], removed = false, true
			}
		}
	}
	return slices.Contains(left, true)
}

func (m *Model) diffusionOf(unknown int) (d diffusion, entries []*formula.Expr) {
	d, u := diffusion{index: unknown, size: len(m.Axes)}, m.Unknowns[unknown]
	for _, v := range u.Net.Vars() {
		if v.Kind != formula.KindField || v.Order != 2 || v.Index != unknown {
			continue
		}
		e := u.Rate.Partial(v)
		if v.Axes[0] != v.Axes[1] {
			e = formula.Mul(formula.Const(0.5), e)
			d.entries, entries = append(d.entries, entry{row: v.Axes[1], column: v.Axes[0]}), append(entries, e)
		}
		d.entries, entries = append(d.entries, entry{row: v.Axes[0], column: v.Axes[1]}), append(entries, e)
	}
	return d, entries
}

func (m *Model) diffusionAlong(axis int) (d diffusion, entries []*formula.Expr) {
	d = diffusion{byUnknowns: true, index: axis, size: len(m.Unknowns)}
	a := make([][]*formula.Expr, d.size)
	for i, u := range m.Unknowns {
		for j := range m.Unknowns {
			a[i] = append(a[i], u.Rate.Partial(formula.Field(j, axis, axis)))
		}
	}
	// An algebraic unknown follows the others at once, which leaves them the Schur complement.
	for k, u := range m.Unknowns {
		for i := 0; u.Algebraic && !a[k][k].IsZero() && i < d.size; i++ {
			for j, factor := 0, formula.Div(a[i][k], a[k][k]); i != k && j < d.size; j++ {
				a[i][j] = difference(a[i][j], formula.Mul(factor, a[k][j]))
			}
		}
	}
	evolves := func(i int) bool { return !m.Unknowns[i].Algebraic && !m.paired(i) }
	for i, row := range a {
		for j, e := range row {
			if !e.IsZero() && evolves(i) && evolves(j) {
				d.entries, entries = append(d.entries, entry{row: i, column: j}), append(entries, e)
			}
		}
	}
	return d, entries
}

// rigidityOf is the diagonal matrix, by the axes, that stands for diffusion in a pair of fourth order.
func (m *Model) rigidityOf(unknown int) (d diffusion, entries []*formula.Expr) {
	d = diffusion{index: unknown, size: len(m.Axes)}
	for axis := range m.Axes {
		d.entries, entries = append(d.entries, entry{row: axis, column: axis}), append(entries, m.rigidity(unknown, axis, axis))
	}
	return d, entries
}

// Varies reports whether the test can come out differently after the start.
func (p *Parabolicity) Varies() bool {
	return slices.ContainsFunc(p.program.Vars(), func(v formula.Var) bool { return v.Kind != formula.KindSpace })
}

// CheckStart is [Parabolicity.Check] for the initial values as typed, at the points of a batch.
func (p *Parabolicity) CheckStart(batch Batch) error {
	m := p.model
	if slices.ContainsFunc(p.program.Vars(), func(v formula.Var) bool {
		return v.Kind == formula.KindFunctional || v.Kind == formula.KindField && m.Unknowns[v.Index].Guessed
	}) {
		return nil // the first steps are checked instead
	}
	batch, err := m.initialAt(batch)
	if err != nil {
		return err
	}
	doubts := make([]float64, len(m.Unknowns))
	for i, u := range m.Unknowns {
		if size := m.enclose(u.Initial).Abs().High; vec.IsFinite(size) {
			doubts[i] = zeroDiffusion * size
		}
	}
	return p.Check(m.Start, batch, doubts)
}

// Check returns a fault.ErrInput that holds [ErrIllPosed] if diffusion runs backward at a point within the domain.
// An error in the solution may make it seem to, so it must still do so when the unknowns are moved by their doubts.
func (p *Parabolicity) Check(clock float64, batch Batch, doubts []float64) error {
	if batch.OnBoundary {
		return nil
	}
	found, err := p.find(clock, batch, doubts)
	if err != nil || found == nil {
		return err
	}
	m := p.model
	return fault.Input("%s at %s, so %w: heat would flow from cold to hot; check the signs of the second derivatives and the direction of t",
		p.describe(found.matrix), m.Where(clock, m.Point(batch, found.point)), ErrIllPosed)
}

// describe says what is wrong with a matrix that fails.
func (p *Parabolicity) describe(matrix int) string {
	d := &p.matrices[matrix]
	if d.byUnknowns {
		return fmt.Sprintf("the matrix of diffusion along %s has a negative eigenvalue", p.model.Axes[d.index].Name)
	}
	if d.undefined {
		return "the diffusivity of " + p.model.Unknowns[d.index].Name + " takes a root of a negative number"
	}
	text := "the diffusivity of " + p.model.Unknowns[d.index].Name + " is negative"
	if !d.diagonal() {
		text += " in some direction"
	}
	return text
}

func (p *Parabolicity) find(clock float64, batch Batch, doubts []float64) (*violation, error) {
	vars := p.program.Vars()
	in, out := p.in.resize(len(vars), batch.Count), p.out.resize(p.outputs, batch.Count)
	for i, v := range vars {
		if v.Kind == formula.KindTime {
			in[i] = append(in[i][:0], clock)
		} else if err := batch.Sample(v, in[i]); err != nil {
			return nil, err
		}
	}
	p.suspects = p.suspects[:0]
	if p.program.Eval(batch.Count, in, out) != nil {
		return nil, nil //nolint:nilerr // the march reports a table that is too short
	}
	for k := range p.matrices {
		d := &p.matrices[k]
		if d.observe(out) {
			for point := range batch.Count {
				if p.fails(d, point) {
					p.suspects = append(p.suspects, violation{k, point})
				}
			}
		}
	}
	// The unknowns go down by their doubts, and then as far up.
	for _, move := range [2]float64{-1, 2} {
		if len(p.suspects) == 0 {
			return nil, nil
		}
		for i, v := range vars {
			if v == formula.Field(v.Index) {
				vec.Affine(in[i], 1, in[i], move*doubts[v.Index])
			}
		}
		_ = p.program.Eval(batch.Count, in, out)
		p.suspects = slices.DeleteFunc(p.suspects, func(s violation) bool { return !p.fails(&p.matrices[s.matrix], s.point) })
	}
	if len(p.suspects) == 0 {
		return nil, nil
	}
	return &p.suspects[0], nil
}

func (d *diffusion) diagonal() bool {
	return !slices.ContainsFunc(d.entries, func(e entry) bool { return e.row != e.column })
}

// observe notes the size of the entries, and reports whether the matrix needs a look at each point.
func (d *diffusion) observe(out [][]float64) (doubtful bool) {
	for _, e := range d.entries {
		low, high := vec.Extremes(out[e.output])
		if size := max(-low, high); vec.IsFinite(size) {
			d.largest = max(d.largest, size)
		}
		doubtful = doubtful || e.row != e.column || !(low >= 0) || d.rooted && !vec.Finite(out[e.output])
	}
	return doubtful
}

func (p *Parabolicity) fails(d *diffusion, point int) bool {
	if d.diagonal() {
		return slices.ContainsFunc(d.entries, func(e entry) bool {
			value := p.out.of[e.output][point]
			d.undefined = d.rooted && math.IsNaN(value)
			return d.undefined || value < -zeroDiffusion*d.largest
		})
	}
	n := d.size
	p.dense = vec.Resized(p.dense, 2*n*n)
	clear(p.dense)
	a, symmetric := p.dense[:n*n], p.dense[n*n:]
	for _, e := range d.entries {
		value := p.out.of[e.output][point]
		a[e.row*n+e.column] = value
		symmetric[e.row*n+e.column] += value / 2
		symmetric[e.column*n+e.row] += value / 2
	}
	if !vec.Finite(a) || positiveDefinite(symmetric, n, zeroDiffusion*d.largest+math.SmallestNonzeroFloat64) {
		return false
	}
	var eigen mat.Eigen
	return !d.byUnknowns || eigen.Factorize(mat.NewDense(n, n, a), mat.EigenNone) &&
		slices.ContainsFunc(eigen.Values(nil), func(z complex128) bool { return real(z) < -zeroEigenvalue*d.largest })
}

// positiveDefinite reports whether A + shift·I is, by the signs of its pivots. It overwrites A, which is symmetric.
func positiveDefinite(a []float64, n int, shift float64) bool {
	for k := range n {
		pivot := a[k*n+k] + shift
		if !(pivot > 0) {
			return false
		}
		for i := k + 1; i < n; i++ {
			vec.Axpy(-a[i*n+k]/pivot, a[k*n+k+1:(k+1)*n], a[i*n+k+1:(i+1)*n])
		}
	}
	return true
}

// Forward is the Net of an unknown with each diffusivity that depends on the solution replaced by its magnitude, so that an undershoot
// past the value at which it vanishes is damped and not amplified. Whoever uses it must check [Parabolicity], which judges the true one.
func (m *Model) Forward(unknown int) *formula.Expr {
	net := m.Unknowns[unknown].Net
	for axis := 0; axis < len(m.Axes) && !m.paired(unknown); axis++ { // beside a fourth derivative, a second may have either sign
		second := formula.Field(unknown, axis, axis)
		if a := net.Partial(second); a.Has(formula.KindField) && !holds(a, -1, 1) && !holds(a, -1, 2) {
			net = formula.Add(net, formula.Mul(formula.Mul(formula.Const(2), formula.Max(formula.Neg(a), formula.Const(0))), formula.Of(second)))
		}
	}
	return net
}
