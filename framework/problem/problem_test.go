package problem

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/internal/fault"
)

const rod = `equation = "u_t = k*u_xx"
[parameters]
k = 2
[domain]
x = [0, 1]
t = [0, 1]
[initial]
u = 1
[boundary]
all = "u = 0"
`

func parse(t *testing.T, text string) *Problem {
	t.Helper()
	p, err := Parse("f.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func edit(from, to string) string { return strings.Replace(rod, from, to, 1) }

func TestFormat1StillOpens(t *testing.T) {
	path := filepath.Join("testdata", "format1.toml")
	got, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	want := &Problem{
		Title:      "Every key",
		Equations:  []string{"u_t = k*laplace(u)", "v_t = u - v"},
		Parameters: map[string]string{"k": "0.10000000000000000001", "big": "1000", "R": "2*k"},
		Tables: map[string]Table{
			"inline":   {X: []float64{0, 1, 2}, Y: []float64{0, 10.5, 20}},
			"measured": {X: []float64{0, 0.5, 1}, Y: []float64{15, 20, 30}},
		},
		Space:       []Range{{"z", "0", "R"}, {"a", "-1e-3", "1"}},
		Time:        Range{"t", "1", "0"},
		Coordinates: "cylindrical",
		Shape:       "box - hole",
		Shapes:      map[string]string{"hole": "ball(0.1, 0.5, 0.01)"},
		Initial:     map[string]string{"u": "0", "v": "inline(z)"},
		Boundary:    map[string][]string{"hole": {"u = measured(t)", "v_n = 0"}, "all": {"u_n = 0"}},
		Periodic:    []string{"a"},
		Exact:       map[string]string{"u": "0*t"},
		Output:      Output{Times: []float64{0.5, 0}, Points: []int{11, 21}, Derived: map[string]string{"total": "integral(u)"}},
		Solver: Settings{
			Tolerance: 1e-5, Method: "paper", Integrator: "theta", IntegratorParameters: map[string]float64{"theta": 0.75, "other": 2},
			Activation: "sigmoid", Backend: "gonum", Device: "0", Neurons: 40, Steps: 1000, Seed: math.MaxUint64,
			Centres: "equispaced", LeastSquares: "basic", StartSteps: 4,
		},
		source: got.source,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	if err := got.Solver.Validate(); err != nil {
		t.Error(err)
	}
	if files := []string{path, filepath.Join("testdata", "format1.csv")}; !slices.Equal(got.Files(), files) {
		t.Errorf("read %v, want %v", got.Files(), files)
	}
}

func TestSpellingsOfOneProblem(t *testing.T) {
	want := parse(t, rod)
	for _, text := range []string{
		"\ufeff" + strings.ReplaceAll(rod, "\n", "\r\n"),
		"# 20 \xb0C in Latin-1\n" + rod,
		edit("k = 2", "k\u00a0=\u00a00x2"),
		edit(`"u = 0"`, `['u = 0']`),
		`equation = ["u_t = k*u_xx"]
		parameters.k = 2
		domain = { x = ["0", "1"], t = [0, 1] }
		initial."u" = "1"
		boundary = { all = """u = 0""" }`,
	} {
		got := parse(t, text)
		if got.source = want.source; !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v", text, got)
		}
	}
}

func TestGreekNamesNeedNoQuotes(t *testing.T) {
	p := parse(t, edit("k = 2", "α = 'β = 1' # it's γ\nρ_w₀ = 2"))
	if want := map[string]string{"α": "β = 1", "ρ_w₀": "2"}; !reflect.DeepEqual(p.Parameters, want) {
		t.Errorf("got %v", p.Parameters)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", "1:1: the file has no equation"},
		{"format = 2\nnovelty = 1\n" + rod, "1:10: this file has format 2"},
		{edit("t = [0, 1]", "u = {x = [0, 2]}"), "all unknowns share one domain"},
		{edit("t = [0, 1]", `lumped = ["s"]`), "move it above the first [section]"},
		{edit("[boundary]", "[boundry]"), `9:2: unknown key "boundry"; did you mean "boundary"?`},
		{"tolerance = 1e-8\n" + rod, "1:1: tolerance belongs under [solver]"},
		{strings.TrimLeftFunc(rod, func(r rune) bool { return r != '[' }) + `equation = "u_t = 0"`, "10:1: equation stands under [boundary]"},
		{edit("k = 2", "k = 2\nk = 3"), `4:1: "k" is given twice; it is also on line 3`},
		{rod + "[domain]\n", `11:2: "domain" is given twice`},
		{rod + "[[solver]]\n", "single brackets"},
		{edit("k = 2", "k = nan"), "3:5: nan is not a finite number"},
		{edit("k = 2", "k = 1e999"), "not a finite number"},
		{edit("k = 2", "k = true"), "3:5: k must be a number or a formula in quotes, not true"},
		{edit("k = 2", "k = [1, 2]"), "not a list"},
		{edit("k = 2", `k = ""`), "k is empty"},
		{edit("k = 2", "k = 1/3"), `3:6: text and formulas go in quotes; write k = "1/3"`},
		{edit("k = 2", "k = .5"), "write k = 0.5"},
		{edit("k = 2", "k = 2π5.0"), "go in quotes"},
		{edit("k = 2", "k = 0,5"), "0,5 holds a comma"},
		{edit("k = 2", "k = “2”"), "typographic quote"},
		{edit("k = 2", "k: 2"), "write k = 2"},
		{edit("k = 2", `k = "2`), "closing quote"},
		{edit("k = 2", "k = "+strings.Repeat("[", 99)+strings.Repeat("]", 99)), "nested past the limit"},
		{edit("[0, 1]", "[0, 2*pi]"), `x = [0, "2*pi"]`},
		{edit("[0, 1]", "[0, 0,5]"), "5:1: numbers have a decimal point"},
		{edit("x = [0, 1]", ""), "no space variable"},
		{edit("[domain]", "[domain]\ncoordinate = 'spherical'"), `did you mean "coordinates"?`},
		{edit("[domain]", "[domain]\ncoordinates = 'sperical'"), `did you mean "spherical"?`},
		{edit(`"u = 0"`, "0"), "10:7: a condition is an equation"},
		{rod + "periodic = true", "periodic lists the variables"},
		{rod + "[solver]\ntolerence = 1e-3", `12:1: unknown key "tolerence" in [solver]; did you mean "tolerance"?`},
		{rod + "[solver]\ntolerance = 0", "12:13: tolerance is a share"},
		{rod + "[solver]\nsteps = 0", "steps must be a whole number"},
		{rod + "[solver]\nneurons = 1e9", "limit of 20000"},
		{rod + "[solver]\nseed = -1", "seed must be"},
		{rod + "[solver]\nintegrator = './mine'", "not a plugin's name"},
		{rod + "[solver]\nbackend = 'C:mine'", "not a plugin's name"},
		{rod + "[output]\ntimes = 0.5", "write a list"},
		{rod + "[output]\ntimes = ['soon']", "12:10: an output time must be a finite number"},
		{rod + "[output]\npoints = [5, 5]", "one count for all axes"},
		{rod + "[output]\npoints = 1e6\ntimes = 1000", "too large"},
		{rod + "[tables]\nf = [[0, 1]]", "at least two rows"},
		{rod + "[tables]\nf = [[0, 1], [0, 2], [1, 2]]", "12:15: the table f: the argument 0 has two values"},
		{rod + "[tables]\nf = [[0, 1], [2, 2], [1, 2]]", "out of order"},
		{rod + "[tables]\nf = [0, 1]", "each row of the table f"},
		{rod + "[tables]\nf = 'gone.csv'", "12:5: the table f: cannot read gone.csv"},
		{rod + "#" + strings.Repeat(" ", maxFileBytes), "too large"},
	} {
		_, err := Parse("f.toml", []byte(c.text))
		if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "f.toml") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
	}
}

func TestTableColumnsFollowTheCall(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "f.csv"), []byte("time,x\n5,0\n7,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for call, want := range map[string][]float64{"f(x) + erf(t)": {0, 1}, "f( t + 5)": {5, 7}} {
		p, err := Parse(filepath.Join(folder, "f.toml"), []byte(edit("k = 2", "k = '"+call+"'")+"[tables]\nf = '.\\f.csv'"))
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Tables["f"].X; !slices.Equal(got, want) {
			t.Errorf("%s: the arguments are %v, want %v", call, got, want)
		}
	}
}

