package output

import (
	"io"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/textfile"
)

// writeCSV writes a row for each time and point. No name holds a comma or a quote.
func writeCSV(r *result, w io.Writer) error {
	header := slices.Concat([]string{"t"}, r.variables, r.fields)
	if r.steady {
		header = header[1:]
	}
	for _, track := range r.tracks {
		header = append(header, track.name)
	}
	if _, err := io.WriteString(w, strings.Join(header, ",")+"\n"); err != nil {
		return err
	}
	cell := func(row []byte, v float64) []byte { return append(append(row, ','), textfile.Number(v)...) }
	points := newGrid(r.axes, r.contains).points
	var row []byte
	for _, t := range r.times {
		values, err := r.sample(t, points)
		if err != nil {
			return err
		}
		var totals []byte
		for _, track := range r.tracks {
			totals = cell(totals, track.at(t))
		}
		for i, point := range points {
			if row = row[:0]; !r.steady {
				row = cell(row, t)
			}
			for _, x := range point {
				row = cell(row, x)
			}
			for _, field := range values {
				row = cell(row, field[i])
			}
			row = append(append(row, totals...), '\n')
			if _, err := w.Write(row[1:]); err != nil {
				return err
			}
		}
	}
	return nil
}
