package march

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

const (
	mostOrder = 12
	// slack allows for coefficients that were typed to about twelve digits.
	slack = 1e-10
	// leastConstant is the least error constant that is believed. One near zero, as for θ close to 1/2, would hide the next term of the error.
	leastConstant = 0.05
	// highestBDF is the last order at which backward differentiation is zero-stable.
	highestBDF = 6
)

func validateMultistep(family []sdk.Multistep) error {
	if len(family) == 0 {
		return errors.New("the multistep table is empty")
	}
	last := 0
	for i, f := range family {
		if len(f.A) < 2 || len(f.A) > mostOrder+1 || len(f.B) < 1 || len(f.B) > mostOrder+1 || f.A[0] != 1 || f.B[0] < 0 {
			return fmt.Errorf("multistep formula %d needs 1 to %d steps, A[0] = 1 and B[0] ≥ 0", i+1, mostOrder)
		}
		order, _ := accuracy(f)
		switch {
		case order < 1:
			return fmt.Errorf("multistep formula %d is not consistent", i+1)
		case order <= last:
			return fmt.Errorf("multistep formula %d has order %d, no higher than the one before", i+1, order)
		case order > highestBDF+1 && order > last+1:
			return fmt.Errorf("multistep formula %d has order %d and needs a formula of order %d to start it", i+1, order, order-1)
		}
		last = order
	}
	return nil
}

// accuracy returns the order p of a formula and its error constant C: one step
// adds about C·∇^(p+1)u to the global error.
func accuracy(f sdk.Multistep) (order int, constant float64) {
	sumB := 0.0
	for _, b := range f.B {
		sumB += b
	}
	// a[j] and b[j] are the terms of the defect on t^p/p! at t = −j.
	a, b := slices.Clone(f.A), slices.Clone(f.B)
	for p := 0; ; p++ {
		defect, size := 0.0, 0.0
		for j := range a {
			defect, size = defect+a[j], size+math.Abs(a[j])
			a[j] *= -float64(j) / float64(p+1)
		}
		for j := 0; p > 0 && j < len(b); j++ {
			defect, size = defect-b[j], size+math.Abs(b[j])
			b[j] *= -float64(j) / float64(p)
		}
		if !(math.Abs(defect) <= slack*size) || p > mostOrder {
			return p - 1, math.Abs(defect / sumB)
		}
	}
}

// formula is a multistep formula in backward differences: the new value solves
// u − γF = Σ history[i]·∇ⁱu + h·Σ slopes[j]·F(n−j), with γ = implicit·h.
type formula struct {
	order    int
	implicit float64
	history  []float64
	slopes   []float64
	constant float64
}

// reach is the number of differences that the formula reads.
func (f *formula) reach() int { return max(len(f.history), len(f.slopes)) - 1 }

// depth is the number of differences that the formula and its error estimate read.
func (f *formula) depth() int { return max(f.reach(), f.order) }

func newFormula(m sdk.Multistep) formula {
	order, constant := accuracy(m)
	f := formula{order: order, implicit: m.B[0], slopes: m.B[1:], constant: max(constant, leastConstant)}
	for len(f.slopes) > 0 && f.slopes[len(f.slopes)-1] == 0 {
		f.slopes = f.slopes[:len(f.slopes)-1]
	}
	f.history = make([]float64, len(m.A)-1)
	weights := make([]float64, len(f.history))
	for j, a := range m.A[1:] {
		newton(weights, -float64(j))
		for i, w := range weights {
			f.history[i] -= a * w
		}
	}
	f.history[0] = 1 // exactly, so that a constant stays constant
	return f
}

// BDF is the family of backward differentiation formulas Σ ∇ⁱu/i = h·F, up to an order.
func BDF(order int) sdk.Scheme {
	scheme := sdk.Scheme{Order: order, Stability: sdk.StifflyStable}
	for k := 1; k <= order; k++ {
		a := make([]float64, k+1)
		for i := 1; i <= k; i++ {
			binomial := 1.0 // (−1)ʲ·C(i, j), the weight of u(n+1−j) in ∇ⁱu
			for j := range i + 1 {
				a[j] += binomial / float64(i)
				binomial *= float64(j-i) / float64(j+1)
			}
		}
		newest := a[0]
		for j := range a {
			a[j] /= newest
		}
		scheme.Multistep = append(scheme.Multistep, sdk.Multistep{A: a, B: []float64{1 / newest}})
	}
	return scheme
}

// family lists a formula for each order from 1 up, filling gaps with backward differentiation.
func family(given []sdk.Multistep) []formula {
	var all []formula
	for _, m := range given {
		f := newFormula(m)
		for len(all) < f.order-1 {
			all = append(all, newFormula(BDF(len(all) + 1).Multistep[len(all)]))
		}
		all = append(all, f)
	}
	return all
}

// newton stores the weights on ∇ⁱu that give the value x steps after the newest.
func newton(weights []float64, x float64) {
	w := 1.0
	for i := range weights {
		weights[i] = w
		w = w * (x + float64(i)) / float64(i+1)
	}
}