func TestPlace(t *testing.T) {
	p := parse(t, edit("k = 2", `k = 2
a = "π\t\u03c0+b"
c = """
1 + \
   d"""`)+`left = ["u = 0", 'v = 1']`)
	set := *p
	if err := set.Set("k", "1 +"); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][2]string{
		{p.Place(6, "equation", "0"), "f.toml:1:19"},
		{p.Place(0, "parameters", "k"), "f.toml:3:5"},
		{p.Place(len("π\tπ+"), "parameters", "a"), "f.toml:4:16"},
		{p.Place(4, "parameters", "c"), "f.toml:7:4"},
		{p.Place(0, "domain", "x", "1"), "f.toml:9:9"},
		{p.Place(4, "boundary", "left", "1"), "f.toml:15:23"},
		{p.Place(-1, "boundary", "left"), "f.toml:15:1"},
		{p.Place(0, "boundary", "right", "0"), "f.toml:13:2"},
		{p.Place(0, "exact", "u"), "f.toml"},
		{set.Place(2, "parameters", "k"), "the setting k=1 +"},
		{new(Problem).Place(0, "initial", "u"), "initial.u"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestSetLeavesCopiesAlone(t *testing.T) {
	p := parse(t, rod+"[solver]\ntheta = 0.5")
	q := *p
	if err := errors.Join(q.Set("k", "3"), q.Solver.Set("theta", "1")); err != nil {
		t.Fatal(err)
	}
	if p.Parameters["k"] != "2" || q.Parameters["k"] != "3" || p.Solver.IntegratorParameters["theta"] != 0.5 || q.Solver.IntegratorParameters["theta"] != 1 {
		t.Errorf("the original is %+v and the copy %+v", p, q)
	}
	if err := q.Set("K", "3"); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), `did you mean "k"?`) {
		t.Errorf("setting an undeclared parameter gave %v", err)
	}
}

