package frontal_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// grid joins the cells of a square, and the first to itself, leaving out a share of the joints.
func grid(random *rand.Rand, side, largest int, missing float64) []frontal.Node {
	nodes := make([]frontal.Node, side*side)
	join := func(boxes ...int) {
		for _, i := range boxes {
			nodes[i].Neighbours = append(nodes[i].Neighbours, len(nodes))
		}
		nodes = append(nodes, frontal.Node{Size: 1 + largest/4, Neighbours: boxes})
	}
	join(0)
	for i := range side * side {
		nodes[i].Size, nodes[i].Low = largest-random.IntN(largest/2+1), []float64{float64(i % side), float64(i / side)}
		for k, j := range [2]int{i - 1, i - side} {
			if nodes[i].Low[k] > 0 && random.Float64() >= missing {
				join(i, j)
			}
		}
	}
	return nodes
}

func TestSolvesWhateverTheScaleOfRows(t *testing.T) {
	backend, err := stock.Plugins().Backend(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	for seed, c := range []struct {
		side, size, fields int
		missing            float64
	}{{1, 1, 1, 0}, {1, 250, 2, 0}, {2, 110, 1, 0}, {9, 12, 2, 0}, {12, 9, 1, 0.5}, {4, 30, 1, 1}} {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		nodes := grid(random, c.side, c.size, c.missing)
		plan := frontal.Analyse(nodes, c.fields)
		want, x, blocks := make([]float64, plan.Rows), make([]float64, plan.Rows), map[[2]int][]float64{}
		for i := range want {
			want[i] = random.NormFloat64()
		}
		const shift = 1e-9
		for i, node := range nodes {
			rows, scale := c.fields*node.Size, 1.0
			if node.Low != nil {
				scale = math.Pow10(random.IntN(18) - 9)
				vec.Affine(x[plan.Offsets[i]:][:rows], -shift, want[plan.Offsets[i]:][:rows], 0)
			}
			for _, j := range append(slices.Clone(node.Neighbours), i) {
				cols := c.fields * nodes[j].Size
				block := make([]float64, rows*cols)
				for k := range block {
					if block[k] = scale * random.NormFloat64(); i == j && k%(rows+1) == 0 {
						block[k] -= 8 * scale * math.Sqrt(float64(rows))
					}
				}
				blocks[[2]int{i, j}] = block
				vec.MatVecAdd(x[plan.Offsets[i]:][:rows], block, rows, want[plan.Offsets[j]:][:cols])
			}
		}
		session, err := backend.Open(t.Context(), "")
		if err != nil {
			t.Fatal(err)
		}
		factors, err := plan.Prepare(t.Context(), session, new(sdk.Handle), func(i, j int) []float64 { return blocks[[2]int{i, j}] })
		if err != nil {
			t.Fatal(err)
		}
		for _, err := range []error{factors.Factor(t.Context(), 5), factors.Factor(t.Context(), shift),
			factors.Solve(t.Context(), x), factors.Free(t.Context()), session.Close()} {
			if err != nil {
				t.Fatal(err)
			}
		}
		if vec.Sub(x, x, want); !(vec.MaxAbs(x) < 1e-12) {
			t.Errorf("%+v: the error is %.2g", c, vec.MaxAbs(x))
		}
	}
}

func TestWorkGrowsAsThePowerOneAndAHalf(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	small, large := frontal.Analyse(grid(random, 40, 28, 0), 1), frontal.Analyse(grid(random, 126, 28, 0), 1)
	if ratio := large.Flops / small.Flops; ratio > 35 {
		t.Errorf("ten times the nodes take %.0f times the work; a banded factorisation takes 100", ratio)
	}
}
