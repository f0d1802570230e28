package chart

import (
	"math"
	"strconv"
	"strings"
)

// Axis runs from Min to Max. If they are equal it fits the panel's series.
type Axis struct {
	Label    string
	Log      bool
	Min, Max float64
}

// Tick is a labelled value on an axis.
type Tick struct {
	Value float64 `json:"value"`
	Label string  `json:"label"`
}

// Span returns the least and the greatest finite value. They are set apart if
// they differ only by rounding, so that a constant is drawn as one.
func Span(values ...[]float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, list := range values {
		for _, v := range list {
			if finite(v) {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	const huge, tiny = 1e300, 1e-300
	low, high = min(max(low, -huge), 2*huge), max(min(high, huge), -2*huge)
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case low > huge || high < -huge || size < tiny:
		return -1, 1
	case high-low < 1e-10*size:
		return low - size/10, high + size/10
	}
	return low, high
}

func finite(v float64) bool { return v-v == 0 }

// scaled is the coordinate in which the axis is even.
func (a Axis) scaled(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

// share places a value between Min (0) and Max (1). It is not finite for a value that cannot be drawn.
func (a Axis) share(v float64) float64 {
	return (a.scaled(v) - a.scaled(a.Min)) / (a.scaled(a.Max) - a.scaled(a.Min))
}

// Fit returns the axis with its ends set, a little beyond the values, unless they are set already.
func (a Axis) Fit(values ...[]float64) Axis {
	if a.Min != a.Max {
		return a
	}
	var even []float64
	for _, list := range values {
		for _, v := range list {
			// A logarithmic axis leaves out sizes whose padding would overflow.
			if v = a.scaled(v); !a.Log || math.Abs(v) < 250 {
				even = append(even, v)
			}
		}
	}
	low, high := Span(even)
	pad := (high - low) / 25
	a.Min, a.Max = low-pad, high+pad
	if a.Log {
		pad = max(pad, (0.5-(high-low))/2)
		a.Min, a.Max = math.Pow(10, low-pad), math.Pow(10, high+pad)
	}
	return a
}

// Ticks chooses about count round values between the ends.
func (a Axis) Ticks(count int) []Tick {
	low, high := min(a.Min, a.Max), max(a.Min, a.Max)
	if a.Log {
		return logTicks(low, high, count)
	}
	if !finite(high-low) || high == low {
		return nil
	}
	rough := (high - low) / float64(count)
	power := int(math.Floor(math.Log10(rough)))
	multiple := 1.0
	for _, m := range []float64{2, 5, 10} {
		if multiple*math.Pow10(power) < 0.85*rough {
			multiple = m
		}
	}
	if multiple == 10 {
		multiple, power = 1, power+1
	}
	step, size := multiple*math.Pow10(power), max(math.Abs(low), math.Abs(high))
	var ticks []Tick
	for i := range 2 * count {
		if v := (math.Ceil(low/step-1e-3) + float64(i)) * step; v <= high+1e-3*step {
			ticks = append(ticks, Tick{v, tickLabel(v, size, power)})
		}
	}
	return ticks
}

func logTicks(low, high float64, count int) (ticks []Tick) {
	decades := math.Log10(high) - math.Log10(low)
	multiples := []float64{1}
	if decades*3 <= float64(count) || decades < 1.5 {
		multiples = []float64{1, 2, 5}
	}
	stride := max(1, int(math.Ceil(decades/float64(count+1))))
	for power := -300; power <= 300; power++ {
		for _, m := range multiples {
			if v := m * math.Pow10(power); power%stride == 0 && v >= low && v <= high {
				ticks = append(ticks, Tick{v, tickLabel(v, v, power)})
			}
		}
	}
	return ticks
}

// tickLabel writes a value down to the digit worth 10^power, in a form that suits the axis's size.
func tickLabel(v, size float64, power int) string {
	switch {
	case v == 0:
		return "0"
	case size >= 1e-3 && size < 1e5:
		return Typeset(strconv.FormatFloat(v, 'f', max(0, -power), 64))
	}
	digits := int(math.Floor(math.Log10(math.Abs(v))+1e-12)) - power
	return Typeset(strconv.FormatFloat(v, 'e', max(0, digits), 64))
}

// Typeset shortens the exponent of a formatted number, and gives it true minus signs.
func Typeset(number string) string {
	if mantissa, exponent, ok := strings.Cut(number, "e"); ok {
		power, _ := strconv.Atoi(exponent)
		number = mantissa + "e" + strconv.Itoa(power)
	}
	return strings.ReplaceAll(number, "-", "−")
}
