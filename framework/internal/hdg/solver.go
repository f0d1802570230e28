package hdg

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/linear"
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

// experience is what the solvers of a run have learnt about its equations.
type experience struct {
	// lopsided marks the fields whose matrices have proved not to be symmetric and definite.
	lopsided []bool
	// entangled is set once the fields have proved too tightly coupled to be solved in turn.
	entangled bool
	// restless is set once a Krylov space has failed to hold the solution.
	restless bool
}

// multifrontal factors the part of J − σM that couples some consecutive fields among themselves.
type multifrontal struct {
	*operator
	on           *assembly
	plan         *frontal.Plan
	first, count int
	factors      *frontal.Factors
	// shifted holds each element's own blocks of J − σM, unless the mass is a unit one, which the factors add themselves.
	shifted []matrix
	// rowScales make the matrix symmetric. They are nil if it is not taken to be. checked is the shift at which that was last found so.
	rowScales []float64
	checked   float64
}

func (o *operator) NewSolver() (linear.Solver, error) {
	var k linear.Solver = o.newMultifrontal(0, o.fields)
	if o.inTurn() {
		k = o.newAlternation()
	}
	if o.horizon != nil && !o.learnt.restless {
		k = &projection{operator: o, direct: k}
	}
	return k, nil
}

func (o *operator) newMultifrontal(first, count int) *multifrontal {
	k := &multifrontal{operator: o, on: o.assembly, plan: o.assembly.plan.For(count), first: first, count: count, checked: math.Inf(1)}
	for i := 0; o.equations.mass != unitMass && i < len(k.on.elements)*count*count; i++ {
		size := k.on.elements[i/(count*count)].size
		k.shifted = append(k.shifted, newMatrix(size, size))
	}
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

// storage is that of a block, with the fields counted from the first.
func (k *multifrontal) storage(row, f, col, g int) []float64 {
	if i := (row*k.count+f)*k.count + g; row == col && i < len(k.shifted) {
		return k.shifted[i].data
	}
	if b := k.on.find(row, k.first+f, col, k.first+g); b != nil {
		return b.jacobian.data
	}
	return nil
}

// ownBlock stores an element's block of J − σM.
func (o *operator) ownBlock(to matrix, p *element, f, g int, shift float64) {
	if b := o.assembly.find(p.index, f, p.index, g); b != nil {
		copy(to.data, b.jacobian.data)
	} else {
		clear(to.data)
	}
	if p.mass.data != nil {
		to.add(-shift, within(p.mass)(p, f, p, g))
	}
}

func (k *multifrontal) Factor(shift float64) (err error) {
	for i, block := range k.shifted {
		k.ownBlock(block, k.on.elements[i/(k.count*k.count)], k.first+i/k.count%k.count, k.first+i%k.count, shift)
	}
	unit := shift
	if k.shifted != nil {
		unit = 0
	}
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
	cost := k.plan.Cost(false)
	k.work += cost.Flops + factorPasses*entryCost*cost.Entries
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
	cost := k.plan.Cost(true)
	k.work += cost.Flops + factorPasses*entryCost*cost.Entries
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
