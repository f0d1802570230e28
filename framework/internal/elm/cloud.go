package elm

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// rowsAtOnce is the number of points whose neurons are sent to the back end together.
	rowsAtOnce = 768
	// sampleRows is the number of points of each site by which a state is measured, and viewPoints that at which it is checked.
	sampleRows, viewPoints = 96, 192
	// functionsPerIteration relates the cost of a factorisation, which is cubic, to that of an iteration.
	functionsPerIteration = 100
)

// cloud is the discretisation in two and more dimensions, on scattered points. Its matrices stay on the back end.
type cloud struct {
	system
	device  *device
	survey  *survey
	network *network
	// wave is the highest wave number that a patch resolves, in its reference coordinates.
	wave float64
	// transforms take the coefficients of each patch to output weights. fittings are the Cholesky factors of their Gram matrices.
	transforms, fittings []sdk.Block
	// states has room for u, v and a solution, and results for the channels.
	states, results sdk.Block
	views           []view

	// projected is set if the conditions are left out of the rate, and met by projecting. That suits integrators that
	// take a rate for the limit of their own long stages: the pull of the conditions is far stiffer than it is in those.
	projected bool

	normal    normalParts
	indicator indicator
}

// build scatters the points, and makes the operators of a network on them.
func (c *cloud) build(l layout, seed uint64) error {
	s := c.survey
	c.patches, c.sites = slices.Clone(s.patches), []*site{{stencil: c.forms.interior}}
	neurons := c.network.neurons()
	for i := range c.patches {
		p := &c.patches[i]
		inside, roots, edge := s.scatter(p, l, neurons, seed+uint64(i))
		if err := c.ctx.Err(); err != nil {
			return err
		}
		if len(inside.Points) <= len(p.low) {
			return fault.Tolerance("the domain is too thin near %s for points to be scattered in it; %s", c.model.Where(c.model.Start, c.Centre(i)), s.remedy())
		}
		c.interior().add(i, p, inside.Points, nil).roots = roots
		c.views = append(c.views, view{model.Batch{Cell: i}, someOf(inside.Points, len(p.low), viewPoints)})
		c.addBoundary(i, edge)
	}
	for _, f := range s.facets {
		if points, images := s.across(f, neurons); len(points) > 0 {
			c.join(f.jointKind, f.below, f.above, points, images)
		}
	}
	for i := range c.patches {
		if err := c.span(i); err != nil {
			return err
		}
		c.wave = max(c.wave, l.wave(c.patches[i].rank))
	}
	for _, at := range c.sites {
		if err := c.buildOperators(at); err != nil {
			return err
		}
	}
	c.lay()
	c.states, c.results = c.device.alloc(c.columns(), 3), c.device.alloc(len(c.channels), 1)
	return c.prepareFits()
}

// someOf returns at most so many of some flat points, taken evenly.
func someOf(points []float64, dims, most int) (some []float64) {
	count := len(points) / dims
	for i := range min(count, most) {
		some = append(some, points[i*count/min(count, most)*dims:][:dims]...)
	}
	return some
}

// addBoundary gives the points on the boundary of a patch to the sites of their conditions.
func (c *cloud) addBoundary(index int, edge geometry.Samples) {
	dims, stencils := len(c.model.Axes), c.forms.boundaries
	byStencil, few := map[*stencil]*geometry.Samples{}, make([][]float64, len(stencils))
	for i, part := range edge.Parts {
		own, point := byStencil[stencils[part]], edge.Points[i*dims:][:dims]
		if own == nil {
			own = &geometry.Samples{}
			byStencil[stencils[part]] = own
		}
		own.Points, own.Normals = append(own.Points, point...), append(own.Normals, edge.Normals[i*dims:][:dims]...)
		if len(few[part]) <= dims*viewPoints/len(stencils) {
			few[part] = append(few[part], point...)
		}
	}
	for part, s := range stencils {
		if s != nil && few[part] != nil {
			c.views = append(c.views, view{model.Batch{Cell: index, OnBoundary: true, Part: part}, few[part]})
		}
		own := byStencil[s]
		if delete(byStencil, s); s == nil || own == nil {
			continue
		}
		i := slices.IndexFunc(c.sites, func(at *site) bool { return at.stencil == s })
		if i < 0 {
			i, c.sites = len(c.sites), append(c.sites, &site{stencil: s})
		}
		c.sites[i].add(index, &c.patches[index], own.Points, own.Normals)
	}
}

