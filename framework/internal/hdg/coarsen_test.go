package hdg

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/dae/daetest"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

var mergedDomains = map[string]string{
	"whole cells": unitSquare,
	"cut cells":   holed,
	"radial":      strings.Replace(holed, "shape =", "coordinates = 'cylindrical', shape =", 1),
	"solid":       "domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1], shape = 'box - hole' }\nshapes = { hole = 'ball(1, 1, 1, 0.6)' }\n",
}

// mergeHalves projects an initial value onto many cells, and from those onto the two halves of the domain. It shows the state on each mesh.
func mergeHalves(t *testing.T, domain, initial string, look func(d *discretisation, u []float64)) {
	t.Helper()
	task := newTask(t, fmt.Sprintf("%sequation = 'u_t = laplace(u)'\ninitial = { u = %q }\nboundary = { all = 'u_n = 0' }", domain, initial), 5)
	d := onCells(t, task, 13)
	u, err := d.Initial()
	daetest.Must(t, err)
	look(d, u)
	for _, half := range d.partition.Root.Parts() {
		half.Fold()
	}
	transfer, err := (&adapter{discretisation: d}).move()
	if daetest.Must(t, err); d.Cells() != 2 {
		t.Fatalf("%d cells are left", d.Cells())
	}
	look(d, transfer(u))
}

func TestMergingKeepsAPolynomial(t *testing.T) {
	for name, domain := range mergedDomains {
		mergeHalves(t, domain, "x^3*y^2 - 2*y^4 + x", func(d *discretisation, u []float64) {
			want, err := d.Initial()
			daetest.Must(t, err)
			for _, p := range d.assembly.elements {
				if vec.Sub(p.of(want, 0), p.of(want, 0), p.of(u, 0)); !(maxNorm(p.of(want, 0)) < 1e-9) {
					t.Errorf("%s: it is missed by %.1e", name, maxNorm(p.of(want, 0)))
				}
			}
		})
	}
}

// The halves are far too coarse for the wave. What they drop is orthogonal to their polynomials, so the low moments stay.
func TestMergingKeepsTheMoments(t *testing.T) {
	for name, domain := range mergedDomains {
		var moments [][2]float64
		mergeHalves(t, domain, "cos(14*x*y)", func(d *discretisation, u []float64) {
			field, err := d.Field(0, u)
			daetest.Must(t, err)
			var sums [2]float64
			for _, p := range d.assembly.elements {
				rule := p.cell.Domain.Interior(p.cell.Low, p.cell.High, 14)
				d.weighRadially(rule)
				values := make([]float64, len(rule.Weights))
				daetest.Must(t, field.Evaluate(t.Context(), 0, nil, rule.Points, values))
				for i, w := range rule.Weights {
					x := rule.Points[i*d.equations.dims:]
					sums[0], sums[1] = sums[0]+w*values[i], sums[1]+w*values[i]*x[0]*x[1]
				}
			}
			moments = append(moments, sums)
		})
		within := 1e-8 // on a curve they are as exact as the quadrature
		if domain == unitSquare {
			within = 1e-14
		}
		for i, before := range moments[0] {
			if change := moments[1][i] - before; !(math.Abs(change) < within) {
				t.Errorf("%s: moment %d has changed by %.1e", name, i, change)
			}
		}
	}
}

// channel has Huxley's wave, of unit width, run along it and past a hole.
const channel = `equation = "u_t = laplace(u) + 2*u*(1 - u)*(u - 0.2)"
parameters = { wave = "0.5 - 0.5*tanh((x - 10 - 0.6*t)/2)" }
domain = { x = [0, 160], y = [0, 10], t = [0, 220], shape = "box - hole" }
shapes = { hole = "ball(50, 5, 2)" }
initial = { u = "wave" }
boundary = { hole = "u = wave", all = "u_n = 0" }`

// adapting returns a method that chooses its own cells.
func adapting(t *testing.T, text string, steps int) *method {
	t.Helper()
	task := newTask(t, text, 1)
	task.Settings.Neurons, task.Settings.Steps, task.Settings.Tolerance, task.Scheme = 0, steps, 1e-2, march.BDF(5)
	made, err := New(task)
	daetest.Must(t, err)
	return made.(*method)
}

func TestCellsMergeBehindAFrontAndEachPassHasTheCutsOfTheLast(t *testing.T) {
	m := adapting(t, channel, 0)
	daetest.Must(t, m.partition.seed(t.Context(), m.partition.Root))
	seeds := m.partition.Cuts()
	m = adapting(t, channel, 0)
	var passes [2]history
	for i, goal := range []float64{5e-3, 6e-4} {
		_, err := m.Pass(t.Context(), estimate.Goal{Number: i, Error: goal})
		if daetest.Must(t, err); m.earlier == nil {
			t.Fatalf("pass %d has merged nothing", i)
		}
		passes[i] = m.earlier
	}
	ever, most := len(passes[0].cover(0, len(passes[0])).cuts), 0
	for _, s := range passes[0] {
		if s.from > 0.75*m.task.Model.End {
			most = max(most, len(s.cuts))
		}
		for _, seed := range seeds {
			if !slices.ContainsFunc(s.cuts, func(c *mesh.Cell) bool { return slices.Equal(c.Low, seed.Low) && slices.Equal(c.High, seed.High) }) {
				t.Fatalf("a first cut is gone at t = %g", s.from)
			}
		}
	}
	if t.Logf("%d first cuts, at most %d in the last quarter, %d in all; %d and %d meshes", len(seeds), most, ever, len(passes[0]), len(passes[1])); most == 0 || 3*most > 2*ever {
		t.Error("too few cells are merged")
	}
	for _, change := range slices.Concat(passes[0], passes[1]) {
		fine := passes[1].cover(passes[1].between(change.from, change.from))
		for c := range passes[0].cover(passes[0].between(change.from, change.from)).cuts {
			if !fine.cuts[c] {
				t.Fatalf("at t = %g the second pass lacks a cut of the first", change.from)
			}
		}
	}
	// A pass that has no more degrees to add halves every cell that there has ever been.
	_, err := m.discretise(t.Context(), estimate.Goal{Number: mostDegree, Error: 1e-4})
	daetest.Must(t, err)
	for c := range passes[1].cover(0, len(passes[1])).cuts {
		if !m.kept.cuts[c] || slices.ContainsFunc(c.Parts(), func(half *mesh.Cell) bool { return !m.kept.cuts[half] }) {
			t.Fatalf("the cell at %v is not halved", c.Centre())
		}
	}
}

func TestFixedStepsKeepEveryCut(t *testing.T) {
	m := adapting(t, strings.Replace(channel, "220", "120", 1), 300)
	_, err := m.Pass(t.Context(), estimate.Goal{Error: 5e-3})
	daetest.Must(t, err)
	cells := len(m.partition.Leaves())
	if m.partition.UnfoldAll(); len(m.partition.Leaves()) != cells {
		t.Errorf("the mesh has %d of the %d cells that the front needs", cells, len(m.partition.Leaves()))
	}
}
