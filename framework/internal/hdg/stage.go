package hdg

import (
	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/internal/vec"
)

// A solve by iteration may leave leftAbsolute of what Newton's method may, and leftRelative of the solution; but none goes below leftFloor of that.
const leftAbsolute, leftRelative, leftFloor = 0.05, 0.01, 1e-11

// leftBySolve is the error that may be left in a solution of some size, both in units of what Newton's method may leave.
func leftBySolve(size float64) float64 {
	return max(min(leftAbsolute, leftRelative*size), leftFloor*size)
}

// inUnits stores that unit for each field of a solution, and returns its size.
func (o *operator) inUnits(x, units []float64) float64 {
	for f := range units {
		units[f] = o.scales.NewtonAllowed(f, o.largest(x, f))
	}
	return o.norm(x, units)
}

// norm is the greatest coefficient on the elements, in the units of each field.
func (o *operator) norm(x, units []float64) (norm float64) {
	for f, unit := range units {
		norm = max(norm, o.largest(x, f)/unit)
	}
	return norm
}

// largest is the greatest coefficient of a field on the elements.
func (o *operator) largest(x []float64, f int) (size float64) {
	for _, p := range o.assembly.elements {
		size = max(size, vec.MaxAbs(p.of(x, f)))
	}
	return size
}

// stageMatrix is the part of J − σM that couples some consecutive fields among themselves.
type stageMatrix struct {
	*operator
	on           *assembly
	plan         *frontal.Plan
	first, count int
	// shifted holds each element's own blocks, unless the mass is a unit one, which the solvers add themselves.
	shifted []matrix
}

func (o *operator) newStageMatrix(first, count int) stageMatrix {
	k := stageMatrix{operator: o, on: o.assembly, plan: o.assembly.plan.For(count), first: first, count: count}
	for i := 0; o.equations.mass != unitMass && i < len(k.on.elements)*count*count; i++ {
		size := k.on.elements[i/(count*count)].size
		k.shifted = append(k.shifted, newMatrix(size, size))
	}
	return k
}

// shifts brings the blocks up to date, and returns the shift that is left for the solver to add.
func (k *stageMatrix) shifts(shift float64) float64 {
	if k.shifted == nil {
		return shift
	}
	for i, block := range k.shifted {
		k.ownBlock(block, k.on.elements[i/(k.count*k.count)], k.first+i/k.count%k.count, k.first+i%k.count, shift)
	}
	return 0
}

// storage is that of a block, with the fields counted from the first.
func (k *stageMatrix) storage(row, f, col, g int) []float64 {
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
