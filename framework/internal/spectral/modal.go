package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// modal is static condensation by fast diagonalisation (Lynch, Rice and Thomas, Numer. Math. 6, 1964), for c·u′ = k·u_xx + q·u + f
// with c, k and q constant on each cell. In the modes of the second derivative a cell's matrix is diagonal,
// so that a factorisation, for any real or complex shift, costs no more than a solve.
type modal struct {
	*modalMesh
	// gains are 1/(σc − q − stiffness·λ), by cell and mode.
	gains []complex128
	band  linear.Banded[complex128]
}

// modalMesh is what the solvers of every shift share.
type modalMesh struct {
	// linked holds the links, if they are current for these cells. Its own factors are not used.
	linked  condensed
	current bool
	modes   *basis.Modes
	cells   []modalCell
	ends    []complex128
	idle    []*modal
}

type modalCell struct {
	// stiffness is k·(2/width)².
	stiffness float64
	// responses[a][b] is the slope at end a for a unit value at end b, for the shift being factored.
	responses [2][2]complex128
	// The solution under way, in modes by parts, and its slopes at the ends, while its values there are zero.
	parts  [2][basis.MostNodes - 2]float64
	slopes [2]complex128
}

// Diagonal reports whether a model is of the kind that is solved in the modes of each cell, with coefficients that change only by jumps in x.
func Diagonal(m *model.Model) bool {
	if m.Kinds&^model.Eventful != 0 || len(m.Unknowns) != 1 || !m.Linear || !m.Unknowns[0].Diffuses {
		return false
	}
	residual := m.Residual(0, m.Unknowns[0].Net)
	for _, v := range residual.Vars() {
		switch v {
		case formula.Time(), formula.Space(0):
		case formula.Rate(0), formula.Field(0), formula.Field(0, 0, 0):
			if coefficient := residual.Partial(v); coefficient.Has(formula.KindTime) || !coefficient.Partial(formula.Space(0)).IsZero() {
				return false
			}
		default:
			return false
		}
	}
	return findMovingSwitches([]*formula.Expr{residual}) == nil
}

// Smooth reports whether a model is free of switches that move or that depend on the solution.
func Smooth(m *model.Model) bool {
	var equations []*formula.Expr
	for f, u := range m.Unknowns {
		equations = append(equations, m.Residual(f, u.Net))
	}
	smooth := findMovingSwitches(equations) == nil
	for _, e := range slices.Concat(slices.Concat(m.Conditions...), equations) {
		if e != nil && e.HasSwitch() {
			formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
				if s, ok := part.Switch(); ok && s.Argument.Has(formula.KindField) {
					smooth = false
				}
			})
		}
	}
	return smooth
}

// diagonalisable reports whether [modal] suits the present cells.
func (o *operator) diagonalisable() bool {
	if !o.forms.modal {
		return false
	}
	if o.forms.uniform {
		return true
	}
	coefficients := &o.whole.residuals // which depend on x alone
	if coefficients.eval() != nil {
		return false
	}
	for _, values := range coefficients.out {
		for p := range o.cells {
			if low, high := vec.Extremes(o.inside(values, p)); low != high {
				return false
			}
		}
	}
	return true
}

func (o *operator) newModal() *modal {
	m := &o.modal
	if last := len(m.idle) - 1; last >= 0 {
		k := m.idle[last]
		m.idle = m.idle[:last]
		return k
	}
	m.linked.operator, m.linked.from, m.modes = o, &o.whole, o.basis.Modes()
	return &modal{modalMesh: m}
}

func (k *modal) Free() error {
	k.idle = append(k.idle, k)
	return nil
}

func (k *modal) Factor(shift complex128) error {
	base := &k.linked
	if !k.current {
		base.links, base.ends = base.from.links, vec.Resized(base.ends, 2*base.cells)
		k.cells, k.ends = vec.Resized(k.cells, base.cells), vec.Resized(k.ends, 2*base.cells)
		if k.current = base.scaleEnds(0); !k.current {
			return dae.ErrSingular
		}
	}
	k.gains = vec.Resized(k.gains, base.cells*(base.n-2))
	k.band.Reset(len(k.ends), base.bandwidth())
	for p := range k.cells {
		k.factorCell(p, shift)
	}
	for i := range base.couplings {
		c := &base.couplings[i]
		weight := complex(c.weight*base.rowScales[c.row], 0)
		if c.order == 0 {
			k.band.Add(c.row, base.end(c.cell, c.side, 0), weight)
			continue
		}
		for side, slope := range k.cells[c.cell].responses[c.side] {
			k.band.Add(c.row, base.end(c.cell, side, 0), weight*slope)
		}
	}
	if !k.band.Factor() {
		return dae.ErrSingular
	}
	return nil
}

func (k *modal) gainsOf(cell int) []complex128 {
	size := k.linked.n - 2
	return k.gains[cell*size:][:size]
}

