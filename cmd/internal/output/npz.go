package output

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// array is a named block of numbers, the last index changing fastest.
type array struct {
	name   string
	shape  []int
	values []float64
}

func vector(name string, values []float64) array { return array{name, []int{len(values)}, values} }

func writeNPZ(r *result, w io.Writer) error {
	g := newGrid(r.axes, r.contains)
	var arrays []array
	for _, name := range r.fields {
		arrays = append(arrays, array{name: name, shape: slices.Concat([]int{len(r.times)}, g.shape())})
	}
	for _, t := range r.times {
		values, err := r.sample(t, g.points)
		if err != nil {
			return err
		}
		for f, field := range values {
			arrays[f].values = append(arrays[f].values, g.scatter(field)...)
		}
	}
	arrays = append(arrays, vector("t", r.times))
	for d, name := range r.variables {
		arrays = append(arrays, vector(name, r.axes[d]))
	}
	for _, track := range r.tracks {
		arrays = append(arrays, vector(track.name, track.over(r.times)))
	}
	archive := zip.NewWriter(w)
	for _, a := range arrays {
		if err := a.store(archive); err != nil {
			return err
		}
	}
	return archive.Close()
}

// store adds the array in version 1.0 of NumPy's format, whose data starts at a multiple of 64 bytes.
func (a array) store(archive *zip.Writer) error {
	// The date is fixed, so that equal results make equal files.
	w, err := archive.CreateHeader(&zip.FileHeader{Name: a.name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	if err != nil {
		return err
	}
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': ("
	for _, length := range a.shape {
		header += fmt.Sprintf("%d, ", length)
	}
	header += ")}"
	const magic = "\x93NUMPY\x01\x00"
	header += strings.Repeat(" ", 63-(len(magic)+2+len(header))%64) + "\n"
	if _, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(header))), header...)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, a.values)
}
