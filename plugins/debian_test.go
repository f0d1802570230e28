//go:build debian

package plugins_test

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/fault"
)

func run(t *testing.T, name string, args ...string) {
	t.Helper()
	if text, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, text)
	}
}

func TestDebianMakeBuildsEveryStockPlugin(t *testing.T) {
	folder := t.TempDir()
	run(t, "make", "build", "BIN="+folder)
	testSameDigits(t, folder, slices.DeleteFunc(entries(), func(e host.Entry) bool { return e.Kind == host.Backend }))
}

func pythonFolder(t testing.TB) string {
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	folder, err := filepath.Abs("python")
	must(t, err)
	return folder
}

func TestDebianPythonActivation(t *testing.T) {
	h := hostOf(t, host.Activation, pythonFolder(t))
	swish, err := h.Activation(t.Context(), "swish")
	must(t, err)
	_, err = sdktest.Activation(t.Context(), swish)
	must(t, err)
	solve(t, h, problem.Settings{Activation: "swish"}, 1e-6)

	z := slices.Repeat([]float64{0.5, -800}, 400_000) // over 4 MiB
	value := slices.Clone(z)
	must(t, swish.Evaluate(t.Context(), z, value, slices.Clone(z), slices.Clone(z)))
	if last := value[len(z)-2:]; math.Abs(last[0]-0.5/(1+math.Exp(-0.5))) > 1e-15 || last[1] != 0 {
		t.Errorf("the last values are %v", last)
	}
}

func TestDebianPythonIntegrator(t *testing.T) {
	h := hostOf(t, host.Integrator, pythonFolder(t))
	sdirk2, err := h.Integrator(t.Context(), "sdirk2")
	must(t, err)
	_, err = sdktest.Integrator(t.Context(), sdirk2, nil)
	must(t, err)
	solve(t, h, problem.Settings{Integrator: "sdirk2", Tolerance: 1e-3}, 1e-3)
}

const researchScript = `#!/usr/bin/python3
import os
import rothe_plugin as rothe

def scheme(theta=0.5, fault=0):
    if not 0 <= theta <= 1:
        raise ValueError("theta is out of range")
    if fault:
        step = [lambda *_: 1 / 0, lambda s, t, h, u: (u[1:], None), lambda s, t, h, u: (u * 1j, None),
                lambda s, t, h, u: (s.rate(t, u) * float("nan"), None), lambda *_: os._exit(3)][int(fault) - 1]
        return rothe.Scheme(1, "conditional", step=step)
    return rothe.Scheme(2 if theta == 0.5 else 1, "A-stable", multistep=[rothe.Multistep([1, -1], [theta, 1 - theta])])

rothe.serve_integrator("research", "", scheme)
`

func TestDebianPythonParametersAndMistakes(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("PYTHONPATH", pythonFolder(t))
	must(t, os.WriteFile(filepath.Join(folder, "rothe-integrator-research.py"), []byte(researchScript), 0o700))
	h := hostOf(t, host.Integrator, folder)
	settings := problem.Settings{Integrator: "theta", IntegratorParameters: map[string]float64{"theta": 0.7}, Neurons: 40, Steps: 200}
	want := solve(t, everything(), settings, 1e-3)
	if settings.Integrator = "research"; !slices.Equal(solve(t, h, settings, 1e-3), want) {
		t.Error("the same table gives other digits from Python")
	}
	for _, c := range []struct {
		name  string
		value float64
		want  string
	}{
		{"theta", 2, "theta is out of range"},
		{"thta", 1, "thta"},
		{"fault", 1, "ZeroDivisionError"},
		{"fault", 2, "wrong length"},
		{"fault", 3, "complex128"},
		{"fault", 4, "NaN"},
		{"fault", 5, "exit status 3"},
	} {
		settings.IntegratorParameters = map[string]float64{c.name: c.value}
		_, err := framework.Solve(t.Context(), heat(), framework.Options{Plugins: h, Settings: &settings})
		if err == nil || !strings.Contains(err.Error(), `"research"`) || !strings.Contains(err.Error(), c.want) || errors.Is(err, fault.ErrInput) != (c.name != "fault") {
			t.Errorf("%s = %g gave %v, want %q", c.name, c.value, err, c.want)
		}
	}
}

func BenchmarkPythonStartUp(b *testing.B) { startUp(b, pythonFolder(b), "sdirk2") }
