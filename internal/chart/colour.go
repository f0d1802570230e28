package chart

import (
	"fmt"
	"image/color"
)

// Viridis is the perceptually uniform colour map of Smith and van der Walt, for a share from 0 to 1.
func Viridis(share float64) color.RGBA {
	stops := [...]uint32{0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725}
	place := min(max(share, 0), 1) * float64(len(stops)-1)
	i := min(int(place), len(stops)-2)
	from, to, along := rgb(stops[i]), rgb(stops[i+1]), place-float64(i)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + along*(float64(b)-float64(a)) + 0.5) }
	return color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255}
}

// Distinct is the colour of the i-th of several unordered series. The first six
// are Okabe and Ito's, which colour-blind readers can tell apart.
func Distinct(i int) color.RGBA {
	colours := [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x7a3e9d, 0x8c6d31, 0x888888, 0xa50f15, 0x9aad00}
	return rgb(colours[i%len(colours)])
}

// Hex writes a colour as CSS does.
func Hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func rgb(code uint32) color.RGBA {
	return color.RGBA{uint8(code >> 16), uint8(code >> 8), uint8(code), 255}
}

func grey(level uint8) color.RGBA { return color.RGBA{level, level, level, 255} }

func ink() color.RGBA { return grey(34) }
