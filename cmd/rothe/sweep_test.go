package main

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// study is a folder with a problem whose solution is a·exp(−kπ²t)·sin(πx), a table and a points file.
type study struct {
	*testing.T
	dir string
	env []string
}

const studyProblem = `title = "=HYPERLINK(\"x\"), \n#SBATCH --wrap"
equation = "u_t = k*scale(x)*u_xx"
parameters = { k = 1, a = 1, status = 0, theta = 0 }
tables.scale = "scale.csv"
domain = { x = [0, 1], t = [0, 0.1] }
initial.u = "a*sin(pi*x)"
boundary.all = "u = 0"
`

func newStudy(t *testing.T) study {
	s := study{T: t, dir: t.TempDir()}
	s.write("p.toml", studyProblem)
	s.write("scale.csv", "0,1\n1,1\n")
	s.write("at.csv", "t,x,note\n0.1,0.5,@middle\n0.05,0.25,\"a,b\"\n")
	return s
}

func (s study) write(name, text string) {
	must(s.T, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o700))
}

func (s study) read(name string) string {
	data, err := os.ReadFile(filepath.Join(s.dir, name))
	must(s.T, err)
	return string(data)
}

// command is a sweep of the problem into a folder, with flags that spaces separate and then any others.
func (s study) command(out, flags string, more ...string) *exec.Cmd {
	args := slices.Concat([]string{"sweep", "p.toml", "--out", out}, strings.Fields(flags), more)
	command := exec.CommandContext(context.WithoutCancel(s.Context()), "rothe", args...)
	command.Dir, command.Env = s.dir, append(os.Environ(), s.env...)
	return command
}

// sweep runs a command, and checks its exit status and that it says something.
func (s study) sweep(status int, says, out, flags string, more ...string) {
	s.Helper()
	command := s.command(out, flags, more...)
	output, _ := command.CombinedOutput()
	if got := command.ProcessState.ExitCode(); got != status || !strings.Contains(string(output), says) {
		s.Fatalf("%s %q: want status %d and %q, got %d and:\n%s", flags, more, status, says, got, output)
	}
}

// column reads one column of a CSV file, in which no two may have the same name.
func (s study) column(file, name string) (cells []string) {
	s.Helper()
	rows, err := csv.NewReader(strings.NewReader(s.read(file))).ReadAll()
	must(s.T, err)
	j := slices.Index(rows[0], name)
	if j < 0 || len(slices.Compact(slices.Sorted(slices.Values(rows[0])))) < len(rows[0]) {
		s.Fatalf("want one column %s among distinct ones, got %v", name, rows[0])
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[j])
	}
	return cells
}

func (s study) expect(file, name string, want ...string) {
	s.Helper()
	if got := s.column(file, name); !slices.Equal(got, want) {
		s.Errorf("%s has %s = %q, want %q", file, name, got, want)
	}
}

func (s study) near(file, name string, want ...float64) {
	s.Helper()
	cells := s.column(file, name)
	if !slices.EqualFunc(cells, want, func(cell string, want float64) bool {
		got, err := strconv.ParseFloat(cell, 64)
		return err == nil && math.Abs(got-want) < 3e-6
	}) {
		s.Errorf("%s has %s = %q, want %v", file, name, cells, want)
	}
}

