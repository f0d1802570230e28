package march

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// poleShare is γ as a share of the step. Van den Eshof and Hochbruck find 0.2 to 0.04 best, as the digits wanted go from 3 to 12.
	poleShare = 0.1
	// mostVectors bounds the Krylov space. Diffusion needs about three for each digit; what needs more wants a shorter step.
	mostVectors = 48
	// checkEvery is the number of vectors between two results that are compared.
	checkEvery = 2
	// invariant is the share of a new vector, outside the space so far, below which it is rounding.
	invariant = 1e-13
	// padeSteps is the number of steps of the (4, 5) Padé approximant that give an exponential to 1e-14 on the negative real axis.
	padeSteps = 16
	// padeGain is a safe share of the 2⁹ by which half as many steps have a greater error.
	padeGain = 64
)

// krylov is the storage of the shift-and-invert Arnoldi method (van den Eshof and Hochbruck, SIAM J. Sci. Comput. 27, 2006).
// It works on the state followed by the powers (s/h)ᵏ, whose equations together are homogeneous, w′ = A·w.
// For a relaxed pencil, whose rates are only mildly stiff, it is the plain Arnoldi method on γA.
type krylov struct {
	basis columns
	// hessenberg is (I − γA)⁻¹ in that basis, by columns, or γA if it is plain.
	hessenberg [][]float64
	plain      bool
	// enough is the number of vectors that last sufficed.
	enough int
	change []float64
}

// Evolve takes for L the system's own operator, or else a recent Jacobian.
func (t *toolbox) Evolve(h float64, forcing [][]float64, w, lw []float64) error {
	switch {
	case t.pencil == nil:
		return errUnlisted
	case !(h > 0) || len(forcing) == 0:
		return fmt.Errorf("the stepper asked for an exponential over %g with %d terms of forcing; both must be above 0", h, len(forcing))
	}
	if err := t.pencil.Evolve(h, forcing, w, lw); !errors.Is(err, errors.ErrUnsupported) {
		t.solves++
		return err
	}
	if err := t.recentJacobian(); err != nil {
		return err
	}
	k, n, gamma := &t.krylov, len(w), poleShare*t.h
	k.basis.resize(n+len(forcing), 1)
	k.hessenberg, k.change = k.hessenberg[:0], vec.Resized(k.change, n)
	apply := t.resolve
	if k.plain = t.pencil.Form().Relaxed; k.plain {
		apply = t.advance
	}
	clear(k.basis.all)
	clear(w)
	// The powers are stored times scale, the size that w is expected to have, so that neither part swamps the other.
	k.basis.all[n] = 1
	scale := 1.0
	for m := 1; m <= mostVectors; m++ {
		k.basis.all = append(k.basis.all, k.basis.at(m-1)...)
		v := k.basis.at(m)
		if err := apply(gamma, h, forcing, scale, v); err != nil {
			return err
		}
		if size := vec.MaxAbs(v[:n]); m == 1 && size > 1/overflow/overflow {
			scale = size * h / gamma
			vec.Affine(v[:n], 1/scale, v[:n], 0)
		}
		exact := k.orthonormalise(m)
		if !exact && (m%checkEvery != 0 || m < k.enough-2*checkEvery) {
			continue
		}
		value, slope := k.exponential(h/gamma, padeSteps)
		copy(k.change, w)
		vec.Gemv(w, scale, k.basis.all, k.basis.rows, value, 0)
		vec.Sub(k.change, k.change, w)
		vec.Add(t.a, t.u, w)
		if !exact && !(m > len(forcing)+checkEvery && t.pencil.Norm(k.change, t.a) <= 1) {
			continue
		}
		if t.controlled && !t.resolved(h/gamma, scale, value) {
			break
		}
		if k.enough = m; lw != nil {
			vec.Gemv(lw, scale/h, k.basis.all, k.basis.rows, slope, 0)
			for _, b := range forcing {
				vec.Sub(lw, lw, b)
			}
		}
		if !vec.Finite(w) {
			return errOverflow
		}
		return nil
	}
	k.enough = 0
	return errKrylov
}

// resolved reports whether the Padé steps follow the fastest growth or oscillation, which they would otherwise damp unseen.
func (t *toolbox) resolved(ratio, scale float64, value []float64) bool {
	k := &t.krylov
	rough, _ := k.exponential(ratio, padeSteps/2)
	vec.Sub(rough, rough, value)
	vec.Gemv(k.change, scale, k.basis.all, k.basis.rows, rough, 0)
	return t.pencil.Norm(k.change, t.a) <= padeGain
}

// resolve replaces v by (I − γA)⁻¹·v.
func (t *toolbox) resolve(gamma, h float64, forcing [][]float64, scale float64, v []float64) error {
	x, powers := v[:len(t.a)], v[len(t.a):]
	copy(t.a, x)
	for j, b := range forcing {
		if j > 0 {
			powers[j] += gamma * float64(j) / h * powers[j-1]
		}
		vec.Axpy(gamma*powers[j]/scale, b, t.a)
	}
	t.solves++
	return t.filter(1/gamma, t.a, x, t.rows)
}

