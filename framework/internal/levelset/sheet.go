package levelset

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// timeSlot is the place of time in a point, after three axes.
	timeSlot = 3
	// touching is the share of a monotone function's range within which a level lies on a side of the box, and not inside.
	touching = 1e-10
	// rootAccuracy is that of a root, as a share of the line that it is sought on, or of its own size.
	rootAccuracy = 1e-15
	// mostRootSteps bounds the steps of the Illinois method, which gains about half as many digits again with each.
	mostRootSteps = 100
	// mostRootCells bounds the cells examined along one line. Beyond it the ends of a cell speak for it.
	mostRootCells = 4000
	// mostLevels is the number of levels on one line beyond which they average out, as the rows of a dense table do.
	mostLevels = 64
)

// point holds three coordinates and the time.
type point [timeSlot + 1]float64

// region is a box, at one time.
type region struct{ low, high point }

func (b region) width(axis int) float64 { return b.high[axis] - b.low[axis] }

func (b region) centre() (x point) {
	for k := range x {
		x[k] = b.low[k] + b.width(k)/2
	}
	return x
}

func (b region) halves(axis int) (left, right region) {
	left, right = b, b
	left.high[axis] = b.centre()[axis]
	right.low[axis] = left.high[axis]
	return left, right
}

// function is the argument of a switch, ready to be evaluated and enclosed.
type function struct {
	formula.Switch
	program *formula.Program
	// bounds encloses the argument, and then its derivative along each axis.
	bounds *formula.Bounds
	// slots places each variable in a point.
	slots []int
}

func newFunction(s formula.Switch) *function {
	f := &function{Switch: s, program: formula.Compile(s.Argument)}
	enclosed := []*formula.Expr{s.Argument}
	for k := range timeSlot {
		enclosed = append(enclosed, s.Argument.Partial(formula.Space(k)))
	}
	f.bounds = formula.NewBounds(enclosed...)
	for _, v := range f.program.Vars() {
		if f.slots = append(f.slots, v.Index); v.Kind == formula.KindTime {
			f.slots[len(f.slots)-1] = timeSlot
		}
	}
	return f
}

// sheet is the level sets of a function, with some of its coordinates perhaps pinned to a side of a box.
type sheet struct {
	*function
	pinned [timeSlot]bool
	at     [timeSlot]float64
	// grazing is the depth to which a level may lie within the function's values and still not count.
	grazing float64
}

func (s *sheet) value(x point) float64 {
	var in point
	for i, slot := range s.slots {
		if in[i] = x[slot]; slot < timeSlot && s.pinned[slot] {
			in[i] = s.at[slot]
		}
	}
	return s.program.At(in[:len(s.slots)]...)
}

// enclosure is what a sheet's function does on a box.
type enclosure struct {
	values formula.Interval
	// slopes are zero along the axes that are flat or pinned.
	slopes [timeSlot]formula.Interval
	smooth bool
}

func (e *enclosure) monotone(axis int) bool {
	return e.smooth && (e.slopes[axis].Low > 0 || e.slopes[axis].High < 0)
}

// enclose narrows the natural enclosure by the mean value form.
func (s *sheet) enclose(b region) (e enclosure) {
	for k, pinned := range s.pinned {
		if pinned {
			b.low[k], b.high[k] = s.at[k], s.at[k]
		}
	}
	for i, slot := range s.slots {
		s.bounds.Box()[i] = formula.Interval{Low: b.low[slot], High: b.high[slot]}
	}
	s.bounds.Enclose()
	e.values, e.smooth = s.bounds.Of(0), !s.Argument.HasSwitch()
	reach := 0.0
	for k := range e.slopes {
		if b.width(k) > 0 {
			e.slopes[k] = s.bounds.Of(1 + k)
			reach += e.slopes[k].Abs().High * b.width(k) / 2
		}
	}
	if first, end := s.Within(e.values); first < end && e.smooth && vec.IsFinite(reach) {
		if middle := s.value(b.centre()); vec.IsFinite(middle) {
			e.values = formula.Interval{Low: max(e.values.Low, middle-reach), High: min(e.values.High, middle+reach)}
		}
	}
	return e
}

// crosses reports whether a level may lie within an enclosure.
func (s *sheet) crosses(e *enclosure) bool {
	values, margin := e.values, s.grazing
	if !(values.Low < values.High) || e.slopes == [timeSlot]formula.Interval{} && e.smooth {
		return false
	}
	if values.Finite() && (e.monotone(0) || e.monotone(1) || e.monotone(2)) {
		margin = max(margin, touching*(values.High-values.Low))
	}
	first, end := s.Within(formula.Interval{Low: values.Low + margin, High: values.High - margin})
	return first < end
}

// root is a place on a line at which a sheet crosses it.
type root struct {
	at    float64
	sheet *function
}

// appendRoots finds where a sheet crosses a line along an axis. If it is known to be monotone there, no enclosure is needed.
func (s *sheet) appendRoots(roots []root, line region, axis int, monotone bool) []root {
	cells, least := 0, rootAccuracy*max(line.width(axis), -line.low[axis], line.high[axis])
	var isolate func(cell region, monotone bool)
	isolate = func(cell region, monotone bool) {
		if cells++; !monotone && cells < mostRootCells && cell.width(axis) > least {
			e := s.enclose(cell)
			if !s.crosses(&e) {
				// A root just where two cells meet is inside neither.
				if first, end := s.Within(formula.Point(s.value(cell.low))); first < end && cell.low[axis] > line.low[axis] && e.monotone(axis) {
					roots = append(roots, root{cell.low[axis], s.function})
				}
				return
			}
			if !e.monotone(axis) {
				left, right := cell, cell
				left.high[axis] = cell.low[axis] + offCentre*cell.width(axis)
				right.low[axis] = left.high[axis]
				isolate(left, false)
				isolate(right, false)
				return
			}
		}
		from, to := s.value(cell.low), s.value(cell.high)
		first, end := s.Within(formula.Interval{Low: min(from, to), High: max(from, to)})
		for k := first; k < end && end-first <= mostLevels && from != to; k++ {
			roots = append(roots, root{s.solve(cell, axis, s.Level(k), from, to, least), s.function})
		}
	}
	isolate(line, monotone)
	return roots
}

// offCentre is where a cell is cut, since its middle would often be just where a function turns or crosses.
const offCentre = 0.4933

// solve finds a level between the values at the ends of a cell, by the Illinois method.
func (s *sheet) solve(cell region, axis int, level, from, to, accuracy float64) float64 {
	x := cell.low
	older, newer, olderGap, newerGap := cell.low[axis], cell.high[axis], from-level, to-level
	for step := 0; step < mostRootSteps && newerGap != 0; step++ {
		move := newerGap / (newerGap - olderGap) * (older - newer)
		if !vec.IsFinite(move) || s.Argument.HasSwitch() && step%2 == 1 { // across a jump only bisection closes in
			move = (older - newer) / 2
		}
		if x[axis] = newer + move; math.Abs(move) <= accuracy {
			return x[axis]
		}
		gap := s.value(x) - level
		if gap < 0 != (newerGap < 0) {
			older, olderGap = newer, newerGap
		} else {
			olderGap /= 2
		}
		newer, newerGap = x[axis], gap
	}
	return newer
}
