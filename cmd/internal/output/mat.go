package output

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The codes of MathWorks' "MAT-File Format", level 5.
const (
	miInt8        = 1
	miInt32       = 5
	miUint32      = 6
	miDouble      = 9
	miMatrix      = 14
	mxDoubleClass = 6
	// longestMATName is MATLAB's namelengthmax.
	longestMATName = 63
)

func writeMAT(r *result, w io.Writer) error {
	arrays, err := r.arrays()
	if err != nil {
		return err
	}
	return packMAT(arrays, w)
}

// packMAT writes the arrays with the indices that they have in an .npz file. A vector is a column.
func packMAT(arrays []Array, w io.Writer) error {
	// The text is followed by an unused offset, the version 0x0100 and the mark of byte order.
	if _, err := fmt.Fprintf(w, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file, written by Rothe"); err != nil {
		return err
	}
	order := binary.LittleEndian
	tag := func(to []byte, kind, size int) []byte {
		return order.AppendUint32(order.AppendUint32(to, uint32(kind)), uint32(size))
	}
	element := func(to []byte, kind int, data []byte) []byte {
		return slices.Concat(tag(to, kind, len(data)), data, make([]byte, -len(data)&7))
	}
	for i, name := range matNames(arrays) {
		a := arrays[i]
		var lengths []byte
		for _, length := range slices.Concat(a.Shape, []int{1, 1})[:max(2, len(a.Shape))] {
			lengths = order.AppendUint32(lengths, uint32(length))
		}
		head := element(nil, miUint32, order.AppendUint64(nil, mxDoubleClass))
		head = element(element(head, miInt32, lengths), miInt8, []byte(name))
		head = tag(head, miDouble, 8*len(a.Values))
		if _, err := w.Write(append(tag(nil, miMatrix, len(head)+8*len(a.Values)), head...)); err != nil {
			return err
		}
		if err := binary.Write(w, order, columnMajor(a)); err != nil {
			return err
		}
	}
	return nil
}

// columnMajor returns the values with the first index changing fastest.
func columnMajor(a Array) []float64 {
	values := make([]float64, len(a.Values))
	for from, v := range a.Values {
		to := 0
		for _, length := range slices.Backward(a.Shape) {
			to, from = to*length+from%length, from/length
		}
		values[to] = v
	}
	return values
}

// matNames gives each array a name of its own that MATLAB accepts. One that is acceptable already is kept.
func matNames(arrays []Array) []string {
	names := make([]string, len(arrays))
	for i, a := range arrays {
		if matName(a.Name) == a.Name {
			names[i] = a.Name
		}
	}
	for i, a := range arrays {
		for n := 1; names[i] == ""; n++ {
			name := matName(a.Name)
			if suffix := "_" + strconv.Itoa(n); n > 1 {
				name = name[:min(len(name), longestMATName-len(suffix))] + suffix
			}
			if !slices.Contains(names, name) {
				names[i] = name
			}
		}
	}
	return names
}

// matName spells out Greek letters, and turns whatever else is not an ASCII letter or digit into _.
func matName(name string) string {
	var text strings.Builder
	for _, r := range name {
		switch {
		case r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			text.WriteRune(r)
		case r >= 'α' && r <= 'ω':
			text.WriteString(greek(r))
		case r >= 'Α' && r <= 'Ω':
			spelt := greek(unicode.ToLower(r))
			text.WriteString(strings.ToUpper(spelt[:1]) + spelt[1:])
		default:
			text.WriteByte('_')
		}
	}
	if name = text.String(); !unicode.IsLetter(rune(name[0])) {
		name = "x" + name
	}
	return name[:min(len(name), longestMATName)]
}

// greek spells a small letter. Unicode has two sigmas in a row.
func greek(letter rune) string {
	return strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
		sigma sigma tau upsilon phi chi psi omega`)[letter-'α']
}
