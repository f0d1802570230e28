package output

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/chart"
)

func writePNG(r *result, w io.Writer) error {
	figure, err := r.drawn().figure()
	if err != nil {
		return err
	}
	return figure.PNG(w)
}

func writeSVG(r *result, w io.Writer) error {
	figure, err := r.drawn().figure()
	if err != nil {
		return err
	}
	return figure.SVG(w)
}

// mostInstants bounds the times that are sampled for an x–t map.
const mostInstants = 401

func (r *result) figure() (figure chart.Figure, err error) {
	if len(r.variables) == 1 {
		figure, err = r.lineFigure()
	} else {
		figure, err = r.planeFigure()
	}
	figure.Title, figure.Notes = r.title, slices.Concat(r.equations, []string{r.verdict}, figure.Notes, r.totals(), r.contourNotes())
	if err == nil {
		figure.Rows = slices.AppendSeq(figure.Rows, slices.Chunk(r.trackPanels(), len(figure.Rows[0])))
	}
	return figure, err
}

// lineFigure has a row for each field: a few profiles, and the x–t map.
func (r *result) lineFigure() (chart.Figure, error) {
	shown, early := r.times, r.times
	if len(shown) > 10 {
		shown, early = spread(r.times, 6), crowded(r.times)
	}
	l, err := r.line(slices.Compact(slices.Sorted(slices.Values(slices.Concat(shown, early, spread(r.instants, mostInstants))))))
	if err != nil {
		return chart.Figure{}, err
	}
	if last := len(shown) - 1; last > 1 && l.distance(shown[1], shown[last]) < l.distance(shown[0], shown[1])/3 {
		shown = early
	}
	figure := chart.Figure{Width: 340, Height: 240, Notes: r.cropNote(l)}
	for f, name := range r.fields {
		panel := chart.Panel{X: l.axis(r), Y: chart.Axis{Label: r.label(name)}}
		for k, t := range shown {
			p := l.at(t)
			// The palest shades are hard to see as lines.
			colour := chart.Viridis(0.9 * float64(k) / float64(max(1, len(shown)-1)))
			panel.Series = append(panel.Series, chart.Series{Label: r.when(t), X: p.x, Y: p.values[f], Colour: colour})
		}
		figure.Rows = append(figure.Rows, append([]chart.Panel{panel}, r.history(l, f)...))
	}
	return figure, nil
}

// crowded picks times that grow threefold, for a solution that soon settles.
func crowded(times []float64) (picked []float64) {
	for _, share := range []float64{0, 0.01, 0.03, 0.1, 0.3, 1} {
		picked = append(picked, times[int(math.Ceil(share*float64(len(times)-1)-1e-9))])
	}
	return slices.Compact(picked)
}

func (l line) axis(r *result) chart.Axis {
	return chart.Axis{Label: r.label(r.variables[0]), Min: l.from, Max: l.to}
}

func (r *result) cropNote(l line) []string {
	if !l.cropped {
		return nil
	}
	first, last := ends(r.axes[0])
	return []string{fmt.Sprintf("%s runs from %s to %s. Beyond the part shown, nothing varies with it.", r.variables[0], number(first), number(last))}
}

// history is the x–t map of a field, or nothing if there is only one time.
func (r *result) history(l line, field int) []chart.Panel {
	profiles := l.profiles
	if len(profiles) < 2 {
		return nil
	}
	if profiles[0].t > profiles[1].t {
		profiles = slices.Clone(profiles)
		slices.Reverse(profiles)
	}
	var times []float64
	for _, p := range profiles {
		times = append(times, p.t)
	}
	value := func(x, t float64) float64 {
		k, share := locate(times, t)
		return (1-share)*profiles[k].at(field, x) + share*profiles[k+1].at(field, x)
	}
	first, last := ends(times)
	colours := r.colourMap(r.fields[field], r.shadeLine(l, field).fixed, value)
	colours.Label = r.label(r.fields[field])
	return []chart.Panel{{X: l.axis(r), Y: chart.Axis{Label: r.label("t"), Min: first, Max: last}, Map: colours}}
}

