package measure

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/framework"
	fitting "github.com/rothe-solver/rothe/framework/fit"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// experiment is made-up measurements of a subject, whose best fit is the problem's own parameters.
type experiment struct {
	names []string
	truth []float64
	data  fitting.Series
}

// experiment adds seeded noise to the reference. It takes out the part of the noise that a change of the
// parameters could match, so that the least-squares solution is known, and with it the error of any fit.
func (b *Bench) experiment(ctx context.Context, s *subject) (*experiment, error) {
	if s.measured != nil {
		return s.measured, nil
	}
	e := &experiment{names: slices.Sorted(maps.Keys(s.study.Fit.From)), data: fitting.Series{Name: s.layout.Unknowns[0], Values: s.answer.Values()}}
	for _, snapshot := range s.answer.Snapshots {
		e.data.Times = append(e.data.Times, slices.Repeat([]float64{snapshot.Time}, len(snapshot.Points))...)
		e.data.Points = append(e.data.Points, snapshot.Points...)
	}
	n := len(e.data.Times)
	if len(e.data.Values) != n || n <= len(e.names) {
		return nil, errors.New("a fit needs a series or a table of answers, with more of them than parameters")
	}
	jacobian, noise, random := mat.NewDense(n, len(e.names), nil), mat.NewVecDense(n, nil), rand.New(rand.NewPCG(1, 1))
	for j, name := range e.names {
		truth, err := strconv.ParseFloat(s.problem.Parameters[name], 64)
		if err != nil || truth == 0 {
			return nil, fmt.Errorf("to be fitted, %s must be a parameter that is a number other than zero", name)
		}
		above, errAbove := b.predict(ctx, s, name, truth*1.001)
		below, errBelow := b.predict(ctx, s, name, truth*0.999)
		if err := errors.Join(errAbove, errBelow); err != nil {
			return nil, err
		}
		for i := range n {
			jacobian.Set(i, j, above[i]-below[i])
		}
		e.truth = append(e.truth, truth)
	}
	for i := range n {
		noise.SetVec(i, s.study.Fit.Noise*random.NormFloat64())
	}
	var shift, matched mat.VecDense
	if err := shift.SolveVec(jacobian, noise); err != nil {
		return nil, err
	}
	matched.MulVec(jacobian, &shift)
	for i := range n {
		e.data.Values[i] += noise.AtVec(i) - matched.AtVec(i)
	}
	s.measured = e
	return e, nil
}

// predict gives the first unknown at the reference's points, with one parameter changed.
func (b *Bench) predict(ctx context.Context, s *subject, name string, value float64) (values []float64, err error) {
	a := &attempt{subject: new(*s), options: framework.Options{Plugins: b.Plugins, Settings: &problem.Settings{Tolerance: 1e-9}}}
	a.problem = new(*s.problem)
	for _, snapshot := range s.answer.Snapshots {
		a.options.Times = append(a.options.Times, snapshot.Time)
	}
	if err := errors.Join(a.problem.Set(name, textfile.Number(value)), a.solve(ctx)); err != nil {
		return nil, err
	}
	for _, snapshot := range a.values {
		values = append(values, snapshot[0]...)
	}
	return values, nil
}

// judge records the largest relative error of the fitted values.
func (e *experiment) judge(run *record.Run, values []float64) error {
	worst := 0.0
	for j, truth := range e.truth {
		worst = max(worst, math.Abs(values[j]/truth-1))
	}
	if run.Reference, run.Error = "least squares", record.Finite(worst); run.Error == nil {
		return errors.New("a fitted value is not a finite number")
	}
	return nil
}

// fit times a whole fit, standard errors included.
func (s solver) fit(ctx context.Context, run *record.Run) error {
	e, err := s.experiment(ctx, s.subject)
	if err != nil {
		return err
	}
	a, _, err := s.prepare(ctx, run.Choices)
	if err != nil {
		return err
	}
	options := fitting.Options{Data: []fitting.Series{e.data}, Solve: a.options}
	for _, name := range e.names {
		options.Vary = append(options.Vary, fitting.Parameter{Name: name})
		if err := a.problem.Set(name, textfile.Number(s.study.Fit.From[name])); err != nil {
			return err
		}
	}
	var result *fitting.Result
	if run.Seconds, err = timed(ctx, s.study, func(ctx context.Context) (err error) {
		result, err = fitting.Fit(ctx, a.problem, options)
		return err
	}); err != nil {
		return err
	}
	var values []float64
	for _, estimate := range result.Estimates {
		values = append(values, estimate.Value)
	}
	run.Settings, run.Solves = &result.Solution.Report.Settings, result.Solves
	return e.judge(run, values)
}

// fit gives a peer a file with the starting values, by name, and then a line "t x... value" for each measurement.
func (r rival) fit(ctx context.Context, run *record.Run) error {
	e, err := r.experiment(ctx, r.subject)
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, name := range e.names {
		fmt.Fprintf(&text, "%s=%v ", name, r.study.Fit.From[name])
	}
	for i, t := range e.data.Times {
		fmt.Fprintf(&text, "\n%v %s %v", t, strings.Trim(fmt.Sprint(e.data.Points[i]), "[]"), e.data.Values[i])
	}
	path := filepath.Join(r.Scratch, "measured.txt")
	if err := os.WriteFile(path, []byte(text.String()+"\n"), 0o600); err != nil {
		return err
	}
	return r.time(ctx, run, path, len(e.names), func(values []float64) error { return e.judge(run, values) })
}