// inPieces tabulates some operators a few rows at a time. Each piece must be used up before the next is made.
func (c *cloud) inPieces(seg *segment, operators []differential, use func(from int, tables []matrix) error) error {
	t, tables, some := tabulator{network: c.network}, make([]matrix, len(operators)), make([]differential, len(operators))
	for from := 0; from < seg.count; from += rowsAtOnce {
		count := min(rowsAtOnce, seg.count-from)
		for k, op := range operators {
			tables[k].reshape(count, c.network.functions())
			some[k] = differential{derivatives: op.derivatives}
			for _, w := range op.weights {
				some[k].weights = append(some[k].weights, w[from:][:count])
			}
		}
		if err := t.tabulate(c.ctx, seg.reference.someRows(from, count), some, tables); err != nil {
			return err
		}
		for k := 0; k < len(tables) && seg.roots != nil; k++ {
			for column := range slices.Chunk(tables[k].data, count) {
				vec.Mul(column, column, seg.roots[from:][:count])
			}
		}
		if err := use(from, tables); err != nil {
			return err
		}
	}
	return nil
}

// upload puts the functions of the network at some points in the first columns of a matrix.
func (c *cloud) upload(to sdk.Block, seg *segment) error {
	return c.inPieces(seg, []differential{{}}, func(from int, tables []matrix) error {
		return c.device.run(&sdk.Upload{To: to.Sub(from, 0, tables[0].rows, tables[0].cols), Data: tables[0].data})
	})
}

// span orthonormalises the network at the interior points of a patch.
func (c *cloud) span(index int) error {
	seg := &c.interior().segments[index]
	values := c.device.alloc(seg.count, c.network.functions())
	if err := c.upload(values, seg); err != nil {
		return err
	}
	t, err := c.device.orthonormalise(values)
	c.transforms, c.patches[index].rank = append(c.transforms, t), t.Cols
	return err
}

