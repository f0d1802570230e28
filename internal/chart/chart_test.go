package chart

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"
)

func TestTicksAreRoundAndDistinct(t *testing.T) {
	for _, c := range []struct {
		axis Axis
		want string
	}{
		{Axis{Min: 0, Max: 0.1}, "0 0.02 0.04 0.06 0.08 0.10"},
		{Axis{Min: -1.1, Max: 1.1}, "−1.0 −0.5 0 0.5 1.0"},
		{Axis{Min: 300, Max: 300.00001}, "300.000000 300.000002 300.000004 300.000006 300.000008 300.000010"},
		{Axis{Min: 0, Max: 2.2e-18}, "0 5e−19 1.0e−18 1.5e−18 2.0e−18"},
		{Axis{Min: 0, Max: 1e18}, "0 2e17 4e17 6e17 8e17 1.0e18"},
		{Axis{Min: 1e-12, Max: 2, Log: true}, "1e−12 1e−9 1e−6 0.001 1"},
		{Axis{Min: 9, Max: 120, Log: true}, "10 20 50 100"},
	} {
		var labels []string
		for _, tick := range c.axis.Ticks(5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%+v: %s, want %s", c.axis, got, c.want)
		}
	}
}

// lightness is CIE L*.
func lightness(c color.RGBA) float64 {
	linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
	return 116*math.Cbrt(0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B)) - 16
}

func TestViridisBrightensEvenly(t *testing.T) {
	dark, light := lightness(Viridis(0)), lightness(Viridis(1))
	for i := range 101 {
		share := float64(i) / 100
		if got, want := lightness(Viridis(share)), dark+share*(light-dark); math.Abs(got-want) > 2 {
			t.Errorf("L* at %g is %.1f, want %.1f", share, got, want)
		}
	}
}

func TestMapIsColouredOnlyInsideItsOutline(t *testing.T) {
	square := func(r float64) [][2]float64 { return [][2]float64{{-r, -r}, {r, -r}, {r, r}, {-r, r}} }
	axis := Axis{Min: -1, Max: 1}
	panel := Panel{X: axis, Y: axis, Map: &Map{
		Value: func(_, y float64) float64 { return y }, Low: -0.5, High: 0.5, Outline: [][][2]float64{square(0.8), square(0.2)},
	}}
	pixels := frame{Panel: panel, area: box{width: 50, height: 50}}.colours()
	for row, want := range map[int]color.RGBA{5: {}, 15: Viridis(1), 50: {}, 85: Viridis(0), 95: {}} {
		if got := pixels.At(50, row); got != want {
			t.Errorf("row %d is %v, want %v", row, got, want)
		}
	}
}

func TestAnyDataMakesAValidPicture(t *testing.T) {
	const title = `<script>&"` + "\x00\xff"
	for _, values := range [][]float64{
		nil, {0}, {7, 7}, {math.NaN(), math.Inf(1)}, {-math.MaxFloat64, math.MaxFloat64}, {math.MaxFloat64}, {5e-324, 0}, {1e-300, 1, 1e300},
	} {
		series := []Series{{Label: title, X: values, Y: values, Colour: Distinct(0), Markers: true, Dashed: true}}
		figure := Figure{Title: title, Width: 60, Height: 40, Rows: [][]Panel{{{Series: series}, {Series: series, X: Axis{Log: true}, Y: Axis{Log: true}}}}}
		var drawing, picture bytes.Buffer
		if err := figure.SVG(&drawing); err != nil {
			t.Fatal(err)
		}
		var parsed struct {
			Title string `xml:"title"`
		}
		if err := xml.Unmarshal(drawing.Bytes(), &parsed); err != nil || !strings.HasPrefix(parsed.Title, `<script>&"`) {
			t.Errorf("%v: title %q, %v", values, parsed.Title, err)
		}
		if strings.Contains(drawing.String(), "NaN") {
			t.Errorf("%v: the drawing holds NaN", values)
		}
		if err := figure.PNG(&picture); err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(&picture); err != nil {
			t.Errorf("%v: %v", values, err)
		}
	}
}
