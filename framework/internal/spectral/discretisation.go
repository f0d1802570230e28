package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// discretisation is the operator with its indicator, as a [dae.Discretisation].
type discretisation struct {
	operator
	indicator indicator
	timeline  march.Timeline
	// fixedSteps is set if the steps cannot shrink to follow a ramp.
	fixedSteps bool
	// places are those of the edges, shared by the fields on them.
	places []float64
	batch  batch
}

func newDiscretisation(task estimate.Task, fs *forms, b *basis.Nodal) *discretisation {
	d := &discretisation{timeline: task.Timeline, fixedSteps: task.Settings.Steps > 0}
	d.grid = grid{basis: b, n: b.N, fields: len(fs.diffuses), periodic: fs.periodic()}
	d.model, d.forms, d.scales, d.held = task.Model, fs, estimate.NewScales(task), task.Model.NewHeld()
	d.ramp = &ramp{}
	if d.tolerance = task.Settings.Tolerance; d.fixedSteps || task.Settings.Neurons > 0 {
		d.tolerance = math.Inf(1)
	}
	d.indicator = indicator{grid: &d.grid, model: d.model, forms: fs, scales: d.scales}
	if fs.moving != nil {
		d.subcells = newSubcells(&d.grid, fs)
		d.subcells.points.held = d.held
	}
	return d
}

// begin readies it for a march from some first edges.
func (d *discretisation) begin(edges []edge, wary bool) {
	d.ramp.gaps = d.ramp.gaps[:0]
	d.indicator.begin(wary)
	d.setEdges(edges)
}

func (d *discretisation) setEdges(edges []edge) {
	d.operator.setEdges(edges)
	d.indicator.bind()
	d.places = nil
}

func (d *discretisation) Traits() dae.Traits {
	return dae.Traits{Noisy: d.subcells != nil, Diffusive: d.forms.modal && d.model.Dissipative, ShowsConstraints: true}
}

func (d *discretisation) Held() *model.Held { return d.held }

func (d *discretisation) Cells() int { return d.cells }

func (d *discretisation) Centre(cell int) []float64 {
	return []float64{d.edges[cell].x + d.width(cell)/2}
}

func (d *discretisation) Initial() ([]float64, error) {
	u, points := make([]float64, d.fields*d.count), slices.Clone(d.x)
	points[0], points[d.count-1] = d.place(0), d.place(d.count-1)
	for f := range d.model.Unknowns {
		values := u[f*d.count:][:d.count]
		if err := d.model.SampleInitial(f, points, values); err != nil {
			return nil, err
		}
		low, high := vec.Extremes(values)
		d.scales.Include(f, low, high, 0)
	}
	d.scales.Update()
	return u, nil
}

func (d *discretisation) Restart(t float64, u []float64) error {
	if d.forms.steep && !d.fixedSteps {
		d.beginRamp(d.timeline, t, u)
	}
	if !d.forms.constant {
		d.indicator.serves = 0
	}
	if slices.Contains(d.forms.drifts, true) && !d.scales.Probing {
		return d.refuseCarriedJump(t, u)
	}
	return nil
}

func (d *discretisation) ErrorNorms(e, norms []float64) {
	for b := range norms {
		norms[b] = vec.MaxAbs(d.inside(e, b))
	}
}

func (d *discretisation) Indicate(step dae.Step, u []float64, indicators []dae.Indicator) error {
	d.indicator.indicate(step.Moment, u, indicators)
	return nil
}

func (d *discretisation) Extremes(u []float64, _ bool, extremes []formula.Interval) error {
	for b := range extremes {
		extremes[b].Low, extremes[b].High = vec.Extremes(d.block(u, b))
	}
	return nil
}

// Visit shows the Gauss points of each cell, and then each end of the domain.
func (d *discretisation) Visit(u []float64, visit func(model.Batch) error) error {
	d.batch = batch{grid: &d.grid, u: u}
	for p := range d.cells {
		d.batch.first = p*d.n + 1
		if err := visit(model.Batch{Cell: p, Count: d.n - 2, Sampler: &d.batch}); err != nil {
			return err
		}
	}
	for side := 0; side < 2 && !d.periodic; side++ {
		d.batch.first = side * (d.count - 1)
		if err := visit(model.Batch{Cell: side * (d.cells - 1), Count: 1, OnBoundary: true, Part: side, Sampler: &d.batch}); err != nil {
			return err
		}
	}
	return nil
}

// batch is a state at a run of nodes within a cell.
type batch struct {
	*grid
	u     []float64
	first int
}

func (b *batch) Sample(v formula.Var, out []float64) error {
	switch cell := b.first / b.n; {
	case v.Kind == formula.KindSpace:
		for i := range out {
			out[i] = b.place(b.first + i)
		}
	case v.Kind == formula.KindFunctional:
		b.held.Fill(v, out)
	case v.Order == 0:
		copy(out, b.u[v.Index*b.count+b.first:])
	default:
		derivative := [3][]float64{1: b.basis.First, 2: b.basis.Second}[v.Order]
		vec.Gemv(out, b.stretch[v.Order][b.first], derivative[b.first%b.n:], b.n, b.centre(b.block(b.u, v.Index*b.cells+cell)), 0)
	}
	return nil
}

func (d *discretisation) Field(_ float64, u []float64) (estimate.Field, error) {
	if d.places == nil {
		for _, e := range d.edges {
			d.places = append(d.places, e.x)
		}
	}
	return &field{basis: d.basis, edges: d.places, values: slices.Clone(u)}, nil
}
