package audit

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// medium is what carries a value that is missed on the boundary into the domain.
type medium struct {
	// diffusivity is infinite where there is no capacity.
	diffusivity float64
	// decay is the reciprocal of the depth within which damping or an outflow keeps it.
	decay float64
}

// gauge finds the medium of a law.
type gauge struct {
	dims   int
	values *cubature.Evaluator
}

func newGauge(l *law) gauge {
	exprs := append([]expr{l.capacity, l.damping}, l.conductivity...)
	return gauge{len(l.flux), cubature.NewEvaluator(len(l.flux), append(exprs, l.velocity...)...)}
}

// at takes the unknown midway between its own value and the given one, since the conductivity may vanish at either.
func (g gauge) at(s cubature.State, unknown int, missed float64, point, normal []float64) (medium, error) {
	sample := s.Sample
	s.Sample = func(v formula.Var, points, out []float64) error {
		err := sample(v, points, out)
		if v == formula.Field(unknown) {
			out[0] -= missed / 2
		}
		return err
	}
	values, err := g.values.At(s, point, nil)
	if err != nil {
		return medium{}, err
	}
	conductivity, outflow := 0.0, 0.0
	for k, n := range normal {
		conductivity += n * n * values[2+k][0]
		outflow += n * values[2+g.dims+k][0]
	}
	return medium{conductivity / math.Abs(values[0][0]), max(outflow, 0)/conductivity + math.Sqrt(values[1][0]/conductivity)}, nil
}

// reach is the share of a miss that is felt at a point, if it acted from one age until another. It is the
// double-layer potential of the heat equation in a half space, which also fades as the slowest mode of a domain of some size does.
func (m miss) reach(dims int, through medium, point []float64, from, until, size float64) float64 {
	depth, squared := 0.0, 0.0
	for k, x := range point {
		depth, squared = depth+(m.centre[k]-x)*m.normal[k], squared+(m.centre[k]-x)*(m.centre[k]-x)
	}
	distance, angle := math.Sqrt(squared), 1.0
	if dims > 1 { // the solid angle of the piece, whose own size keeps that bounded
		radius := math.Pow(m.area, 1/float64(dims-1)) / 2
		angle = min(m.area*max(depth, 0)/(math.Pi*float64(dims-1)*math.Pow(squared+radius*radius, float64(dims)/2)), 1)
	}
	arrived := func(age float64) float64 {
		if age <= 0 {
			return 0
		}
		return gammaTail(dims, squared/(4*through.diffusivity*age))
	}
	fading := through.decay * distance
	if until > 0 {
		fading += through.diffusivity * until * math.Pi * math.Pi / (size * size)
	}
	if share := angle * (arrived(from) - arrived(until)) * math.Exp(-fading); share > 0 {
		return share
	}
	return 0
}

// gammaTail is the regularised upper incomplete gamma function Q(dims/2, x).
func gammaTail(dims int, x float64) float64 {
	switch {
	case x > 700:
		return 0
	case dims == 2:
		return math.Exp(-x)
	case dims == 3:
		return math.Erfc(math.Sqrt(x)) + 2*math.Sqrt(x/math.Pi)*math.Exp(-x)
	}
	return math.Erfc(math.Sqrt(x))
}
