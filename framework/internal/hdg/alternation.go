package hdg

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// leastInTurn is the number of fields from which their own factors and a few sweeps are cheaper than the factors of all.
	leastInTurn = 3
	// slowSweeps is the contraction above which GMRES takes over, for at most mostSweeps.
	slowSweeps, mostSweeps = 0.3, 30
	// contractionAgeing multiplies the contraction at each solve that does not measure it, so that one soon does.
	contractionAgeing = 1.5
	// leastContraction is the least that is believed.
	leastContraction = 1e-4
)

// alternation is a [linear.Solver] for fields that are coupled only within elements, as by reactions. It factors each field alone, which
// for n fields takes 1/n² of the work and 1/n of the room, and iterates by the block method of Gauss and Seidel.
type alternation struct {
	*operator
	parts []*multifrontal
	// couplings are, by field, copies of the blocks of J − σM that tie it to the others.
	couplings [][]block
	shift     float64
	// contraction is that of a sweep.
	contraction float64
	// whole takes over if the iteration fails.
	whole *multifrontal

	gmres                    linear.GMRES
	one, change, unit, spare []float64
}

func (o *operator) newAlternation() *alternation {
	k := &alternation{operator: o, couplings: make([][]block, o.fields), gmres: linear.GMRES{Restart: mostSweeps, Most: mostSweeps}}
	for f := range o.fields {
		k.parts = append(k.parts, o.newMultifrontal(f, 1))
		for _, p := range o.assembly.elements {
			for g := range o.fields {
				if g != f && (o.assembly.find(p.index, f, p.index, g) != nil || o.equations.couplesMasses(f, g)) {
					k.couplings[f] = append(k.couplings[f], block{row: p, col: p, f: f, g: g, jacobian: newMatrix(p.size, p.size)})
				}
			}
		}
	}
	rows := o.assembly.rows
	k.one, k.change, k.unit, k.spare = make([]float64, rows/o.fields), make([]float64, rows), make([]float64, o.fields), make([]float64, rows)
	return k
}

// couplesMasses reports whether a condition on one field holds the rate of another.
func (e *equations) couplesMasses(f, g int) bool {
	return slices.ContainsFunc(e.boundaries, func(rim *form) bool {
		return slices.ContainsFunc(rim.mass.slots, func(at slot) bool { return at.field == f && at.trial.Index == g })
	})
}

func (k *alternation) Factor(shift float64) error {
	if k.shift, k.contraction = shift, 1; k.learnt.entangled {
		return k.entangle()
	}
	for f, part := range k.parts {
		if err := part.Factor(shift); errors.Is(err, sdk.ErrRetry) {
			return k.entangle()
		} else if err != nil {
			return err
		}
		for _, b := range k.couplings[f] {
			k.ownBlock(b.jacobian, b.row, b.f, b.g, shift)
		}
	}
	return nil
}

// entangle factors the fields together. If there is no room for that, a shorter step will loosen their coupling.
func (k *alternation) entangle() error {
	if k.whole == nil {
		if !k.fallBack(&k.learnt.entangled) {
			return linear.ErrKrylov
		}
		if err := k.Free(); err != nil {
			return err
		}
		k.whole = k.newMultifrontal(0, k.fields)
	}
	return k.whole.Factor(k.shift)
}

// sweep solves for each field in turn, with the others as they stand. A nil b is zero.
func (k *alternation) sweep(x, b []float64) error {
	for f, part := range k.parts {
		on := func(p *element) []float64 { return k.one[part.plan.Offsets[p.index]:][:p.size] }
		clear(k.one)
		for i := 0; b != nil && i < len(k.assembly.nodes); i++ {
			p := k.assembly.nodes[i]
			vec.Affine(on(p), -1, p.of(b, f), 0)
		}
		for _, c := range k.couplings[f] {
			vec.Gemv(on(c.row), -1, c.jacobian.data, c.jacobian.stride, c.col.of(x, c.g), 1)
		}
		if err := part.substitute(k.one); err != nil {
			return err
		}
		for _, p := range k.assembly.nodes {
			copy(p.of(x, f), on(p))
		}
	}
	return nil
}

func (k *alternation) Solve(x, b []float64) error {
	if k.whole != nil {
		return k.whole.Solve(x, b)
	}
	if err := k.iterate(x, b); !errors.Is(err, linear.ErrKrylov) {
		return err
	}
	if err := k.entangle(); err != nil {
		return err
	}
	return k.whole.Solve(x, b)
}

func (k *alternation) iterate(x, b []float64) error {
	clear(x)
	k.contraction = min(contractionAgeing*k.contraction, 1)
	for sweeps, last := 0, 0.0; ; sweeps++ {
		copy(k.change, x)
		if err := k.sweep(x, b); err != nil {
			return err
		}
		vec.Sub(k.change, x, k.change)
		size := k.inUnits(x, k.unit)
		change := k.norm(k.change, k.unit)
		if !vec.IsFinite(size) {
			return linear.ErrKrylov
		}
		if sweeps > 0 {
			k.contraction = max(change/last, leastContraction)
		}
		// What a sweep leaves is θ/(1 − θ) of its change, which is below 2θ while it is worth going on.
		goal := leftBySolve(size)
		if last = change; change == 0 || k.contraction <= slowSweeps && 2*k.contraction*change <= goal {
			return nil
		}
		if sweeps > 0 && k.contraction > slowSweeps {
			return k.accelerate(x, min(goal/change, leftRelative))
		}
	}
}

// accelerate finishes the iteration by GMRES.
func (k *alternation) accelerate(x []float64, tolerance float64) error {
	inUnits := func(v []float64, power float64) {
		for f, unit := range k.unit {
			factor := math.Pow(unit, power)
			for _, p := range k.assembly.nodes {
				vec.Affine(p.of(v, f), factor, p.of(v, f), 0)
			}
		}
	}
	vec.Sub(x, x, k.change)
	inUnits(k.change, -1)
	err := k.gmres.Accelerate(func(e []float64) error { return k.sweep(e, nil) }, inUnits, k.spare, k.change, tolerance)
	inUnits(k.spare, 1)
	vec.Add(x, x, k.spare)
	return err
}

func (k *alternation) Free() (err error) {
	for _, part := range k.parts {
		err = errors.Join(err, part.Free())
	}
	if k.whole != nil {
		err = errors.Join(err, k.whole.Free())
	}
	return err
}
