package paper

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// cutoff is the paper's rank tolerance.
	cutoff = 1e-15
	// mostFactors is the number of step sizes whose factors are kept at once.
	mostFactors = 8
)

// The matrices on the back end. Those from firstFactors on are factored.
const (
	rightSide sdk.Handle = 1 + iota
	solution
	firstFactors
)

// collocation solves the elliptic problems. It is an [sdk.System] whose state is the values at the points.
type collocation struct {
	ctx      context.Context
	task     estimate.Task
	network  *network
	operator *operator
	tables   [3][]float64 // the neurons and their derivatives at the points

	// weights and jet (u, u_x and u_xx at the points) are those of the last solve.
	weights []float64
	jet     [3][]float64

	matrix, right []float64
	gammas        []float64 // of the factors in use, or NaN for those of another time
	solve         sdk.Solve
	batch         []sdk.Op

	forcing                       forcing
	rates, solves, factorisations int
}

func newCollocation(ctx context.Context, task estimate.Task) (c *collocation, err error) {
	neurons := task.Settings.Neurons
	points := neurons / 2
	c = &collocation{ctx: ctx, task: task, network: newNetwork(task), forcing: forcing{before: newTerms(points)},
		weights: make([]float64, neurons), matrix: make([]float64, points*neurons), right: make([]float64, points)}
	c.operator = newOperator(task.Model, c.network.equispaced(points))
	if c.tables, err = c.network.tabulate(ctx, c.operator.x, true); err != nil {
		return nil, err
	}
	for order := range c.jet {
		c.jet[order] = make([]float64, points)
	}
	if err := derive.Start(task.Model).Field.Evaluate(ctx, 0, nil, c.operator.x, c.values()); err != nil {
		return nil, err
	}
	c.solve = sdk.Solve{B: sdk.Whole(rightSide, points, 1), X: sdk.Whole(solution, neurons, 1)}
	c.batch = []sdk.Op{&sdk.Upload{To: c.solve.B, Data: c.right}, &c.solve, &sdk.Download{From: c.solve.X, Data: c.weights}}
	return c, task.Session.Run(ctx, &sdk.Alloc{Matrix: rightSide, Rows: points, Cols: 1}, &sdk.Alloc{Matrix: solution, Rows: neurons, Cols: 1})
}

func (c *collocation) values() []float64 { return c.jet[0] }

// moveTo brings the operator to a time. What jumps at the very end is taken from before it.
func (c *collocation) moveTo(t float64) error {
	o, m := c.operator, c.task.Model
	t = min(t, math.Nextafter(m.End, m.Start))
	first := math.IsNaN(o.clock[0])
	if !first && (!o.moving || t == o.clock[0]) {
		return nil
	}
	if err := o.load(t); err != nil {
		return err
	}
	c.forcing.follow(o, &c.jet, first)
	for i := 0; o.changing && i < len(c.gammas); i++ {
		c.gammas[i] = math.NaN()
	}
	return nil
}

// Rate stores L(u) + f at the inner points. Values that no solve has just given are fitted first.
func (c *collocation) Rate(t float64, u, f []float64) error {
	last := len(f) - 1
	if !slices.Equal(u, c.values()) {
		if err := c.Solve(t, 0, u, f); err != nil {
			return err
		}
	}
	for order := 1; c.solves == 0 && order <= 2; order++ { // still the initial formula
		if err := derive.Start(c.task.Model).Field.Evaluate(c.ctx, 0, make([]int, order), c.operator.x[1:last], c.jet[order][1:last]); err != nil {
			return err
		}
	}
	if err := c.moveTo(t); err != nil {
		return err
	}
	c.rates++
	f[0], f[last] = 0, 0
	for j := 1; j < last; j++ {
		f[j] = c.operator.apply(j, &c.jet)
	}
	return nil
}

// Solve finds the weights for which (I − γL)u = r + γf at the inner points, and the conditions hold at the ends.
func (c *collocation) Solve(t, gamma float64, r, u []float64) (err error) {
	if err := c.moveTo(t); err != nil {
		return err
	}
	if c.solve.Factors, err = c.factors(gamma); err != nil {
		return err
	}
	source, last := c.operator.terms[free], len(r)-1
	copy(c.right, r)
	vec.Axpy(gamma, source, c.right)
	c.right[0], c.right[last] = -source[0], -source[last]
	if !(vec.MaxAbs(c.right) < overflow) {
		return c.diverged(t)
	}
	if err := c.task.Session.Run(c.ctx, c.batch...); err != nil {
		return err
	}
	c.solves++
	for order, table := range c.tables {
		vec.MatVec(c.jet[order], table, len(r), c.weights)
	}
	copy(u, c.values())
	return nil
}

// factors returns those of the collocation matrix for γ, and makes them if they are not at hand.
// They are applied at each step: the pseudo-inverse of a matrix this ill conditioned is useless.
func (c *collocation) factors(gamma float64) (sdk.Handle, error) {
	if slot := slices.Index(c.gammas, gamma); slot >= 0 {
		return firstFactors + sdk.Handle(slot), nil
	}
	if c.assemble(gamma); !vec.Finite(c.matrix) {
		return 0, fault.Input("the coefficients of the equation overflow at %s; rescale it", c.task.Model.Where(c.operator.clock[0], nil))
	}
	slot := slices.IndexFunc(c.gammas, math.IsNaN)
	if slot < 0 && len(c.gammas) == mostFactors {
		slot = c.factorisations % mostFactors
	}
	var batch []sdk.Op
	if slot < 0 {
		slot, c.gammas = len(c.gammas), append(c.gammas, gamma)
	} else {
		c.gammas[slot], batch = gamma, append(batch, &sdk.Free{Matrix: firstFactors + sdk.Handle(slot)})
	}
	c.factorisations++
	handle, points, neurons := firstFactors+sdk.Handle(slot), len(c.right), len(c.weights)
	return handle, c.task.Session.Run(c.ctx, append(batch,
		&sdk.Alloc{Matrix: handle, Rows: points, Cols: neurons},
		&sdk.Upload{To: sdk.Whole(handle, points, neurons), Data: c.matrix},
		&sdk.Factor{Matrix: handle, Cutoff: cutoff, Basic: c.task.Settings.LeastSquares == "basic"})...)
}

func (c *collocation) assemble(gamma float64) {
	t, points := &c.operator.terms, len(c.right)
	for k := range c.matrix {
		j := k % points
		c.matrix[k] = t[0][j]*c.tables[0][k] + t[1][j]*c.tables[1][k] + t[2][j]*c.tables[2][k]
		if j > 0 && j < points-1 {
			c.matrix[k] = c.tables[0][k] - gamma*c.matrix[k]
		}
	}
}

func (c *collocation) diverged(t float64) error {
	remedy := `the method "paper" is unstable with these settings; change the steps, neurons or seed, lower the order, or use the default method`
	if c.task.Scheme.Stability == sdk.Conditional {
		remedy = "take more steps, or choose an implicit integrator"
	}
	return fault.Diverged("the solution diverged at %s; %s", c.task.Model.Where(t, nil), remedy)
}
