package problem

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

type stored struct {
	name, header string
	data         any
}

func archive(t *testing.T, arrays ...stored) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for _, a := range arrays {
		w, err := z.Create(a.name + ".npy")
		if err == nil {
			_, err = w.Write(append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(a.header)), 0}, a.header...))
		}
		if err = errors.Join(err, binary.Write(w, binary.LittleEndian, a.data)); err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func loadGrid(t *testing.T, call, name, contents string) (Table, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := Parse(filepath.Join(dir, "p.toml"), []byte(edit("k*u_xx", "u_xx + "+call)+"[tables]\nq = '"+name+"'\n"))
	if err != nil {
		return Table{}, err
	}
	return p.Tables["q"], nil
}

func TestGridsAreReadInEveryLayout(t *testing.T) {
	want := Table{Axes: [][]float64{{0, 1}, {2, 3, 5}}, Y: []float64{1, 2, 3, 4, 5, 6}}
	x, y := stored{"x", "{'descr': '<i4', 'shape': (2,)}", []int32{0, 1}}, stored{"y", "{'descr': '<f4', 'shape': (3,)}", []float32{2, 3, 5}}
	rows, columns := []float64{1, 2, 3, 4, 5, 6}, []float64{1, 4, 2, 5, 3, 6}
	for about, c := range map[string][3]string{
		"no header":     {"q(x, 2t)", "q.csv", "0,2,1\n0,3,2\n0,5,3\n1,2,4\n1,3,5\n1,5,6\n"},
		"by position":   {"q(x, t)", "q.csv", "a;b;c\n1;5;6\n0;3;2\n0;5;3\n1;2;4\n1;3;5\n0;2;1,0\n"},
		"by name":       {"q(x, max(y, 0))", "q.csv", "q,y (m),x\n1,2,0\n2,3,0\n3,5,0\n4,2,1\n5,3,1\n6,5,1\n"},
		"one snapshot":  {"q(x, y)", "q.csv", "t,x,y,u\n9,0,2,1\n9,0,3,2\n9,0,5,3\n9,1,2,4\n9,1,3,5\n9,1,5,6\n"},
		"results":       {"q(x, 1)", "q.csv", "t,x,u\n2,0,1\n2,1,4\n3,0,2\n3,1,5\n5,0,3\n5,1,6\n"},
		"rows":          {"q(x, y)", "q.npz", archive(t, x, y, stored{"v", "{'descr': '<f8', 'shape': (2, 3)}", rows})},
		"transposed":    {"q(x, y)", "q.npz", archive(t, x, y, stored{"v", "{'descr': '<f8', 'shape': (3, 2)}", columns})},
		"Fortran order": {"q(x, y)", "q.npz", archive(t, stored{"v", "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 3)}", columns}, x, y)},
	} {
		if got, err := loadGrid(t, c[0], c[1], c[2]); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", about, got, err)
		}
	}
	if got, err := loadGrid(t, "q(x)", "q.csv", "t,x,u\n9,0,1\n9,1,4\n"); err != nil || !reflect.DeepEqual(got, Table{X: []float64{0, 1}, Y: []float64{1, 4}}) {
		t.Errorf("a snapshot on a line: got %v, %v", got, err)
	}
}

func TestBadGridsSayWhy(t *testing.T) {
	for want, c := range map[string][2]string{
		"no finite value at x = 1, y = 1":  {"q.csv", "x,y,q\n0,0,1\n0,1,2\n1,0,3\n"},
		"x = 0, y = 0 has two values":      {"q.csv", "t,x,y,q\n0,0,0,1\n0,1,1,2\n1,0,0,3\n"},
		"give it an argument for each":     {"q.csv", "t,x,y,u\n0,0,0,1\n0,1,1,2\n1,0,0,3\n"},
		"do not lie on a rectangular grid": {"q.csv", "x,y,q\n0,0,1\n1,1,1\n2,2,1\n3,3,1\n4,4,1\n"},
		"2 columns of numbers, and needs":  {"q.csv", "x,q\n0,1\n1,2\n"},
		"is not an archive":                {"q.npz", "x,y,q"},
		"is cut short":                     {"q.npz", archive(t, stored{"q", "{'descr': '<f8', 'shape': (2, 99999999999)}", []float64{1}})},
		"has no vector of the 2 arguments": {"q.npz", archive(t, stored{"q", "{'descr': '<f8', 'shape': (2, 2)}", []float64{1, 2, 3, 4}})},
	} {
		if _, err := loadGrid(t, "q(x, y)", c[0], c[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
