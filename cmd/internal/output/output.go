// Package output writes a solution as tables, pictures and pages.
package output

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

// ErrNoResults is why [Plan.Write] leaves every file as it was.
var ErrNoResults = errors.New("the run reached none of its output times, so --out wrote nothing")

// format is a kind of file.
type format struct {
	save func(r *result, path string) error
	// pictorial formats draw time as a continuum in one dimension.
	pictorial bool
}

func formats() map[string]format {
	whole := func(write func(*result, io.Writer) error) func(*result, string) error {
		return func(r *result, path string) error {
			return atomicfile.Write(path, func(w io.Writer) error { return write(r, w) })
		}
	}
	return map[string]format{
		".csv":  {save: whole(writeCSV)},
		".npz":  {save: whole(writeNPZ)},
		".mat":  {save: whole(writeMAT)},
		".vtu":  {save: whole(writeLastVTU)},
		".pvd":  {save: savePVD},
		".png":  {save: whole(writePNG), pictorial: true},
		".svg":  {save: whole(writeSVG), pictorial: true},
		".html": {save: whole(writePage), pictorial: true},
	}
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Plan is a set of results that have been checked before the solve.
type Plan struct {
	// Derived lists the problem's derived quantities.
	Derived []Quantity
	// Accurate lists those that are to meet the tolerance.
	Accurate []framework.Quantity

	problem *problem.Problem
	layout  *framework.Layout
	style   style
	paths   []string
	times   []float64
	known   map[reading]float64
}

// reading names a value of a quantity that is not a field.
type reading struct {
	solution *framework.Solution
	name     string
	t        float64
}

// NewPlan checks the paths, of which there may be none, and the problem's derived quantities.
func NewPlan(p *problem.Problem, layout *framework.Layout, paths []string) (*Plan, error) {
	derived, err := derivedQuantities(p, layout)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Derived: derived, problem: p, layout: layout, paths: paths, times: layout.Times, known: map[reading]float64{}}
	if plan.Accurate, err = accurateQuantities(p, derived); err != nil {
		return nil, err
	}
	if plan.style, err = newStyle(p, layout, derived); err != nil {
		return nil, err
	}
	for _, path := range paths {
		kind, err := checkPath(path)
		if err != nil {
			return nil, err
		}
		if kind.pictorial && len(layout.Variables) == 1 && !layout.Steady {
			plan.times = denseTimes(layout.Start, layout.Times)
		}
	}
	return plan, nil
}

func checkPath(path string) (format, error) {
	known := formats()
	kind, ok := known[extension(path)]
	if !ok {
		return kind, fault.Input("cannot write %q: the extension chooses the format, and must be one of %s",
			path, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
	}
	return kind, atomicfile.Check(path)
}

// denseTimes adds to the times, which are in marching order, enough for a smooth x–t map.
func denseTimes(start float64, times []float64) []float64 {
	const intervals = 100
	end := times[len(times)-1]
	dense := slices.Clone(times)
	for _, t := range evenly(start, end, intervals+1) {
		near := func(listed float64) bool { return math.Abs(listed-t) <= math.Abs(end-start)/intervals/2 }
		if !slices.ContainsFunc(times, near) {
			dense = append(dense, t)
		}
	}
	slices.Sort(dense)
	if end < start {
		slices.Reverse(dense)
	}
	return dense
}

// Times lists the output times that Write needs of the solve.
func (p *Plan) Times() []float64 { return p.times }

// Points lists the points at which derived quantities are taken.
func (p *Plan) Points() (points [][]float64) {
	for _, q := range p.Derived {
		if points = append(points, q.reads...); q.Point != nil {
			points = append(points, q.Point)
		}
	}
	return points
}

// Value is [Quantity.Value], computed once: an integral in many dimensions may take as long as the solve.
func (p *Plan) Value(ctx context.Context, s *framework.Solution, q Quantity, t float64) (float64, error) {
	if value, ok := p.known[reading{s, q.Name, t}]; ok {
		return value, nil
	}
	value, err := q.Value(ctx, s, t)
	if err == nil {
		p.known[reading{s, q.Name, t}] = value
	}
	return value, err
}

// Write writes every path, with those of its times that the solution reached. One
// that fails does not stop the rest, and a value that cannot be computed is NaN.
func (p *Plan) Write(ctx context.Context, s *framework.Solution) error {
	if len(p.paths) == 0 {
		return nil
	}
	r := p.result(ctx, s)
	// A run that was stopped at its very start is no reason to lose an earlier result.
	stopped := s.Report.Status == "interrupted" || s.Report.Status == "failed"
	if len(r.times) == 0 || stopped && len(r.times) == 1 && r.times[0] == p.layout.Start {
		return ErrNoResults
	}
	var failures []error
	for _, path := range p.paths {
		failures = append(failures, formats()[extension(path)].save(r, path))
	}
	return cmp.Or(errors.Join(failures...), r.gap)
}
