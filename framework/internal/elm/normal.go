package elm

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// firmness is the weight of the conditions and the joints against the equations, when both are in units of the error that they cause.
const firmness = 10

// typicalWave is the wave number at which a condition on a flux is weighed against one on a value, as a share of the highest.
const typicalWave = 1.0 / 3

// normalParts is what the solvers of a cloud share.
type normalParts struct {
	// weights has that of each group, which for a dynamic one is still to be multiplied by the damping of a shift.
	weights []float64
	// units are those of the unknowns in the weights.
	units []float64
	// slowest and fastest are the rates of the smoothest and of the finest wave.
	slowest, fastest float64
	// grams are, for constant equations, the Gram matrices of M, of fastest·M − J and of J on the dynamic rows, and that of the other rows.
	grams []sdk.Block
	// assembly is room for a block of rows.
	assembly matrix
}

// damping is the factor on the dynamic rows. 1/(σ + slowest) turns a residual into the error that it causes. Steps shorter than
// the finest wave needs give the equations more weight, so that the conditions act at a finite rate, and not anew at every step.
// Otherwise many short steps would drive out of the solution every function that does not meet them exactly.
func (p *normalParts) damping(shift float64) float64 {
	return math.Sqrt(1+shift/p.fastest) / (shift + p.slowest)
}

func (c *cloud) edgeWave() float64 { return max(c.wave*typicalWave, 1) }

// weigh sets the weights from the present linearisation, unless the equations are constant and have them.
func (c *cloud) weigh() *normalParts {
	p := &c.normal
	if c.constant && p.weights != nil {
		return p
	}
	dims, least := float64(len(c.model.Axes)), 1/(c.model.End-c.model.Start)
	if !(least < math.MaxFloat64) {
		least = 1
	}
	// edges counts the rows of each unknown's conditions and joints on each patch.
	edges, slowest := make([]int, c.unknowns()*len(c.patches)), math.Inf(1)
	p.weights, p.fastest = vec.Resized(p.weights, len(c.groups)), least
	for _, g := range c.groups {
		if own := g.gauge; g.dynamic {
			slowest = min(slowest, own.stiffness(math.Pi/2/math.Sqrt(dims))/own.capacity)
			p.fastest = max(p.fastest, own.stiffness(c.wave/math.Sqrt(dims))/own.capacity)
		} else if !g.interior {
			edges[g.unknown*len(c.patches)+g.patch] += g.count
		}
	}
	p.units = p.units[:0]
	for f := range c.unknowns() {
		p.units = append(p.units, c.unit(f))
	}
	p.slowest = least + min(slowest, p.fastest)
	for i := range c.groups {
		g := &c.groups[i]
		share := math.Sqrt(c.patches[g.patch].volume / float64(g.count))
		switch {
		case g.dynamic:
			p.weights[i] = share / (g.gauge.capacity * c.unit(g.unknown))
		case g.interior:
			p.weights[i] = share / c.response(g, 1, 0)
		default:
			share = math.Sqrt(c.patches[g.patch].volume / float64(edges[g.unknown*len(c.patches)+g.patch]))
			p.weights[i] = firmness * share / c.response(g, c.edgeWave(), 0)
		}
	}
	return p
}

// normal solves the least squares of a cloud by its normal equations. The functions are orthonormal, so those are
// well conditioned, and what they solve for is a small correction. A solve is one batch, with one vector each way.
type normal struct {
	cloud *cloud
	// projects is set for the solver of the constraints, which moves a state as little as it can to meet the conditions.
	projects bool

	factor sdk.Block
	shift  float64
	// weights are those of the groups, and partials those of the linearisation that was factored.
	weights, partials, gathered []float64
}

