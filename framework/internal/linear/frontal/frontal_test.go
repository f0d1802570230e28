package frontal_test

import (
	"errors"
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
	}{{1, 1, 1, 0}, {1, 250, 2, 0}, {2, 110, 1, 0}, {9, 12, 2, 0}, {12, 9, 1, 0.5}, {4, 30, 1, 1}, {20, 24, 1, 0.1}, {3, 500, 1, 0}} {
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
		factors, err := plan.Prepare(t.Context(), session, new(sdk.Handle), func(i, f, j, g int) (part []float64) {
			for col := range nodes[j].Size {
				part = append(part, blocks[[2]int{i, j}][((g*nodes[j].Size+col)*c.fields+f)*nodes[i].Size:][:nodes[i].Size]...)
			}
			return part
		})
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

// The first has many branches, and the second a trunk that is wide enough to share.
func TestSymmetricFactorsSolveInLessRoom(t *testing.T) {
	checkSymmetric(t, 18, 20)
	checkSymmetric(t, 3, 500)
}

func checkSymmetric(t *testing.T, side, size int) {
	t.Helper()
	backend, err := stock.Plugins().Backend(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	session, err := backend.Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	random := rand.New(rand.NewPCG(3, 1))
	nodes := grid(random, side, size, 0.2)
	plan := frontal.Analyse(nodes, 1)
	want, x, scales, blocks := make([]float64, plan.Rows), make([]float64, plan.Rows), make([]float64, len(nodes)), map[[2]int][]float64{}
	for i := range want {
		want[i] = random.NormFloat64()
	}
	const shift = 3
	for i, node := range nodes {
		if scales[i] = math.Pow10(random.IntN(12) - 6); node.Low != nil {
			scales[i] = -scales[i]
			vec.Affine(x[plan.Offsets[i]:][:node.Size], -shift, want[plan.Offsets[i]:][:node.Size], 0)
		}
		for _, j := range append(slices.Clone(node.Neighbours), i) {
			block := make([]float64, node.Size*nodes[j].Size)
			for k := range block {
				row, col := plan.Offsets[i]+k%node.Size, plan.Offsets[j]+k/node.Size
				if block[k] = math.Sin(float64(row*col)) / scales[i]; row == col {
					block[k] += 3 * float64(size) / scales[i]
				}
			}
			blocks[[2]int{i, j}] = block
			vec.MatVecAdd(x[plan.Offsets[i]:][:node.Size], block, node.Size, want[plan.Offsets[j]:][:nodes[j].Size])
		}
	}
	factors, err := plan.PrepareSymmetric(t.Context(), session, new(sdk.Handle), func(i, _, j, _ int) []float64 { return blocks[[2]int{i, j}] }, scales)
	if err != nil {
		t.Fatal(err)
	}
	if err := factors.Factor(t.Context(), -1e9); !errors.Is(err, sdk.ErrNotPositive) {
		t.Errorf("an indefinite matrix gives %v", err)
	}
	if err := errors.Join(factors.Factor(t.Context(), shift), factors.Solve(t.Context(), x)); err != nil {
		t.Fatal(err)
	}
	if vec.Sub(x, x, want); !(vec.MaxAbs(x) < 1e-9) || plan.Cost(true).Entries > 0.8*plan.Cost(false).Entries {
		t.Errorf("the error is %.2g, and the costs are %v and %v", vec.MaxAbs(x), plan.Cost(true), plan.Cost(false))
	}
}

func TestWorkGrowsAsThePowerOneAndAHalf(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	small, large := frontal.Analyse(grid(random, 40, 28, 0), 1), frontal.Analyse(grid(random, 126, 28, 0), 1)
	if ratio := large.Cost(false).Flops / small.Cost(false).Flops; ratio > 35 {
		t.Errorf("ten times the nodes take %.0f times the work; a banded factorisation takes 100", ratio)
	}
}
