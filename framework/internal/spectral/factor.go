package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dense"
	"github.com/rothe-solver/rothe/internal/vec"
)

// factors solve the linearised stage equations for one γ. Each patch's inverse gives its
// inside for any end values, and a banded system gives those, so the cost is linear in the patches.
type factors struct {
	gamma float64
	valid bool
	used  int     // when it was last used, in solves
	rate  float64 // at which Newton's method is thought to converge with it

	links     []link
	couplings []coupling
	inverses  []float64
	band      dense.Band
	rowScales []float64
}

// loadJacobian evaluates the partial derivatives at the loaded state.
func (s *system) loadJacobian() error {
	if s.haveJacobian && s.equations.constant {
		return nil
	}
	for _, b := range s.bindings(true) {
		if b == nil {
			continue
		}
		if err := b.partials.eval(); err != nil {
			return s.outsideTable(err)
		}
		// An infinite slope, as of sqrt(u) at 0, only slows Newton's method if it is left out.
		if store := b.partials.store; !vec.Finite(store) {
			for i, v := range store {
				if !(math.Abs(v) <= math.MaxFloat64) {
					store[i] = 0
				}
			}
		}
	}
	s.haveJacobian = true
	s.measureDiffusion()
	return nil
}

// bindings lists the formulas that the stage equations use; some entries are nil.
func (s *system) bindings(withRates bool) (list [4]*binding) {
	if withRates {
		list[0] = &s.rates
	}
	if s.layered {
		list[1] = &s.fluxes
	}
	if s.equations.conditions[0] != nil {
		list[2], list[3] = &s.conditions[0], &s.conditions[1]
	}
	return list
}

// factor linearises at the loaded state.
func (s *system) factor(k *factors, gamma float64) error {
	k.valid, k.gamma = false, gamma
	s.result.Factorisations++
	if err := s.loadJacobian(); err != nil {
		return err
	}
	if s.averager != nil && gamma > 0 {
		if err := s.averager.linearise(s); err != nil {
			return s.outsideTable(err)
		}
	}
	size := s.fields * s.n
	k.links, k.inverses = resized(k.links, len(s.ends)), resized(k.inverses, s.patches*size*size)
	if err := s.chooseLinks(k.links); err != nil {
		return err
	}
	for p := range s.patches {
		if p > 0 && s.repeats(p) {
			copy(s.inverse(k, p, 0, 0)[:size*size], s.inverse(k, p-1, 0, 0))
		} else if !s.invertPatch(k, p) {
			return errSingular
		}
	}
	if !s.factorEnds(k) {
		return errSingular
	}
	k.valid = true
	return nil
}

// repeats reports whether a patch has the same matrix as the one before it.
func (s *system) repeats(p int) bool {
	e := s.equations
	return e.uniform && e.affine && !slices.Contains(e.diffuses, false) && math.Abs(s.width(p)-s.width(p-1)) <= 1e-14*s.width(p)
}

// inverse is the part of a patch's inverse that takes unknown column to unknown row. Its columns are fields·n apart.
func (s *system) inverse(k *factors, patch, row, column int) []float64 {
	size := s.fields * s.n
	return k.inverses[(patch*size+column*s.n)*size+row*s.n:]
}

// invertPatch inverts I − γ·∂F/∂u on a patch, where the rows of its ends set their values or extrapolate them.
func (s *system) invertPatch(k *factors, p int) bool {
	n, size := s.n, s.fields*s.n
	matrix := s.inverse(k, p, 0, 0)[:size*size]
	clear(matrix)
	for i := range size {
		matrix[i*size+i], s.pivotWeights[i] = 1, s.scale[i/n]
	}
	identity := k.gamma == 0
	for i := 0; !identity && i < len(s.rates.terms); i++ {
		s.addTerm(k, p, i)
	}
	for f := range s.fields {
		for side := range 2 {
			if k.links[s.end(p, side, f)] == linkFree {
				identity = false
				row := s.inverse(k, p, f, f)[side*(n-1):]
				for j := range n {
					row[j*size] = s.basis.Excess[side][j]
				}
			}
		}
	}
	if identity {
		return true
	}
	for i, w := range s.pivotWeights {
		s.pivotWeights[i] = 1 / w
	}
	return s.inverter.Invert(matrix, s.pivotWeights)
}