func (c *cloud) buildOperators(at *site) error {
	differentials, err := at.differentials(c.model, c.patches)
	if err != nil {
		return err
	}
	d, shared := c.device, c.unknowns()-1 // every unknown has the same values
	room := d.alloc(rowsAtOnce, c.network.functions())
	defer d.free(room)
	for g, seg := range at.segments {
		t, operators := c.transforms[seg.patch], seg.operators[shared:]
		for k := range operators {
			operators[k].device = d.alloc(seg.count, t.Cols)
		}
		for k := range shared {
			seg.operators[k].device = operators[0].device
		}
		for k := range seg.operators {
			seg.operators[k].roots = seg.roots
		}
		err := c.inPieces(&seg, differentials[g][shared:], func(from int, tables []matrix) error {
			for k, table := range tables {
				raw := room.Sub(0, 0, table.rows, table.cols)
				d.queue(&sdk.Upload{To: raw, Data: table.data}, &sdk.Multiply{C: operators[k].device.Sub(from, 0, table.rows, t.Cols), A: raw, B: t, Alpha: 1})
			}
			return d.run()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// prepareFits factors the Gram matrix of each patch, and fetches a sample of its functions.
func (c *cloud) prepareFits() error {
	d := c.device
	for i, seg := range c.interior().segments {
		rank := c.patches[i].rank
		gram, factor := d.alloc(rank, rank), d.alloc(rank, rank)
		d.queue(&sdk.Gram{C: gram, A: seg.operators[0].device, Alpha: 1}, &sdk.Add{To: factor, From: gram, Alpha: 1}, &sdk.Cholesky{A: factor})
		for f := range c.unknowns() {
			seg.operators[f].gram = gram
		}
		c.fittings = append(c.fittings, factor)
	}
	samples := make([]matrix, len(c.patches)) // transposed, so that points can be appended
	for _, at := range c.sites {
		for _, seg := range at.segments {
			// Runs of points from all over the segment, since those of one part of the boundary are together.
			const run = 8
			for from := 0; from < seg.count; from += max(seg.count*run/sampleRows, run) {
				part, err := d.download(seg.operators[0].device.Sub(from, 0, min(run, seg.count-from), c.patches[seg.patch].rank))
				if err != nil {
					return err
				}
				for j := 0; j < part.cols && seg.roots != nil; j++ {
					vec.Div(part.column(j), part.column(j), seg.roots[from:][:part.rows])
				}
				s := &samples[seg.patch]
				*s = matrix{part.cols, s.cols + part.rows, append(s.data, part.transposed().data...)}
			}
		}
	}
	for i, s := range samples {
		c.patches[i].sample = s.transposed()
	}
	return nil
}

func (c *cloud) apply(tasks []task, u, v []float64) error {
	d, n, end := c.device, c.columns(), 0
	if d.queue(&sdk.Upload{To: c.states.Sub(0, 0, n, 1), Data: u}); v != nil {
		d.queue(&sdk.Upload{To: c.states.Sub(0, 1, n, 1), Data: v})
	}
	for _, t := range tasks {
		x := c.states.Sub(t.column, 0, t.rank, 1)
		if t.rate {
			x.Col = 1
		}
		d.queue(&sdk.Multiply{C: c.results.Sub(t.place, 0, t.count, 1), A: t.device, B: x, Alpha: 1})
		end = max(end, t.place+t.count)
	}
	err := d.run(&sdk.Download{From: c.results.Sub(0, 0, end, 1), Data: c.channels[:end]})
	for _, t := range tasks {
		if own := c.channels[t.place:][:t.count]; t.roots != nil {
			vec.Div(own, own, t.roots)
		}
	}
	return err
}

// adjoint queues the sum of each task's transpose times its part of z, which is laid out like the channels, and returns where it will be. It overwrites z.
func (c *cloud) adjoint(tasks []task, z []float64) sdk.Block {
	sum := c.states.Sub(0, 2, c.columns(), 1)
	c.device.queue(&sdk.Upload{To: c.results, Data: z}, &sdk.Upload{To: sum, Data: make([]float64, sum.Rows)})
	for _, t := range tasks {
		if own := z[t.place:][:t.count]; t.roots != nil {
			vec.Mul(own, own, t.roots)
		}
		c.device.queue(&sdk.Multiply{C: sum.Sub(t.column, 0, t.rank, 1), A: t.device, TransA: true, B: c.results.Sub(t.place, 0, t.count, 1), Alpha: 1, Beta: 1})
	}
	return sum
}

// unweigh applies the inverse of each patch's Gram matrix to a vector on the back end, and fetches it.
func (c *cloud) unweigh(x []float64, sum sdk.Block) error {
	for f := range c.unknowns() {
		for i, p := range c.patches {
			b := sum.Sub(f*c.size+p.start, 0, p.rank, 1)
			c.device.queue(&sdk.SolveTriangular{R: c.fittings[i], B: b, Trans: true}, &sdk.SolveTriangular{R: c.fittings[i], B: b})
		}
	}
	return c.device.run(&sdk.Download{From: sum, Data: x})
}

func (c *cloud) fit(x []float64, values [][]float64) error {
	z, count := make([]float64, len(c.channels)), c.interior().count
	for f, own := range values {
		vec.Affine(z[f*count:][:count], 1, own, -own[0]) // so that a constant is fitted exactly
	}
	err := c.unweigh(x, c.adjoint(c.valueTasks[:c.unknowns()*len(c.patches)], z))
	for f, own := range values {
		for i := range c.patches {
			c.block(x, f, i)[0] += own[0]
		}
	}
	return err
}

func (c *cloud) field(u []float64) (*field, error) {
	d, n := c.device, c.network.functions()
	f := &field{network: c.network, patches: c.patches, probes: c.survey.probes, quadrature: c.survey.quadrature}
	weights := d.alloc(n, len(c.patches))
	d.queue(&sdk.Upload{To: c.states.Sub(0, 0, len(u), 1), Data: u})
	for unknown := range c.unknowns() {
		for i, p := range c.patches {
			d.queue(&sdk.Multiply{C: weights.Sub(0, i, n, 1), A: c.transforms[i], B: c.states.Sub(unknown*c.size+p.start, 0, p.rank, 1), Alpha: 1})
		}
		f.weights = append(f.weights, newMatrix(n, len(c.patches)))
		d.queue(&sdk.Download{From: weights, Data: f.weights[unknown].data})
	}
	d.free(weights)
	return f, d.run()
}

func (c *cloud) Initial() ([]float64, error) {
	values, err := c.initialValues()
	if err != nil {
		return nil, err
	}
	u := make([]float64, c.columns())
	if err := c.fit(u, values); err != nil {
		return nil, err
	}
	return u, c.beginIndicator(u, values)
}

func (c *cloud) Traits() dae.Traits { return dae.Traits{Costly: true} }

func (c *cloud) Shape() dae.Shape {
	n := float64(c.columns())
	return dae.Shape{Rows: c.rows, Columns: c.columns(), Affine: c.model.Linear, Constant: c.constant,
		FactorCost: math.Ceil(n/functionsPerIteration) + 3, FactorBytes: 8 * n * n}
}

func (c *cloud) NewSolver() (linear.Solver, error) { return &normal{cloud: c}, nil }

func (c *cloud) Constraints() dae.Equations {
	if !c.projected {
		return unconstrained{c}
	}
	return constraints{c, &c.system, func() (linear.Solver, error) { return &normal{cloud: c, projects: true}, nil }}
}

func (c *cloud) Visit(u []float64, visit func(model.Batch) error) error {
	return c.visit(c.views, u, visit)
}

// unconstrained are the constraints of a cloud whose conditions act at a finite rate: there are none.
type unconstrained struct{ dae.Equations }

func (u unconstrained) Shape() dae.Shape {
	return dae.Shape{Columns: u.Equations.Shape().Columns, Affine: true, Constant: true}
}
func (unconstrained) Residual(float64, []float64, []float64, []float64) error { return nil }
func (unconstrained) Linearise(float64, []float64, []float64) error           { return nil }
func (u unconstrained) NewSolver() (linear.Solver, error)                     { return u, nil }
func (unconstrained) Factor(float64) error                                    { return nil }
func (unconstrained) Free() error                                             { return nil }

func (unconstrained) Solve(x, _ []float64) error {
	clear(x)
	return nil
}