func TestValidate(t *testing.T) {
	if err := (Settings{}).Validate(); err != nil {
		t.Errorf("the zero settings: %v", err)
	}
	for _, s := range []Settings{
		{Tolerance: -1}, {Tolerance: math.NaN()}, {Tolerance: 1}, {Method: "fast"}, {Steps: -1}, {Neurons: maxNeurons + 1},
		{Centres: "random"}, {Method: "reduced", StartSteps: 8}, {Method: "paper", LeastSquares: "qr"},
		{IntegratorParameters: map[string]float64{"theta": math.Inf(1)}},
	} {
		if err := s.Validate(); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v gave %v", s, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(rod)
	f.Add(edit("k = 2", "α = \"\"\"\n\\u03c0\\\n 1\"\"\"") + "[tables]\nf = [[0, 1], [1, 2]]\n[output]\npoints = [3]\n[solver]\ntheta = 1")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Parse(filepath.Join("missing", "f.toml"), []byte(text))
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Errorf("%v is not bad input", err)
			}
			return
		}
		for name, formula := range p.Parameters {
			if place := p.Place(len(formula), "parameters", name); !strings.Contains(place, "f.toml:") {
				t.Errorf("%s is at %s", name, place)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	data := []byte(rod)
	for b.Loop() {
		if _, err := Parse("f.toml", data); err != nil {
			b.Fatal(err)
		}
	}
}

func TestATableIsARegularFile(t *testing.T) {
	_, err := Parse("f", []byte("equation = 'u_t = u_xx'\ndomain = {x = [0, 1], t = [0, 1]}\ninitial.u = 0\ntables.f = 'testdata'"))
	if err == nil || !strings.Contains(err.Error(), "f:4:12: the table f: testdata is not a regular file") {
		t.Error(err)
	}
}

func TestOtherCodePagesAreNamedOnlyWhereTheyMatter(t *testing.T) {
	const cyrillic, rest = "\xd1\xf2\xe5\xed\xe0", "\nequation = 'u_t = u_xx'\ndomain = {x = [0, 1], t = [0, 1]}\ninitial.u = 0"
	for line, refused := range map[string]bool{"title = '" + cyrillic + "'": true, "# " + cyrillic: false, "title = 'Gr\xf6\xdfe'": false} {
		if _, err := Parse("f", []byte(line+rest)); (err != nil) != refused || refused && !strings.Contains(err.Error(), "save the file as UTF-8") {
			t.Errorf("%q: %v", line, err)
		}
	}
}
