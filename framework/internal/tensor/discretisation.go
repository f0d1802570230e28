package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// discretisation is the system of a march, whose axes may change.
type discretisation struct {
	*system
	task   estimate.Task
	scales *estimate.Scales
	survey *survey
	probes *probes
	traits dae.Traits
	// distances are those of the cells from the nearest probe, in its metric.
	distances []float64
	// ratios says, by block and axis, how slowly the modes fall.
	ratios [][3]float64
	// committed is set once so much is done that a limit of the grid should end the run, and not hand it to cut cells.
	committed bool
	// waveShare is the share of the range that the error of a series may have.
	waveShare float64
	// histories are those of the axes in this pass, and previous those in the last. settled counts the steps since a change was considered.
	histories, previous [3]history
	settled             int
}

// lay moves to a grid, and keeps the axes that do not change.
func (d *discretisation) lay(e *equations, engine *kronecker.Engine, divisions []division) {
	axes := make([]*axis, len(divisions))
	for k, v := range divisions {
		if d.system != nil && d.axes[k].family == v.family && d.axes[k].order == v.order && slices.Equal(d.axes[k].edges, v.edges) {
			axes[k] = d.axes[k]
		} else {
			axes[k] = newAxis(v)
		}
	}
	if engine.Remote != nil {
		engine.Remote.Forget()
	}
	// The constraints of package newton outlive a grid, so the system keeps its address.
	if d.system == nil {
		d.system = &system{}
	}
	unstable := d.unstable
	*d.system = *newSystem(e, axes, engine)
	if d.unstable, d.forcing = unstable, exactForcing; d.task.Scheme.Multistep != nil || d.task.Scheme.RungeKutta != nil {
		d.forcing = newtonForcing
	}
	d.negligibleShare = d.task.Settings.Tolerance / 1e4
	if d.task.Settings.Steps > 0 { // whose errors may be far below the tolerance, and are to be measured
		d.negligibleShare = 0
	}
	d.krylov.ranges, d.distances, d.settled = d.scales.Range, d.probes.distances(d.grid), 0
}

func (g *grid) divisions() (divisions []division) {
	for _, a := range g.axes {
		divisions = append(divisions, a.division)
	}
	return divisions
}

func (d *discretisation) Traits() dae.Traits { return d.traits }
func (d *discretisation) Cells() int         { return d.cells.Size() }

func (d *discretisation) Centre(cell int) []float64 {
	centre, place := make([]float64, d.dims), d.place(cell)
	for k, a := range d.axes {
		centre[k] = a.edges[place[k]] + a.width(place[k])/2
	}
	return centre
}

// Initial projects the initial values, so that what the grid cannot hold of them does not alias into what it can.
func (d *discretisation) Initial() ([]float64, error) {
	u := make([]float64, d.fields*d.size)
	points, matrices := make([][]float64, d.dims), make([]*kronecker.Matrix, d.dims)
	for k, a := range d.axes {
		if points[k] = a.nodes; d.survey.axes[k].projected {
			var weights []float64
			points[k], weights = a.rule()
			matrices[k] = kronecker.Banded(kronecker.Times(a.synthesis(a.nodes, 0), a.projection(points[k], weights)), a.order)
		}
	}
	last := d.dims - 1
	slab := d.size / d.shape[last]
	for f, unknown := range d.model.Unknowns {
		if unknown.Initial == nil {
			continue
		}
		// A slab at a time, since the rule has many more points than the grid.
		slabs, low, high := make([]float64, slab*len(points[last])), math.Inf(1), math.Inf(-1)
		l := newLattice(points...).with(last, 0)
		flat, values := l.flat(), make([]float64, l.shape.Size())
		for i, x := range points[last] {
			for at := last; at < len(flat); at += d.dims {
				flat[at] = x
			}
			if err := d.model.SampleInitial(f, flat, values); err != nil {
				return nil, err
			}
			least, most := vec.Extremes(values)
			low, high = min(low, least), max(high, most)
			vec.Affine(values, 1, values, -d.offsets[f])
			copy(slabs[i*slab:], mapped(d.engine, values, l.shape, matrices[:last]...))
		}
		copy(d.of(u, f), mapped(d.engine, slabs, d.shape.With(last, len(points[last])), append(make([]*kronecker.Matrix, last), matrices[last])...))
		d.scales.Include(f, low, high, 0)
	}
	d.scales.Update()
	return u, nil
}