// planeFigure has a row for each field and slice, and a column for each of a few times.
func (r *result) planeFigure() (chart.Figure, error) {
	times := r.times
	if len(times) > 4 {
		times = slices.Clone(spread(times, 3))
		if r.isUniform(times[0]) {
			times[0] = r.times[(len(r.times)+8)/10]
		}
	}
	nodes := 201
	if len(r.variables) > 2 {
		nodes = 81
	}
	planes, err := r.planes(times, nodes)
	if err != nil {
		return chart.Figure{}, err
	}
	figure := chart.Figure{Notes: r.heldNote()}
	figure.Width, figure.Height = planes[0].size(260)
	if len(planes) > 1 {
		figure.Width, figure.Height = 200, 200
	}
	for f, name := range r.fields {
		shades := r.shadePlanes(planes, f)
		if shades.each && len(times) > 1 {
			figure.Notes = append(figure.Notes, "The colours of "+name+" have a scale for each time.")
		}
		for _, p := range planes {
			var row []chart.Panel
			for k, t := range times {
				value := func(x, y float64) float64 { return p.at(k, f, x, y) }
				panel := chart.Panel{Title: strings.Trim(r.when(t)+", "+p.held, ", ")}
				panel.X, panel.Y = p.axes(figure.Width, figure.Height)
				scale := shades.fixed
				if shades.each {
					scale = shades.own[k]
				}
				panel.Map = r.colourMap(name, scale, value)
				if panel.Map.Outline = p.outline; shades.each || k == len(times)-1 {
					panel.Map.Label = r.label(name)
				}
				row = append(row, panel)
			}
			figure.Rows = append(figure.Rows, row)
		}
	}
	return figure, nil
}

// isUniform reports whether no field varies over the grid at a time, so that its picture would be blank.
func (r *result) isUniform(t float64) bool {
	values, err := r.sample(t, newGrid(r.axes, r.contains).points)
	return err == nil && !slices.ContainsFunc(values, func(v []float64) bool { return len(slices.Compact(v)) > 1 })
}

// heldNote says where the variables beyond the third are held.
func (r *result) heldNote() []string {
	var held []string
	for d, centre := 3, r.centre(); d < len(centre); d++ {
		last := d
		for last+1 < len(centre) && centre[last+1] == centre[d] {
			last++
		}
		run := ""
		if last > d+1 {
			run, d = r.variables[d]+" to ", last
		}
		held = append(held, run+r.equals(r.variables[d], centre[d]))
	}
	if held == nil {
		return nil
	}
	return []string{"Slices at " + strings.Join(held, ", ") + "."}
}

// slender is the ratio of sides past which a plane is stretched to fill its panel, and not drawn to scale.
const slender = 5

func (p plane) extents() (x, y float64) { return p.x[len(p.x)-1] - p.x[0], p.y[len(p.y)-1] - p.y[0] }

// size is that of a panel in the plane's proportions, with the area of a square of the given side.
func (p plane) size(side float64) (width, height float64) {
	x, y := p.extents()
	ratio := math.Sqrt(min(max(x/y, 1.0/slender), slender))
	return math.Round(side * ratio), math.Round(side / ratio)
}

// axes leave a margin about the plane, and have equal scales unless it is slender.
func (p plane) axes(width, height float64) (horizontal, vertical chart.Axis) {
	x, y := p.extents()
	if x < slender*y && y < slender*x {
		scale := max(x/width, y/height)
		x, y = scale*width, scale*height
	}
	about := func(name string, nodes []float64, extent float64) chart.Axis {
		first, last := ends(nodes)
		return chart.Axis{Label: name, Min: (first+last)/2 - 0.52*extent, Max: (first+last)/2 + 0.52*extent}
	}
	return about(p.names[0], p.x, x), about(p.names[1], p.y, y)
}

func (r *result) trackPanels() (panels []chart.Panel) {
	if r.steady {
		return nil
	}
	times := spread(r.instants, mostInstants)
	for _, track := range r.tracks {
		panels = append(panels, chart.Panel{
			X: chart.Axis{Label: r.label("t")}, Y: chart.Axis{Label: r.label(track.name)},
			Series: []chart.Series{{X: times, Y: track.over(times), Colour: chart.Distinct(0), Markers: len(times) <= 30}},
		})
	}
	return panels
}
