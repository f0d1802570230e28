package formula

import (
	"errors"
	"fmt"
	"math"
	"sort"
)

// Table is a function that is linear between rows.
type Table struct {
	name  string
	x     []float64
	y     column
	slope column
	// knots are the x at which the slope changes.
	knots []float64
	// slack is how far past an end rounding may carry an argument.
	slack float64
	hash  uint64
	// lenient is the same table with a wide slack, for arguments that depend on the solution. Its own is nil.
	lenient *Table

	// A table of several arguments has only a name, a grid, and for each argument a table that counts the grid's lines.
	grid    *lattice
	indices []*Table
	// thinned are the indices without their faint kinks.
	thinned []*Table
	counts  bool
	// around is what a message writes before and after the argument.
	around [2]string
}

// leeway is the share of a table's span by which an iterate, or a ripple beside a jump, may overshoot it.
const leeway = 0.25

// NewTable checks the rows (x[i], y[i]), which it keeps.
func NewTable(name string, x, y []float64) (*Table, error) {
	if len(x) < 2 || len(x) != len(y) {
		return nil, errors.New("a table needs at least two rows, of two numbers each")
	}
	t := &Table{name: name, x: x}
	for _, r := range name {
		t.hash = mix(t.hash, uint64(r))
	}
	slope := make([]float64, len(x)-1)
	for i := range x {
		if !finite(x[i]) || !finite(y[i]) {
			return nil, fmt.Errorf("row %d is not a pair of finite numbers", i+1)
		}
		t.hash = mix(t.hash^math.Float64bits(x[i]), math.Float64bits(y[i]))
		if i == 0 {
			continue
		}
		slope[i-1] = (y[i] - y[i-1]) / (x[i] - x[i-1])
		if x[i] <= x[i-1] || !finite(slope[i-1]) {
			return nil, fmt.Errorf("the first column must rise, but row %d has %g after %g", i+1, x[i], x[i-1])
		}
	}
	t.y, t.slope = newColumn(y), newColumn(slope)
	t.slack = 1e-12*(x[len(x)-1]-x[0]) + 8*epsilon*max(math.Abs(x[0]), math.Abs(x[len(x)-1]))
	t.findKnots()
	lenient := *t
	lenient.slack += leeway * (x[len(x)-1] - x[0])
	t.lenient = &lenient
	return t, nil
}

// findKnots passes over each row that lies, within rounding, on the line from the last knot to the next row.
func (t *Table) findKnots() {
	x, y, last := t.x, t.y.values, 0
	for i := 1; i < len(x)-1; i++ {
		slope := (y[i+1] - y[last]) / (x[i+1] - x[last])
		noise := 4 * epsilon * (math.Abs(y[last]) + math.Abs(y[i+1]) + math.Abs(slope)*(math.Abs(x[last])+math.Abs(x[i+1])))
		if math.Abs(y[last]+slope*(x[i]-x[last])-y[i]) > noise {
			t.knots, last = append(t.knots, x[i]), i
		}
	}
}

const epsilon = 0x1p-52

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (t *Table) covers(x float64) bool { return t.x[0]-t.slack <= x && x <= t.x[len(t.x)-1]+t.slack }

// segment is the row that starts the line through x.
func (t *Table) segment(x float64) int {
	return sort.Search(len(t.x)-2, func(i int) bool { return t.x[i+1] > x })
}

// on is the value at x of the line that starts at row i, held level beyond its ends.
func (t *Table) on(i int, x float64) float64 {
	if x >= t.x[i+1] {
		return t.y.values[i+1]
	}
	y := t.y.values[i] + t.slope.values[i]*max(x-t.x[i], 0)
	if t.counts && y >= t.y.values[i+1] { // rounding must not carry it into the next cell
		return math.Nextafter(t.y.values[i+1], 0)
	}
	return y
}

func (t *Table) at(x float64) float64 {
	if !t.covers(x) {
		return math.NaN()
	}
	return t.on(t.segment(x), x)
}

// lookUp evaluates an array, in which neighbours tend to share a row.
func (t *Table) lookUp(z, x []float64) {
	row := 0
	for i, v := range x {
		if !(t.x[row] <= v && v < t.x[row+1]) {
			if !t.covers(v) {
				z[i] = math.NaN()
				continue
			}
			row = t.segment(v)
		}
		z[i] = t.on(row, v)
	}
}

func (t *Table) slopeAt(x float64) float64 {
	if !t.covers(x) {
		return math.NaN()
	}
	return t.slope.values[t.segment(x)]
}

func (t *Table) enclose(x Interval) Interval {
	i, j := t.segment(x.Low), t.segment(x.High)
	return span(t.on(i, x.Low), t.on(j, x.High)).Hull(t.y.extent(i+1, j+1))
}

func (t *Table) encloseSlope(x Interval) Interval {
	return t.slope.extent(t.segment(x.Low), t.segment(x.High)+1)
}

// column is a list of numbers with the extent of each full block of them, so that long stretches are quick to bound.
type column struct {
	values []float64
	blocks []Interval
}

const columnBlock = 512

func newColumn(values []float64) column {
	c := column{values: values}
	for i := 0; i+columnBlock <= len(values); i += columnBlock {
		c.blocks = append(c.blocks, c.extent(i, i+columnBlock))
	}
	return c
}

// extent bounds values[from:to].
func (c *column) extent(from, to int) Interval {
	r := empty()
	for from < to {
		if k := from / columnBlock; from%columnBlock == 0 && from+columnBlock <= to && k < len(c.blocks) {
			r, from = r.Hull(c.blocks[k]), from+columnBlock
		} else {
			r, from = r.Hull(Point(c.values[from])), from+1
		}
	}
	return r
}

// HasTable reports whether any part of e looks up a table.
func (e *Expr) HasTable() (found bool) {
	Walk([]*Expr{e}, func(part *Expr) { found = found || part.table != nil })
	return found
}

// TableError reports an argument outside a table.
type TableError struct {
	Name string
	// Argument is not between Low and High.
	Argument, Low, High float64
	// Point is the index of the point at which that happened.
	Point  int
	around [2]string
}

func (e *TableError) Error() string {
	return fmt.Sprintf("%s(%s%.12g%s) is outside the table, which runs from %.12g to %.12g; add rows to cover it",
		e.Name, e.around[0], e.Argument, e.around[1], e.Low, e.High)
}
