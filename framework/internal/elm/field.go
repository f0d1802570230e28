package elm

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// pointsAtOnce is the number of points at which a field evaluates its neurons together.
const pointsAtOnce = 64

// field is the solution at one time: the network itself, with its output weights.
type field struct {
	*network
	patches []patch
	// weights has, for each unknown, a column for each patch.
	weights    []matrix
	probes     func() []float64
	quadrature func() (points, weights []float64)
}

func (f *field) dims() int                               { return len(f.patches[0].low) }
func (f *field) Probes() []float64                       { return f.probes() }
func (f *field) Quadrature() (points, weights []float64) { return f.quadrature() }

// Edges returns the ends of the patches in one dimension.
func (f *field) Edges() (edges []float64) {
	if f.dims() > 1 {
		return nil
	}
	for _, p := range f.patches {
		edges = append(edges, p.low[0].x)
	}
	return append(edges, f.patches[len(f.patches)-1].high[0].x)
}

// locate returns the patch that holds a point, or else the nearest.
func (f *field) locate(point []float64) int {
	if len(point) == 1 || len(f.patches) == 1 {
		return sort.Search(len(f.patches)-1, func(i int) bool { return point[0] < f.patches[i].high[0].x })
	}
	nearest, least := 0, math.Inf(1)
	for i := range f.patches {
		distance := 0.0
		for k, x := range point {
			distance = max(distance, math.Abs(f.patches[i].reference(k, x)))
		}
		if distance < least {
			nearest, least = i, distance
		}
	}
	return nearest
}

func (f *field) Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error {
	dims, v := f.dims(), formula.Field(unknown, axes...)
	t, owners := tabulator{network: f.network}, make([]int, 0, pointsAtOnce)
	var x, table matrix
	var stretches [pointsAtOnce]float64
	for some := range slices.Chunk(points, pointsAtOnce*dims) {
		count := len(some) / dims
		x.reshape(count, dims)
		owners = owners[:0]
		for i := range count {
			point := some[i*dims:][:dims]
			owners = append(owners, f.locate(point))
			p := &f.patches[owners[i]]
			for k, place := range point {
				x.data[k*count+i] = p.reference(k, place)
			}
			stretches[i] = p.stretch(v)
		}
		var op differential
		if len(axes) > 0 {
			op = differential{[]formula.Var{v}, [][]float64{stretches[:count]}}
		}
		if err := t.tabulate(ctx, x, []differential{op}, []matrix{table.reshape(count, f.functions())}); err != nil {
			return err
		}
		for from, to := 0, 0; from < count; from = to {
			for to < count && owners[to] == owners[from] {
				to++
			}
			vec.MatVec(out[from:to], table.data[from:], count, f.weights[unknown].column(owners[from]))
		}
		out = out[count:]
	}
	return nil
}

// view is some flat points of a patch, at which a state is shown to the checks of the model.
type view struct {
	model.Batch
	points []float64
}

type sampler struct {
	ctx    context.Context
	field  *field
	points []float64
}

func (s sampler) Sample(v formula.Var, out []float64) error {
	if v.Kind != formula.KindSpace {
		return s.field.Evaluate(s.ctx, v.Index, v.Axes[:v.Order], s.points, out)
	}
	for i := range out {
		out[i] = s.points[i*s.field.dims()+v.Index]
	}
	return nil
}

func (s *system) visit(views []view, u []float64, visit func(model.Batch) error) error {
	f, err := s.field(u)
	for i := 0; i < len(views) && err == nil; i++ {
		batch := views[i].Batch
		batch.Count, batch.Sampler = len(views[i].points)/f.dims(), sampler{s.ctx, f, views[i].points}
		err = visit(batch)
	}
	return err
}

// Cells returns the flat corners of the patches, within each of which the field is smooth.
func (f *field) Cells() (low, high []float64) {
	for i := range f.patches {
		from, to := f.patches[i].corners()
		low, high = append(low, from...), append(high, to...)
	}
	return low, high
}
