//go:build unix

package plugins_test

import (
	"context"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/serve"
)

// TestMain makes the test binary a stock plugin when it is run through a link of that
// name, which spares the quick tests from linking a program for each.
func TestMain(m *testing.M) {
	ctx, set := context.Background(), everything()
	_, program, _ := strings.Cut(filepath.Base(os.Args[0]), "rothe-")
	switch kind, name, _ := strings.Cut(program, "-"); host.Kind(kind) {
	case host.Activation:
		activation, _ := set.Activation(ctx, name)
		serve.Activation(activation)
	case host.Integrator:
		integrator, _ := set.Integrator(ctx, name)
		serve.Integrator(integrator)
	case host.Backend:
		backend, _ := set.Backend(ctx, name)
		serve.Backend(backend)
	default:
		os.Exit(m.Run())
	}
}

// entries lists every stock plugin.
func entries() []host.Entry {
	return host.New(everything(), host.Options{Folders: []string{}}).List()
}

// linkAll returns a folder that holds every stock plugin as a program.
func linkAll(t testing.TB) string {
	self, err := os.Executable()
	must(t, err)
	folder := t.TempDir()
	for _, e := range entries() {
		must(t, os.Symlink(self, filepath.Join(folder, "rothe-"+string(e.Kind)+"-"+e.Name)))
	}
	return folder
}

// hostOf returns a host that runs the plugins of one kind from a folder, and links in the rest.
func hostOf(t testing.TB, kind host.Kind, folder string) *host.Host {
	set := everything()
	switch kind {
	case host.Activation:
		set.Activations = nil
	case host.Integrator:
		set.Integrators = nil
	case host.Backend:
		set.Backends = nil
	}
	h := host.New(set, host.Options{Folders: []string{folder}})
	t.Cleanup(h.Close)
	return h
}

// heat has the solution exp(−t)·cos(x), with a boundary value that changes in time.
func heat() *problem.Problem {
	return &problem.Problem{
		Equations: []string{"u_t = u_xx"},
		Space:     []problem.Range{{Name: "x", From: "0", To: "2"}},
		Time:      problem.Range{From: "0", To: "1"},
		Initial:   map[string]string{"u": "cos(x)"},
		Boundary:  map[string][]string{"left": {"u_x = 0"}, "right": {"u = exp(-t)*cos(2)"}},
	}
}

// solve returns the solution of heat at its end, having checked it to a bound.
func solve(t testing.TB, plugins sdk.Catalog, settings problem.Settings, bound float64) []float64 {
	t.Helper()
	solution, err := framework.Solve(t.Context(), heat(), framework.Options{Plugins: plugins, Settings: &settings, Times: []float64{1}})
	must(t, err)
	points := [][]float64{{0}, {0.3}, {1.1}, {1.9}}
	values, err := solution.Sample(t.Context(), 1, points)
	must(t, err)
	for i, point := range points {
		if want := math.Exp(-1) * math.Cos(point[0]); !(math.Abs(values[0][i]-want) <= bound) {
			t.Errorf("with %+v, u(%g) = %v, want %v", settings, point[0], values[0][i], want)
		}
	}
	return values[0]
}

// choose names a plugin in the settings.
func choose(t testing.TB, s problem.Settings, e host.Entry) problem.Settings {
	must(t, s.Set(string(e.Kind), e.Name))
	return s
}

// testSameDigits solves under a tolerance and in fixed steps with each plugin, linked in and from a folder.
func testSameDigits(t *testing.T, folder string, plugins []host.Entry) {
	for _, e := range plugins {
		t.Run(e.Name, func(t *testing.T) {
			h := hostOf(t, e.Kind, folder)
			for _, s := range []problem.Settings{{Tolerance: 1e-3}, {Neurons: 40, Steps: 200}} {
				s = choose(t, s, e)
				if linked, served := solve(t, everything(), s, 1.5e-3), solve(t, h, s, 1.5e-3); !slices.Equal(linked, served) {
					t.Errorf("with %+v it gives %v linked in and %v as a process", s, linked, served)
				}
			}
		})
	}
}

func TestSameDigitsLinkedInAndAsAProcess(t *testing.T) {
	testSameDigits(t, linkAll(t), entries())
}

// compare times a solve linked in and as a running process, turn about, and returns the best time of each.
func compare(b *testing.B, name string, steps int) (linked, served time.Duration) {
	settings := problem.Settings{Integrator: name, Neurons: 40, Steps: steps}
	catalogs := []sdk.Catalog{everything(), hostOf(b, host.Integrator, linkAll(b))}
	solve(b, catalogs[1], settings, 1e-4)
	best := [2]time.Duration{time.Hour, time.Hour}
	for b.Loop() {
		for i, plugins := range catalogs {
			began := time.Now()
			solve(b, plugins, settings, 1e-4)
			best[i] = min(best[i], time.Since(began))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(best[0].Seconds()*1e6/float64(steps), "µs/step-linked")
	b.ReportMetric(best[1].Seconds()*1e6/float64(steps), "µs/step-process")
	return best[0], best[1]
}

// BenchmarkTable takes 100,000 steps of a table. Its process/linked should be at most 1.05.
func BenchmarkTable(b *testing.B) {
	for _, name := range []string{"bdf2", "sdirk4"} {
		b.Run(name, func(b *testing.B) {
			linked, served := compare(b, name, 100_000)
			b.ReportMetric(float64(served)/float64(linked), "process/linked")
		})
	}
}

// BenchmarkStepper takes steps of extrapolation, each of which calls back for ten solves.
func BenchmarkStepper(b *testing.B) {
	const steps, roundTrips = 200, 11
	linked, served := compare(b, "extrapolation", steps)
	b.ReportMetric((served-linked).Seconds()*1e6/(steps*roundTrips), "µs/round-trip")
}

// BenchmarkStartUp finds and starts the program of sdirk4, gets its table and ends it.
func BenchmarkStartUp(b *testing.B) {
	folder := b.TempDir()
	if text, err := exec.CommandContext(b.Context(), "go", "build", "-o", folder, "./cmd/rothe-integrator-sdirk4").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, text)
	}
	startUp(b, folder, "sdirk4")
}

func startUp(b *testing.B, folder, name string) {
	for b.Loop() {
		h := host.New(sdk.Set{}, host.Options{Folders: []string{folder}})
		integrator, err := h.Integrator(b.Context(), name)
		must(b, err)
		_, err = integrator.Scheme(b.Context(), nil)
		must(b, err)
		h.Close()
	}
}
