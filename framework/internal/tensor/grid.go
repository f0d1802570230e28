package tensor

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/framework/internal/team"
	"github.com/rothe-solver/rothe/internal/vec"
)

// lattice is the product of some points along each axis: the nodes of the box, or those of a side.
type lattice struct {
	shape kronecker.Shape
	along [][]float64
	// coordinates are those of every point, for the axes that a formula has asked for.
	coordinates [3][]float64
}

func newLattice(along ...[]float64) *lattice {
	l := &lattice{shape: kronecker.Shape{1, 1, 1}, along: along}
	for k, points := range along {
		l.shape[k] = len(points)
	}
	return l
}

// with is the lattice that has other points along one axis.
func (l *lattice) with(axis int, points ...float64) *lattice {
	along := slices.Clone(l.along)
	along[axis] = points
	return newLattice(along...)
}

func (l *lattice) coordinate(axis int) []float64 {
	if l.coordinates[axis] == nil {
		l.coordinates[axis] = make([]float64, l.shape.Size())
		spread(l.coordinates[axis], 1, l.along[axis], axis, l.shape)
	}
	return l.coordinates[axis]
}

func (l *lattice) point(index int) []float64 {
	point := make([]float64, len(l.along))
	for k, points := range l.along {
		point[k], index = points[index%len(points)], index/len(points)
	}
	return point
}

// flat lists the coordinates of one point after another.
func (l *lattice) flat() []float64 {
	dims := len(l.along)
	points := make([]float64, dims*l.shape.Size())
	for k := range dims {
		for i, x := range l.coordinate(k) {
			points[i*dims+k] = x
		}
	}
	return points
}

// spread adds to an array a multiple of a profile along one axis.
func spread(y []float64, scale float64, profile []float64, axis int, shape kronecker.Shape) {
	before, after := shape.Around(axis)
	for slab := range after {
		part := y[slab*before*len(profile):][:before*len(profile)]
		if before == 1 {
			vec.Axpy(scale, profile, part)
			continue
		}
		for i, v := range profile {
			line := part[i*before:][:before]
			vec.Affine(line, 1, line, scale*v)
		}
	}
}

// grid is the product of the axes. Its cells count like its nodes, with the first axis fastest.
type grid struct {
	*lattice
	axes  []*axis
	cells kronecker.Shape
	size  int
}

func newGrid(axes []*axis) *grid {
	g := &grid{axes: axes, cells: kronecker.Shape{1, 1, 1}}
	var nodes [][]float64
	for k, a := range axes {
		nodes, g.cells[k] = append(nodes, a.nodes), a.cells()
	}
	g.lattice = newLattice(nodes...)
	g.size = g.shape.Size()
	return g
}

// of is one unknown's part of a state.
func (g *grid) of(u []float64, field int) []float64 { return u[field*g.size:][:g.size] }

// place is the index of a cell along each axis.
func (g *grid) place(cell int) [3]int {
	return [3]int{cell % g.cells[0], cell / g.cells[0] % g.cells[1], cell / (g.cells[0] * g.cells[1])}
}

// pieces visits, line by line, each cell's part of an array. Along each axis the array has equally
// many entries in each cell, or else a single entry that belongs to the cell at an end.
func (g *grid) pieces(x []float64, shape kronecker.Shape, end int, visit func(cell int, piece []float64)) {
	var each, first [3]int
	for k, n := range shape {
		if each[k] = n / g.cells[k]; each[k] == 0 {
			each[k], first[k] = 1, end*(g.cells[k]-1)
		}
	}
	for k := range shape[2] {
		for j := range shape[1] {
			cell := first[0] + g.cells[0]*(first[1]+j/each[1]+g.cells[1]*(first[2]+k/each[2]))
			for line := x[(k*shape[1]+j)*shape[0]:][:shape[0]]; len(line) > 0; line, cell = line[each[0]:], cell+1 {
				visit(cell, line[:each[0]])
			}
		}
	}
}

// raise takes the magnitudes in each cell into its norm.
func (g *grid) raise(norms, x []float64, shape kronecker.Shape, end int) {
	g.pieces(x, shape, end, func(cell int, piece []float64) { norms[cell] = max(norms[cell], vec.MaxAbs(piece)) })
}

