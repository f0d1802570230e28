package hdg

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/framework/internal/dae/daetest"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	unitCube = "domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1] }\n"
	hollow   = "domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1], shape = 'box - hole' }\nshapes = { hole = 'ball(0.45, 0.55, 0.5, 0.2)' }\n"
	heated   = "initial = { u = 'x*y' }\nequation = 'u_t = laplace(u)'\nboundary = { all = 'u = 1' }"
)

// linearised is a problem on so many cells, at its initial values, with the residual there.
func linearised(t *testing.T, text string, cells, degree int) (*discretisation, []float64) {
	t.Helper()
	task := newTask(t, text, degree)
	open := func() sdk.Session {
		session, err := cpu.New().Open(t.Context(), "")
		daetest.Must(t, err)
		t.Cleanup(func() { daetest.Must(t, session.Close()) })
		return session
	}
	task.Session, task.Further = open(), func(count int) (sessions []sdk.Session) {
		for range count {
			sessions = append(sessions, open())
		}
		return sessions
	}
	d := onCells(t, task, cells)
	u, err := d.Initial()
	daetest.Must(t, err)
	rate, residual := make([]float64, len(u)), make([]float64, len(u))
	daetest.Must(t, errors.Join(d.Linearise(0, u, rate), d.Residual(0, u, rate, residual)))
	return d, residual
}

func solved(t *testing.T, k linear.Solver, shift float64, b []float64) []float64 {
	t.Helper()
	x := make([]float64, len(b))
	daetest.Must(t, k.Factor(shift))
	daetest.Must(t, errors.Join(k.Solve(x, slices.Clone(b)), k.Free()))
	return x
}

func (d *discretisation) newIteration(accuracy float64) *iteration {
	return &iteration{stageMatrix: d.newStageMatrix(0, d.fields), accuracy: accuracy}
}

// Eleven cells have hanging nodes.
func TestTheIterationAgreesWithTheFactors(t *testing.T) {
	for name, text := range map[string]string{
		"cut cells": hollow + heated,
		"drift":     hollow + "initial = { u = 'x*y' }\nequation = '(1 + x)*u_t = laplace(u) - 40*u_y'\nboundary = { hole = 'u = 1', all = 'u_n = -u' }",
		"nonlinear": unitCube + "initial = { u = '1 + x*y' }\nequation = '(1 + u^2)*u_t = div(u*grad(u)) - u^3'\nboundary = { all = 'u_n = -u^4' }",
		"periodic":  unitCube + "initial = { u = 'x*cos(2*pi*z)' }\nequation = 'u_t = laplace(u)'\nboundary = { periodic = ['y', 'z'], all = 'u = 1' }",
		"layers":    unitCube + "initial = { u = 'x*y' }\nequation = 'u_t = div(if(x < 0.3, 1, 1e4)*grad(u))'\nboundary = { left = 'u = 1', all = 'u_n = 0' }",
		"material":  unitCube + "initial = { u = 'x*y' }\nequation = 'u_t = div(if(x + y/3 < 0.6, 1, 20)*grad(u))'\nboundary = { all = 'u = 1' }",
		"unlike fields": unitCube + "initial = { u = '1 + x*y', v = '1e-9*x' }\nequation = ['u_t = laplace(u) - 1e9*u*v', 'v_t = 2*laplace(v) + 1e-9*u^2']\n" +
			"boundary = { all = ['u = 1', 'v_n = 1e-9*u'] }",
	} {
		t.Run(name, func(t *testing.T) {
			d, b := linearised(t, text, 11, 3)
			for f := range d.scales.Allowed {
				d.scales.Allowed[f].Newton = 1e-6 * math.Pow(1e-9, float64(f))
			}
			for _, shift := range []float64{0.5, 1e4} {
				want, got := solved(t, d.newMultifrontal(0, d.fields), shift, b), solved(t, d.newIteration(0), shift, b)
				vec.Sub(got, got, want)
				for f, allowed := range d.scales.Allowed {
					if miss := d.largest(got, f) / allowed.Newton; !(miss < 10*leftAbsolute) || d.largest(want, f) < 100*allowed.Newton {
						t.Errorf("at the shift %g, field %d of size %.1e misses by %.2g of what Newton's method may", shift, f, d.largest(want, f), miss)
					}
				}
			}
		})
	}
}

