package march

import (
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// A multistep method keeps its step, and so its table and its factors, while the best one is from keepAbove to worthChanging times it.
	worthChanging = 1.4
	// lookAgain is the number of steps after which a step that was kept is reconsidered.
	lookAgain = 3
	// ringingRatio is that of a difference to the one below it, above which they are taken not to fall.
	ringingRatio = 0.6
)

// multistep runs a family of linear multistep formulas. The past is held as
// backward differences at one step size, and interpolated when the size changes.
type multistep struct {
	system     sdk.System
	formulas   []formula
	euler      formula // backward Euler, for steps that have too short a past for any of the formulas
	ladder     ladder
	controlled bool

	formula *formula
	n       int
	table   []float64 // columns u, ∇u, ∇²u, …
	known   int       // the highest difference that is valid
	h, s    float64   // the spacing of the table, and the end of the last attempt
	equal   int       // steps since the size or the order changed
	fresh   bool      // no step has been accepted since the start
	doubles int       // doublings left in the start of equal steps

	slopes      [][]float64 // F now and at earlier steps
	knownSlopes int

	// The last attempt: r is its right-hand side, and miss is u less the prediction from predicted differences.
	u, r, miss, scratch []float64
	predicted           int
	weights, ones       []float64
}

func newMultistep(system sdk.System, plan Plan) *multistep {
	m := &multistep{system: system, formulas: family(plan.Scheme.Multistep), ladder: newLadder(plan), controlled: plan.Steps == 0,
		euler: newFormula(BDF(1).Multistep[0])}
	deepest, slopes := 0, 0
	for i := range m.formulas {
		deepest, slopes = max(deepest, m.formulas[i].depth()), max(slopes, len(m.formulas[i].slopes))
	}
	columns := deepest + 3
	if !m.controlled {
		columns += deepest
	}
	m.weights, m.ones = make([]float64, columns), slices.Repeat([]float64{1}, columns)
	m.slopes = make([][]float64, slopes)
	return m
}

func (m *multistep) column(i int) []float64 { return m.table[i*m.n : (i+1)*m.n] }
func (m *multistep) state() []float64       { return m.column(0) }

// resize makes room for states of length n. It keeps no values.
func (m *multistep) resize(n int) {
	m.n, m.knownSlopes = n, 0
	m.table = vec.Resized(m.table, n*len(m.ones))
	m.u, m.r, m.miss, m.scratch = vec.Resized(m.u, n), vec.Resized(m.r, n), vec.Resized(m.miss, n), vec.Resized(m.scratch, n)
	for j := range m.slopes {
		m.slopes[j] = vec.Resized(m.slopes[j], n)
	}
}

func (m *multistep) start(u []float64) {
	m.resize(len(u))
	copy(m.state(), u)
	if m.formula, m.known, m.equal, m.fresh = &m.formulas[0], 0, 0, true; m.formula.reach() > 0 {
		m.formula = &m.euler
	}
}

func (m *multistep) transfer(transfer Transfer) {
	moved := make([][]float64, m.known+1)
	for i := range moved {
		moved[i] = transfer(m.column(i))
	}
	m.resize(len(moved[0]))
	for i, v := range moved {
		copy(m.column(i), v)
	}
}

func (m *multistep) attempt(s, h float64) (u, e []float64, err error) {
	if err := m.prepare(s, h); err != nil {
		return nil, nil, err
	}
	f := m.formula
	m.s, m.predicted = s+h, min(m.known, f.depth())
	vec.MatVec(m.r, m.table, m.n, f.history)
	for j, b := range f.slopes {
		vec.Axpy(h*b, m.slopes[j], m.r)
	}
	vec.MatVec(m.miss, m.table, m.n, m.ones[:m.predicted+1])
	if copy(m.u, m.miss); m.fresh { // a tangent at a jump is no guess
		copy(m.u, m.state())
	}
	if err := m.system.Solve(m.s, f.implicit*h, m.r, m.u); err != nil {
		return nil, nil, err
	}
	vec.Sub(m.miss, m.u, m.miss)
	if !m.controlled {
		return m.u, nil, nil
	}
	vec.Affine(m.scratch, f.constant, m.miss, 0)
	for i := f.order + 1; i <= m.predicted; i++ {
		vec.Axpy(f.constant, m.column(i), m.scratch)
	}
	return m.u, m.scratch, nil
}

// prepare brings the table and the slopes to the step size h.
func (m *multistep) prepare(s, h float64) error {
	if m.known > 0 && h != m.h {
		m.rescale(h / m.h)
	}
	m.h = h
	if !m.controlled {
		for i := range m.formulas {
			if m.formulas[i].reach() <= m.known {
				m.formula = &m.formulas[i]
			}
		}
	} else if m.known == 0 {
		if err := m.tangent(s); err != nil {
			return err
		}
	}
	for ; m.knownSlopes < len(m.formula.slopes); m.knownSlopes++ {
		back := -float64(m.knownSlopes)
		if err := m.system.Rate(s+back*h, m.interpolate(back), m.slopes[m.knownSlopes]); err != nil {
			return err
		}
	}
	return nil
}

// tangent invents a past along the first slope, from which to estimate the error of the first step.
func (m *multistep) tangent(s float64) error {
	m.known = m.formula.depth()
	clear(m.table[m.n:])
	slope := m.column(1)
	err := m.system.Rate(s, m.state(), slope)
	if errors.Is(err, sdk.ErrRetry) || err == nil && !vec.Finite(slope) {
		clear(slope) // singular at the first instant: the whole step then counts as error
		return nil
	}
	vec.Affine(slope, m.h, slope, 0)
	return err
}

