package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// bands is the number of parts into which the wavenumbers of a series are divided. Its error is read from the highest two.
	bands = 7
	// mostPeclet bounds drift·length/diffusivity. Central differences have no upwinding, and the preconditioner no drift.
	mostPeclet = 400
	// rough is the ratio of the highest modes to those below at which a cell is taken to hold a layer or a singularity.
	rough = 0.1
)

// gauge says how far an unknown's errors spread.
type gauge struct {
	// diffusion is the least diffusivity along each axis, and confinement is the 1/length² at which drift or reaction stops the spreading.
	diffusion, confinement [3]float64
	// pace is the fastest rate at which drift or growth changes a mode that diffusion does not remove.
	pace float64
}

// gauge reads the gauges from a linearisation that is still whole, and gives up on equations that have ceased to suit.
func (s *system) gauge(l *linearisation) error {
	l.gauges = make([]gauge, s.fields)
	for f := range l.gauges {
		g, reaction := &l.gauges[f], find(s.terms, l.rest, f, inSource, formula.Field(f))
		least, capacity := l.capacities[f].extremes()
		if !s.algebraic(f) && !(least > 0) {
			return unsuited("a capacity vanishes in places")
		}
		_, growth := reaction.extremes()
		s.unstable = s.unstable || !s.algebraic(f) && growth*(s.model.End-s.model.Start) > 2*capacity
		if !s.model.Linear {
			growth = reaction.magnitude()
		}
		if !s.algebraic(f) {
			g.pace = max(growth, 0) / least
		}
		// Where fluxes are coupled, an unknown's own diffusivity says little, and may even be negative.
		coupled := slices.ContainsFunc(s.diffusion, func(t term) bool { return t.row == f && t.of.Index != f })
		for k := 0; k < s.dims && s.diffuses(f); k++ {
			low, high := s.diffusivity(l, f, k).extremes()
			drift := find(s.terms, l.rest, f, inSource, formula.Field(f, k)).rootMeanSquare()
			switch {
			case coupled && !(low > 0):
				s.unstable = s.unstable || low < 0 || !s.model.Linear
				g.diffusion[k], g.confinement[k] = s.model.LeastRigidity(f, k)
				continue
			case !(low > 0):
				return unsuited("a diffusivity vanishes")
			case drift*s.axes[k].length() > mostPeclet*high:
				return unsuited("drift outweighs diffusion")
			}
			g.diffusion[k], g.confinement[k] = low/capacity, (drift/low)*(drift/low)+reaction.rootMeanSquare()/low
			if !s.algebraic(f) {
				g.pace += drift * drift / (low * least)
			}
		}
	}
	return nil
}

// band gives the part of a function that is in its highest modes, or for number 1 in those just below.
// On cells it is two Legendre coefficients each, scaled to their largest values.
func (a *axis) band(number int) *kronecker.Matrix {
	return a.matrix(matrixKey{name: "band", end: number}, func() *kronecker.Matrix {
		if a.family != legendre {
			width := max(a.order/bands, 4)
			from, to := a.order-(number+1)*width, a.order-number*width
			return a.stored(kronecker.Times(mat.DenseCopyOf(a.synthesis(a.nodes, 0).Slice(0, a.order, from, to)), mat.DenseCopyOf(a.analysis.Slice(from, to, 0, a.order))))
		}
		rows := mat.NewDense(2*a.cells(), a.size(), nil)
		for i := range 2 * a.cells() {
			degree := a.order - 2*number - 2 + i%2
			vec.Axpy(math.Sqrt(float64(2*degree+1)), a.analysis.RawRowView(i/2*a.order+degree), rows.RawRowView(i))
		}
		return kronecker.Banded(rows, 2)
	})
}

// jumps gives the rise across the low edge of each cell.
func (a *axis) jumps() *kronecker.Matrix {
	return a.matrix(matrixKey{name: "jumps"}, func() *kronecker.Matrix {
		rows := mat.NewDense(a.cells(), a.size(), nil)
		for cell := range a.cells() {
			copy(rows.RawRowView(cell), a.jump(cell))
		}
		return kronecker.Banded(rows, 1)
	})
}

// measure takes the result of a matrix along an axis into the norms of the cells.
func (s *system) measure(norms, x []float64, axis int, m *kronecker.Matrix) {
	s.engine.Apply(s.work, m, axis, x, s.shape)
	s.raise(norms, s.work, s.shape.With(axis, m.Rows()), 0)
}