func TestSweepSolvesTheProduct(t *testing.T) {
	s := newStudy(t)
	s.sweep(0, "4 solved", "out", "--vary k=1,max(2,a/2) --vary seed=3..4 --set a=2 --at at.csv --derive heat=integral(u)")
	s.expect("out/results.csv", "k", "1", "1", "max(2,a/2)", "max(2,a/2)")
	s.expect("out/results.csv", "seed", "3", "4", "3", "4")
	s.near("out/results.csv", "error_estimate", 0, 0, 0, 0)
	s.expect("out/values.csv", "run", "1", "1", "2", "2", "3", "3", "4", "4")
	var heat, values []float64
	for _, k := range []float64{1, 1, 2, 2} {
		decay := math.Exp(-k * math.Pi * math.Pi * 0.1)
		heat, values = append(heat, 4/math.Pi*decay), append(values, 2*decay, math.Sqrt(2*decay))
	}
	s.near("out/results.csv", "heat", heat...)
	s.near("out/values.csv", "u", values...)

	s.sweep(0, "", "bare", "--vary a=1,2 --derive middle=at(u,0.5)")
	s.near("bare/results.csv", "middle", values[0]/2, values[0])

	alone := exec.CommandContext(t.Context(), "rothe", strings.Fields("solve p.toml --set a=2 --seed 3 --at at.csv")...)
	alone.Dir = s.dir
	rows, err := alone.Output()
	must(t, err)
	s.write("alone.csv", string(rows))
	s.expect("alone.csv", "u", s.column("out/values.csv", "u")[:2]...)
}

func TestSweepKeepsTextAsText(t *testing.T) {
	s := newStudy(t)
	s.sweep(1, "2 solved, 2 failed", "out", "--at at.csv --vary status=1", "--vary", "a=-1,-k,=cmd|' /C calc'!A0,@\"x\"\ny")
	s.expect("out/results.csv", "a", "-1", "'-k", "'=cmd|' /C calc'!A0", "'@\"x\"\ny")
	s.expect("out/results.csv", "parameters.status", "1", "1", "1", "1")
	s.expect("out/results.csv", "title", slices.Repeat([]string{"'=HYPERLINK(\"x\"), \n#SBATCH --wrap"}, 4)...)
	s.expect("out/values.csv", "note", "'@middle", "a,b", "'@middle", "a,b")
}

func TestSweepGoesOnPastFailures(t *testing.T) {
	s := newStudy(t)
	const flags = "--method paper --integrator theta --steps 40 --vary solver.theta=0,1 --at at.csv"
	s.sweep(3, "1 solved, 1 diverged", "out", flags)
	s.sweep(3, "2 of 2 runs are done", "out", flags)
	s.expect("out/values.csv", "theta", "0", "0", "1", "1")

	s.sweep(1, "1 solved, 1 failed", "two", "--vary integrator=absent,be --steps 5 --max-memory 1GB --jobs 1")
	s.expect("two/results.csv", "status", "failed", "solved")
	s.sweep(1, "stopped after 50ms", "slow", "--vary steps=1e9 --timeout 50ms")
	s.expect("slow/results.csv", "status", "timed_out")
}

func TestSweepRedoesOnlyWhatIsMissing(t *testing.T) {
	s := newStudy(t)
	s.sweep(0, "", "out", "--vary k=1..5 --at at.csv")
	seconds, reports, values := s.column("out/results.csv", "seconds"), s.column("out/results.csv", "report"), s.read("out/values.csv")
	must(t, os.Remove(filepath.Join(s.dir, "out", reports[0])))
	s.write("out/"+reports[1], `{"status": "sol`)
	s.write("out/"+strings.TrimSuffix(reports[2], "json")+"csv", "t,x,u\n")
	s.write("p.toml", "# A comment changes nothing.\n"+studyProblem)
	s.sweep(0, "2 of 5 runs are done", "out", "--vary k=1..5 --at at.csv")
	if again := s.column("out/results.csv", "seconds"); !slices.Equal(again[3:], seconds[3:]) || s.read("out/values.csv") != values {
		t.Errorf("the times %v became %v, and the values\n%s", seconds, again, s.read("out/values.csv"))
	}
	s.sweep(0, "5 of 6 runs are done", "out", "--vary k=6,1..5 --at at.csv")
	if again := s.column("out/results.csv", "seconds"); !slices.Equal(again[4:], seconds[3:]) {
		t.Errorf("the times %v became %v", seconds, again)
	}
}

