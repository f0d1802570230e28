package hdg

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
)

const (
	// A Krylov space takes about spaceSolves, of spaceCycles each if they are by iteration.
	spaceSolves, spaceCycles = 22, 14
	// Other factors are taken to serve usualSolves, of usualCycles each, until the run has shown better.
	usualSolves, usualCycles = 4, 6
	// recall is the weight that a running mean keeps at each new value.
	recall = 0.8
	// factorsShare is the most of the memory that factors take where an iteration would take less.
	factorsShare = 0.3
)

// experience is what the solvers of a run have learnt about its equations.
type experience struct {
	// lopsided marks the fields whose matrices have proved not to be symmetric and definite.
	lopsided []bool
	// entangled is set once the fields have proved too tightly coupled to be solved in turn.
	entangled bool
	// restless is set once a Krylov space has failed to hold the solution, and stubborn once the iteration has failed.
	restless, stubborn bool
	// exacting is set from the start if the integrator is.
	exacting bool
	// solves are those for each factorisation, and cycles those for each solve by iteration.
	solves, cycles runningMean
}

// fallBack notes in the experience that a cheaper solver has failed, if there is room for the one that then takes its place. It reports whether there is.
func (o *operator) fallBack(failed *bool) bool {
	*failed = true // which the budget reads
	*failed = o.budget.admit(o.builder, false) == nil
	return *failed
}

// runningMean is a ratio of two sums that forget.
type runningMean struct{ sum, count float64 }

func (m *runningMean) add(sum, count float64) {
	if count > 0 {
		m.sum, m.count = recall*m.sum, recall*m.count
	}
	m.sum, m.count = m.sum+sum, m.count+count
}

// or is the mean, with a guess counted as one more value.
func (m *runningMean) or(guess float64) float64 { return (m.sum + guess) / (m.count + 1) }

// costs are those of the two ways to solve on a mesh. That of the iteration is zero if it does not serve.
type costs struct {
	plan      *frontal.Plan
	iteration frontal.Cost
}

// costsOf leaves the iteration out in two dimensions, where there is never so much fill, and for a single cell, where there is none.
func (b *builder) costsOf(nodes []frontal.Node, plan *frontal.Plan) costs {
	if b.equations.dims < mostDims || len(nodes) == 1 || b.model.Is(model.FourthOrder) {
		return costs{plan: plan}
	}
	return costs{plan, b.iterationMatrix(nodes).Cost()}
}

// factorsCost is that of one set for all the fields, given the plan for one.
func (b *builder) factorsCost(plan *frontal.Plan) (total frontal.Cost) {
	if n := float64(b.fields); !b.inTurn() {
		one := plan.Cost(b.symmetric(0, b.fields))
		return frontal.Cost{Entries: n * n * one.Entries, Flops: n * n * n * one.Flops, Read: n * n * one.Read}
	}
	for f := range b.fields {
		total.Add(plan.Cost(b.symmetric(f, 1)))
	}
	return total
}

// setUp is the work of making factors, or of preparing an iteration.
func setUp(c frontal.Cost) float64 { return c.Flops + factorPasses*entryCost*c.Entries }

// choice is the way in which some stages are solved.
type choice struct {
	iterates bool
	// entries counts the numbers that one solver keeps, and load is its work as a share of the most that is allowed.
	entries, load float64
}

// choose takes the factors, unless they are too large, or an iteration would be quicker for some solves of so many cycles each.
func (b *budget) choose(from *builder, c costs, solves, cycles float64) choice {
	factors := from.factorsCost(c.plan)
	direct := choice{entries: factors.Entries, load: factors.Flops / dearestFactors}
	if c.iteration.Entries == 0 || from.learnt.stubborn {
		return direct
	}
	work := func(solves, cycles float64) float64 {
		return setUp(c.iteration) + streamCost*solves*cycles*c.iteration.Read
	}
	quicker := work(solves, cycles) < setUp(factors)+streamCost*solves*factors.Read
	tooLarge := direct.load > 1 || 8*garbage*factors.Entries > factorsShare*b.memory
	if quicker || tooLarge && c.iteration.Entries < factors.Entries {
		return choice{iterates: true, entries: c.iteration.Entries, load: work(spaceSolves, spaceCycles) / dearestIteration}
	}
	return direct
}

// largest is the choice if factors serve long, which takes the most memory.
func (b *budget) largest(from *builder, c costs) choice {
	return b.choose(from, c, math.MaxInt32, spaceCycles)
}

func (o *operator) NewSolver() (linear.Solver, error) {
	k := &chooser{operator: o}
	if o.horizon != nil && !o.learnt.restless {
		return &projection{operator: o, inner: k}, nil
	}
	return k, nil
}

// chooser is a [linear.Solver] that factors or iterates, whichever is the cheaper for as long as factors have lately served.
type chooser struct {
	*operator
	// One of these is nil.
	direct    linear.Solver
	iteration *iteration
	shift     float64
	// solves counts those with the present shift.
	solves float64
}

func (k *chooser) Factor(shift float64) error {
	solves := k.learnt.solves.or(usualSolves)
	k.learnt.solves.add(0, 1)
	return k.factorFor(shift, solves, k.learnt.cycles.or(usualCycles))
}

func (k *chooser) factorFor(shift, solves, cycles float64) error {
	k.shift, k.solves = shift, 0
	if !k.budget.choose(k.builder, k.assembly.costs, solves, cycles).iterates {
		return k.factor()
	}
	if k.iteration == nil {
		if err := k.Free(); err != nil {
			return err
		}
		k.iteration = &iteration{stageMatrix: k.newStageMatrix(0, k.fields)}
	}
	if err := k.iteration.Factor(shift); !errors.Is(err, sdk.ErrRetry) {
		return err
	}
	return k.giveUp()
}

func (k *chooser) factor() error {
	if k.direct == nil {
		if err := k.Free(); err != nil {
			return err
		}
		if k.inTurn() {
			k.direct = k.newAlternation()
		} else {
			k.direct = k.newMultifrontal(0, k.fields)
		}
	}
	return k.direct.Factor(k.shift)
}

// giveUp factors after all. If there is no room for that, a shorter step may help the iteration.
func (k *chooser) giveUp() error {
	if !k.fallBack(&k.learnt.stubborn) {
		return linear.ErrKrylov
	}
	return k.factor()
}

func (k *chooser) Solve(x, b []float64) error {
	k.learnt.solves.add(1, 0)
	// A shift that has served so many solves is taken to serve as many again.
	if k.solves++; k.iteration != nil && k.iteration.accuracy == 0 && !k.budget.choose(k.builder, k.assembly.costs, k.solves, k.learnt.cycles.or(usualCycles)).iterates {
		if err := k.factor(); err != nil {
			return err
		}
	}
	if k.iteration != nil {
		if err := k.iteration.Solve(x, b); !errors.Is(err, sdk.ErrRetry) {
			return err
		}
		if err := k.giveUp(); err != nil {
			return err
		}
	}
	return k.direct.Solve(x, b)
}

func (k *chooser) Free() (err error) {
	if k.direct != nil {
		err = k.direct.Free()
	} else if k.iteration != nil {
		err = k.iteration.Free()
	}
	k.direct, k.iteration = nil, nil
	return err
}
