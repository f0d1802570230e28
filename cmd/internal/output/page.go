package output

import (
	"cmp"
	_ "embed"
	"encoding/binary"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/chart"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.js
	pageScript string
)

// page is what page.js draws.
type page struct {
	Times   []float64 `json:"times"`
	Views   []view    `json:"views"`
	Palette []string  `json:"palette"`
	// First is the time on which the page opens.
	First    int    `json:"first"`
	TimeUnit string `json:"timeUnit"`
}

// view is one field along a line, or over a plane if it has an outline.
type view struct {
	Title  string `json:"title"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
	X      scale  `json:"x"`
	Y      *scale `json:"y"`
	// Value is the scale for all times, and Own that of each. Each says which the page opens with.
	Value scale   `json:"value"`
	Own   []scale `json:"own"`
	Each  bool    `json:"each"`
	// Name and Unit are the field's. Contours says whether the page opens with them, and Levels where they are if not at the ticks.
	Name     string    `json:"name"`
	Unit     string    `json:"unit"`
	Contours bool      `json:"contours"`
	Levels   []float64 `json:"levels"`
	// Frames holds the values at each time, as shares of that time's own scale. Along a line, Places holds where they are.
	Frames [][]byte `json:"frames"`
	Places [][]byte `json:"places"`
	// Extent is the first and last node along x, then along y, Nodes is their number along each,
	// and Inside is 1 for those in the domain.
	Extent  [4]float64     `json:"extent"`
	Nodes   int            `json:"nodes"`
	Inside  []byte         `json:"inside"`
	Outline [][][2]float64 `json:"outline"`
}

type scale struct {
	Label string       `json:"label"`
	Min   float64      `json:"min"`
	Max   float64      `json:"max"`
	Ticks []chart.Tick `json:"ticks"`
}

func newScale(a chart.Axis, ticks int) scale { return scale{a.Label, a.Min, a.Max, a.Ticks(ticks)} }

// pack stores values as shares of the scale in single precision, which keeps seven digits of the range at any offset.
func (s scale) pack(values []float64) (data []byte) {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32((v-s.Min)/(s.Max-s.Min))))
	}
	return data
}

// fill gives a view the scales and values of a field. fit turns the ends of a scale into an axis.
func (v *view) fill(r *result, field string, shades shading, frames [][]float64, fit func([2]float64) scale) {
	v.Name, v.Unit, v.Value, v.Each = field, r.units[field], fit(shades.fixed), shades.each
	v.Levels, v.Contours = forField(r.contours, field)
	for k, values := range frames {
		v.Own = append(v.Own, fit(shades.own[k]))
		v.Frames = append(v.Frames, v.Own[k].pack(values))
	}
}

func writePage(r *result, w io.Writer) error {
	r = r.drawn()
	build := r.planePage
	if len(r.variables) == 1 {
		build = r.linePage
	}
	data, still, err := build()
	if err != nil {
		return err
	}
	data.TimeUnit = r.units["t"]
	for _, share := range evenly(0, 1, 256) {
		data.Palette = append(data.Palette, chart.Hex(chart.Viridis(share)))
	}
	var picture strings.Builder
	if panels := slices.Concat(slices.Concat(still.Rows...), r.trackPanels()); len(panels) > 0 {
		figure := chart.Figure{Width: 340, Height: 240, Rows: slices.Collect(slices.Chunk(panels, 2))}
		if err := figure.SVG(&picture); err != nil {
			return err
		}
	}
	return fillPage(w, map[string]any{
		"Title": cmp.Or(r.title, "Solution"), "Equations": r.equations, "Verdict": r.verdict, "Notes": slices.Concat(still.Notes, r.totals(), r.contourNotes()),
		"Statement": statement(r.problem), "Planar": len(r.variables) > 1, "Steady": r.steady,
		"Last": len(data.Times) - 1, "Data": data, "Script": template.JS(pageScript), "Picture": template.HTML(picture.String()),
	})
}

// fillPage writes a page, which stands still if it has no Data.
func fillPage(w io.Writer, parts map[string]any) error {
	layout, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return layout.Execute(w, parts)
}

// linePage returns the moving profiles, and the notes and maps that stand still beside them.
func (r *result) linePage() (page, chart.Figure, error) {
	data := page{Times: spread(r.instants, mostInstants)}
	l, err := r.line(data.Times)
	if err != nil {
		return data, chart.Figure{}, err
	}
	still := chart.Figure{Notes: r.cropNote(l)}
	for f, name := range r.fields {
		v, shades := view{Width: 760, Height: 300, X: newScale(l.axis(r), 8)}, r.shadeLine(l, f)
		var frames [][]float64
		for _, p := range l.profiles {
			v.Places, frames = append(v.Places, v.X.pack(p.x)), append(frames, p.values[f])
		}
		v.fill(r, name, shades, frames, func(ends [2]float64) scale { return newScale(chart.Axis{Label: r.label(name)}.Fit(ends[:]), 8) })
		data.First = max(data.First, shades.lively)
		data.Views, still.Rows = append(data.Views, v), append(still.Rows, r.history(l, f))
	}
	return data, still, nil
}

func (r *result) planePage() (page, chart.Figure, error) {
	const mostFrames = 51
	nodes, side := 121, 440.0
	if len(r.variables) > 2 {
		nodes, side = 61, 185
	}
	data := page{Times: spread(r.times, mostFrames)}
	planes, err := r.planes(data.Times, nodes)
	if err != nil {
		return data, chart.Figure{}, err
	}
	for f, name := range r.fields {
		shades := r.shadePlanes(planes, f)
		data.First = max(data.First, shades.lively)
		for _, p := range planes {
			width, height := p.size(side)
			x, y := p.axes(width, height)
			v := view{
				Title: p.held, Width: int(width), Height: int(height), Nodes: nodes, Inside: p.inside, Outline: p.outline,
				X: newScale(x, max(2, int(width/50))), Y: new(newScale(y, max(2, int(height/40)))),
				Extent: [4]float64{p.x[0], p.x[nodes-1], p.y[0], p.y[nodes-1]},
			}
			var frames [][]float64
			for _, values := range p.values {
				frames = append(frames, values[f])
			}
			v.fill(r, name, shades, frames, func(ends [2]float64) scale {
				return newScale(chart.Axis{Label: r.label(name), Min: ends[0], Max: ends[1]}, max(3, int(height/40)))
			})
			data.Views = append(data.Views, v)
		}
	}
	return data, chart.Figure{Notes: r.heldNote()}, nil
}