// rescale changes the spacing of the table by a ratio.
func (m *multistep) rescale(ratio float64) {
	from := min(m.known, m.formula.depth())
	to := from
	if !m.controlled { // a doubling, which keeps every other value
		from, to = m.known, m.known/2
		m.doubles--
	}
	// rows[j] gives the value j new steps back; differencing the rows gives the new differences.
	var rows [mostOrder + 1][2*mostOrder + 3]float64
	for j := range to + 1 {
		newton(rows[j][:from+1], -float64(j)*ratio)
	}
	for l := 1; l <= to; l++ {
		for j := range to + 1 - l {
			for i := l; i <= from; i++ {
				rows[j][i] -= rows[j+1][i]
			}
		}
		weights := m.weights[:from+1-l]
		copy(weights, rows[0][l:])
		vec.MatVec(m.scratch, m.table[l*m.n:], m.n, weights)
		copy(m.column(l), m.scratch)
	}
	m.known, m.equal, m.knownSlopes = to, 0, min(m.knownSlopes, 1)
}

func (m *multistep) accept() {
	keep := len(m.ones) - 1
	if m.controlled {
		keep = min(keep, max(m.formulas[min(m.formula.order, len(m.formulas)-1)].depth(), m.formulas[0].depth())+1)
	} else if m.doubles == 0 {
		keep = m.formulas[len(m.formulas)-1].depth()
	}
	m.known = min(m.known+1, max(keep, m.predicted+1))
	top := m.column(m.known)
	copy(top, m.miss)
	for i := m.predicted + 1; i < m.known; i++ {
		vec.Sub(top, top, m.column(i))
	}
	for i := m.known - 1; i > 0; i-- {
		vec.Add(m.column(i), m.column(i), m.column(i+1))
	}
	copy(m.state(), m.u)
	m.equal++
	m.fresh = false
	if m.shiftSlopes(); m.formula == &m.euler && m.known >= m.formulas[0].depth() && m.equal > m.formulas[0].reach() {
		m.formula = &m.formulas[0]
	}
}

// shiftSlopes records F at the new state. An implicit solve gives it as (u − r)/γ,
// which does not amplify rounding in stiff components as evaluating it would.
func (m *multistep) shiftSlopes() {
	if len(m.slopes) == 0 || m.formula.implicit == 0 {
		m.knownSlopes = 0
		return
	}
	newest := m.slopes[len(m.slopes)-1]
	copy(m.slopes[1:], m.slopes)
	m.slopes[0], m.knownSlopes = newest, min(m.knownSlopes+1, len(m.slopes))
	vec.Sub(newest, m.u, m.r)
	vec.Affine(newest, 1/(m.formula.implicit*m.h), newest, 0)
}

// interpolate returns the value x steps after the newest.
func (m *multistep) interpolate(x float64) []float64 {
	weights := m.weights[:min(m.known, m.formula.depth())+1]
	newton(weights, x)
	vec.MatVec(m.scratch, m.table, m.n, weights)
	return m.scratch
}

func (m *multistep) within(s float64) ([]float64, error) {
	return m.interpolate((s - m.s) / m.h), nil
}

func (m *multistep) fit(h float64) float64 { return m.ladder.fit(h, m.formula.implicit) }

// after keeps the step until the table has settled, then moves to the order that allows the longest.
func (m *multistep) after(h, norm float64, measure measurer) float64 {
	current := m.formula
	if m.equal <= current.order {
		return h
	}
	reachable := func(f *formula, norm float64) float64 {
		return m.ladder.fit(measure.limit(h*min(growth(norm, f.order), m.ladder.mostGrowth())), f.implicit)
	}
	best, longest := current, reachable(current, norm)
	// Differences that do not fall with their order are a barely stable oscillation, as drift
	// causes above order two. It holds the step down until a lower order damps it.
	ringing := current.order > 2 && longest < worthChanging*h && m.known > current.order &&
		norm > ringingRatio*current.constant*measure.norm(m.column(current.order))
	if ringing {
		m.formula, m.equal = &m.formulas[current.order-2], 0
		return m.fit(min(h, longest))
	}
	for _, order := range [2]int{current.order + 1, current.order - 1} {
		if order < 1 || order > len(m.formulas) || m.known < max(order+1, m.formulas[order-1].depth()) {
			continue
		}
		f := &m.formulas[order-1]
		if next := reachable(f, f.constant*measure.norm(m.column(order+1))); next > longest {
			best, longest = f, next
		}
	}
	if best == current && longest < worthChanging*h && (longest > keepAbove*h || m.ladder.ratio > 1) {
		m.equal = max(m.equal+1-lookAgain, 0)
		return h
	}
	m.formula, m.equal = best, 0
	return longest
}

func (m *multistep) instead(h, norm float64, n int) float64 {
	h *= cutback(norm, m.formula.order, m.fresh)
	if n > 1 && m.formula.order > 1 {
		m.formula = &m.formulas[m.formula.order-2]
	}
	return m.fit(h)
}

// halvings makes each size last long enough for the formula's parasitic roots to die before the next doubling.
func (m *multistep) halvings(n int) (levels, stepsPerLevel int) {
	f := &m.formulas[len(m.formulas)-1]
	if f.reach() == 0 {
		return 0, 0
	}
	m.doubles = startLevels(f.order, n)
	return m.doubles, 2 * f.reach()
}