// errorsAlong estimates the error of each cell along an axis. It also returns the size of its highest modes, and their ratio to those below.
func (s *system) errorsAlong(u []float64, f, axis int) (errors, tops, ratios []float64) {
	a := s.axes[axis]
	errors, ratios = make([]float64, s.cells.Size()), make([]float64, s.cells.Size())
	s.measure(errors, s.of(u, f), axis, a.band(0))
	s.measure(ratios, s.of(u, f), axis, a.band(1))
	tops = slices.Clone(errors)
	for cell, top := range tops {
		if top > 0 {
			// The modes that are missing continue the fall of those that are there.
			ratios[cell] = min(top/ratios[cell], 1)
			errors[cell] = top * math.Sqrt(ratios[cell])
		}
	}
	if a.family != legendre || !s.diffuses(f) {
		return errors, tops, ratios
	}
	s.measure(errors, s.of(u, f), axis, a.jumps())
	// A layer that is too thin to show in a cell's modes still shows as a miss of the condition.
	for _, face := range s.faces {
		if face.axis != axis {
			continue
		}
		miss, scale, derivatives, given := s.work[:face.shape.Size()], 1.0, 0, face.values
		if face.value[f] == nil {
			scale, derivatives, given = 1/a.penalty(face.end), 1, face.slopes
		}
		s.engine.Apply(miss, a.trace(face.end, derivatives), axis, s.of(u, f), s.shape)
		vec.Sub(miss, miss, given.dense(f))
		vec.Affine(miss, scale, miss, 0)
		s.raise(errors, miss, face.shape, face.end)
	}
	return errors, tops, ratios
}

func (d *discretisation) Indicate(step dae.Step, u []float64, indicators []dae.Indicator) error {
	if step.Thorough {
		if err := d.inspect(step.T, u, indicators); err != nil {
			return err
		}
	}
	cells := d.Cells()
	for b := range indicators {
		d.weigh(&indicators[b], b/cells, b%cells, step)
	}
	return nil
}

// inspect reads the errors of every block.
func (d *discretisation) inspect(t float64, u []float64, indicators []dae.Indicator) error {
	if d.linear == nil { // the steps are explicit
		if err := d.Linearise(t, u, nil); err != nil {
			return err
		}
	}
	if err := d.hold(t); err != nil {
		return err
	}
	for _, f := range d.faces {
		if err := d.evaluate(f.slopes, t, d.traces(f, u)); err != nil {
			return err
		}
	}
	d.ratios = vec.Resized(d.ratios, len(indicators))
	for f := range d.model.Shown() { // the errors of a hidden unknown show in its partner
		for k := range d.dims {
			errors, tops, ratios := d.errorsAlong(u, f, k)
			for cell, e := range errors {
				// An error as large as the highest modes is of something unresolved, which more nodes hardly lessen,
				// so that comparing passes would not show it. It gets no discount for pessimism at a probe.
				if share := min(e/tops[cell], 1); e > 0 && d.distances[cell] == 0 && d.axes[k].family == legendre && !d.scales.Probing {
					e *= 1 + (pessimism-1)*math.Pow(share, 6)
				}
				b := f*len(errors) + cell
				indicators[b].Errors[k], d.ratios[b][k] = e, ratios[cell]
			}
		}
	}
	return nil
}

// weigh finds how much of a block's errors will be seen. They are smoothed away in the time that is left
// before the next output, and over the distance to the nearest probe. The response to them is smooth on
// that scale, and Galerkin's method leaves only as much of an error as its modes miss of the response.
func (d *discretisation) weigh(i *dae.Indicator, f, cell int, step dae.Step) {
	const (
		// The response in a cell counts as smooth if (width/length)² is below these, for the length in time and the distance.
		smoothInTime, smoothInSpace = 48, 9
		// wavesPerWidth is the number of nodes of a series that count as one cell's width.
		wavesPerWidth = 4
	)
	g, place, age, widest := &d.linear.gauges[f], d.place(cell), step.Age(), 0.0
	for k, a := range d.axes {
		width, fading := a.width(place[k]), float64(a.order)/2
		if a.family != legendre {
			width, fading = wavesPerWidth*width/float64(a.order), 4
		}
		leak, reach := fading, fading/2
		if !d.model.Linear { // products of the modes that are missing reach the smooth ones
			leak, reach = 2, 1
		}
		inTime := math.Inf(1)
		if g.diffusion[k] > 0 && step.Ahead > 0 {
			inTime = width * width * (1/d.model.Spread(f, g.diffusion[k], step.Ahead) + g.confinement[k])
		}
		if widest = max(widest, inTime); step.Thorough {
			distance := d.distances[cell] / d.probes.metric[k]
			inSpace := width * width * (1/(distance*distance) + g.confinement[k])
			i.Weights[k] = min(max(math.Pow(inTime/smoothInTime, fading), math.Pow(age, leak)), math.Pow(inSpace/smoothInSpace, reach), 1)
		}
	}
	i.StepWeight, i.Pace = min(max(age, widest/4), 1), g.pace
}
