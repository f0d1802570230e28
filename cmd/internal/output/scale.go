package output

import (
	"strings"

	"github.com/rothe-solver/rothe/internal/chart"
)

// faint is the share of a common colour scale below which a time would look flat.
const faint = 0.25

// shading is the range of a field's colours at each of some times.
type shading struct {
	// fixed is the scale for all times, and own that of each.
	fixed [2]float64
	own   [][2]float64
	// each says that own is to be used.
	each bool
	// lively is the last time at which the field varies by more than its error, or the last of all.
	lively int
}

// shade chooses the scales of a field from its values, which are indexed by time and then in any way.
func (r *result) shade(field string, values [][][]float64) shading {
	s := shading{lively: len(values) - 1}
	var all [][]float64
	for _, lists := range values {
		all = append(all, lists...)
	}
	low, high := chart.Span(all...)
	// A scale much finer than the error would paint the error.
	finest := (high - low) * min(1, max(10*r.estimate, 1e-5))
	for k, lists := range values {
		from, to := extremes(lists...)
		switch {
		case to-from > finest:
			s.lively, s.each = k, s.each || to-from < faint*(high-low)
		case to > from:
			from, to = (from+to-finest)/2, (from+to+finest)/2
		default:
			from, to = low, high
		}
		s.own = append(s.own, [2]float64{from, to})
	}
	s.fixed = [2]float64{low, high}
	if chosen, ok := forField(r.scales, field); ok {
		if s.each = chosen.each; chosen.low < chosen.high {
			s.fixed = [2]float64{chosen.low, chosen.high}
		}
	}
	return s
}

func (r *result) shadePlanes(planes []plane, field int) shading {
	values := make([][][]float64, len(planes[0].values))
	for k := range values {
		for _, p := range planes {
			values[k] = append(values[k], p.values[k][field])
		}
	}
	return r.shade(r.fields[field], values)
}

func (r *result) shadeLine(l line, field int) shading {
	var values [][][]float64
	for _, p := range l.profiles {
		values = append(values, p.values[field:field+1])
	}
	s := r.shade(r.fields[field], values)
	// A profile that is low on a common scale is still legible.
	chosen, _ := forField(r.scales, r.fields[field])
	s.each = chosen.each
	return s
}

// colourMap has the scale and the contours of a field.
func (r *result) colourMap(field string, scale [2]float64, value func(x, y float64) float64) *chart.Map {
	levels, wanted := forField(r.contours, field)
	return &chart.Map{Value: value, Low: scale[0], High: scale[1], Contours: wanted, Levels: levels}
}

// contourNotes gives the levels that were chosen, which the ticks of a colour bar need not show.
func (r *result) contourNotes() (notes []string) {
	for _, field := range r.fields {
		levels, _ := forField(r.contours, field)
		var texts []string
		for _, level := range levels {
			texts = append(texts, number(level))
		}
		if texts != nil {
			notes = append(notes, "Contours of "+r.label(field)+" at "+strings.Join(texts, ", ")+".")
		}
	}
	return notes
}
