package output

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/chart"
)

// mostCurves is as many as a legend has room for, and curvePoints makes one smooth.
const mostCurves, curvePoints = 12, 151

// curves shares the measured rows of a series among curves along one coordinate, on each of which the others
// are constant. The coordinate is the one that needs the fewest.
func (f fitWriter) curves(series int) (along int, curves [][]int) {
	coordinates := f.coordinates()
	for d, abscissa := range coordinates {
		var groups [][]int
		index := map[string]int{}
		for row, v := range f.Data[series].Values {
			if math.IsNaN(v) || len(groups) > mostCurves {
				continue
			}
			var key []float64
			for _, c := range slices.Delete(slices.Clone(coordinates), d, d+1) {
				key = append(key, c.Values[row])
			}
			if _, ok := index[fmt.Sprint(key)]; !ok {
				index[fmt.Sprint(key)], groups = len(groups), append(groups, nil)
			}
			k := index[fmt.Sprint(key)]
			groups[k] = append(groups[k], row)
		}
		if low, high := extremes(abscissa.Values); low < high && len(groups) <= mostCurves && (curves == nil || len(groups) < len(curves)) {
			along, curves = d, groups
		}
	}
	return along, curves
}

func (f fitWriter) panels(ctx context.Context, series int) []chart.Panel {
	data, residuals, coordinates := f.Data[series], f.Residuals(series), f.coordinates()
	label := f.style.label(data.Name)
	values := chart.Panel{Title: "Measurements and model", Y: chart.Axis{Label: label}}
	gaps := chart.Panel{Title: "Measured − model", Y: chart.Axis{Label: label}}
	along, curves := f.curves(series)
	abscissa := f.Result.Model[series]
	if curves == nil {
		// Scattered points are drawn against the model, on whose diagonal they should lie.
		low, high := extremes(abscissa)
		values.X.Label = "model of " + label
		values.Series = []chart.Series{{X: []float64{low, high}, Y: []float64{low, high}, Colour: chart.Distinct(1)},
			{X: abscissa, Y: data.Values, Colour: chart.Distinct(0), Scatter: true}}
		gaps.Series = []chart.Series{{X: abscissa, Y: residuals, Colour: chart.Distinct(0), Scatter: true}}
	} else {
		abscissa, values.X.Label = coordinates[along].Values, f.style.label(coordinates[along].Name)
	}
	model := f.modelAlong(ctx, series, along, curves)
	for k, rows := range curves {
		var held []string
		for d, c := range coordinates {
			if low, high := extremes(c.Values); d != along && low < high {
				held = append(held, f.style.equals(c.Name, c.Values[rows[0]]))
			}
		}
		x, colour := pick(abscissa, rows), chart.Distinct(k)
		model[k].Colour = colour
		values.Series = append(values.Series, model[k],
			chart.Series{Label: strings.Join(held, ", "), X: x, Y: pick(data.Values, rows), Colour: colour, Scatter: true})
		gaps.Series = append(gaps.Series, chart.Series{X: x, Y: pick(residuals, rows), Colour: colour, Scatter: true})
	}
	var drawn [][]float64
	for _, s := range gaps.Series {
		drawn = append(drawn, s.X)
	}
	low, high := extremes(drawn...)
	zero := chart.Series{X: []float64{low, high}, Y: []float64{0, 0}, Colour: color.RGBA{130, 130, 130, 255}, Dashed: true}
	gaps.X, gaps.Series = values.X, slices.Insert(gaps.Series, 0, zero)
	return []chart.Panel{values, gaps}
}

// modelAlong draws the model on each curve. Where it cannot be computed between the measurements, it is marked only at them.
func (f fitWriter) modelAlong(ctx context.Context, series, along int, curves [][]int) (lines []chart.Series) {
	data, abscissa, solution := f.Data[series], f.coordinates()[along].Values, f.Result.Solution
	low, high := extremes(pick(abscissa, slices.Concat(curves...)))
	x := evenly(low, high, curvePoints)
	var err error
	if along == 0 && curves != nil {
		solution, err = f.Solve(ctx, x)
	}
	for _, rows := range curves {
		if err != nil {
			lines = append(lines, chart.Series{X: pick(abscissa, rows), Y: pick(f.Result.Model[series], rows), Markers: true})
			continue
		}
		y, point := slices.Repeat([]float64{math.NaN()}, len(x)), data.Points[rows[0]]
		if point == nil { // the quantity is the same everywhere
			point = slices.Concat(solution.Layout.Points()...)
			point = point[:min(len(point), len(f.layout.Variables))]
		}
		for i := range x {
			place := append([]float64{data.Times[rows[0]]}, point...)
			place[along] = x[i]
			// A point in a hole has no value, and leaves a gap in the line.
			if v, err := f.valueOf(ctx, solution, data.Name, place[0], place[1:]); err == nil {
				y[i] = v
			}
		}
		lines = append(lines, chart.Series{X: x, Y: y})
	}
	return lines
}

// valueOf computes a measured quantity.
func (f fitWriter) valueOf(ctx context.Context, s *framework.Solution, name string, t float64, point []float64) (float64, error) {
	values, err := s.Evaluate(ctx, cmp.Or(f.problem.Output.Derived[name], name), t, [][]float64{point})
	if err != nil {
		return 0, err
	}
	return values[0], nil
}

func pick(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}
