package output

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/fit"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/chart"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/npz"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// Fit is measurements beside the model that was fitted to them. Its series share their times and points.
type Fit struct {
	Data   []fit.Series
	Result *fit.Result
	// Failure is why the fit is not to be trusted, or nil.
	Failure error
	// Solve solves for the fitted values at other times, to draw the model between the measurements.
	Solve func(ctx context.Context, times []float64) (*framework.Solution, error)
}

type fitWriter struct {
	Fit
	*Plan
}

func fitFormats() map[string]func(fitWriter, context.Context, io.Writer) error {
	return map[string]func(fitWriter, context.Context, io.Writer) error{
		".csv":  func(f fitWriter, _ context.Context, w io.Writer) error { return writeColumns(f.columns(), w) },
		".npz":  func(f fitWriter, _ context.Context, w io.Writer) error { return npz.Write(w, f.columns()) },
		".mat":  func(f fitWriter, _ context.Context, w io.Writer) error { return packMAT(f.columns(), w) },
		".png":  func(f fitWriter, ctx context.Context, w io.Writer) error { return f.figure(ctx).PNG(w) },
		".svg":  func(f fitWriter, ctx context.Context, w io.Writer) error { return f.figure(ctx).SVG(w) },
		".html": fitWriter.page,
	}
}

// CheckFitPaths refuses a path that [Plan.WriteFit] could not write.
func CheckFitPaths(paths []string) error {
	for _, path := range paths {
		if fitFormats()[extension(path)] == nil {
			return fault.Input(`cannot write %q: a fit is written as %s; for the solution itself, use "rothe solve" with --set`,
				path, strings.Join(slices.Sorted(maps.Keys(fitFormats())), ", "))
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// WriteFit writes the data, the model and the residuals to every path. One that fails does not stop the rest.
func (p *Plan) WriteFit(ctx context.Context, f Fit, paths []string) (failure error) {
	for _, path := range paths {
		write := func(w io.Writer) error { return fitFormats()[extension(path)](fitWriter{f, p}, ctx, w) }
		failure = cmp.Or(failure, atomicfile.Write(path, write))
	}
	return failure
}

// Residuals returns measured − model at each row of a series.
func (f Fit) Residuals(series int) []float64 {
	residuals := slices.Clone(f.Data[series].Values)
	for i, v := range f.Result.Model[series] {
		residuals[i] -= v
	}
	return residuals
}

// coordinates lists t and then each space variable, with its value in each row.
func (f fitWriter) coordinates() []Array {
	rows := f.Data[0]
	columns := []Array{Vector("t", rows.Times)}
	for d, name := range f.layout.Variables[:len(rows.Points[0])] {
		values := make([]float64, len(rows.Points))
		for i, point := range rows.Points {
			values[i] = point[d]
		}
		columns = append(columns, Vector(name, values))
	}
	return columns
}

func (f fitWriter) columns() []Array {
	columns := f.coordinates()
	if f.layout.Steady {
		columns = columns[1:]
	}
	for k, s := range f.Data {
		columns = append(columns, Vector(s.Name, s.Values), Vector(s.Name+"_model", f.Result.Model[k]), Vector(s.Name+"_residual", f.Residuals(k)))
		if s.Sigmas != nil {
			columns = append(columns, Vector(s.Name+"_sigma", s.Sigmas))
		}
	}
	return columns
}

// writeColumns leaves a cell empty where there is no measurement, so that the file can be fitted to in its turn.
func writeColumns(columns []Array, w io.Writer) error {
	out, row := textfile.NewWriter(w), make([]string, len(columns))
	for j, c := range columns {
		row[j] = c.Name
	}
	out.Write(row...)
	for i := range columns[0].Values {
		for j, c := range columns {
			if row[j] = ""; !math.IsNaN(c.Values[i]) {
				row[j] = textfile.Number(c.Values[i])
			}
		}
		out.Write(row...)
	}
	return out.Flush()
}

// Uncertain writes a value to the second digit of its standard error, as in "35.012 ± 0.041".
func Uncertain(e fit.Estimate) string {
	if !(e.StandardError > 0) {
		return fmt.Sprintf("%.6g", e.Value)
	}
	last := int(math.Floor(math.Log10(e.StandardError))) - 1
	lead := int(math.Floor(math.Log10(max(math.Abs(e.Value), e.StandardError))))
	if lead >= -3 && lead < 7 {
		unit := math.Pow10(last)
		return fmt.Sprintf("%.*f ± %.*f", max(0, -last), math.Round(e.Value/unit)*unit, max(0, -last), math.Round(e.StandardError/unit)*unit)
	}
	return fmt.Sprintf("(%.*f ± %.*f)e%d", lead-last, e.Value/math.Pow10(lead), lead-last, e.StandardError/math.Pow10(lead), lead)
}

func (f fitWriter) notes() (notes []string) {
	if f.Failure != nil {
		notes = append(notes, "NOT FITTED: "+f.Failure.Error()+".")
	}
	var values []string
	for _, e := range f.Result.Estimates {
		// Spaces that do not break keep a value on one line.
		values = append(values, strings.ReplaceAll(strings.TrimSpace(e.Name+" = "+Uncertain(e)+" "+f.style.units[e.Name]), " ", "\u00a0"))
	}
	notes = append(notes, strings.Join(values, ", "))
	for _, warning := range f.Result.Warnings {
		notes = append(notes, "Warning: "+warning+".")
	}
	return notes
}

func (f fitWriter) page(ctx context.Context, w io.Writer) error {
	figure := f.figure(ctx)
	figure.Title, figure.Notes = "", nil
	var picture strings.Builder
	if err := figure.SVG(&picture); err != nil {
		return err
	}
	return fillPage(w, map[string]any{
		"Title": cmp.Or(f.problem.Title, "Fit"), "Equations": f.problem.Equations, "Statement": statement(f.problem),
		"Notes": f.notes(), "Picture": template.HTML(picture.String()),
	})
}

// figure has a row for each series: the measurements with the model, and the residuals.
func (f fitWriter) figure(ctx context.Context) chart.Figure {
	figure := chart.Figure{Title: f.problem.Title, Notes: slices.Concat(f.problem.Equations, f.notes()), Width: 340, Height: 240}
	for k := range f.Data {
		figure.Rows = append(figure.Rows, f.panels(ctx, k))
	}
	return figure
}
