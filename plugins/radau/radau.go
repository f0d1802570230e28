// Package radau holds the Radau IIA methods radau5 and radau9: collocation at the right Radau points, with three and five
// stages. See Hairer and Wanner, Solving Ordinary Differential Equations II (1996), sections IV.5 and IV.8, and
// "Stiff differential equations solved by Radau methods", J. Comput. Appl. Math. 111 (1999).
package radau

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"sync"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/internal/method"
)

// New returns the integrator of order 5 or 9. It panics on any other.
func New(order int) sdk.Integrator {
	derived, ok := map[int]func() sdk.Scheme{5: radau5, 9: radau9}[order]
	if !ok {
		panic("radau: the order must be 5 or 9")
	}
	return method.Fixed(fmt.Sprint("radau", order), fmt.Sprintf("Radau IIA, fully implicit with %d stages", (order+1)/2), func() sdk.Scheme {
		scheme := derived()
		t := *scheme.ImplicitRungeKutta
		t.A, t.B, t.C, t.Embedded = cloneRows(t.A), slices.Clone(t.B), slices.Clone(t.C), slices.Clone(t.Embedded)
		scheme.ImplicitRungeKutta, scheme.Dense = &t, cloneRows(scheme.Dense)
		return scheme
	})
}

// The stage times are the zeros of the (s−1)th derivative of x^(s−1)·(x − 1)^s. The estimate's weight on the
// first rate is the real eigenvalue of A, so that it needs no further factorisation.
var (
	radau5 = sync.OnceValue(func() sdk.Scheme {
		return collocation([]float64{(4 - math.Sqrt(6)) / 10, (4 + math.Sqrt(6)) / 10, 1}, 1/(3+math.Cbrt(9)-math.Cbrt(3)))
	})
	radau9 = sync.OnceValue(func() sdk.Scheme {
		return collocation([]float64{0.05710419611451768219, 0.27684301363812382768, 0.58359043236891682006, 0.86024013565621944785, 1},
			1/6.2867047517292766452)
	})
)

// collocation integrates the Lagrange polynomial ℓ(j) of each node: A[i][j] is its integral up to c[i]. The embedded method
// gives the weight start to the rate at 0, and so takes start·ℓ(j)(0) from each stage. Powers of θ cancel
// heavily, so the sums are exact.
func collocation(c []float64, start float64) sdk.Scheme {
	stages := len(c)
	t := &sdk.ImplicitRungeKutta{A: make([][]float64, stages), C: c, EmbeddedStart: start}
	scheme := sdk.Scheme{Order: 2*stages - 1, Stability: sdk.LStable, ImplicitRungeKutta: t, EstimateOrder: stages, DenseOrder: stages}
	for j := range c {
		integral := lagrange(c, j)
		dense := make([]float64, stages)
		for k, term := range integral {
			dense[k], _ = term.Quo(term, exact(float64(k+1))).Float64()
		}
		for i, node := range c {
			value := exact(0)
			for _, term := range slices.Backward(integral) {
				value.Mul(value.Add(value, term), exact(node))
			}
			entry, _ := value.Float64()
			t.A[i] = append(t.A[i], entry)
		}
		scheme.Dense, t.Embedded = append(scheme.Dense, dense), append(t.Embedded, t.A[stages-1][j]-start*dense[0])
	}
	t.B = t.A[stages-1]
	return scheme
}

// exact is a number with twice the digits of a double.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(128).SetFloat64(x) }

// lagrange returns the coefficients, from the constant up, of the polynomial that is 1 at node j and 0 at the others.
func lagrange(nodes []float64, j int) []*big.Float {
	terms := []*big.Float{exact(1)}
	for m, node := range nodes {
		if m == j {
			continue
		}
		gap := exact(0).Sub(exact(nodes[j]), exact(node))
		terms = slices.Insert(terms, 0, exact(0))
		for k, term := range terms {
			if k+1 < len(terms) {
				term.Sub(term, exact(0).Mul(terms[k+1], exact(node)))
			}
			term.Quo(term, gap)
		}
	}
	return terms
}

func cloneRows(rows [][]float64) [][]float64 {
	clone := make([][]float64, len(rows))
	for i, row := range rows {
		clone[i] = slices.Clone(row)
	}
	return clone
}