// advance replaces v by γA·v.
func (t *toolbox) advance(gamma, h float64, forcing [][]float64, scale float64, v []float64) error {
	x, powers, product := v[:len(t.a)], v[len(t.a):], t.krylov.change
	if err := t.Multiply(x, product); err != nil {
		return err
	}
	vec.Affine(x, gamma, product, 0)
	for j, b := range slices.Backward(forcing) {
		vec.Axpy(gamma*powers[j]/scale, b, x)
		powers[j] = gamma * float64(j) / h * powers[max(j-1, 0)]
	}
	return nil
}

// orthonormalise takes vector m into the basis by Gram–Schmidt, twice, and reports whether it was in the space already.
func (k *krylov) orthonormalise(m int) (within bool) {
	v, column, shares := k.basis.at(m), make([]float64, m+1), make([]float64, m)
	before := math.Sqrt(vec.Dot(v, v))
	for range 2 {
		vec.GemvT(shares, 1, k.basis.all, k.basis.rows, v, 0)
		vec.Gemv(v, -1, k.basis.all, k.basis.rows, shares, 1)
		vec.Add(column[:m], column[:m], shares)
	}
	column[m] = math.Sqrt(vec.Dot(v, v))
	k.hessenberg = append(k.hessenberg, column)
	vec.Affine(v, 1/column[m], v, 0)
	return !(column[m] > invariant*before)
}

// exponential returns exp(Z)·e₁ and Z·exp(Z)·e₁, for Z = ratio·(I − H⁻¹), or ratio·H if it is plain. The stiffest modes make H
// all but singular, so it is not inverted: with c = ratio/steps, (Z/steps − p)⁻¹ = ((c − p)·H − c·I)⁻¹·H.
func (k *krylov) exponential(ratio float64, steps int) (value, slope []float64) {
	m, c := len(k.hessenberg), complex(ratio/float64(steps), 0)
	fractions := padeFractions()
	var factors [len(fractions)]hessenbergLU
	for j, f := range fractions {
		if k.plain {
			factors[j] = factorHessenberg(k.hessenberg, c, -f.pole)
		} else {
			factors[j] = factorHessenberg(k.hessenberg, c-f.pole, -c)
		}
	}
	value, slope = make([]float64, m), make([]float64, m)
	value[0] = 1
	product, x := make([]float64, m), make([]complex128, m)
	for range steps {
		if copy(product, value); !k.plain {
			clear(product)
			for j, column := range k.hessenberg {
				vec.Axpy(value[j], column[:min(j+2, m)], product[:min(j+2, m)])
			}
		}
		total := real(fractions[0].residue + fractions[1].residue + fractions[2].residue)
		vec.Affine(slope, float64(steps)*total, value, 0)
		clear(value)
		for j, f := range fractions {
			factors[j].solve(x, product)
			for i, v := range x {
				value[i] += real(f.residue * v)
				slope[i] += float64(steps) * real(f.residue*f.pole*v)
			}
		}
	}
	return value, slope
}

// fraction is residue/(z − pole). One that stands for a conjugate pair has twice the residue.
type fraction struct{ pole, residue complex128 }

// padeFractions are the partial fractions of the (4, 5) Padé approximant to eᶻ, which vanishes at infinity.
func padeFractions() (fractions [3]fraction) {
	for j, z := range [3]complex128{6.28670, 5.70095 + 3.21027i, 3.65569 + 6.54374i} {
		var slope complex128
		for range 4 { // Newton's method on the denominator
			slope = -8400 + z*(4200+z*(-900+z*(100-5*z)))
			z -= (15120 + z*(-8400+z*(2100+z*(-300+z*(25-z))))) / slope
		}
		if fractions[j] = (fraction{z, (15120 + z*(6720+z*(1260+z*(120+5*z)))) / slope}); imag(z) != 0 {
			fractions[j].residue *= 2
		}
	}
	return fractions
}

// hessenbergLU is Gaussian elimination on a·H + b·I, in which a row can swap only with the next.
type hessenbergLU struct {
	rows        [][]complex128
	swapped     []bool
	multipliers []complex128
}

func factorHessenberg(h [][]float64, a, b complex128) hessenbergLU {
	m := len(h)
	f := hessenbergLU{slices.Collect(slices.Chunk(make([]complex128, m*m), m)), make([]bool, m), make([]complex128, m)}
	for j, column := range h {
		for i, entry := range column[:min(j+2, m)] {
			f.rows[i][j] = a * complex(entry, 0)
		}
		f.rows[j][j] += b
	}
	for i := range m - 1 {
		if f.swapped[i] = cmplx.Abs(f.rows[i+1][i]) > cmplx.Abs(f.rows[i][i]); f.swapped[i] {
			f.rows[i], f.rows[i+1] = f.rows[i+1], f.rows[i]
		}
		f.multipliers[i] = f.rows[i+1][i] / f.rows[i][i]
		for j := i + 1; j < m; j++ {
			f.rows[i+1][j] -= f.multipliers[i] * f.rows[i][j]
		}
	}
	for i, row := range f.rows {
		row[i] = 1 / row[i]
	}
	return f
}

func (f *hessenbergLU) solve(x []complex128, b []float64) {
	for i, v := range b {
		x[i] = complex(v, 0)
	}
	for i := range len(x) - 1 {
		if f.swapped[i] {
			x[i], x[i+1] = x[i+1], x[i]
		}
		x[i+1] -= f.multipliers[i] * x[i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		row, total := f.rows[i], x[i]
		for j := i + 1; j < len(x); j++ {
			total -= row[j] * x[j]
		}
		x[i] = total * row[i]
	}
}
