package chart

import (
	"image"
	"image/color"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
)

// density is the number of image pixels to a pixel of the layout.
const density = 2

// canvas is a surface with y running down.
type canvas interface {
	line(points []point, pen pen)
	dot(centre point, radius float64, colour color.RGBA)
	text(l label)
	picture(area box, pixels image.Image)
}

type point struct{ x, y float64 }

type box struct{ left, top, width, height float64 }

func (b box) right() float64  { return b.left + b.width }
func (b box) bottom() float64 { return b.top + b.height }

func (b box) corners() []point {
	return []point{{b.left, b.top}, {b.right(), b.top}, {b.right(), b.bottom()}, {b.left, b.bottom()}, {b.left, b.top}}
}

type pen struct {
	width  float64
	colour color.RGBA
	dashed bool
}

// The lengths of a dash and of the gap after it.
const dash, gap = 5, 5

type label struct {
	text string
	// at is on the baseline, and anchor is the share of the text that comes before it.
	at     point
	anchor float64
	size   float64
	colour color.RGBA
	// upright text reads from the bottom up.
	upright bool
}

// fonts holds the typeface at each size in use.
type fonts struct {
	faces map[float64]font.Face
}

func newFonts() (*fonts, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	f := &fonts{map[float64]font.Face{}}
	for _, size := range []float64{titleSize, labelSize, tickSize} {
		if err == nil {
			f.faces[size], err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72 * density})
		}
	}
	return f, err
}

func (f *fonts) width(text string, size float64) float64 {
	return float64(font.MeasureString(f.faces[size], text)) / 64 / density
}

func (f *fonts) widest(ticks []Tick) (width float64) {
	for _, tick := range ticks {
		width = max(width, f.width(tick.Label, tickSize))
	}
	return width
}
