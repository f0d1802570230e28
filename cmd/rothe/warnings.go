package main

import (
	"fmt"
	"io"
	"math"

	"github.com/rothe-solver/rothe/framework"
)

const (
	// tightest is about the least tolerance that double precision can meet.
	tightest = 1e-11
	// roundingShare is the share of the largest value at one time below which a value is a zero that was rounded.
	roundingShare = 1e-13
)

// listWarnings writes warnings, one to a line.
func listWarnings(w io.Writer, indent string, warnings []string) error {
	for _, text := range warnings {
		if _, err := fmt.Fprintf(w, "%s%s     %s\n", indent, paint(w, yellow, "warning"), printable(text)); err != nil {
			return err
		}
	}
	return nil
}

// smallValues warns of the printed values of an unknown that the tolerance does not tell from zero.
// They are given by time, then by point.
func smallValues(r framework.Report, name string, printed [][]float64) []string {
	allowed, spread := resolution(r, name), r.Ranges[name][1]-r.Ranges[name][0]
	count, hopeless, needed := 0, 0, 1.0
	for _, values := range printed {
		largest := 0.0
		for _, v := range values {
			largest = max(largest, math.Abs(v))
		}
		for _, v := range values {
			if v = math.Abs(v); !(v < allowed && v > roundingShare*largest) {
				continue
			}
			count++
			if tolerance := math.Pow(10, math.Floor(math.Log10(v/spread))-1); tolerance < tightest/2 {
				hopeless++
			} else {
				needed = min(needed, tolerance)
			}
		}
	}
	if count == 0 {
		return nil
	}
	them, are := "them", "are"
	if count == 1 {
		them, are = "it", "is"
	}
	text := fmt.Sprintf("%s of %s %s below %.2g, the tolerance's share of its range of %.3g, and may have no right digit; ",
		counted(count, "printed value", "printed values"), name, are, allowed, spread)
	switch hopeless {
	case 0:
		text += fmt.Sprintf("a tolerance of %.0e would resolve %s", needed, them)
	case count:
		text += fmt.Sprintf("no tolerance can resolve %s beside that range", them)
	default:
		text += fmt.Sprintf("a tolerance of %.0e would resolve %d of them, and none can resolve the rest", needed, count-hopeless)
	}
	return []string{text}
}