func TestSweepNeitherMixesNorDestroys(t *testing.T) {
	s := newStudy(t)
	const flags = "--vary k=1,2 --at at.csv"
	s.sweep(0, "", "out", flags)
	results := s.read("out/results.csv")
	for says, changed := range map[string]string{
		"settings have changed":   flags + " --seed 1",
		"parameters have changed": flags + " --set a=3",
		"points have changed":     "--vary k=1,2",
		"lists may only grow":     "--vary k=1,3 --at at.csv",
		"fewer names":             flags + " --vary a=1",
		"varies parameters.k":     "--vary a=1,2 --at at.csv",
	} {
		s.sweep(2, says, "out", changed)
	}
	for _, c := range [][3]string{
		{"scale.csv", "0,1\n1,2\n", "a table has changed"},
		{"at.csv", "t,x\n0.1,0.5\n", "points have changed"},
		{"p.toml", strings.Replace(studyProblem, "u = 0", "u_x = 0", 1), "problem has changed"},
		{"out/sweep.json", `{"format": 2}`, "newer Rothe"},
		{"out/sweep.json", `{"form`, "damaged"},
	} {
		before := s.read(c[0])
		s.write(c[0], c[1])
		s.sweep(2, c[2], "out", flags)
		s.write(c[0], before)
	}
	must(t, os.Remove(filepath.Join(s.dir, "out", "sweep.json")))
	if s.sweep(2, "would write over it", "out", flags); s.read("out/results.csv") != results {
		t.Error("the results were changed")
	}
}

func TestSweepRefusesBadInputBeforeItWrites(t *testing.T) {
	s := newStudy(t)
	s.write("far.csv", "t,x\n0.1,7\n")
	for flags, says := range map[string]string{
		"":                                   "say what to vary",
		"--vary k":                           "NAME=VALUE",
		"--vary kk=1":                        `did you mean "k"`,
		"--vary k=1,,2":                      "empty value",
		"--vary k=1,2,1":                     "twice",
		"--vary k=1 --vary parameters.k=2":   "varied twice",
		"--vary theta=1":                     "both a parameter and a solver setting",
		"--vary steps=10,many":               "whole number",
		"--vary k=1..999999999999":           "limit",
		"--vary k=1..1000 --vary a=1..1000":  "limit",
		"--vary k=1,2 --set k=3":             "another flag fixes k",
		"--vary seed=1,2 --seed 3":           "another flag fixes seed",
		"--vary k=1,2 --set a=b":             `"b"`,
		"--vary k=1 --at far.csv":            "far.csv:2",
		"--vary k=1 --derive q=u_x":          "--at",
		"--vary k=1 --jobs 0":                "at least 1",
		"--vary k=1 --partition p":           "without --slurm",
		"--vary k=1 --slurm --time soon":     "not a time",
		"--vary k=1 --slurm --partition a;b": "not a partition",
		"--vary k=1 --slurm --sbatch --wrap": "lose track",
		"--vary integrator=./absent":         "absent",
	} {
		s.sweep(2, says, "out", flags)
	}
	if _, err := os.Stat(filepath.Join(s.dir, "out")); err == nil {
		t.Error("the folder was made")
	}
	s.sweep(2, "cannot make the folder", "p.toml", "--vary k=1")
}

// testdata/sweep1 is frozen. It holds one run of two, and a batch for the other.
func TestSweepResumesFormat1(t *testing.T) {
	s := newStudy(t)
	must(t, os.CopyFS(filepath.Join(s.dir, "out"), os.DirFS("testdata/sweep1")))
	batches, err := filepath.Glob(filepath.Join(s.dir, "out", "slurm", "*.json"))
	must(t, err)
	must(t, exec.CommandContext(t.Context(), "rothe", taskCommand, batches[0], "0").Run())
	s.sweep(0, "2 of 3 runs are done", "out", "--vary k=1,2,3 --at at.csv")
	var want []float64
	for k := range 3 {
		decay := math.Exp(-float64(k+1) * math.Pi * math.Pi * 0.1)
		want = append(want, decay, math.Sqrt(decay/2))
	}
	s.near("out/values.csv", "u", want...)
}
