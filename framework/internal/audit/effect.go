package audit

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// substeps is the number of steps of backward Euler from one stage to the next, enough for an early error to die away.
	substeps = 6
	// backflow is the share of a drift that also carries an error upstream, so that no node is cut off.
	backflow = 0.25
)

// material holds the integrals over one cell of the coefficients of a [law].
type material struct {
	capacity, damping      float64
	conductivity, velocity [mostDims]float64
}

// account is the balance of one unknown at one stage.
type account struct {
	// residuals holds, by hat, ∫ hat·(capacity·u_t − source) + flux·∇hat, less what the conditions let in.
	residuals []float64
	// unmet is the part of that by which the solution's own flux misses the conditions, and parts holds where it is from.
	unmet []float64
	parts []int
	// exchange is ∫ hat·h over the boundary, where a condition draws the flux h·u.
	exchange []float64
	// held marks the hats that are not zero where a value is given. No flux is known there, so they have no balance.
	held      []bool
	materials []material
	// misses are those of the given values.
	misses []miss
}

func newAccount(g *grid) account {
	n := g.nodes
	store := make([]float64, 3*n)
	return account{residuals: store[:n], unmet: store[n : 2*n], exchange: store[2*n:],
		parts: make([]int, n), held: make([]bool, n), materials: make([]material, g.cells)}
}

// spreader solves the equation of the error, capacity·e_t = div(k·∇e) − v·∇e − c·e + residual, by upwind finite volumes on
// the grid. So coarse a grid is stiffer than the problem, and the error that it finds is rather too small than too large.
type spreader struct {
	*grid
	matrix         linear.Band
	mass, diagonal []float64
}

// advance carries an error over some time, for a share of which the residuals act. The content is the
// error times the mass, and is what passes between stages. It reports false if the account is of no use.
func (s *spreader) advance(e, content []float64, a *account, duration, share float64) bool {
	if !vec.Finite(a.residuals) || !s.factor(a, substeps/duration) {
		return false
	}
	for range substeps {
		for i := range e {
			if e[i] = content[i]*substeps/duration + share*a.residuals[i]; s.diagonal[i] == 0 {
				e[i] = 0
			}
		}
		s.matrix.Solve(e)
		vec.Mul(content, s.mass, e)
	}
	return vec.Finite(e)
}

func (s *spreader) factor(a *account, shift float64) bool {
	s.matrix.Reset(s.nodes, s.band)
	s.mass, s.diagonal = vec.Resized(s.mass, s.nodes), vec.Resized(s.diagonal, s.nodes)
	clear(s.mass)
	copy(s.diagonal, a.exchange)
	corners := 1 << s.dims
	for number, m := range a.materials {
		if m == (material{}) {
			continue
		}
		cell := s.site(number)
		for c, i := range cell.corners[:corners] {
			s.mass[i] += math.Abs(m.capacity) / float64(corners)
			s.diagonal[i] += (shift*math.Abs(m.capacity) + m.damping) / float64(corners)
			for k := range s.dims {
				inflow := m.velocity[k] * float64(2*(c>>k&1)-1)
				link := (m.conductivity[k]/s.width[k] + max(inflow, 0) + backflow*math.Abs(inflow)) / s.width[k] / float64(corners/2)
				if s.diagonal[i] += link; !a.held[i] {
					s.matrix.Add(i, cell.corners[c^1<<k], -link)
				}
			}
		}
	}
	if !vec.Finite(s.diagonal) {
		return false
	}
	for i, d := range s.diagonal {
		if a.held[i] || d == 0 {
			s.diagonal[i], d = 0, 1
		}
		s.matrix.Add(i, i, d*(1+1e-9)) // a constant that nothing fixes would make it singular
	}
	return s.matrix.Factor()
}
