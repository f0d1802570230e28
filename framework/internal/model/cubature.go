package model

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// Measure is the weight of volumes: 1, 2πr or 4πr².
func (m *Model) Measure() *formula.Expr {
	r := formula.Pow(formula.Of(formula.Space(0)), formula.Const(float64(m.Radial)))
	return formula.Mul(formula.Const([3]float64{1, 2 * math.Pi, 4 * math.Pi}[m.Radial]), r)
}

// Planners returns one for each piece of what an integral is over: the domain, or some parts of its boundary.
func (m *Model) Planners(f *formula.Functional) (planners []*cubature.Planner) {
	if f.Part == "" {
		return append(planners, cubature.New(m.Domain, cubature.Interior, f.Of))
	}
	for part, covered := range m.PartsNamed(f.Part) {
		if covered {
			planners = append(planners, cubature.New(m.Domain, part, f.Of))
		}
	}
	return planners
}

// integrateGiven integrates a formula of space alone, on finer and finer boxes until two rules agree to nine digits.
func (m *Model) integrateGiven(f *formula.Functional) (total float64, ok bool) {
	const agreement, order, mostBoxes = 1e-9, 12, 4096
	if len(m.Axes) > cubature.MostDims {
		return 0, false
	}
	evaluator, planners := cubature.NewEvaluator(len(m.Axes), formula.Mul(m.Measure(), f.Of)), m.Planners(f)
	last := math.NaN()
	for cells := []cubature.Cell{{Box: cubature.NewBox(m.Domain.Bounds()), Order: order}}; len(cells) <= mostBoxes; cells = halved(cells) {
		total, size := 0.0, 0.0
		for _, planner := range planners {
			rule, err := planner.Rule(context.Background(), cubature.State{}, cells, cubature.Effort{Doubt: agreement, Boxes: mostBoxes})
			if err != nil || rule.Doubt > agreement {
				return 0, false
			}
			values, err := evaluator.At(cubature.State{}, rule.Points, rule.Normals)
			if err != nil {
				return 0, false
			}
			for i, w := range rule.Weights {
				total, size = total+w*values[0][i], size+w*math.Abs(values[0][i])
			}
		}
		if math.Abs(total-last) <= agreement*size {
			return total, true
		}
		last = total
	}
	return 0, false
}

func halved(cells []cubature.Cell) (halves []cubature.Cell) {
	for _, c := range cells {
		for _, box := range c.Halves() {
			halves = append(halves, cubature.Cell{Box: box, Order: c.Order + 1})
		}
	}
	return halves
}
