package hdg

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// symmetricShare is the error that factors may have for taking the matrix as symmetric, as a share of what is allowed in space.
	symmetricShare = 0.1
	// recheck is the factor by which a shift must fall before constant equations are checked for symmetry again.
	recheck = 30
)

// multifrontal is a [linear.Solver] that factors a stage's matrix.
type multifrontal struct {
	stageMatrix
	factors *frontal.Factors
	// rowScales make the matrix symmetric. They are nil if it is not taken to be. checked is the shift at which that was last found so.
	rowScales []float64
	checked   float64
}

func (o *operator) newMultifrontal(first, count int) *multifrontal {
	k := &multifrontal{stageMatrix: o.newStageMatrix(first, count), checked: math.Inf(1)}
	if o.symmetric(first, count) {
		k.rowScales = make([]float64, len(k.on.nodes))
	}
	return k
}

// symmetric reports whether the matrix of some fields is worth trying as a symmetric one.
func (b *builder) symmetric(first, count int) bool {
	e := b.equations
	for axis := range e.dims {
		if !e.drift(first, first, axis).IsZero() || e.diffusivity(first, first, axis, axis).IsZero() || e.faces[axis][0].jacobian.program != nil {
			return false
		}
	}
	return count == 1 && e.model.Division == nil && !b.learnt.lopsided[first]
}

func (k *multifrontal) Factor(shift float64) (err error) {
	unit := k.shifts(shift)
	if k.rowScales != nil {
		if done, err := k.factorSymmetric(shift, unit); done || err != nil {
			return err
		}
		if err := k.Free(); err != nil {
			return err
		}
		k.rowScales, k.learnt.lopsided[k.first] = nil, true
		if err := k.budget.admit(k.builder, false); err != nil {
			return exhausted(err)
		}
	}
	if k.factors == nil {
		if k.factors, err = k.plan.Prepare(k.ctx, k.session, &k.handles, k.storage); err != nil {
			return err
		}
	}
	k.work += setUp(k.plan.Cost(false))
	return k.factors.Factor(k.ctx, unit)
}

// factorSymmetric reports whether Cholesky's factors exist, and are those of the whole matrix. The form is symmetric only
// as far as its rules are exact and its conditions are on the flux, so that is tested on a known solution.
func (k *multifrontal) factorSymmetric(shift, unit float64) (done bool, err error) {
	if !k.balanceRows() {
		return false, nil
	}
	if k.factors == nil {
		if k.factors, err = k.plan.PrepareSymmetric(k.ctx, k.session, &k.handles, k.storage, k.rowScales); err != nil {
			return false, err
		}
	}
	k.work += setUp(k.plan.Cost(true))
	if err = k.factors.Factor(k.ctx, unit); errors.Is(err, sdk.ErrNotPositive) {
		return false, nil
	} else if err != nil || k.equations.constant && shift > k.checked/recheck {
		return true, err
	}
	known, x := make([]float64, k.plan.Rows), make([]float64, k.plan.Rows)
	on := func(v []float64, node int) []float64 { return v[k.plan.Offsets[node]:][:k.on.nodes[node].size] }
	for i, p := range k.on.nodes {
		for j, total := range p.family.totals[:p.size] { // coefficients that fall as those of a solution that is just resolved
			on(known, i)[j] = float64((i+j*j)%7-3) / 3 * math.Pow(k.scales.Shares.Space, float64(total)/float64(p.family.degree))
		}
	}
	for i, p := range k.on.nodes {
		if p.cell != nil {
			vec.Axpy(-unit, on(known, i), on(x, i))
		}
		for _, j := range append([]int{i}, k.on.graph[i].Neighbours...) {
			if data := k.storage(i, 0, j, 0); data != nil {
				vec.MatVecAdd(on(x, i), data, p.size, on(known, j))
			}
		}
	}
	k.checked, err = shift, k.factors.Solve(k.ctx, x)
	vec.Sub(x, x, known)
	for _, facet := range k.on.facets { // which may be slivers, and follow their elements
		clear(on(x, facet.index))
	}
	return vec.MaxAbs(x) <= symmetricShare*k.scales.Shares.Space, err
}

// balanceRows finds the scales under which each block is as large as its mirror image, along a tree that spans the mesh.
// The rows of an element are negative, and those of a facet positive.
func (k *multifrontal) balanceRows() bool {
	size := func(row, col int) float64 {
		data := k.storage(row, 0, col, 0)
		return math.Sqrt(vec.Dot(data, data))
	}
	clear(k.rowScales)
	for root := range k.on.elements {
		if k.rowScales[root] != 0 {
			continue
		}
		k.rowScales[root] = -1
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			i := queue[0]
			for _, j := range k.on.graph[i].Neighbours {
				if k.rowScales[j] != 0 {
					continue
				}
				if k.rowScales[j] = -k.rowScales[i] * size(i, j) / size(j, i); k.rowScales[j] == 0 || !vec.IsFinite(k.rowScales[j]) {
					return false
				}
				queue = append(queue, j)
			}
		}
	}
	return true
}

// Solve is that of [linear.Solver], if these are all the fields.
func (k *multifrontal) Solve(x, b []float64) error {
	vec.Affine(x, -1, b, 0)
	return k.substitute(x)
}

// substitute replaces a vector of these fields by its product with the inverse of their part of J − σM.
func (k *multifrontal) substitute(x []float64) error {
	k.work += solvePasses * entryCost * k.plan.Cost(false).Entries
	return k.factors.Solve(k.ctx, x)
}

func (k *multifrontal) Free() (err error) {
	if k.factors != nil {
		err = k.factors.Free(context.WithoutCancel(k.ctx))
	}
	k.factors = nil
	return err
}

// inTurn reports whether the fields are to be solved one after another.
func (b *builder) inTurn() bool {
	e := b.equations
	couples := func(forms [2]*form) bool { return forms[0].couples(e.fields) }
	if e.model.Is(model.FourthOrder) || slices.ContainsFunc(e.contacts.laws, func(laws *form) bool { return laws.couples(e.fields) }) {
		return false
	}
	return e.fields >= leastInTurn && !b.learnt.entangled && !slices.ContainsFunc(slices.Concat(e.faces, e.seams), couples)
}
