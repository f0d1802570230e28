package output

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/internal/chart"
)

func TestCSVHoldsEveryPointInTheDomain(t *testing.T) {
	r := fakes()["ring"]
	rows, err := csv.NewReader(bytes.NewReader(read(t, save(t, r, t.TempDir(), "a.CSV")))).ReadAll()
	if err != nil || strings.Join(rows[0], " ") != "t x y u θ heat" {
		t.Fatalf("header %v, %v", rows[0], err)
	}
	if want := len(r.times) * len(newGrid(r.axes, annulus).points); len(rows)-1 != want {
		t.Errorf("%d rows, want %d", len(rows)-1, want)
	}
	for _, row := range rows[1:] {
		v := make([]float64, len(row))
		for i, cell := range row {
			v[i], _ = strconv.ParseFloat(cell, 64)
		}
		if !annulus(v[1:3]) || v[3] != slope(v[0], v[1:3]) || v[4] != 2*v[3] || v[5] != 2*v[0] {
			t.Fatalf("wrong row %v", row)
		}
	}
}

func TestFailedPVDLeavesTheEarlierOneWhole(t *testing.T) {
	folder, r := t.TempDir(), fakes()["line"]
	contents := func() map[string]string {
		files := map[string]string{}
		paths, _ := filepath.Glob(filepath.Join(folder, "*", "*"))
		for _, path := range append(paths, filepath.Join(folder, "a&b.pvd")) {
			files[path] = string(read(t, path))
		}
		return files
	}
	path := save(t, r, folder, "a&b.pvd")
	before, sample := contents(), r.sample
	r.sample = func(time float64, points [][]float64) ([][]float64, error) {
		// This is what a kill would leave.
		now := contents()
		for file, want := range before {
			if now[file] != want {
				t.Errorf("%s changed before the new set was whole", file)
			}
		}
		if time == 1 {
			return nil, errors.New("no space left")
		}
		return sample(time+1, points)
	}
	if err := savePVD(r, path); err == nil || len(contents()) != len(before) {
		t.Errorf("error %v, with %d files for %d", err, len(contents()), len(before))
	}
	r.times = r.times[:2]
	save(t, r, folder, "a&b.pvd")
	if entries, _ := os.ReadDir(folder); len(entries) != 2 || len(contents()) != 3 {
		t.Errorf("the earlier set was not cleared: %v", entries)
	}
}

func TestMeshFillsTheDomain(t *testing.T) {
	ell := func(p []float64) bool { return p[0] <= 0 || p[1] <= 0 }
	for _, c := range []struct {
		shape func([]float64) bool
		area  float64
	}{{annulus, math.Pi * 0.91}, {ell, 3}} {
		m := newMesh(newGrid([][]float64{evenly(-1, 1, 41), evenly(-1, 1, 41)}, c.shape), c.shape)
		area := 0.0
		for cell := range slices.Chunk(m.cells, 4) {
			p, q, r, s := m.points[cell[0]], m.points[cell[1]], m.points[cell[2]], m.points[cell[3]]
			area += math.Abs((r[0]-p[0])*(s[1]-q[1])-(r[1]-p[1])*(s[0]-q[0])) / 2
		}
		if math.Abs(area/c.area-1) > 3e-3 {
			t.Errorf("area %g, want %g", area, c.area)
		}
	}
}

func TestSliceOutlineFollowsTheBoundary(t *testing.T) {
	planes, err := fakes()["pipe"].planes([]float64{0}, 41)
	if err != nil || len(planes) != 3 {
		t.Fatal(len(planes), err)
	}
	for _, p := range planes {
		if len(p.outline) != 2 {
			t.Errorf("the slice at %s has %d loops, want 2", p.held, len(p.outline))
		}
	}
	for _, p := range slices.Concat(planes[0].outline...) {
		if r := math.Hypot(p[0], p[1]); min(math.Abs(r-1), math.Abs(r-0.3)) > 1e-4 {
			t.Errorf("%v is off the boundary", p)
		}
	}
}

