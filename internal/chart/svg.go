package chart

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"strings"
	"unicode"
)

// SVG writes the figure as one element, which can be a file or stand in a page.
func (f Figure) SVG(w io.Writer) error {
	fonts, err := newFonts()
	if err != nil {
		return err
	}
	l, c := f.layout(fonts), &svg{}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" role="img" `+
		`width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" `+
		`stroke-linejoin="round" stroke-linecap="round">`+"\n<title>%[3]s</title>\n"+`<rect width="%[1]g" height="%[2]g" fill="#fff"/>`+"\n",
		l.width, l.height, Escape(f.Title))
	f.draw(c, fonts, l)
	c.WriteString("</svg>\n")
	if c.err != nil {
		return c.err
	}
	_, err = c.WriteTo(w)
	return err
}

// Escape makes any text safe in XML, which has no way to write most control characters.
func Escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text))
}

type svg struct {
	bytes.Buffer
	err error
}

func (c *svg) line(points []point, pen pen) {
	if len(points) < 2 {
		return
	}
	fmt.Fprintf(c, `<polyline fill="none" stroke="%s" stroke-width="%g"`, Hex(pen.colour), pen.width)
	if pen.dashed {
		fmt.Fprintf(c, ` stroke-dasharray="%d %d"`, dash, gap)
	}
	c.WriteString(` points="`)
	for _, p := range points {
		fmt.Fprintf(c, "%.2f,%.2f ", p.x, p.y)
	}
	c.WriteString("\"/>\n")
}

func (c *svg) dot(centre point, radius float64, colour color.RGBA) {
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="%g" fill="%s"/>`+"\n", centre.x, centre.y, radius, Hex(colour))
}

func (c *svg) text(l label) {
	if l.text == "" {
		return
	}
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" font-size="%g" fill="%s" text-anchor="%s"`,
		l.at.x, l.at.y, l.size, Hex(l.colour), [...]string{"start", "middle", "end"}[int(2*l.anchor)])
	if l.upright {
		fmt.Fprintf(c, ` transform="rotate(-90 %.1f %.1f)"`, l.at.x, l.at.y)
	}
	fmt.Fprintf(c, ">%s</text>\n", Escape(l.text))
}

func (c *svg) picture(area box, pixels image.Image) {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, pixels); err != nil {
		c.err = err
	}
	fmt.Fprintf(c, `<image x="%g" y="%g" width="%g" height="%g" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`+"\n",
		area.left, area.top, area.width, area.height, base64.StdEncoding.EncodeToString(encoded.Bytes()))
}
