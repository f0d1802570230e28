package elm

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// cutoff is the share of a neuron's size below which what it adds to the others is dropped. The weakest
	// function that is kept then has three digits, and a resolved solution holds almost none of it.
	cutoff = 1e-13
	// cachedEntries is the size of the pieces in which neurons are evaluated, so that they stay in the cache.
	cachedEntries = 1 << 13
	// shiftShare is the spread of the biases about the centres, as a share of the activation's usual slope. Without it
	// flat neurons would all sit at z = 0, where an odd or an even activation has only half of the Taylor terms.
	shiftShare = 1.0 / 3
)

// network is a hidden layer of neurons σ(slope·x + bias) on [−1, 1]ᵈ. It is immutable.
// Its functions are the constant, which the bias of the output multiplies, and then the neurons.
type network struct {
	activation sdk.Activation
	// slopes has a column for each neuron.
	slopes matrix
	biases []float64
	// radial, if not nil, gives the neurons one more input: see [lift].
	radial []float64
}

func (n *network) neurons() int   { return len(n.biases) }
func (n *network) functions() int { return len(n.biases) + 1 }

// newNetwork draws slopes uniformly from a ball in the span of some directions, which are the columns of the frame,
// and centres uniformly from the cube in those coordinates.
func newNetwork(activation sdk.Activation, frame matrix, neurons int, slope float64, seed uint64) *network {
	random := rand.New(rand.NewPCG(seed, 0x656c6d))
	n := &network{activation: activation, slopes: newMatrix(frame.rows, neurons), biases: make([]float64, neurons)}
	along := make([]float64, frame.cols)
	for j := range neurons {
		for k := range along {
			along[k] = random.NormFloat64()
		}
		length := slope * math.Pow(random.Float64(), 1/float64(len(along)))
		vec.Affine(along, length/math.Sqrt(vec.Dot(along, along)), along, 0)
		frame.times(n.slopes.column(j), along)
		n.biases[j] = shiftShare * activation.MaxSlope() * (2*random.Float64() - 1)
		for _, a := range along {
			n.biases[j] += a * (2*random.Float64() - 1)
		}
	}
	return n
}

// differential is the operator Σ weights[i]·∂^derivatives[i] in reference coordinates, where each weight has a value at each point.
// The derivatives are of order one or two. With none, it is the identity.
type differential struct {
	derivatives []formula.Var
	weights     [][]float64
}

// tabulator applies operators to the functions of a network. It holds scratch space.
type tabulator struct {
	*network
	z, value, first, second, factors, gain matrix
}

// tabulate stores in out[k] the operator k of each function, at points that are the rows of x.
func (t *tabulator) tabulate(ctx context.Context, x matrix, operators []differential, out []matrix) error {
	if t.radial != nil {
		x, operators = lift(t.radial, x, operators)
	}
	// byOrder[k][o] has the weights of operator k's derivatives of order o + 1 as its columns.
	byOrder, derived := make([][2]matrix, len(operators)), false
	for k, op := range operators {
		for i, v := range op.derivatives {
			w := &byOrder[k][v.Order-1]
			w.rows, w.cols, w.data, derived = x.rows, w.cols+1, append(w.data, op.weights[i]...), true
		}
		if clear(out[k].column(0)); len(op.derivatives) == 0 {
			vec.Affine(out[k].column(0), 0, out[k].column(0), 1)
		}
	}
	width := max(cachedEntries/x.rows, 8)
	for from := 0; from < t.neurons(); from += width {
		count := min(width, t.neurons()-from)
		if err := t.activate(ctx, x, from, count, derived); err != nil {
			return err
		}
		for k, op := range operators {
			to := out[k].columns(1+from, count)
			if len(op.derivatives) == 0 {
				copy(to.data, t.value.data)
			} else {
				t.differentiate(to, op.derivatives, byOrder[k], from)
			}
		}
	}
	return ctx.Err()
}