func TestProfilesFollowThinFeatures(t *testing.T) {
	peak := func(_ float64, p []float64) float64 { return p[0] + math.Exp(-1e12*(p[0]-0.7321)*(p[0]-0.7321)) }
	r := fake([]string{"x"}, [][]float64{{0, 1}}, nil, front, peak)
	r.edges = func(float64) []float64 { return []float64{0, 0.732097, 0.732105, 1} }
	l, err := r.line(r.times)
	if err != nil || l.cropped {
		t.Fatal(l.cropped, err)
	}
	for _, p := range l.profiles {
		for _, offset := range evenly(-5e-5, 5e-5, 1001) {
			x, y := 0.2013+p.t/2+offset, 0.7321+offset/10
			if gap := max(math.Abs(p.at(0, x)-front(p.t, []float64{x})), math.Abs(p.at(1, y)-peak(p.t, []float64{y}))); gap > 3e-3 {
				t.Fatalf("off by %g at t = %g", gap, p.t)
			}
		}
		if len(p.x) > 600 {
			t.Errorf("%d points at t = %g", len(p.x), p.t)
		}
	}
}

func TestPictureClosesInOnAThinLayer(t *testing.T) {
	r := fake([]string{"z"}, [][]float64{{0, 1e5}}, nil, func(t float64, p []float64) float64 { return math.Erfc(p[0] / (1 + t)) })
	if l, err := r.line(r.times); err != nil || l.from != 0 || l.to < 4 || l.to > 10 || len(r.cropNote(l)) != 1 {
		t.Errorf("shows [%g, %g], %v", l.from, l.to, err)
	}
}

func TestPicturesShowEveryFieldAndKeepTextAsText(t *testing.T) {
	folder := t.TempDir()
	for name, r := range fakes() {
		// A run that was cut short may have reached one time only.
		if name != "ring" {
			r.times, r.instants = r.times[:1], r.times[:1]
		}
		var drawing struct {
			Title string   `xml:"title"`
			Texts []string `xml:"text"`
		}
		if err := xml.Unmarshal(read(t, save(t, r, folder, "a.svg")), &drawing); err != nil {
			t.Fatal(name, err)
		}
		if !strings.HasPrefix(hostileTitle, strings.TrimSpace(drawing.Title)) || len(drawing.Title) != len(hostileTitle) {
			t.Errorf("%s: title %q", name, drawing.Title)
		}
		for _, want := range []string{"x", "u", "θ", "heat", r.verdict} {
			if !slices.Contains(drawing.Texts, want) {
				t.Errorf("%s: no label %q", name, want)
			}
		}
		if page := read(t, save(t, r, folder, "a.html")); bytes.Count(page, []byte("<script")) != 1 {
			t.Errorf("%s: the title became a script", name)
		}
	}
	if _, err := png.Decode(bytes.NewReader(read(t, save(t, fakes()["line"], folder, "a.png")))); err != nil {
		t.Error(err)
	}
}

func TestSlicesLeaveAPlaneOfZeros(t *testing.T) {
	side := evenly(-1, 1, 5)
	r := fake([]string{"x", "y", "z"}, [][]float64{side, side, side}, nil, func(_ float64, p []float64) float64 { return p[2] * (2 + p[0]) })
	planes, err := r.planes([]float64{0}, 11)
	if err != nil || planes[0].held != "z = −0.5" || planes[1].held != "y = 0" || planes[2].held != "x = 0" {
		t.Errorf("%v, %v", planes[0].held, err)
	}
}

func TestPicturesShowTheTimesThatDiffer(t *testing.T) {
	decay := func(rate float64, axes ...[]float64) chart.Figure {
		r := fake([]string{"x", "y"}[:len(axes)], axes, nil, func(t float64, p []float64) float64 { return p[0] * (1 - math.Exp(-rate*t)) })
		r.times = evenly(0, 1, 101)
		figure, err := r.figure()
		if err != nil {
			t.Fatal(err)
		}
		return figure
	}
	side := []float64{0, 1}
	slow, fast, plane := decay(1, side).Rows[0][0], decay(30, side).Rows[0][0], decay(1, side, side).Rows[0][0]
	if got := slow.Series[2].Label + "; " + fast.Series[2].Label + "; " + plane.Title; got != "t = 0.4; t = 0.03; t = 0.1" {
		t.Error(got)
	}
}
