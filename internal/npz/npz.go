// Package npz reads and writes NumPy's archives of arrays of real numbers.
package npz

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// mostBytes bounds what an archive may unpack to.
const mostBytes = 1 << 29

var errFormat = errors.New("it is not in NumPy's format, or is cut short")

// Array is a named block of numbers, the last index changing fastest. Its JSON is a heading, which the values may follow in binary.
type Array struct {
	Name   string    `json:"name"`
	Shape  []int     `json:"shape"`
	Values []float64 `json:"-"`
}

// Read returns the arrays in the order in which they are stored, without those that hold no real numbers.
func Read(path string) (arrays []Array, err error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%s is not an archive from numpy.savez or Rothe", path)
	}
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, archive.Close()) }()
	room := uint64(mostBytes)
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		if !isArray {
			continue
		}
		if file.UncompressedSize64 > room {
			return nil, fmt.Errorf("%s is too large: the limit is %d MB unpacked", path, mostBytes>>20)
		}
		room -= file.UncompressedSize64
		a, err := unpack(file)
		if err != nil {
			return nil, fmt.Errorf("%s, array %.40s: %w", path, name, err)
		}
		if a.Name = name; a.Values != nil {
			arrays = append(arrays, a)
		}
	}
	return arrays, nil
}

func unpack(file *zip.File) (Array, error) {
	r, err := file.Open()
	if err != nil {
		return Array{}, err
	}
	data, err := io.ReadAll(r)
	if err := errors.Join(err, r.Close()); err != nil {
		return Array{}, err
	}
	const magic = "\x93NUMPY"
	if len(data) < 12 || string(data[:len(magic)]) != magic {
		return Array{}, errFormat
	}
	start, length := uint64(10), uint64(binary.LittleEndian.Uint16(data[8:]))
	if data[len(magic)] > 1 {
		start, length = 12, uint64(binary.LittleEndian.Uint32(data[8:]))
	}
	if start+length > uint64(len(data)) {
		return Array{}, errFormat
	}
	return decode(string(data[start:start+length]), data[start+length:])
}

func decode(header string, data []byte) (a Array, err error) {
	kind := regexp.MustCompile(`'descr':\s*'([<>|])([fiub])([1248])'`).FindStringSubmatch(header)
	shape := regexp.MustCompile(`'shape':\s*\(([\d, ]*)\)`).FindStringSubmatch(header)
	switch {
	case shape == nil:
		return a, errFormat
	case kind == nil || kind[2] == "f" && kind[3] < "4":
		return a, nil
	}
	size, count := int(kind[3][0]-'0'), 1.0
	for _, text := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(text)
		if err != nil {
			return a, errFormat
		}
		a.Shape, count = append(a.Shape, n), count*float64(n)
	}
	if count*float64(size) != float64(len(data)) {
		return a, errFormat
	}
	for item := range slices.Chunk(data, size) {
		if kind[1] == ">" {
			slices.Reverse(item)
		}
		a.Values = append(a.Values, number(kind[2], item))
	}
	if strings.Contains(header, "'fortran_order': True") {
		order := make([]int, len(a.Shape))
		for k := range order {
			order[k] = len(order) - 1 - k
		}
		slices.Reverse(a.Shape)
		a = a.Transposed(order)
	}
	return a, nil
}

// number reads one of a kind, with its lowest byte first.
func number(kind string, item []byte) float64 {
	var word [8]byte
	copy(word[:], item)
	bits, unused := binary.LittleEndian.Uint64(word[:]), 64-8*len(item)
	switch {
	case kind == "i":
		return float64(int64(bits<<unused) >> unused)
	case kind != "f":
		return float64(bits)
	case unused > 0:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// Transposed is the array whose k-th dimension is dimension order[k] of a.
func (a Array) Transposed(order []int) Array {
	strides := make([]int, len(order))
	for k, stride := len(order)-1, 1; k >= 0; k-- {
		strides[k], stride = stride, stride*a.Shape[k]
	}
	b := Array{Name: a.Name, Values: make([]float64, len(a.Values))}
	for _, from := range order {
		b.Shape = append(b.Shape, a.Shape[from])
	}
	for i := range b.Values {
		at, rest := 0, i
		for k := len(order) - 1; k >= 0; k-- {
			at, rest = at+rest%b.Shape[k]*strides[order[k]], rest/b.Shape[k]
		}
		b.Values[i] = a.Values[at]
	}
	return b
}
