package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"os"

	scaling "golang.org/x/image/draw"

	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/chart"
)

// shrink halves a picture's width and height, and stores it in 256 colours.
func shrink(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	large, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return err
	}
	half := image.NewRGBA(image.Rectangle{Max: large.Bounds().Size().Div(2)})
	scaling.ApproxBiLinear.Scale(half, half.Rect, large, large.Bounds(), scaling.Src, nil)
	small := image.NewPaletted(half.Rect, palette())
	scaling.Draw(small, small.Rect, half, image.Point{}, scaling.Src)
	return atomicfile.Write(path, func(w io.Writer) error {
		return (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(w, small)
	})
}

// palette has the shades of a colour map, and the colours of text and lines as they fade into the white of the page.
func palette() (colours color.Palette) {
	fade := func(c color.RGBA, steps int) {
		for i := range steps {
			mix := func(level uint8) uint8 { return uint8(255 - (255-int(level))*(i+1)/steps) }
			colours = append(colours, color.RGBA{mix(c.R), mix(c.G), mix(c.B), 255})
		}
	}
	colours = append(colours, color.White)
	fade(color.RGBA{24, 24, 24, 255}, 20)
	fade(chart.Distinct(0), 5)
	for i := range 20 {
		fade(chart.Viridis(float64(i)/19), 5)
	}
	for i := range 128 {
		colours = append(colours, chart.Viridis(float64(i)/127))
	}
	return colours
}
