package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
)

// fitted returns the panel with the ends of its axes set.
func (p Panel) fitted() Panel {
	var xs, ys [][]float64
	for _, s := range p.Series {
		xs, ys = append(xs, s.X), append(ys, s.Y)
	}
	p.X, p.Y = p.X.Fit(xs...), p.Y.Fit(ys...)
	return p
}

func uprightTicks(a Axis, height float64) []Tick { return a.Ticks(max(3, int(height/36))) }

func (m *Map) scale() Axis { return Axis{Min: m.Low, Max: m.High} }

// legendKey is the room for the sample of a line in a legend.
const legendKey = 38

// margins is the room that a panel needs on either side of its plotting area.
func (p Panel) margins(fonts *fonts, height float64) (left, right float64) {
	left, right = 30+fonts.widest(uprightTicks(p.Y, height)), 20
	for _, s := range p.Series {
		if s.Label != "" {
			right = max(right, legendKey+fonts.width(s.Label, tickSize)+16)
		}
	}
	if p.Map != nil && p.Map.Label != "" {
		right = 12 + barWidth + 40 + fonts.widest(uprightTicks(p.Map.scale(), height))
	}
	return left, right
}

// frame is a panel in its place.
type frame struct {
	Panel
	canvas
	fonts *fonts
	area  box
}

func (f frame) place(x, y float64) point {
	return point{f.area.left + f.X.share(x)*f.area.width, f.area.bottom() - f.Y.share(y)*f.area.height}
}

func (f frame) draw() {
	f.text(label{text: f.Title, at: point{f.area.left, f.area.top - 9}, size: labelSize, colour: ink()})
	if f.Map != nil {
		f.picture(f.area, f.colours())
		f.drawContours()
	}
	f.drawAxes()
	for _, s := range f.Series {
		f.drawSeries(s)
	}
	f.drawLegend()
	if f.Map == nil {
		return
	}
	for _, loop := range f.Map.Outline {
		var points []point
		for _, p := range slices.Concat(loop, loop[:min(1, len(loop))]) {
			points = append(points, f.place(p[0], p[1]))
		}
		f.line(points, pen{width: 1.2, colour: ink()})
	}
	if f.Map.Label != "" {
		f.drawBar()
	}
}

func (f frame) drawAxes() {
	a, rule, grid := f.area, pen{width: 1, colour: grey(130)}, pen{width: 1, colour: grey(232)}
	across := f.X.Ticks(max(2, int(a.width/42)))
	for count := len(across); count > 1 && float64(len(across))*(f.fonts.widest(across)+12) > a.width+30; count-- {
		across = f.X.Ticks(count)
	}
	for _, tick := range across {
		x := f.place(tick.Value, f.Y.Min).x
		if f.Map == nil {
			f.line([]point{{x, a.top}, {x, a.bottom()}}, grid)
		}
		f.line([]point{{x, a.bottom()}, {x, a.bottom() + 4}}, rule)
		f.text(label{text: tick.Label, at: point{x, a.bottom() + 17}, anchor: 0.5, size: tickSize, colour: grey(70)})
	}
	up := uprightTicks(f.Y, a.height)
	for _, tick := range up {
		y := f.place(f.X.Min, tick.Value).y
		if f.Map == nil {
			f.line([]point{{a.left, y}, {a.right(), y}}, grid)
		}
		f.line([]point{{a.left - 4, y}, {a.left, y}}, rule)
		f.text(label{text: tick.Label, at: point{a.left - 7, y + 4}, anchor: 1, size: tickSize, colour: grey(70)})
	}
	f.line(a.corners(), rule)
	f.text(label{text: f.X.Label, at: point{a.left + a.width/2, a.bottom() + 34}, anchor: 0.5, size: labelSize, colour: ink()})
	f.sideLabel(f.Y.Label, a.left-f.fonts.widest(up)-15)
}

// sideLabel turns only a long name on its side, where a lone u would pass for an n.
func (f frame) sideLabel(text string, x float64) {
	l := label{text: text, at: point{x, f.area.top + f.area.height/2}, anchor: 0.5, size: labelSize, colour: ink()}
	if l.upright = f.fonts.width(text, labelSize) > 18; !l.upright {
		l.at = point{x - 4, l.at.y + 4}
	}
	f.text(l)
}

