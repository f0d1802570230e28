package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// mostPieces bounds the boxes into which a cell is divided to follow contours.
const mostPieces = 48

// contour is a fixed curve or surface on which a formula jumps or has a kink, other than a coordinate plane.
type contour struct {
	formula.Switch
	program *formula.Program
	// bounds encloses the argument, and then its derivative along each axis.
	bounds *formula.Bounds
}

// contours makes quadrature rules that respect some contours, such as the rim of a hot spot.
type contours struct {
	domain *geometry.Domain
	all    []*contour
}

func newContours(domain *geometry.Domain, dims int, exprs ...expr) contours {
	c := contours{domain: domain}
	formula.Walk(exprs, func(part expr) {
		s, ok := part.Switch()
		if !ok || !s.Argument.Has(formula.KindSpace) || varies(s.Argument) || len(s.Argument.Vars()) < 2 {
			return
		}
		enclosed := []expr{s.Argument}
		for k := range dims {
			enclosed = append(enclosed, s.Argument.Partial(formula.Space(k)))
		}
		c.all = append(c.all, &contour{s, formula.Compile(s.Argument), formula.NewBounds(enclosed...)})
	})
	return c
}

// crossing lists the contours that may cross a box, and leaves their bounds set to it.
func (c contours) crossing(b box) (found []*contour) {
	for _, one := range c.all {
		for i, v := range one.bounds.Vars() {
			one.bounds.Box()[i] = formula.Interval{Low: b.Low[v.Index], High: b.High[v.Index]}
		}
		one.bounds.Enclose()
		// A contour that only touches the box, as a cone does at its tip, needs no care.
		values := one.bounds.Of(0)
		if margin := 1e-12 * (values.High - values.Low); values.Finite() {
			values = formula.Interval{Low: values.Low + margin, High: values.High - margin}
		}
		if first, end := one.Within(values); end > first {
			found = append(found, one)
		}
	}
	return found
}

// steepest returns the axis along which every contour is crossed once and most squarely, or −1 if there is none.
func steepest(crossing []*contour, b box) int {
	axis, best := -1, 0.0
	for k := range b.Low {
		least := math.Inf(1)
		for _, one := range crossing {
			slope, values := one.bounds.Of(1+k).Abs(), one.bounds.Of(0)
			if least = min(least, slope.Low*b.Width(k)/(values.High-values.Low)); !(slope.Low > slope.High/4) {
				least = 0
			}
		}
		if least > best {
			axis, best = k, least
		}
	}
	return axis
}

// rule is a rule on the domain within a box, whose pieces end on the contours.
func (c contours) rule(b box, g gauss) (s geometry.Samples) {
	dims, budget := len(b.Low), mostPieces*len(b.Low)
	for queue := []box{b}; len(queue) > 0; queue = queue[1:] {
		piece := queue[0]
		cover := c.domain.Classify(piece.Low, piece.High)
		if cover == geometry.Outside {
			continue
		}
		crossing := c.crossing(piece)
		inner := steepest(crossing, piece)
		if budget--; len(crossing) > 0 && (inner < 0 || cover == geometry.Cut) && budget > len(queue) {
			widest := 0
			for k := range dims {
				if piece.Width(k)/b.Width(k) > 1.5*piece.Width(widest)/b.Width(widest) {
					widest = k
				}
			}
			halves := piece.Halves(widest, piece.Middle(widest))
			queue = append(queue, halves[:]...)
		} else if len(crossing) > 0 && cover == geometry.Inside {
			n := nest{gauss: g, crossing: crossing, box: piece, point: piece.Centre(), samples: &s}
			n.along((max(inner, 0)+1)%dims, dims, 1)
		} else {
			plain := c.domain.Interior(piece.Low, piece.High, len(g.points))
			s.Points, s.Weights = append(s.Points, plain.Points...), append(s.Weights, plain.Weights...)
		}
	}
	return s
}

// nest integrates over a box one axis within another. Each is divided where a contour
// meets a line on which the axes within it are at their ends.
type nest struct {
	gauss
	crossing []*contour
	box      box
	point    []float64
	samples  *geometry.Samples
}

func (n *nest) along(axis, left int, weight float64) {
	if left == 0 {
		n.samples.Points, n.samples.Weights = append(n.samples.Points, n.point...), append(n.samples.Weights, weight)
		return
	}
	dims, ends := len(n.point), []float64{n.box.Low[axis], n.box.High[axis]}
	for corner := range 1 << (left - 1) {
		for i := range left - 1 {
			k := (axis + 1 + i) % dims
			n.point[k] = [2]float64{n.box.Low[k], n.box.High[k]}[corner>>i&1]
		}
		for _, one := range n.crossing {
			ends = n.appendRoots(ends, one, axis)
		}
	}
	slices.Sort(ends)
	for i := 1; i < len(ends); i++ {
		half := (ends[i] - ends[i-1]) / 2
		for j := 0; j < len(n.points) && half > 1e-10*n.box.Width(axis); j++ {
			n.point[axis] = ends[i-1] + half*(1+n.points[j])
			n.along((axis+1)%dims, left-1, weight*half*n.weights[j])
		}
	}
}

// appendRoots finds where a contour crosses the line through the point, by dividing into eighths again and again.
func (n *nest) appendRoots(roots []float64, c *contour, axis int) []float64 {
	var places, values [9]float64
	var in [][]float64
	for _, v := range c.program.Vars() {
		if in = append(in, n.point[v.Index:][:1]); v.Index == axis {
			in[len(in)-1] = places[:]
		}
	}
	out := [][]float64{values[:]}
	var search func(from, to float64, depth int)
	search = func(from, to float64, depth int) {
		if depth == 0 {
			roots = append(roots, (from+to)/2)
			return
		}
		for i := range places {
			places[i] = from + (to-from)*float64(i)/8
		}
		if c.program.Eval(len(places), in, out) != nil {
			return // the march will meet the same failure, and report it
		}
		x, y := places, values
		for i := 0; i < 8 && len(roots) < 32; i++ {
			if first, end := c.Within(formula.Interval{Low: min(y[i], y[i+1]), High: max(y[i], y[i+1])}); end > first && y[i] != y[i+1] {
				search(x[i], x[i+1], depth-1)
			}
		}
	}
	search(n.box.Low[axis], n.box.High[axis], 12)
	return roots
}
