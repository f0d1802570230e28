package elm

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// lineOversampling is the ratio of Gauss points to functions, with which the product of three of them is integrated.
	lineOversampling = 1.5
	// lineFactorCost is the cost of a factorisation in Newton iterations.
	lineFactorCost = 6
)

// element is a network on [−1, 1] with its orthonormal functions, which every patch of a line shares.
type element struct {
	*network
	// transform takes their coefficients to output weights.
	transform matrix
	// nodes and shares are a Gauss rule whose weights add up to 1.
	nodes, shares []float64
	// inside and ends have the functions and their two derivatives at the nodes, and at either end. sample has them at both.
	inside [3]matrix
	ends   [2][3]matrix
	sample matrix
	// fitting takes values at the nodes to coefficients.
	fitting matrix
	// halving takes coefficients to those on either half. joining takes those on both halves back.
	halving [2]matrix
	joining matrix
	// peaks is the largest magnitude of each function.
	peaks []float64
}

func (e *element) rank() int { return e.transform.cols }

// span orthonormalises a network on the back end, with a Gauss rule of some size.
func span(ctx context.Context, d *device, n *network, size int) (matrix, error) {
	nodes, weights := basis.Gauss(size)
	values := newMatrix(size, n.functions())
	if err := (&tabulator{network: n}).tabulate(ctx, matrix{size, 1, nodes}, []differential{{}}, []matrix{values}); err != nil {
		return matrix{}, err
	}
	for i, w := range weights {
		for j := range values.cols {
			values.column(j)[i] *= math.Sqrt(w)
		}
	}
	block := d.alloc(values.rows, values.cols)
	d.queue(&sdk.Upload{To: block, Data: values.data})
	t, err := d.orthonormalise(block)
	if err != nil {
		return matrix{}, err
	}
	defer d.free(t)
	return d.download(t)
}

func newElement(ctx context.Context, n *network, transform matrix) (*element, error) {
	e := &element{network: n, transform: transform}
	nodes, weights := basis.Gauss(int(lineOversampling*float64(e.rank())+1) &^ 1)
	m := len(nodes)
	e.nodes, e.shares = nodes, make([]float64, m)
	vec.Affine(e.shares, 0.5, weights, 0)
	// The points are the nodes, the ends, the nodes of either half, and the nodes as either half sees them.
	points := slices.Concat(nodes, []float64{-1, 1}, nodes, nodes, nodes)
	vec.Affine(points[m+2:][:m], 0.5, nodes, -0.5)
	vec.Affine(points[2*m+2:][:m], 0.5, nodes, 0.5)
	vec.Affine(points[3*m+2:][:m/2], 2, nodes[:m/2], 1)
	vec.Affine(points[3*m+2+m/2:], 2, nodes[m/2:], -1)
	ones := [][]float64{slices.Repeat([]float64{1}, len(points))}
	operators := []differential{{}, {[]formula.Var{formula.Field(0, 0)}, ones}, {[]formula.Var{formula.Field(0, 0, 0)}, ones}}
	tables := make([]matrix, len(operators))
	for k := range tables {
		tables[k] = newMatrix(len(points), n.functions())
	}
	if err := (&tabulator{network: n}).tabulate(ctx, matrix{len(points), 1, points}, operators, tables); err != nil {
		return nil, err
	}
	for k := range tables {
		tables[k] = product(tables[k], transform)
		e.inside[k], e.ends[0][k], e.ends[1][k] = tables[k].someRows(0, m), tables[k].someRows(m, 1), tables[k].someRows(m+1, 1)
	}
	e.sample = tables[0].someRows(0, m+2)
	for j := range e.rank() {
		e.peaks = append(e.peaks, vec.MaxAbs(e.sample.column(j)))
	}
	if !e.prepareFit() {
		return nil, dae.ErrSingular
	}
	e.joining = newMatrix(e.rank(), 2*e.rank())
	for side := range 2 {
		e.halving[side] = product(e.fitting, tables[0].someRows((1+side)*m+2, m))
		multiply(e.joining.columns(side*e.rank(), e.rank()), e.fitting.columns(side*m/2, m/2), tables[0].someRows(3*m+2+side*m/2, m/2))
	}
	return e, nil
}

// prepareFit solves the normal equations, whose matrix is the identity but for the rounding of the weakest functions.
func (e *element) prepareFit() bool {
	e.fitting = e.inside[0].transposed()
	for i, share := range e.shares {
		vec.Affine(e.fitting.column(i), share, e.fitting.column(i), 0)
	}
	var band linear.Band
	band.Reset(e.rank(), e.rank())
	for i, v := range product(e.fitting, e.inside[0]).data {
		band.Add(i%e.rank(), i/e.rank(), v)
	}
	if !band.Factor() {
		return false
	}
	for i := range e.shares {
		band.Solve(e.fitting.column(i))
	}
	return true
}

// line is the discretisation in one dimension. Its patches are small and many, so their products stay on the processor.
type line struct {
	system
	element *element
	planes  []plane
	views   []view
	// start is the state at the time begun, which is the start or the last break, until a step from there is accepted.
	start []float64
	begun float64
}

