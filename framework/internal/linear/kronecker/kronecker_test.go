package kronecker

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/internal/vec"
)

func randoms(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// byDefinition adds alpha·A·x to y.
func byDefinition(y []float64, alpha float64, a *mat.Dense, axis int, x []float64, shape Shape) {
	rows, cols := a.Dims()
	before, after := shape.Around(axis)
	for k := range after {
		for i := range rows {
			for j := range cols {
				vec.Axpy(alpha*a.At(i, j), x[(k*cols+j)*before:][:before], y[(k*rows+i)*before:][:before])
			}
		}
	}
}

func checkProducts(t *testing.T, engine *Engine) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		shape := Shape{1 + 2*random.IntN(40), 1 + 2*random.IntN(40), 1 + 2*random.IntN(8)}
		axis, rows := trial%3, 1+2*random.IntN(40)
		a := mat.NewDense(rows, shape[axis], randoms(random, rows*shape[axis]))
		var m *Matrix
		if trial%2 == 0 {
			m = Mirrored(mat.DenseCopyOf(a), Mirror{Rows: trial%8 < 4, Cols: trial%4 == 0}, rows/2+1)
		} else { // with gaps in the rows, and rows of zeros
			a.Apply(func(i, j int, v float64) float64 { return v * float64(min((i/7+j/5)%3, i/7%4)) }, a)
			m = Banded(a, 7)
		}
		x, size := randoms(random, shape.Size()), shape.With(axis, rows).Size()
		got, want := randoms(random, size), make([]float64, size)
		engine.Apply(got, m, axis, x, shape)
		engine.Add(got, -3, m, axis, x, shape)
		byDefinition(want, -2, a, axis, x, shape)
		if vec.Sub(got, got, want); !(vec.MaxAbs(got) < 1e-12) {
			t.Fatalf("trial %d, %v along %d: off by %g", trial, shape, axis, vec.MaxAbs(got))
		}
	}
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	vec.AtEachLevel(func(vec.Level) { checkProducts(t, &Engine{}) })
}

func TestABackEndGivesTheSameProducts(t *testing.T) {
	session, err := gonum.New().Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	remote := &Remote{Context: t.Context(), Session: session, First: 1}
	checkProducts(t, &Engine{Remote: remote})
	sent := len(remote.resident)
	if remote.Forget(); sent == 0 || remote.Err != nil || session.Close() != nil {
		t.Errorf("%d matrices were sent: %v", sent, remote.Err)
	}
}

func TestATeamRunsEachTaskOnce(t *testing.T) {
	var team Team
	for tasks := range 200 {
		runs := make([]int, tasks)
		team.Share(tasks, tasks%5, func(_, task int) { runs[task]++ })
		if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
			t.Fatalf("the tasks ran %v times", runs)
		}
	}
}
