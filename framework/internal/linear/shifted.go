package linear

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// shiftedReduction is the share of its residual that a [Shifted] solve leaves. Newton's method, which calls it, does the rest.
	shiftedReduction = 0.02
	// mostDirections bounds its iterations. Each gains a factor of 4 or 5 on diffusion, with the shifts of Radau's methods.
	mostDirections = 8
	// leastScale has a finite reciprocal.
	leastScale = 1e-300
)

// Shifted solves (σM − J)·x = b for a complex σ from the factors P = (ρM − J)⁻¹ of a real shift ρ near it. The equations
// become (I + (σ − ρ)·P·M)·x = P·b, whose eigenvalues under diffusion lie between 1 and σ/ρ however stiff it is. They
// are solved by the generalised conjugate residual method (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983).
type Shifted struct {
	directions, images []Complex
	residual           Complex
	rows               []float64
}

// Solve stores the solution in x, given P, the product with M, and σ − ρ. It may overwrite b.
func (s *Shifted) Solve(near Solver, mass func(x, y []float64), gap complex128, x, b Complex) error {
	n, r := len(x.Re), &s.residual
	s.rows = vec.Resized(s.rows, len(b.Re))
	r.resize(n)
	clear(x.Re)
	clear(x.Im)
	if err := near.Solve(r.Re, b.Re); err != nil {
		return err
	}
	if err := near.Solve(r.Im, b.Im); err != nil {
		return err
	}
	// The residual is scaled, so that its squares neither overflow nor vanish.
	scale := max(vec.MaxAbs(r.Re), vec.MaxAbs(r.Im), leastScale)
	vec.Affine(r.Re, 1/scale, r.Re, 0)
	vec.Affine(r.Im, 1/scale, r.Im, 0)
	goal := shiftedReduction * r.length()
	for k := 0; k < mostDirections && r.length() > goal; k++ {
		if k == len(s.directions) {
			s.directions, s.images = append(s.directions, Complex{}), append(s.images, Complex{})
		}
		p, q := &s.directions[k], &s.images[k]
		p.resize(n)
		q.resize(n)
		for _, part := range [2][2][]float64{{r.Re, p.Re}, {r.Im, p.Im}} { // p holds P·M·r for now
			mass(part[0], s.rows)
			if err := near.Solve(part[1], s.rows); err != nil {
				return err
			}
		}
		q.set(*r)
		q.add(gap, *p)
		p.set(*r)
		for j := range k {
			share := s.images[j].dot(*q) / s.images[j].dot(s.images[j])
			q.add(-share, s.images[j])
			p.add(-share, s.directions[j])
		}
		square := q.dot(*q)
		if square == 0 {
			break
		}
		share := q.dot(*r) / square
		x.add(share*complex(scale, 0), *p)
		r.add(-share, *q)
	}
	if !(r.length() <= goal) { // stopping short must not look like a small correction
		x.add(complex(scale, 0), *r)
	}
	return nil
}

func (z *Complex) resize(n int) { z.Re, z.Im = vec.Resized(z.Re, n), vec.Resized(z.Im, n) }

func (z *Complex) set(x Complex) {
	copy(z.Re, x.Re)
	copy(z.Im, x.Im)
}

// add adds a·x.
func (z *Complex) add(a complex128, x Complex) {
	vec.Axpy(real(a), x.Re, z.Re)
	vec.Axpy(-imag(a), x.Im, z.Re)
	vec.Axpy(real(a), x.Im, z.Im)
	vec.Axpy(imag(a), x.Re, z.Im)
}

// dot is Σ conj(z)·x.
func (z *Complex) dot(x Complex) complex128 {
	return complex(vec.Dot(z.Re, x.Re)+vec.Dot(z.Im, x.Im), vec.Dot(z.Re, x.Im)-vec.Dot(z.Im, x.Re))
}

func (z *Complex) length() float64 { return math.Sqrt(vec.Dot(z.Re, z.Re) + vec.Dot(z.Im, z.Im)) }
