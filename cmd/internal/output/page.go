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
}

// view is one field along a line, or over a plane if it has an outline.
type view struct {
	Title  string `json:"title"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
	X      scale  `json:"x"`
	Y      *scale `json:"y"`
	Value  scale  `json:"value"`
	// Frames holds the values at each time. Along a line, Places holds where they are.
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

func writePage(r *result, w io.Writer) error {
	build := r.planePage
	if len(r.variables) == 1 {
		build = r.linePage
	}
	data, still, err := build()
	if err != nil {
		return err
	}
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
	layout, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return layout.Execute(w, map[string]any{
		"Title": cmp.Or(r.title, "Solution"), "Equations": r.equations, "Verdict": r.verdict, "Notes": still.Notes,
		"Last": len(data.Times) - 1, "Data": data, "Script": template.JS(pageScript), "Picture": template.HTML(picture.String()),
	})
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
		low, high := l.span(f)
		v := view{Width: 760, Height: 300, X: newScale(l.axis(r), 8), Value: newScale(chart.Axis{Label: name}.Fit([]float64{low, high}), 8)}
		for _, p := range l.profiles {
			v.Places, v.Frames = append(v.Places, v.X.pack(p.x)), append(v.Frames, v.Value.pack(p.values[f]))
		}
		data.Views, still.Rows = append(data.Views, v), append(still.Rows, r.history(l, f))
	}
	return data, still, nil
}

func (r *result) planePage() (page, chart.Figure, error) {
	const mostFrames = 51
	nodes, side := 121, 440.0
	if len(r.variables) > 2 {
		nodes, side = 61, 230
	}
	data := page{Times: spread(r.times, mostFrames)}
	planes, err := r.planes(data.Times, nodes)
	if err != nil {
		return data, chart.Figure{}, err
	}
	for f, name := range r.fields {
		low, high := planeSpan(planes, f)
		for _, p := range planes {
			width, height := p.size(side)
			x, y := p.axes(width, height)
			v := view{
				Title: p.held, Width: int(width), Height: int(height), Nodes: nodes, Inside: p.inside, Outline: p.outline,
				X: newScale(x, max(2, int(width/50))), Y: new(newScale(y, max(2, int(height/40)))),
				Value:  newScale(chart.Axis{Label: name, Min: low, Max: high}, max(3, int(height/40))),
				Extent: [4]float64{p.x[0], p.x[nodes-1], p.y[0], p.y[nodes-1]},
			}
			for _, values := range p.values {
				v.Frames = append(v.Frames, v.Value.pack(values[f]))
			}
			data.Views = append(data.Views, v)
		}
	}
	return data, chart.Figure{Notes: r.heldNote()}, nil
}