// An implicit–explicit step adds up values of F, so it needs the residual to be small, and not only the error.
func TestAnExactingIntegratorGetsASmallResidual(t *testing.T) {
	d, b := linearised(t, hollow+heated, 11, 3)
	d.scales.Allowed[0].Newton, d.learnt.exacting = 1, exacting(sdk.Scheme{})
	x, change, still := solved(t, d.newIteration(0), 0, b), make([]float64, len(b)), make([]float64, len(b))
	u, err := d.Initial()
	daetest.Must(t, err)
	vec.Add(u, u, x)
	if daetest.Must(t, d.Residual(0, u, still, change)); !(vec.MaxAbs(change) < 1e-6*vec.MaxAbs(b)) || exacting(march.BDF(2)) {
		t.Errorf("%.1e of the residual is left", vec.MaxAbs(change)/vec.MaxAbs(b))
	}
}

// The coarse space carries what is smooth across the whole mesh, even with no shift.
func TestTheCyclesDoNotGrowWithTheMesh(t *testing.T) {
	var cycles []float64
	for _, cells := range []int{64, 512} {
		d, b := linearised(t, unitCube+heated, cells, 2)
		solved(t, d.newIteration(1e-6), 0, b)
		cycles = append(cycles, d.learnt.cycles.sum)
	}
	if cycles[0] < 3 || cycles[1] > 1.3*cycles[0] {
		t.Errorf("eight times the cells take the cycles from %v to %v", cycles[0], cycles[1])
	}
}

func TestFactorsThatServeLongAreMadeAfterAll(t *testing.T) {
	d, b := linearised(t, unitCube+heated, 64, 5)
	k, x := &chooser{operator: &d.operator}, make([]float64, len(b))
	d.learnt.cycles.add(1, 100)
	if daetest.Must(t, k.Factor(1e3)); k.iteration == nil {
		t.Fatal("a few solves do not iterate")
	}
	for range 30 {
		daetest.Must(t, k.Solve(x, slices.Clone(b)))
	}
	if k.iteration != nil {
		t.Error("many solves still iterate")
	}
	if vec.Sub(x, x, solved(t, d.newMultifrontal(0, 1), 1e3, b)); !(vec.MaxAbs(x) < 1e-9) {
		t.Errorf("the error is %.1e", vec.MaxAbs(x))
	}
	if d.budget.memory = 8 * d.factorsCost(d.assembly.plan).Entries; !d.budget.largest(d.builder, d.assembly.costs).iterates {
		t.Error("factors are chosen that would take all the memory")
	}
}

// Growth that outruns the shift makes the matrix indefinite on every facet, which the sweeps cannot solve.
func TestAnIterationThatFailsGivesWayToFactors(t *testing.T) {
	d, b := linearised(t, unitCube+"initial = { u = 'x*y' }\nequation = 'u_t = laplace(u) + 3000*u'\nboundary = { all = 'u = 1' }", 64, 4)
	want := solved(t, d.newMultifrontal(0, 1), 1, b)
	k := &chooser{operator: &d.operator, iteration: d.newIteration(1e-9), shift: 1}
	x := make([]float64, len(b))
	daetest.Must(t, errors.Join(k.iteration.Factor(1), k.Solve(x, slices.Clone(b))))
	if vec.Sub(x, x, want); !d.learnt.stubborn || !(vec.MaxAbs(x) < 1e-9*vec.MaxAbs(want)) {
		t.Errorf("the error is %.1e, and the failure is noted: %v", vec.MaxAbs(x), d.learnt.stubborn)
	}
}

func TestTheDigitsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first []float64
	for _, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		d, b := linearised(t, hollow+"initial = { u = '1 + x*y' }\nequation = 'u_t = div(u*grad(u))'\nboundary = { all = 'u = 1' }", 40, 5)
		if d.assembly.colours == nil || len(d.crew.others) != cores-1 {
			t.Fatal("the work is not shared")
		}
		all := slices.Concat(b, solved(t, d.newMultifrontal(0, 1), 10, b), solved(t, d.newIteration(1e-4), 10, b))
		if first == nil {
			first = all
		} else if !slices.Equal(all, first) {
			t.Errorf("%d cores give other digits than one", cores)
		}
	}
}