// activate evaluates some neurons, and the derivatives of their activation if those are wanted.
func (t *tabulator) activate(ctx context.Context, x matrix, from, count int, derived bool) error {
	z := t.z.reshape(x.rows, count)
	multiply(z, x, t.slopes.columns(from, count))
	for j, bias := range t.biases[from:][:count] {
		vec.Affine(z.column(j), 1, z.column(j), bias)
	}
	var first, second []float64
	if derived {
		first, second = t.first.reshape(x.rows, count).data, t.second.reshape(x.rows, count).data
	}
	if err := t.activation.Evaluate(ctx, z.data, t.value.reshape(x.rows, count).data, first, second); err != nil {
		return err
	}
	if !vec.Finite(t.value.data) || !vec.Finite(first) || !vec.Finite(second) {
		return fmt.Errorf("the activation %q gave a value that is not finite", t.activation.Info().Name)
	}
	return nil
}

// differentiate applies the chain rule, ∂ₖσ = aₖ·σ′ and ∂ₖ∂ₗσ = aₖ·aₗ·σ″, to the neurons that were activated last.
func (t *tabulator) differentiate(to matrix, derivatives []formula.Var, weights [2]matrix, from int) {
	begun := false
	for o, activated := range [2]matrix{t.first, t.second} {
		if weights[o].cols == 0 {
			continue
		}
		factors := t.factors.reshape(weights[o].cols, to.cols)
		for j := range to.cols {
			slope, column := t.slopes.column(from+j), factors.column(j)[:0]
			for _, v := range derivatives {
				if v.Order == o+1 && o == 0 {
					column = append(column, slope[v.Axes[0]])
				} else if v.Order == o+1 {
					column = append(column, slope[v.Axes[0]]*slope[v.Axes[1]])
				}
			}
		}
		gain := t.gain.reshape(to.rows, to.cols)
		if multiply(gain, weights[o], factors); begun {
			vec.Mul(gain.data, gain.data, activated.data)
			vec.Add(to.data, to.data, gain.data)
		} else {
			vec.Mul(to.data, gain.data, activated.data)
		}
		begun = true
	}
}

// orthonormalise takes the functions of a network at some points, as the columns of a matrix that it frees. It returns T, whose
// columns weigh them into orthogonal functions of the same size as the constant: that first, and then roughly the smoothest.
//
// An unpivoted QR factorisation takes the constant out of the neurons, and a rank-revealing one of what is left of R finds the rest.
func (d *device) orthonormalise(values sdk.Block) (sdk.Block, error) {
	n, rows := values.Cols-1, min(values.Rows, values.Cols)-1
	top := make([]float64, n+1)
	rest := d.alloc(rows, n)
	d.queue(&sdk.Triangularize{A: values}, &sdk.Add{To: rest, From: values.Sub(1, 1, rows, n), Alpha: 1})
	lead := min(n, rows, 16)
	corner := newMatrix(lead, lead)
	d.queue(&sdk.Download{From: values.Sub(0, 0, 1, n+1), Data: top}, &sdk.Download{From: rest.Sub(0, 0, lead, lead), Data: corner.data})
	d.free(values)
	if err := d.run(); err != nil {
		return sdk.Block{}, err
	}
	// Rounding goes with the size of a neuron, and the back end's cutoff with the size of what is left without its mean.
	mean, varying := vec.MaxAbs(top[1:]), max(vec.MaxAbs(corner.data), math.SmallestNonzeroFloat64)
	factor := &sdk.Factor{Matrix: rest.Matrix, Cutoff: min(cutoff*max(mean/varying, 1), 0.5), Basic: true}
	if err := d.run(factor); err != nil {
		return sdk.Block{}, err
	}
	rank, size := factor.Rank, math.Abs(top[0])
	t, q, x, means := d.alloc(n+1, rank+1), d.alloc(rows, rank), d.alloc(n, rank), d.alloc(1, n)
	d.queue(&sdk.Range{Factors: rest.Matrix, Q: q}, &sdk.Solve{Factors: rest.Matrix, B: q, X: x},
		&sdk.Add{To: t.Sub(1, 1, n, rank), From: x, Alpha: size},
		&sdk.Upload{To: means, Data: top[1:]},
		&sdk.Multiply{C: t.Sub(0, 1, 1, rank), A: means, B: x, Alpha: -size / top[0]},
		&sdk.Upload{To: t.Sub(0, 0, 1, 1), Data: []float64{1}})
	d.free(rest, q, x, means)
	return t, d.run()
}