func (n *normal) Factor(shift float64) error {
	c, d := n.cloud, n.cloud.device
	p := c.weigh()
	n.shift, n.weights, n.partials = shift, append(n.weights[:0], p.weights...), append(n.partials[:0], c.partials...)
	for i, g := range c.groups {
		switch {
		case n.projects && g.interior:
			n.weights[i] = 0
		case g.dynamic:
			n.weights[i] *= p.damping(shift)
		case !g.interior: // a condition may hold a time derivative
			n.weights[i] *= c.response(&g, c.edgeWave(), 0) / c.response(&g, c.edgeWave(), shift)
		}
	}
	d.free(n.factor)
	n.factor = d.alloc(c.columns(), c.columns())
	var err error
	if c.constant && !n.projects && !c.model.Is(model.Steady|model.Dynamic) {
		err = n.combine(p)
	} else {
		err = n.addGram(n.factor, n.weights, shift, 1)
	}
	for f := 0; n.projects && f < c.unknowns(); f++ {
		for i := range c.patches {
			at, rank := f*c.size+c.patches[i].start, c.patches[i].rank
			seg := c.interior().segments[i]
			alpha := c.patches[i].volume / float64(seg.count) / (p.units[f] * p.units[f])
			d.queue(&sdk.Add{To: n.factor.Sub(at, at, rank, rank), From: seg.operators[f].gram, Alpha: alpha, Beta: 1})
		}
	}
	if err == nil {
		err = d.run(&sdk.Cholesky{A: n.factor})
	}
	if errors.Is(err, sdk.ErrNotPositive) {
		return dae.ErrSingular
	}
	return err
}

// combine makes the normal matrix, which is a quadratic in σ, from Gram matrices that are made once. A new σ then costs only its Cholesky factorisation.
func (n *normal) combine(p *normalParts) error {
	c, d := n.cloud, n.cloud.device
	if p.grams == nil {
		dynamic, static := slices.Clone(p.weights), slices.Clone(p.weights)
		for i, g := range c.groups {
			if g.dynamic {
				static[i] = 0
			} else {
				dynamic[i] = 0
			}
		}
		for _, part := range []struct {
			weights        []float64
			mass, jacobian float64
		}{{dynamic, 1, 0}, {dynamic, p.fastest, 1}, {dynamic, 0, 1}, {static, 0, 1}} {
			p.grams = append(p.grams, d.alloc(c.columns(), c.columns()))
			if err := n.addGram(p.grams[len(p.grams)-1], part.weights, part.mass, part.jacobian); err != nil {
				return err
			}
		}
	}
	square, ratio := math.Pow(p.damping(n.shift), 2), n.shift/p.fastest
	for i, alpha := range [4]float64{square * n.shift * (n.shift - p.fastest), square * ratio, square * (1 - ratio), 1} {
		d.queue(&sdk.Add{To: n.factor, From: p.grams[i], Alpha: alpha, Beta: 1})
	}
	return nil
}

// piece is alpha times a block: the part of a group's rows in the columns of one unknown on one patch.
type piece struct {
	block, gram sdk.Block
	alpha       float64
	column      int
	temporary   bool
}

// addGram adds to the upper triangle of a matrix the Gram matrix of the weighted rows of mass·M − jacobian·J.
func (n *normal) addGram(to sdk.Block, weights []float64, mass, jacobian float64) error {
	d := n.cloud.device
	for i, g := range n.cloud.groups {
		links := slices.DeleteFunc(slices.Clone(g.links), func(l link) bool {
			return weights[i] == 0 || l.coefficient(mass, jacobian) == 0
		})
		var pieces []piece
		for len(links) > 0 {
			same := 1
			for same < len(links) && links[same].column == links[0].column {
				same++
			}
			p, err := n.assemble(links[:same], weights[i]*mass, weights[i]*jacobian)
			if err != nil {
				return err
			}
			pieces, links = append(pieces, p), links[same:]
		}
		for a, p := range pieces {
			if own := to.Sub(p.column, p.column, p.block.Cols, p.block.Cols); p.gram.Matrix != 0 {
				d.queue(&sdk.Add{To: own, From: p.gram, Alpha: p.alpha * p.alpha, Beta: 1})
			} else {
				d.queue(&sdk.Gram{C: own, A: p.block, Alpha: p.alpha * p.alpha, Beta: 1})
			}
			for _, q := range pieces[a+1:] {
				d.queue(&sdk.Multiply{C: to.Sub(p.column, q.column, p.block.Cols, q.block.Cols), A: p.block, TransA: true, B: q.block, Alpha: p.alpha * q.alpha, Beta: 1})
			}
			if p.temporary {
				d.free(p.block)
			}
		}
	}
	return nil
}

