package paper

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// sigmoidSlope is the MaxSlope of the logistic function. Another activation has the paper's range in proportion to its own.
	sigmoidSlope = 3
	// group is the number of neighbouring neurons among which the slopes are stratified.
	group = 5
)

// network is the neurons σ(slope·(ξ − centre)), where ξ runs from 0 to 1 across the domain.
type network struct {
	model           *model.Model
	activation      sdk.Activation
	slopes, centres []float64
	low, length     float64
}

func newNetwork(task estimate.Task) *network {
	axis, neurons := task.Model.Axes[0], task.Settings.Neurons
	n := &network{model: task.Model, activation: task.Activation, low: axis.Low, length: axis.High - axis.Low,
		slopes: make([]float64, neurons), centres: make([]float64, neurons)}
	random := rand.New(rand.NewPCG(task.Settings.Seed, 0x7061706572))
	most := (float64(neurons-10)/10 + 4) * (task.Activation.MaxSlope() / sigmoidSlope)
	// The draws are uniform but stratified, so that no seed leaves a stretch of the domain without steep neurons:
	// each cell of the domain has one centre, and each group of neighbours one slope from each band of steepness.
	var bands []int
	for i := range neurons {
		if i%group == 0 {
			bands = random.Perm(group)
		}
		n.slopes[i] = math.Copysign(most*(float64(bands[i%group])+random.Float64())/group, random.Float64()-0.5)
		n.centres[i] = (float64(i) + random.Float64()) / float64(neurons)
		if task.Settings.Centres == "equispaced" {
			n.centres[i] = float64(i) / float64(neurons-1)
		}
	}
	return n
}

// equispaced returns points from one end of the domain to the other.
func (n *network) equispaced(count int) []float64 {
	x := make([]float64, count)
	for j := range x {
		x[j] = n.low + n.length*(float64(j)/float64(count-1))
	}
	x[count-1] = n.model.Axes[0].High
	return x
}

// tabulate returns the neurons at the points, a column each, and if asked their two derivatives by x.
func (n *network) tabulate(ctx context.Context, x []float64, derivatives bool) (tables [3][]float64, err error) {
	z := make([]float64, 0, len(x)*len(n.slopes))
	for i, slope := range n.slopes {
		for _, at := range x {
			z = append(z, slope*((at-n.low)/n.length-n.centres[i]))
		}
	}
	if tables[0] = make([]float64, len(z)); derivatives {
		tables[1], tables[2] = make([]float64, len(z)), make([]float64, len(z))
	}
	if err := n.activation.Evaluate(ctx, z, tables[0], tables[1], tables[2]); err != nil {
		return tables, err
	}
	for order, table := range tables {
		if !vec.Finite(table) {
			return tables, fmt.Errorf("the activation %q gave a value that is not finite", n.activation.Info().Name)
		}
		for i := 0; order > 0 && i*len(x) < len(table); i++ {
			column := table[i*len(x):][:len(x)]
			vec.Affine(column, math.Pow(n.slopes[i]/n.length, float64(order)), column, 0)
		}
	}
	return tables, nil
}

// field is the solution at one time: weighted neurons and, within the first step, a share of the initial formula.
type field struct {
	*network
	weights []float64
	initial float64
}

func (f *field) Evaluate(ctx context.Context, _ int, axes []int, points, out []float64) error {
	clear(out)
	if f.initial != 0 {
		if err := derive.Start(f.model).Field.Evaluate(ctx, 0, axes, points, out); err != nil {
			return err
		}
		vec.Affine(out, f.initial, out, 0)
	}
	batch := 1 + (1<<16)/len(f.weights)
	for first := 0; first < len(points); first += batch {
		x := points[first:min(first+batch, len(points))]
		tables, err := f.tabulate(ctx, x, len(axes) > 0)
		if err != nil {
			return err
		}
		vec.MatVecAdd(out[first:][:len(x)], tables[len(axes)], len(x), f.weights)
	}
	return nil
}

// Probes are eight to each gap between collocation points, where the error is largest.
func (f *field) Probes() []float64 { return f.equispaced(8*(len(f.weights)/2-1) + 1) }

func (f *field) Quadrature() (points, weights []float64) {
	nodes, shares := basis.Gauss(8)
	edges := f.equispaced(len(f.weights) / 2)
	half := (edges[1] - edges[0]) / 2
	for _, from := range edges[:len(edges)-1] {
		for i, node := range nodes {
			points, weights = append(points, from+half*(1+node)), append(weights, half*shares[i])
		}
	}
	return points, weights
}
