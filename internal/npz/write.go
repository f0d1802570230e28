package npz

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"time"
)

// Write stores arrays as numpy.savez does.
func Write(w io.Writer, arrays []Array) error {
	archive := zip.NewWriter(w)
	for _, a := range arrays {
		if err := a.store(archive); err != nil {
			return err
		}
	}
	return archive.Close()
}

// store adds the array in version 1.0 of NumPy's format, whose data starts at a multiple of 64 bytes.
func (a Array) store(archive *zip.Writer) error {
	// The date is fixed, so that equal results make equal files.
	w, err := archive.CreateHeader(&zip.FileHeader{Name: a.Name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	if err != nil {
		return err
	}
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': ("
	for _, length := range a.Shape {
		header += fmt.Sprintf("%d, ", length)
	}
	header += ")}"
	const magic = "\x93NUMPY\x01\x00"
	header += strings.Repeat(" ", 63-(len(magic)+2+len(header))%64) + "\n"
	if _, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(header))), header...)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, a.Values)
}