// coefficient is scale·values on a lattice, or scale alone if there are no values.
type coefficient struct {
	scale  float64
	values []float64
}

func (c coefficient) extremes() (low, high float64) {
	if c.values == nil {
		return c.scale, c.scale
	}
	low, high = vec.Extremes(c.values)
	return min(c.scale*low, c.scale*high), max(c.scale*low, c.scale*high)
}

func (c coefficient) magnitude() float64 {
	low, high := c.extremes()
	return max(-low, high)
}

func (c coefficient) rootMeanSquare() float64 {
	if c.values == nil {
		return math.Abs(c.scale)
	}
	return math.Abs(c.scale) * math.Sqrt(vec.Dot(c.values, c.values)/float64(len(c.values)))
}

// addTimes adds c·x to y.
func (c coefficient) addTimes(y, x []float64) {
	if c.values == nil {
		vec.Axpy(c.scale, x, y)
		return
	}
	var product [512]float64
	for at := 0; at < len(y); at += len(product) {
		n := min(len(product), len(y)-at)
		vec.Mul(product[:n], c.values[at:][:n], x[at:][:n])
		vec.Axpy(c.scale, product[:n], y[at:][:n])
	}
}

// formulas evaluates some expressions together on a lattice.
type formulas struct {
	*lattice
	// results has one for each expression. Those of constants have no values.
	results []coefficient
	// varying numbers the others, and programs evaluates them, one for each worker.
	varying  []int
	programs []*formula.Program
	// static is set if they hold neither time nor the unknowns, and known once they have been evaluated.
	static, known bool
}

func newFormulas(l *lattice, exprs ...expr) *formulas {
	fs := &formulas{lattice: l, results: make([]coefficient, len(exprs)), static: true}
	var varying []expr
	for i, x := range exprs {
		if value, ok := x.Constant(); ok {
			fs.results[i].scale = value
			continue
		}
		fs.results[i].scale, fs.varying, varying = 1, append(fs.varying, i), append(varying, x)
		fs.static = fs.static && !slices.ContainsFunc(x.Vars(), func(v formula.Var) bool { return v.Kind != formula.KindSpace })
	}
	if len(varying) > 0 {
		fs.programs = []*formula.Program{formula.Compile(varying...)}
	}
	return fs
}

// evaluate brings the results up to date. The unknowns and their derivatives come from input.
// An error of a table has the index of its point.
func (fs *formulas) evaluate(cores *team.Team, t float64, input func(formula.Var) []float64) error {
	const chunk = 4096 // points in a task
	if fs.programs == nil || fs.static && fs.known {
		return nil
	}
	size, vars := fs.shape.Size(), fs.programs[0].Vars()
	in := make([][]float64, len(vars))
	for k, v := range vars {
		switch v.Kind {
		case formula.KindTime:
			in[k] = []float64{t}
		case formula.KindSpace:
			in[k] = fs.coordinate(v.Index)
		default:
			in[k] = input(v)
		}
	}
	for _, i := range fs.varying {
		fs.results[i].values = vec.Resized(fs.results[i].values, size)
	}
	tasks := (size + chunk - 1) / chunk
	for len(fs.programs) < min(cores.Workers(), tasks) {
		fs.programs = append(fs.programs, fs.programs[0].Clone())
	}
	failures := make([]error, tasks)
	cores.Share(tasks, tasks/2, func(worker, task int) {
		from, to := task*chunk, min((task+1)*chunk, size)
		some := slices.Grow(slices.Clone(in), len(fs.varying))
		for k, values := range in {
			if len(values) > 1 {
				some[k] = values[from:to]
			}
		}
		for _, i := range fs.varying {
			some = append(some, fs.results[i].values[from:to])
		}
		failures[task] = fs.programs[worker].Eval(to-from, some[:len(in)], some[len(in):])
	})
	for task, err := range failures {
		if table, ok := errors.AsType[*formula.TableError](err); ok {
			table.Point += task * chunk
		}
		if err != nil {
			return err
		}
	}
	fs.known = true
	return nil
}

// dense returns the values of a result, even if it is constant. They are not to be changed.
func (fs *formulas) dense(i int) []float64 {
	if c := fs.results[i]; c.values != nil {
		return c.values
	}
	return slices.Repeat([]float64{fs.results[i].scale}, fs.shape.Size())
}
