package geometry

import (
	"math"
	"testing"
)

func TestGaussIsExactToItsDegree(t *testing.T) {
	for order := 1; order <= 64; order++ {
		sum, degree := 0.0, float64(2*order-2)
		for _, n := range gauss(order) {
			sum += n.weight * math.Pow(2*n.at-1, degree)
		}
		if math.Abs(sum*(degree+1)-1) > 1e-12 {
			t.Errorf("%d points give %v, want 1/%v", order, sum, degree+1)
		}
	}
}
