//go:build cuda

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// program is the path of the rothe that the Makefile has built, with the plugin beside it.
func program(t *testing.T) string {
	t.Helper()
	folder := os.Getenv("ROTHE_TEST_PROGRAMS")
	if folder == "" {
		t.Fatal(`run these tests with "make test-cuda" or "make test-gpu"`)
	}
	return filepath.Join(folder, "rothe")
}

// run returns all that a program printed, and fails unless it exits as wanted.
func run(t *testing.T, path string, want int, environment []string, arguments ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), path, arguments...)
	command.Env = append(append(os.Environ(), "ROTHE_PLUGIN_PATH=", "XDG_CONFIG_HOME="+t.TempDir()), environment...)
	output, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != want || strings.Contains(string(output), "breaks the rule") {
		t.Fatalf("%v %v: %v, want exit status %d\n%s", environment, arguments, err, want, output)
	}
	return string(output)
}

func example(name string) string { return "../../examples/" + name + ".toml" }

type report struct {
	Status, Device string
	Settings       struct{ Backend string }
}

// solve returns the value of an example's solution at one time and point, and the run's report.
func solve(t *testing.T, name, header, place string, flags ...string) (value float64, r report) {
	t.Helper()
	folder := t.TempDir()
	at, record := filepath.Join(folder, "at.csv"), filepath.Join(folder, "report.json")
	if err := os.WriteFile(at, []byte(header+"\n"+place+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	output := run(t, program(t), 0, nil, append([]string{"solve", example(name), "--at", at, "--report", record}, flags...)...)
	row := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(place) + `,(\S+)$`).FindStringSubmatch(output)
	data, err := os.ReadFile(record)
	if err != nil || row == nil || json.Unmarshal(data, &r) != nil {
		t.Fatalf("%v\n%s\n%s", err, output, data)
	}
	if value, err = strconv.ParseFloat(row[1], 64); err != nil {
		t.Fatal(err)
	}
	return value, r
}

func heatMode(k, t, x float64) float64 {
	return math.Exp(-k*k*math.Pi*math.Pi*t) * math.Sin(k*math.Pi*x)
}

func TestSolveMeetsTheTolerance(t *testing.T) {
	const firstZero = 2.404825557695773 // of J₀
	series := 0.0
	for n := 1.0; n < 40; n += 2 {
		series += 4 / (n * math.Pi) * heatMode(n/2, 0.3, 0.8)
	}
	for _, c := range []struct {
		example, header, place string
		want                   float64
	}{
		{"paper-a", "t,x", "0.1,0.4", heatMode(1, 0.1, 0.4) + heatMode(3, 0.1, 0.4)},
		{"paper-b", "t,x", "0.3,0.8", series},
		{"paper-c", "t,x", "0.05,0.3", heatMode(1, 5*0.05, 0.3)},
		{"disk", "t,x,y", "0.05,0.3,0.4", math.Exp(-firstZero*firstZero*0.05) * math.J0(firstZero*0.5)},
	} {
		got, r := solve(t, c.example, c.header, c.place, "--backend", "cuda", "--method", "elm", "--tolerance", "1e-7")
		t.Logf("%s: error %.1e on %s", c.example, math.Abs(got-c.want), r.Device)
		if !(math.Abs(got-c.want) < 1e-7) || r.Status != "solved" || r.Settings.Backend != "cuda" || !strings.HasPrefix(r.Device, "GPU 0: ") {
			t.Errorf("%s: %v, want %v; %+v", c.example, got, c.want, r)
		}
	}
}

// At these steps the error is that of the time formula, which no back end may add to.
func TestPaperMethodIsAsAccurateAsOnTheProcessor(t *testing.T) {
	for name, c := range map[string]struct{ t, x, want float64 }{
		"paper-a": {1, 0.5, heatMode(1, 1, 0.5)},
		"paper-b": {1.2, 1, 4 / math.Pi * (heatMode(0.5, 1.2, 1) + heatMode(1.5, 1.2, 1)/3)},
		"paper-c": {0.25, 0.5, heatMode(1, 5*0.25, 0.5)},
	} {
		for _, kind := range []string{"minimum-norm", "basic"} {
			distance := func(backend string) float64 {
				got, _ := solve(t, name, "t,x", fmt.Sprint(c.t, ",", c.x), "--backend", backend,
					"--method", "paper", "--least-squares", kind, "--integrator", "bdf2", "--neurons", "40", "--steps", "80")
				return math.Abs(got - c.want)
			}
			got, want := distance("cuda"), distance("gonum")
			if t.Logf("%s, %s: error %.2e, and %.2e with gonum", name, kind, got, want); !(got < 1.05*want && got < 1e-4) {
				t.Fail()
			}
		}
	}
}

func TestPluginConforms(t *testing.T) {
	if output := run(t, program(t), 0, nil, "plugins", "check", "cuda"); !strings.Contains(output, "GPU 0: ") {
		t.Error(output)
	}
}

// refused checks that a run on the back end fails, with a message that has the cause and then the remedy.
func refused(t *testing.T, rothe string, status int, environment []string, cause, remedy string, flags ...string) {
	t.Helper()
	output := run(t, rothe, status, environment, append([]string{"solve", example("disk"), "--backend", "cuda"}, flags...)...)
	if _, rest, found := strings.Cut(output, cause); !found || !strings.Contains(rest, remedy) {
		t.Errorf("want %q and then %q in:\n%s", cause, remedy, output)
	}
}

func TestMissingPluginOrDevice(t *testing.T) {
	rothe, alone := program(t), filepath.Join(t.TempDir(), "rothe")
	data, err := os.ReadFile(rothe)
	if err == nil {
		err = os.WriteFile(alone, data, 0o700)
	}
	if err != nil {
		t.Fatal(err)
	}
	refused(t, alone, 2, nil, `"cuda" is not installed`, "make cuda")
	refused(t, rothe, 1, []string{"CUDA_VISIBLE_DEVICES="}, "no NVIDIA GPU is visible", "unset it")
	refused(t, rothe, 2, nil, `there is no GPU "4096"`, "GPU 0: ", "--device", "4096")
}