func (s Series) pen() pen { return pen{width: 1.8, colour: s.Colour, dashed: s.Dashed} }

func (f frame) drawSeries(s Series) {
	var run []point
	for i := range s.X {
		p := f.place(s.X[i], s.Y[i])
		// The comparisons fail for NaN too.
		if p.x >= f.area.left-1 && p.x <= f.area.right()+1 && p.y >= f.area.top-1 && p.y <= f.area.bottom()+1 {
			if s.Scatter {
				f.dot(p, 2, s.Colour)
				continue
			}
			run = append(run, p)
			if s.Markers {
				f.dot(p, 2.8, s.Colour)
			}
			continue
		}
		f.line(run, s.pen())
		run = nil
	}
	f.line(run, s.pen())
}

func (f frame) drawLegend() {
	x, y := f.area.right(), f.area.top+7
	for _, s := range f.Series {
		if s.Label != "" {
			if s.Scatter {
				f.dot(point{x + (legendKey+5)/2.0, y}, 2.8, s.Colour)
			} else {
				f.line([]point{{x + 10, y}, {x + legendKey - 5, y}}, s.pen())
			}
			f.text(label{text: s.Label, at: point{x + legendKey, y + 4}, size: tickSize, colour: ink()})
			y += leading
		}
	}
}

func (f frame) drawBar() {
	bar := box{f.area.right() + 12, f.area.top, barWidth, f.area.height}
	pixels := image.NewPaletted(image.Rect(0, 0, 1, shades), palette())
	for i := range pixels.Pix {
		pixels.Pix[i] = uint8(shades - i)
	}
	f.picture(bar, pixels)
	for _, level := range f.levels() {
		if share := f.Map.scale().share(level); share >= 0 && share <= 1 {
			y := bar.bottom() - share*bar.height
			f.line([]point{{bar.left, y}, {bar.right(), y}}, contourPen(share))
		}
	}
	ticks := uprightTicks(f.Map.scale(), bar.height)
	for _, tick := range ticks {
		y := bar.bottom() - f.Map.scale().share(tick.Value)*bar.height
		f.line([]point{{bar.right(), y}, {bar.right() + 3, y}}, pen{width: 1, colour: grey(130)})
		f.text(label{text: tick.Label, at: point{bar.right() + 6, y + 4}, size: tickSize, colour: grey(70)})
	}
	f.sideLabel(f.Map.Label, bar.right()+f.fonts.widest(ticks)+23)
}

// shades is the number of colours in a map. They follow a transparent one in the palette.
const shades = 255

func palette() color.Palette {
	colours := color.Palette{color.RGBA{}}
	for i := range shades {
		colours = append(colours, Viridis(float64(i)/(shades-1)))
	}
	return colours
}

// colours paints the map at the centre of each pixel.
func (f frame) colours() image.Image {
	columns, rows := int(f.area.width*density), int(f.area.height*density)
	pixels := image.NewPaletted(image.Rect(0, 0, columns, rows), palette())
	for row := range rows {
		y := f.Y.Max + (f.Y.Min-f.Y.Max)*(float64(row)+0.5)/float64(rows)
		cuts := crossings(f.Map.Outline, y)
		for column := range columns {
			x := f.X.Min + (f.X.Max-f.X.Min)*(float64(column)+0.5)/float64(columns)
			if share := f.Map.scale().share(f.Map.within(cuts, x, y)); !math.IsNaN(share) {
				pixels.SetColorIndex(column, row, 1+uint8(min(max(share, 0), 1)*(shades-1)+0.5))
			}
		}
	}
	return pixels
}

// within is the value at a point, or NaN outside the outline, whose crossings at that height are given.
func (m *Map) within(cuts []float64, x, y float64) float64 {
	if before, _ := slices.BinarySearch(cuts, x); m.Outline != nil && before%2 == 0 {
		return math.NaN()
	}
	return m.Value(x, y)
}

// crossings lists in order where closed loops meet the line at height y.
func crossings(loops [][][2]float64, y float64) (cuts []float64) {
	for _, loop := range loops {
		for i, a := range loop {
			if b := loop[(i+1)%len(loop)]; (a[1] > y) != (b[1] > y) {
				cuts = append(cuts, a[0]+(b[0]-a[0])*(y-a[1])/(b[1]-a[1]))
			}
		}
	}
	slices.Sort(cuts)
	return cuts
}
