package plugins_test

import (
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// tree is a rooted tree, by its number of nodes, its density and the stage weights of its root.
type tree struct {
	nodes   int
	density float64
	weights []float64
}

// trees lists every tree of up to some nodes, some more than once. A child is joined to its parent by any of the
// matrices, or if it is an only child, by any of those for that case.
func trees(most int, matrices, onlyChild [][][]float64) []tree {
	stages := len(matrices[0])
	all := []tree{{1, 1, slices.Repeat([]float64{1}, stages)}}
	var branches, forests []tree // trees under a root with siblings; forests under a root
	join := func(child tree, a [][]float64) tree {
		joined := tree{child.nodes, child.density, make([]float64, stages)}
		for i, row := range a {
			joined.weights[i] = dot(row, child.weights)
		}
		return joined
	}
	for n := 1; n < most; n++ { // the nodes below the root
		var roots, grown []tree
		for _, child := range all {
			for k := 0; child.nodes == n && k < len(matrices); k++ {
				branch := join(child, matrices[k])
				branches, grown, roots = append(branches, branch), append(grown, branch), append(roots, join(child, onlyChild[k]))
			}
		}
		for _, forest := range forests {
			for _, branch := range branches {
				if forest.nodes+branch.nodes != n {
					continue
				}
				both := tree{n, forest.density * branch.density, slices.Clone(forest.weights)}
				for i, w := range branch.weights {
					both.weights[i] *= w
				}
				grown, roots = append(grown, both), append(roots, both)
			}
		}
		forests = append(forests, grown...)
		for _, root := range roots {
			all = append(all, tree{n + 1, root.density * float64(n+1), root.weights})
		}
	}
	return all
}

func dot(short, long []float64) (sum float64) {
	for i, x := range short {
		sum += x * long[i]
	}
	return sum
}

// orderOf is the highest at which some weights meet Butcher's conditions Σ b·Φ = θ^nodes/density. The weight start is on the rate at 0.
func orderOf(all []tree, weights []float64, start, theta float64) int {
	for _, t := range all {
		got := dot(weights, t.weights)
		if t.nodes == 1 {
			got += start
		}
		if math.Abs(got*t.density-math.Pow(theta, float64(t.nodes))) > 2e-12 {
			return t.nodes - 1
		}
	}
	return all[len(all)-1].nodes
}

func schemeOf(t *testing.T, name string, parameters map[string]float64) sdk.Scheme {
	integrator, err := everything().Integrator(t.Context(), name)
	must(t, err)
	scheme, err := integrator.Scheme(t.Context(), parameters)
	must(t, err)
	return scheme
}

func TestTablesMeetTheConditionsOfTheirOrders(t *testing.T) {
	for _, name := range []string{"radau5", "radau9", "rodas4", "ark4", "sdirk4", "trbdf2"} {
		s := schemeOf(t, name, nil)
		var matrices, onlyChild [][][]float64
		var weights, embedded []float64
		start := 0.0
		switch {
		case s.RungeKutta != nil:
			matrices, weights, embedded = append(matrices, s.RungeKutta.A), s.RungeKutta.B, s.RungeKutta.Embedded
		case s.ImplicitRungeKutta != nil:
			k := s.ImplicitRungeKutta
			matrices, weights, embedded, start = append(matrices, k.A), k.B, k.Embedded, k.EmbeddedStart
		case s.Additive != nil:
			matrices, weights, embedded = append(matrices, s.Additive.Implicit.A, s.Additive.Explicit.A), s.Additive.Explicit.B, s.Additive.Implicit.Embedded
		default: // Hairer and Wanner, IV.7: an only child is joined by α + γ
			k := s.Rosenbrock
			for i, row := range k.Alpha {
				for j, alpha := range row {
					k.Gamma[i][j] += alpha
				}
			}
			matrices, onlyChild, weights, embedded = append(matrices, k.Alpha), append(onlyChild, k.Gamma), k.B, k.Embedded
		}
		if onlyChild == nil {
			onlyChild = matrices
		}
		all := trees(s.Order+1, matrices, onlyChild)
		if got := [2]int{orderOf(all, weights, 0, 1), orderOf(all, embedded, start, 1)}; got != [2]int{s.Order, s.EstimateOrder} {
			t.Errorf("%s and its estimate have the orders %v, want %d and %d", name, got, s.Order, s.EstimateOrder)
		}
		const theta = 0.37
		dense := make([]float64, len(s.Dense))
		for i, row := range s.Dense {
			for k, c := range row {
				dense[i] += c * math.Pow(theta, float64(k+1))
			}
		}
		if got := orderOf(all, dense, 0, theta); got != s.DenseOrder {
			t.Errorf("the dense output of %s has order %d, want %d", name, got, s.DenseOrder)
		}
	}
}

// Table 1 of Shampine and Reichelt gives how much longer the steps are than those of backward differentiation, for the same error.
func TestNDFHasItsPublishedEfficiency(t *testing.T) {
	constant := func(f sdk.Multistep, order int) (defect float64) {
		for j, a := range f.A {
			defect += a * math.Pow(-float64(j), float64(order+1))
		}
		return defect / f.B[0]
	}
	ndf, bdf := schemeOf(t, "ndf", nil).Multistep, schemeOf(t, "bdf5", nil).Multistep
	for i, want := range []float64{1.26, 1.26, 1.26, 1.12, 1} {
		if got := math.Pow(constant(bdf[i], i+1)/constant(ndf[i], i+1), 1/float64(i+2)); math.Abs(got-want) > 0.005 {
			t.Errorf("the steps of NDF%d are %.3f times as long, want %v", i+1, got, want)
		}
	}
}
