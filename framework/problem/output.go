package problem

import "strconv"

// The limits on the output grid.
const (
	maxTimes  = 100_000
	maxPoints = 5_000_000
	// maxValues bounds times × points.
	maxValues = 100_000_000
	// gridAxes is how many variables the grid spans; it is a slice through any others.
	gridAxes = 3
)

var outputKeys = []string{"times", "points", "derived", "accurate", "picture", "units"}

func (r *reader) readOutput(section *node) {
	out := &r.problem.Output
	for _, n := range r.entries(section) {
		r.checkKey(n, " in [output]", outputKeys)
		switch n.key {
		case "times":
			r.readTimes(n)
		case "points":
			r.readPoints(n)
		case "derived":
			out.Derived = r.formulas(n)
		case "accurate":
			out.Accurate = r.readAccurate(n)
		case "picture":
			out.Picture = r.readPicture(n)
		case "units":
			out.Units = r.readUnits(n)
		}
	}
	if r.err != nil || out.Points == nil {
		return
	}
	points := 1.0
	for axis := range min(len(r.problem.Space), gridAxes) {
		points *= float64(out.Points[min(axis, len(out.Points)-1)])
	}
	if times := float64(max(out.TimeCount, len(out.Times))); points > maxPoints || points*times > maxValues {
		r.fail(section.byKey["points"].at, "the output grid of %.0f points is too large: the limits are %d points, and %d points × times",
			points, maxPoints, maxValues)
	}
}

func (r *reader) readAccurate(n *node) (names []string) {
	items := n.children
	if n.kind != listKind {
		items = []*node{n}
	}
	for _, item := range items {
		names = append(names, r.scalar(item, "accurate", "the name of a derived quantity, or a list of them"))
	}
	return names
}

func (r *reader) readTimes(n *node) {
	out := &r.problem.Output
	if n.kind != listKind {
		var err error
		if out.TimeCount, err = count("a count of times", r.scalar(n, "times", "a count or a list"), 2, maxTimes); err != nil {
			r.failMending(n, n.at, "%v; for particular times write a list, such as times = [0.5, 1]", err)
		}
		return
	}
	if len(n.children) == 0 || len(n.children) > maxTimes {
		r.fail(n.at, "times lists %d times; it needs at least one, and the limit is %d", len(n.children), maxTimes)
	}
	for _, item := range n.children {
		out.Times = append(out.Times, r.number(item, "an output time"))
	}
}

func (r *reader) readPoints(n *node) {
	out := &r.problem.Output
	for _, item := range n.items() {
		points, err := count("points, the count along an axis,", r.scalar(item, "points", "a count"), 2, maxPoints)
		if err != nil {
			r.fail(item.at, "%w", err)
		}
		out.Points = append(out.Points, points)
	}
	variables := len(r.problem.Space)
	if given := len(out.Points); given != 1 && given != variables && given != min(variables, gridAxes) {
		r.fail(n.at, "points needs one count for all axes or one for each of the %d, not %d; to ask for particular points use --at",
			min(variables, gridAxes), given)
	}
}

// number reads a number, which may be in quotes but not a formula.
func (r *reader) number(n *node, name string) float64 {
	if n.kind == numberKind {
		v, _ := strconv.ParseFloat(n.text, 64) // checked when the tree was built
		return v
	}
	v, err := finite(name, r.scalar(n, name, "a number"))
	if err != nil {
		r.fail(n.at, "%w", err)
	}
	return v
}