func (k *modal) factorCell(p int, shift complex128) {
	base, cell := &k.linked, &k.cells[p]
	gains := k.gainsOf(p)
	var diagonal complex128
	for i, t := range base.forms.residuals.terms {
		switch value := base.from.residuals.out[i][p*base.n+1]; {
		case t.mass:
			diagonal -= shift * complex(value, 0)
		case t.order == 0:
			diagonal -= complex(value, 0)
		default:
			cell.stiffness = value * base.stretch[2][p*base.n]
		}
	}
	for i, value := range k.modes.Values {
		// 1/(re + i·im), in a form that does not overflow while re is not small beside im.
		re := real(diagonal) - cell.stiffness*value
		ratio := imag(diagonal) / re
		gain := 1 / (re + imag(diagonal)*ratio)
		if gains[i] = complex(gain, -ratio*gain); re == 0 {
			gains[i] = 1 / complex(0, imag(diagonal))
		}
	}
	for b, lifts := range k.modes.Lifts {
		var re, im float64
		for i, slope := range k.modes.Slopes[0] {
			re, im = re+slope*lifts[i]*real(gains[i]), im+slope*lifts[i]*imag(gains[i])
		}
		stretch := base.stretch[1][p*base.n]
		cell.responses[0][b] = complex(stretch*(base.basis.Slopes[0][b*(base.n-1)]+cell.stiffness*re), stretch*cell.stiffness*im)
		cell.responses[1][1-b] = -cell.responses[0][b] // by symmetry
	}
}

// Solve takes a real system if there are no imaginary parts.
func (k *modal) Solve(x, b linear.Complex) error {
	base, m, size := &k.linked, k.modes, k.linked.n-2
	for p := range k.cells {
		cell := &k.cells[p]
		re, im := cell.parts[0][:size], cell.parts[1][:size]
		vec.MatVec(re, m.Into, size, base.inside(b.Re, p))
		low, high := base.node(p, 0), base.node(p, 1)
		ends := [2]complex128{complex(b.Re[low], 0), complex(b.Re[high], 0)}
		if b.Im == nil {
			clear(im)
		} else {
			vec.MatVec(im, m.Into, size, base.inside(b.Im, p))
			ends[0], ends[1] = ends[0]+complex(0, b.Im[low]), ends[1]+complex(0, b.Im[high])
		}
		k.ends[base.end(p, 0, 0)], k.ends[base.end(p, 1, 0)] = ends[0], ends[1]
		var lowRe, lowIm, highRe, highIm float64
		lows, highs := m.Slopes[0][:size], m.Slopes[1][:size]
		for i, gain := range k.gainsOf(p)[:size] {
			y := gain * complex(re[i], im[i])
			re[i], im[i] = real(y), imag(y)
			lowRe, lowIm, highRe, highIm = lowRe+lows[i]*real(y), lowIm+lows[i]*imag(y), highRe+highs[i]*real(y), highIm+highs[i]*imag(y)
		}
		cell.slopes = [2]complex128{complex(lowRe, lowIm), complex(highRe, highIm)}
	}
	for i := range base.couplings {
		if c := &base.couplings[i]; c.order > 0 {
			k.ends[c.row] -= scaled(c.weight*base.stretch[1][c.cell*base.n], k.cells[c.cell].slopes[c.side])
		}
	}
	for row, scale := range base.rowScales {
		k.ends[row] = scaled(scale, k.ends[row])
	}
	k.band.Solve(k.ends)
	for p := range k.cells {
		cell := &k.cells[p]
		re, im, lows, highs := cell.parts[0][:size], cell.parts[1][:size], m.Lifts[0][:size], m.Lifts[1][:size]
		low, high := k.ends[base.end(p, 0, 0)], k.ends[base.end(p, 1, 0)]
		lowPull, highPull := scaled(cell.stiffness, low), scaled(cell.stiffness, high)
		for i, gain := range k.gainsOf(p)[:size] {
			y := gain * (scaled(lows[i], lowPull) + scaled(highs[i], highPull))
			re[i], im[i] = re[i]+real(y), im[i]+imag(y)
		}
		vec.MatVec(base.inside(x.Re, p), m.From, size, re)
		if x.Re[base.node(p, 0)], x.Re[base.node(p, 1)] = real(low), real(high); x.Im != nil {
			vec.MatVec(base.inside(x.Im, p), m.From, size, im)
			x.Im[base.node(p, 0)], x.Im[base.node(p, 1)] = imag(low), imag(high)
		}
	}
	return nil
}

func scaled(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// realModal is a [modal] as a [linear.Solver].
type realModal struct{ *modal }

func (k realModal) Factor(shift float64) error { return k.modal.Factor(complex(shift, 0)) }

func (k realModal) Solve(x, b []float64) error {
	return k.modal.Solve(linear.Complex{Re: x}, linear.Complex{Re: b})
}
