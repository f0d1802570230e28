package textfile

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes CSV in which text stays text: a cell that a spreadsheet
// would run as a formula is given a leading apostrophe.
type Writer struct {
	out *csv.Writer
	row []string
}

// NewWriter returns a buffered writer.
func NewWriter(w io.Writer) *Writer { return &Writer{out: csv.NewWriter(w)} }

// Write adds a row. Any error is kept for Flush.
func (w *Writer) Write(cells ...string) {
	w.row = w.row[:0]
	for _, cell := range cells {
		w.row = append(w.row, Inert(cell))
	}
	_ = w.out.Write(w.row)
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error {
	w.out.Flush()
	return w.out.Error()
}

// Inert returns a cell that a spreadsheet will not take for a formula. Numbers are left alone.
func Inert(cell string) string {
	bare := strings.TrimLeft(cell, " \t\r\n")
	if bare == "" || strings.IndexByte("=+-@", bare[0]) < 0 {
		return cell
	}
	if _, err := strconv.ParseFloat(cell, 64); err == nil {
		return cell
	}
	return "'" + cell
}

// Number returns the shortest text that reads back as v, without an exponent at everyday sizes.
func Number(v float64) string {
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
