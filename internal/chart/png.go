package chart

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// PNG writes the figure at twice its nominal size, to be sharp in print and on dense screens.
func (f Figure) PNG(w io.Writer) error {
	fonts, err := newFonts()
	if err != nil {
		return err
	}
	l := f.layout(fonts)
	c := &raster{pixels: image.NewRGBA(image.Rect(0, 0, int(l.width)*density, int(l.height)*density)), fonts: fonts}
	draw.Draw(c.pixels, c.pixels.Rect, image.White, image.Point{}, draw.Src)
	f.draw(c, fonts, l)
	return png.Encode(w, c.pixels)
}

type raster struct {
	pixels  *image.RGBA
	fonts   *fonts
	scanner vector.Rasterizer
}

// fill paints the union of polygons, which must all wind the same way.
func (c *raster) fill(polygons [][]point, colour color.RGBA) {
	var bounds image.Rectangle
	for _, polygon := range polygons {
		for _, p := range polygon {
			x, y := int(p.x*density), int(p.y*density)
			bounds = bounds.Union(image.Rect(x-1, y-1, x+2, y+2))
		}
	}
	if bounds = bounds.Intersect(c.pixels.Rect); bounds.Empty() {
		return
	}
	c.scanner.Reset(bounds.Dx(), bounds.Dy())
	local := func(p point) (x, y float32) {
		return float32(p.x*density) - float32(bounds.Min.X), float32(p.y*density) - float32(bounds.Min.Y)
	}
	for _, polygon := range polygons {
		c.scanner.MoveTo(local(polygon[0]))
		for _, p := range polygon[1:] {
			c.scanner.LineTo(local(p))
		}
		c.scanner.ClosePath()
	}
	c.scanner.Draw(c.pixels, bounds, image.NewUniform(colour), image.Point{})
}

func circle(centre point, radius float64) []point {
	points := make([]point, 16)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(points)))
		points[i] = point{centre.x + radius*cos, centre.y + radius*sin}
	}
	return points
}

func (c *raster) dot(centre point, radius float64, colour color.RGBA) {
	c.fill([][]point{circle(centre, radius)}, colour)
}

// line paints a strip along each segment, and a disc wherever strips would leave a notch.
func (c *raster) line(points []point, pen pen) {
	var polygons [][]point
	var heading point
	radius, travelled := pen.width/2, 0.0
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		length := math.Hypot(b.x-a.x, b.y-a.y)
		if length == 0 {
			continue
		}
		along := point{(b.x - a.x) / length, (b.y - a.y) / length}
		at := func(s, side float64) point {
			return point{a.x + s*along.x - side*along.y, a.y + s*along.y + side*along.x}
		}
		strip := func(from, to float64) {
			polygons = append(polygons, []point{at(from, -radius), at(to, -radius), at(to, radius), at(from, radius)})
		}
		if pen.dashed {
			for s := -math.Mod(travelled, dash+gap); s < length; s += dash + gap {
				if end := s + dash + pen.width; end > 0 {
					strip(max(s, 0), min(end, length))
				}
			}
		} else {
			strip(0, length)
			if i > 1 && along.x*heading.x+along.y*heading.y < 0.97 {
				polygons = append(polygons, circle(a, radius))
			}
		}
		heading, travelled = along, travelled+length
	}
	c.fill(polygons, pen.colour)
}

func (c *raster) text(l label) {
	width := c.fonts.width(l.text, l.size) * density
	// The mask has its origin at the start of the baseline.
	extent := int(l.size * density)
	mask := image.NewAlpha(image.Rect(-2, -extent, min(int(width)+2, 2*max(c.pixels.Rect.Dx(), c.pixels.Rect.Dy())), extent/2))
	(&font.Drawer{Dst: mask, Src: image.Opaque, Face: c.fonts.faces[l.size], Dot: fixed.Point26_6{}}).DrawString(l.text)
	origin := image.Pt(int(l.at.x*density-l.anchor*width), int(l.at.y*density))
	if l.upright {
		mask, origin = turned(mask), image.Pt(int(l.at.x*density), int(l.at.y*density+l.anchor*width))
	}
	draw.DrawMask(c.pixels, mask.Rect.Add(origin), image.NewUniform(l.colour), image.Point{}, mask, mask.Rect.Min, draw.Over)
}

// turned rotates a mask a quarter turn anticlockwise about its origin.
func turned(mask *image.Alpha) *image.Alpha {
	r := mask.Rect
	result := image.NewAlpha(image.Rect(r.Min.Y, 1-r.Max.X, r.Max.Y, 1-r.Min.X))
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			result.SetAlpha(y, -x, mask.AlphaAt(x, y))
		}
	}
	return result
}

func (c *raster) picture(area box, pixels image.Image) {
	target := image.Rect(int(area.left*density), int(area.top*density), int(area.right()*density), int(area.bottom()*density))
	draw.NearestNeighbor.Scale(c.pixels, target, pixels, pixels.Bounds(), draw.Over, nil)
}