// setPlanes makes the patches between some planes.
func (l *line) setPlanes(planes []plane) error {
	e, last := l.element, len(planes)-2
	l.planes, l.patches, l.views = planes, make([]patch, last+1), l.views[:0]
	l.sites = []*site{{stencil: l.forms.interior}}
	for i := range l.patches {
		p := &l.patches[i]
		*p = patch{low: planes[i : i+1], high: planes[i+1 : i+2], rank: e.rank(), sample: e.sample}
		p.volume = p.width(0) / (planes[last+1].x - planes[0].x)
		points := make([]float64, len(e.nodes))
		vec.Affine(points, p.width(0)/2, e.nodes, planes[i].x+p.width(0)/2)
		l.interior().add(i, p, points, nil)
		l.views = append(l.views, view{model.Batch{Cell: i}, points})
	}
	for side, i := range [2]int{0, last} {
		end := []float64{planes[i+side].x}
		if s := l.forms.boundaries[side]; s != nil {
			at := &site{stencil: s}
			at.add(i, &l.patches[i], end, []float64{float64(2*side - 1)})
			l.sites, l.views = append(l.sites, at), append(l.views, view{model.Batch{Cell: i, OnBoundary: true, Part: side}, end})
		}
	}
	for i := range l.patches {
		if above := (i + 1) % len(l.patches); i < last || l.model.Axes[0].Periodic {
			l.join(jointKind{0, planes[i+1].material}, i, above, []float64{planes[i+1].x}, []float64{planes[above].x})
		}
	}
	for _, at := range l.sites {
		if err := l.build(at); err != nil {
			return err
		}
	}
	l.lay()
	return nil
}

// join ties two patches together at some points, which differ only across a periodic side.
func (s *system) join(kind jointKind, below, above int, points, images []float64) {
	for _, stencil := range s.forms.joint(kind) {
		i := slices.IndexFunc(s.sites, func(at *site) bool { return at.stencil == stencil })
		if i < 0 {
			behind := &site{stencil: stencil, behind: true}
			i, s.sites = len(s.sites), append(s.sites, &site{stencil: stencil, across: behind}, behind)
		}
		s.sites[i].add(below, &s.patches[below], points, nil)
		s.sites[i].across.add(above, &s.patches[above], images, nil)
	}
}

// build makes the operators of a site from the element's tables.
func (l *line) build(at *site) error {
	differentials, err := at.differentials(l.model, l.patches)
	if err != nil {
		return err
	}
	for g, seg := range at.segments {
		tables := &l.element.inside
		if at != l.interior() {
			tables = &l.element.ends[int(seg.reference.data[0]+1.5)/2]
		}
		for k, d := range differentials[g] {
			if d.derivatives == nil {
				seg.operators[k].host = tables[0]
				continue
			}
			sum := newMatrix(seg.count, l.element.rank())
			for i, v := range d.derivatives {
				addScaledRows(sum, 1, d.weights[i], tables[v.Order])
			}
			seg.operators[k].host = sum
		}
	}
	return nil
}

// addScaledRows adds factor·diag(weights)·m to a matrix.
func addScaledRows(to matrix, factor float64, weights []float64, m matrix) {
	for j := range m.cols {
		sum, column := to.column(j)[:len(weights)], m.column(j)[:len(weights)]
		for i, w := range weights {
			sum[i] += factor * w * column[i]
		}
	}
}

func (l *line) apply(tasks []task, u, v []float64) error {
	for i := range tasks {
		t, x := &tasks[i], u
		if t.rate {
			x = v
		}
		if t.count == 1 {
			l.channels[t.place] = vec.Dot(t.host.data, x[t.column:][:t.rank])
		} else {
			t.host.times(l.channels[t.place:], x[t.column:])
		}
	}
	return nil
}

func (l *line) fit(x []float64, values [][]float64) error {
	centred := make([]float64, len(l.element.nodes))
	for f := range values {
		for i, seg := range l.interior().segments {
			own, block := values[f][seg.from:][:seg.count], l.block(x, f, i)
			vec.Affine(centred, 1, own, -own[0]) // so that a constant is fitted exactly
			l.element.fitting.times(block, centred)
			block[0] += own[0]
		}
	}
	return nil
}

func (l *line) field(u []float64) (*field, error) {
	e, planes := l.element, l.planes
	f := &field{network: e.network, patches: l.patches}
	for unknown := range l.unknowns() {
		f.weights = append(f.weights, product(e.transform, matrix{e.rank(), len(l.patches), u[unknown*l.size:]}))
	}
	f.quadrature = func() (points, weights []float64) { return spread(planes, 2*e.rank()) }
	f.probes = func() []float64 {
		points, _ := spread(planes, e.rank())
		return append(points, planes[0].x, planes[len(planes)-1].x)
	}
	return f, nil
}

// spread puts a Gauss rule between each two planes.
func spread(planes []plane, size int) (points, weights []float64) {
	nodes, shares := basis.Gauss(size)
	for i, low := range planes[:len(planes)-1] {
		half := (planes[i+1].x - low.x) / 2
		for k, x := range nodes {
			points, weights = append(points, low.x+half*(1+x)), append(weights, half*shares[k])
		}
	}
	return points, weights
}

func (l *line) Traits() dae.Traits { return dae.Traits{} }

func (l *line) Shape() dae.Shape {
	width := l.unknowns() * l.element.rank()
	return dae.Shape{Rows: l.rows, Columns: l.columns(), Affine: l.model.Linear, Constant: l.constant,
		FactorCost: lineFactorCost, FactorBytes: float64(8 * 4 * width * l.columns())}
}

func (l *line) NewSolver() (linear.Solver, error) { return &saddle{line: l}, nil }

func (l *line) Constraints() dae.Equations {
	return constraints{l, &l.system, func() (linear.Solver, error) { return &saddle{line: l, projects: true}, nil }}
}

func (l *line) Rate(t float64, u, v []float64) error {
	_, err := l.rates(t, u, v)
	return err
}

func (l *line) Visit(u []float64, visit func(model.Batch) error) error {
	return l.visit(l.views, u, visit)
}

func (l *line) Initial() ([]float64, error) {
	values, err := l.initialValues()
	if err != nil {
		return nil, err
	}
	u := make([]float64, l.columns())
	return u, l.fit(u, values)
}
