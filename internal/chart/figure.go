// Package chart draws line plots and colour maps as SVG and PNG. It does no
// work until it is called, unlike gonum/plot, whose fonts cost every run of a
// program a millisecond.
package chart

import (
	"image/color"
	"math"
	"strings"
	"unicode"
)

// Figure is a grid of panels under a heading.
type Figure struct {
	Title string
	// Notes stand under the title, one to a line.
	Notes []string
	// Width and Height are those of each panel's plotting area, in pixels.
	Width, Height float64
	Rows          [][]Panel
}

// Panel is one pair of axes. Series that have a label make its legend.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	Map    *Map
}

// Series is a line through points. It breaks at a point that cannot be drawn.
type Series struct {
	Label           string
	X, Y            []float64
	Colour          color.RGBA
	Dashed, Markers bool
	// Scatter draws the markers alone.
	Scatter bool
}

// Map colours a panel, whose axes must be linear and have their ends set.
type Map struct {
	// Value is NaN where there is nothing to show.
	Value     func(x, y float64) float64
	Low, High float64
	// Label, if not empty, heads a colour bar.
	Label string
	// Outline, if not nil, is drawn and bounds the colours, by the even-odd rule.
	Outline [][][2]float64
	// Contours are drawn at Levels or, if that is nil, at the ticks of the colour bar.
	Contours bool
	Levels   []float64
}

// Sizes in pixels.
const (
	titleSize = 17
	labelSize = 13
	tickSize  = 11
	leading   = 17
	margin    = 14
	barWidth  = 12
	// headroom and footroom hold a panel's title, and the ticks and label of its x axis.
	headroom = 32
	footroom = 42
)

// layout places the plotting areas of a figure.
type layout struct {
	width, height float64
	title, notes  []string
	top           float64
	lefts         []float64
}

func (f Figure) layout(fonts *fonts) layout {
	var before, after []float64
	for _, row := range f.Rows {
		for j, panel := range row {
			if j == len(before) {
				before, after = append(before, 0), append(after, 0)
			}
			left, right := panel.fitted().margins(fonts, f.Height)
			before[j], after[j] = max(before[j], left), max(after[j], right)
		}
	}
	l := layout{width: margin}
	for j := range before {
		l.lefts = append(l.lefts, l.width+before[j])
		l.width += before[j] + f.Width + after[j]
	}
	l.width = math.Ceil(max(l.width+margin, 480))
	l.title = wrap(fonts, f.Title, titleSize, l.width-2*margin)
	for _, note := range f.Notes {
		l.notes = append(l.notes, wrap(fonts, note, labelSize, l.width-2*margin)...)
	}
	l.top = margin + float64(len(l.title)*(titleSize+6)+len(l.notes)*leading)
	l.height = math.Ceil(l.top + float64(len(f.Rows))*(headroom+f.Height+footroom) + margin/2)
	return l
}

func (f Figure) draw(c canvas, fonts *fonts, l layout) {
	y := float64(margin)
	for _, line := range l.title {
		c.text(label{text: line, at: point{margin, y + titleSize - 2}, size: titleSize, colour: ink()})
		y += titleSize + 6
	}
	for _, line := range l.notes {
		c.text(label{text: line, at: point{margin, y + labelSize}, size: labelSize, colour: grey(90)})
		y += leading
	}
	for i, row := range f.Rows {
		top := math.Round(l.top + headroom + float64(i)*(headroom+f.Height+footroom))
		for j, panel := range row {
			frame{panel.fitted(), c, fonts, box{math.Round(l.lefts[j]), top, f.Width, f.Height}}.draw()
		}
	}
}

// wrap breaks text between words into at most four lines, and marks what is left out.
func wrap(fonts *fonts, text string, size, width float64) (lines []string) {
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) && r != '\u00a0' }) {
		switch last := len(lines) - 1; {
		case last >= 0 && fonts.width(lines[last]+" "+word+" …", size) <= width:
			lines[last] += " " + word
		case len(lines) == 4:
			lines[last] += " …"
			return lines
		default:
			lines = append(lines, word)
		}
	}
	return lines
}