// assemble sums some links that share their columns. Those whose partial is the same at every point never leave the back end.
func (n *normal) assemble(links []link, mass, jacobian float64) (piece, error) {
	c, d, first := n.cloud, n.cloud.device, links[0]
	uniform := func(l link) bool {
		low, high := vec.Extremes(n.partials[l.partial:][:l.count])
		return low == high
	}
	if len(links) == 1 && uniform(first) {
		return piece{block: first.device, gram: first.gram, alpha: first.coefficient(mass, jacobian) * n.partials[first.partial], column: first.column}, nil
	}
	p := piece{block: d.alloc(first.count, first.rank), alpha: 1, column: first.column, temporary: true}
	var sum matrix
	for _, l := range links {
		if uniform(l) {
			continue
		}
		if l.host.data == nil {
			var err error
			if l.host, err = d.download(l.device); err != nil {
				return p, err
			}
		}
		if sum.data == nil {
			sum = c.normal.assembly.reshape(l.count, l.rank)
			clear(sum.data)
		}
		addScaledRows(sum, l.coefficient(mass, jacobian), n.partials[l.partial:][:l.count], l.host)
	}
	if sum.data != nil {
		if !vec.Finite(sum.data) {
			return p, dae.ErrOverflow
		}
		if err := d.run(&sdk.Upload{To: p.block, Data: sum.data}); err != nil {
			return p, err
		}
	}
	for _, l := range links {
		if uniform(l) {
			d.queue(&sdk.Add{To: p.block, From: l.device, Alpha: l.coefficient(mass, jacobian) * n.partials[l.partial], Beta: 1})
		}
	}
	return p, nil
}

// gather stores in z, which is laid out like the channels, what the transposed operators must multiply to give AᵀW²·b.
func (n *normal) gather(z, b []float64) {
	clear(z)
	for i, g := range n.cloud.groups {
		for _, l := range g.links {
			if factor := n.weights[i] * n.weights[i] * l.coefficient(n.shift, 1); factor != 0 {
				for k, v := range b[g.row:][:g.count] {
					z[l.place+k] += factor * n.partials[l.partial+k] * v
				}
			}
		}
	}
}

func (n *normal) Solve(x, b []float64) error {
	c := n.cloud
	n.gathered = vec.Resized(n.gathered, len(c.channels))
	n.gather(n.gathered, b)
	sum := c.adjoint(c.adjointTasks, n.gathered)
	err := c.device.run(&sdk.SolveTriangular{R: n.factor, B: sum, Trans: true}, &sdk.SolveTriangular{R: n.factor, B: sum}, &sdk.Download{From: sum, Data: x})
	if !n.projects {
		c.indicator.note(n.partials, n.shift, x, b)
	}
	return err
}

func (n *normal) Free() error {
	n.cloud.device.free(n.factor)
	return nil
}

// Rate is the limit of a stage as γ tends to zero: the fit to F/capacity, and the pull of the conditions and the joints.
func (c *cloud) Rate(t float64, u, v []float64) error {
	r, err := c.rates(t, u, v)
	if err != nil || c.projected {
		return err
	}
	p := c.weigh()
	pull := normal{cloud: c, partials: c.partials, weights: slices.Clone(p.weights)}
	for i, g := range c.groups {
		if g.interior {
			pull.weights[i] = 0
		}
	}
	z, x := make([]float64, len(c.channels)), make([]float64, len(v))
	pull.gather(z, r)
	if err := c.unweigh(x, c.adjoint(c.adjointTasks, z)); err != nil {
		return err
	}
	for i, g := range c.groups {
		if g.dynamic {
			weight := p.weights[i] * g.gauge.capacity
			vec.Axpy(p.fastest/(weight*weight), c.block(x, g.unknown, g.patch), c.block(v, g.unknown, g.patch))
		}
	}
	return nil
}