// addTerm adds one partial derivative of the rates to a patch's matrix, and its size to that of each row.
func (s *system) addTerm(k *factors, p, i int) {
	n, size, t := s.n, s.fields*s.n, s.rates.terms[i]
	block, factor := s.inverse(k, p, t.row, t.column), s.centred
	scale, bulk, derivative := -k.gamma, s.scale[t.column], [3][]float64{nil, s.basis.First, s.basis.Second}[t.order]
	for range t.order {
		scale, bulk = scale*s.stretch[1][p*n], bulk*float64(n)
	}
	vec.Affine(factor, scale, s.rates.partials.out[i][p*n:][:n], 0)
	factor[0], factor[n-1] = 0, 0
	for j, v := range factor {
		s.pivotWeights[t.row*n+j] += bulk * math.Abs(v)
	}
	switch {
	case s.averager != nil && s.averager.addTerm(s, p, i, scale, block, derivative):
	case t.order == 0:
		for j, v := range factor {
			block[j*size+j] += v
		}
	default:
		for j := range n {
			vec.Mul(s.scratch[j*n:][:n], factor, derivative[j*n:][:n])
		}
		if size == n {
			vec.Add(block[:n*n], block[:n*n], s.scratch)
			return
		}
		for j := range n {
			vec.Add(block[j*size:][:n], block[j*size:][:n], s.scratch[j*n:][:n])
		}
	}
}

// factorEnds builds and factors the system of end values.
func (s *system) factorEnds(k *factors) bool {
	k.couplings = s.couple(k.couplings[:0], k.links)
	k.rowScales = resized(k.rowScales, len(s.ends))
	clear(k.rowScales)
	for i := range k.couplings {
		c := &k.couplings[i]
		size := math.Abs(c.weight) * s.scale[c.field]
		if c.order > 0 {
			size *= float64(s.n) * s.stretch[1][c.patch*s.n]
		}
		k.rowScales[c.row] += size
	}
	k.band.Reset(len(s.ends), s.bandwidth())
	for row, kind := range k.links {
		switch {
		case kind == linkFree:
			k.band.Add(row, row, 1)
		case k.rowScales[row] == 0:
			return false
		default:
			k.rowScales[row] = 1 / k.rowScales[row]
		}
	}
	for i := range k.couplings {
		c := &k.couplings[i]
		for f := range s.fields {
			for side := range 2 {
				response := s.inverse(k, c.patch, c.field, f)[side*(s.n-1)*s.fields*s.n:][:s.n]
				if v := c.weight * s.trace(c, response); v != 0 {
					k.band.Add(c.row, s.end(c.patch, side, f), v*k.rowScales[c.row])
				}
			}
		}
	}
	return k.band.Factor()
}

// solveLinear turns the residuals inside patches and of their links into the correction to the state.
func (s *system) solveLinear(k *factors) {
	n, size := s.n, s.fields*s.n
	for p := range s.patches {
		for f := range s.fields {
			out := s.block(s.correction, f*s.patches+p)
			vec.MatVec(out, s.inverse(k, p, f, 0), size, s.block(s.residual, p))
			for g := 1; g < s.fields; g++ {
				vec.MatVecAdd(out, s.inverse(k, p, f, g), size, s.block(s.residual, g*s.patches+p))
			}
		}
	}
	for i := range k.couplings {
		c := &k.couplings[i]
		s.ends[c.row] -= c.weight * s.trace(c, s.block(s.correction, c.field*s.patches+c.patch))
	}
	vec.Mul(s.ends, s.ends, k.rowScales)
	k.band.Solve(s.ends)
	for p := range s.patches {
		for g := range s.fields {
			low := s.end(p, 0, g)
			s.pair = [2]float64{s.ends[low], s.ends[low+s.fields]}
			for f := range s.fields {
				vec.MatVecAdd(s.block(s.correction, f*s.patches+p), s.inverse(k, p, f, g), (n-1)*size, s.pair[:])
			}
		}
	}
}
