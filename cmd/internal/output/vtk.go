package output

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/atomicfile"
)

// savePVD writes a .vtu file for each time into a new folder, and only then the
// index, so that an earlier index never points at a mixture of old and new files.
func savePVD(r *result, path string) (err error) {
	parent, stem := filepath.Dir(path), folderStem(path)
	name := stem + "-" + strings.ToLower(rand.Text()[:6])
	if err := os.Mkdir(filepath.Join(parent, name), 0o777); err != nil {
		return fmt.Errorf("cannot write %q: %w", path, err)
	}
	earlier := listedFiles(path, stem)
	defer func() {
		if err != nil {
			_ = os.RemoveAll(filepath.Join(parent, name))
			return
		}
		// What cannot be removed, or was put there by someone else, does no harm.
		for _, file := range earlier {
			_ = os.Remove(filepath.Join(parent, file))
			_ = os.Remove(filepath.Join(parent, filepath.Dir(file)))
		}
	}()
	m := newMesh(newGrid(r.axes, r.contains), r.contains)
	index := `<?xml version="1.0"?>` + "\n" + `<VTKFile type="Collection" version="0.1">` + "\n<Collection>\n"
	var entries strings.Builder
	for k, t := range r.times {
		file := fmt.Sprintf("%s/%04d.vtu", name, k)
		if err := atomicfile.Write(filepath.Join(parent, file), func(w io.Writer) error { return writeVTU(r, m, t, w) }); err != nil {
			return err
		}
		fmt.Fprintf(&entries, `<DataSet timestep="%g" file="%s"/>`+"\n", t, file)
	}
	return atomicfile.WriteFile(path, []byte(index+entries.String()+"</Collection>\n</VTKFile>\n"))
}

// folderStem is the name of the index in characters that XML and every file system take as they are.
func folderStem(path string) string {
	stem := []rune(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return regexp.MustCompile(`[^\pL\pN_.-]`).ReplaceAllString(string(stem[:min(len(stem), 48)]), "_")
}

// listedFiles returns the files that savePVD wrote for the index now at the path.
func listedFiles(path, stem string) (files []string) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	index, _ := os.ReadFile(path)
	pattern := regexp.MustCompile(`file="(` + regexp.QuoteMeta(stem) + `-[a-z2-7]{6}/\d+\.vtu)"`)
	for _, match := range pattern.FindAllSubmatch(index, -1) {
		files = append(files, string(match[1]))
	}
	return files
}

func writeLastVTU(r *result, w io.Writer) error {
	_, last := ends(r.times)
	return writeVTU(r, newMesh(newGrid(r.axes, r.contains), r.contains), last, w)
}

func writeVTU(r *result, m mesh, t float64, w io.Writer) error {
	values, err := r.sample(t, m.points)
	if err != nil {
		return err
	}
	corners := 1 << m.dimension
	offsets := make([]int64, len(m.cells)/corners)
	for i := range offsets {
		offsets[i] = int64((i + 1) * corners)
	}
	coordinates := make([]float64, 3*len(m.points))
	for i, point := range m.points {
		copy(coordinates[3*i:3*i+3], point)
	}
	// VTK's codes for a vertex, a line, a quadrilateral and a hexahedron.
	kind := [...]uint8{1, 3, 9, 12}[m.dimension]

	var b bytes.Buffer
	b.WriteString(`<?xml version="1.0"?>` + "\n" +
		`<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">` + "\n<UnstructuredGrid>\n<FieldData>\n")
	if !r.steady {
		dataArray(&b, "Float64", "TimeValue", ` NumberOfTuples="1"`, []float64{t})
	}
	for _, track := range r.tracks {
		dataArray(&b, "Float64", track.name, ` NumberOfTuples="1"`, []float64{track.at(t)})
	}
	fmt.Fprintf(&b, "</FieldData>\n"+`<Piece NumberOfPoints="%d" NumberOfCells="%d">`+"\n<Points>\n", len(m.points), len(offsets))
	dataArray(&b, "Float64", "Points", ` NumberOfComponents="3"`, coordinates)
	b.WriteString("</Points>\n<Cells>\n")
	dataArray(&b, "Int64", "connectivity", "", m.cells)
	dataArray(&b, "Int64", "offsets", "", offsets)
	dataArray(&b, "UInt8", "types", "", slices.Repeat([]uint8{kind}, len(offsets)))
	fmt.Fprintf(&b, "</Cells>\n"+`<PointData Scalars="%s">`+"\n", html.EscapeString(r.fields[0]))
	for f, name := range r.fields {
		dataArray(&b, "Float64", name, "", values[f])
	}
	b.WriteString("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
	_, err = b.WriteTo(w)
	return err
}

// dataArray writes values in VTK's inline binary form: their size in bytes, then themselves, in base 64.
func dataArray[T float64 | int64 | uint8](b *bytes.Buffer, kind, name, attributes string, values []T) {
	// Append fails only for types that have no fixed size.
	data, _ := binary.Append(binary.LittleEndian.AppendUint64(nil, uint64(binary.Size(values))), binary.LittleEndian, values)
	fmt.Fprintf(b, `<DataArray type="%s" Name="%s"%s format="binary">%s</DataArray>`+"\n",
		kind, html.EscapeString(name), attributes, base64.StdEncoding.EncodeToString(data))
}