// mapped returns x after a matrix along each axis, of which those that are nil change nothing.
func mapped(engine *kronecker.Engine, x []float64, shape kronecker.Shape, matrices ...*kronecker.Matrix) []float64 {
	for k, m := range matrices {
		if m != nil {
			y := make([]float64, shape.With(k, m.Rows()).Size())
			engine.Apply(y, m, k, x, shape)
			x, shape = y, shape.With(k, m.Rows())
		}
	}
	return x
}

// Extremes takes in the sides, where the nodes are not. A value that is held is taken as it was last given.
func (d *discretisation) Extremes(u []float64, _ bool, extremes []formula.Interval) error {
	cells := d.Cells()
	for f, offset := range d.offsets {
		own := extremes[f*cells:][:cells]
		for cell := range own {
			own[cell] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
		}
		include := func(cell int, piece []float64) {
			low, high := vec.Extremes(piece)
			own[cell].Low, own[cell].High = min(own[cell].Low, low+offset), max(own[cell].High, high+offset)
		}
		d.pieces(d.of(u, f), d.shape, 0, include)
		for _, face := range d.faces {
			if face.value[f] == nil {
				d.pieces(d.traces(face, u)(formula.Field(f)), face.shape, face.end, include)
			} else {
				d.pieces(face.values.dense(f), face.shape, face.end, include)
			}
		}
	}
	return nil
}

// Visit shows a line of a cell at a time.
func (d *discretisation) Visit(u []float64, visit func(model.Batch) error) (err error) {
	show := func(l *lattice, f *face) {
		at := &sampler{system: d.system, u: u, lattice: l, face: f, known: map[formula.Var][]float64{}}
		batch, end := model.Batch{Sampler: at}, 0
		if f != nil {
			batch.OnBoundary, batch.Part, end = true, f.part, f.end
		}
		d.pieces(d.work, l.shape, end, func(cell int, piece []float64) {
			if batch.Cell, batch.Count = cell, len(piece); err == nil {
				err = visit(batch)
			}
			at.first += len(piece)
		})
	}
	show(d.lattice, nil)
	for _, f := range d.faces {
		show(f.lattice, f)
	}
	return err
}

// sampler gives a state on a lattice, from one of its points on.
type sampler struct {
	*system
	u       []float64
	lattice *lattice
	face    *face
	first   int
	known   map[formula.Var][]float64
}

func (s *sampler) Sample(v formula.Var, out []float64) error {
	if v.Kind == formula.KindSpace {
		copy(out, s.lattice.coordinate(v.Index)[s.first:])
		return nil
	}
	values := s.known[v]
	if values == nil {
		var derivatives [3]int
		for _, k := range v.Axes[:v.Order] {
			derivatives[k]++
		}
		matrices := make([]*kronecker.Matrix, s.dims)
		for k, a := range s.axes {
			if s.face != nil && s.face.axis == k {
				matrices[k] = a.trace(s.face.end, derivatives[k])
			} else if derivatives[k] > 0 {
				matrices[k] = a.derivative(derivatives[k])
			}
		}
		values = mapped(s.engine, s.of(s.u, v.Index), s.shape, matrices...)
		s.known[v] = values
	}
	if copy(out, values[s.first:]); v.Order == 0 {
		vec.Affine(out, 1, out, s.offsets[v.Index])
	}
	return nil
}
