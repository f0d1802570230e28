// Package peer builds and runs the programs that Rothe is compared with.
//
// Each is called as PROGRAM PROBLEM POINTS REPEATS OPTION..., where the file POINTS has a count and then
// a line "t x..." for each point, in order of time. It prints "version TEXT", then "seconds S" for each
// repeat, from nothing to the values at the points, then "value V" for each point. Several unknowns take turns at each time.
package peer

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

//go:embed programs/*.c programs/*.edp programs/*.py
var programs embed.FS

// ErrMissing marks a peer that this machine cannot run.
var ErrMissing = errors.New("not installed")

// Peer is a program, and the examples that it solves.
type Peer struct {
	Name     string
	Problems []string
	// Options names the program's arguments, in order. Each is required.
	Options []string

	source, packages string
	// prepare checks that the program can run, builds it if need be, and returns its command.
	prepare func(ctx context.Context, source string) ([]string, error)
}

// Find returns the peer of a name.
func Find(name string) (Peer, error) {
	var names []string
	for _, p := range []Peer{
		{"scipy", []string{"nafems-t3", "burgers"}, []string{"driver", "order", "intervals", "grading", "rtol"},
			"scipy_bdf.py", "python3-scipy", findPython},
		{"scipy-fit", []string{"cooling-wall"}, []string{"driver", "degree", "rtol", "step"},
			"scipy_fit.py", "python3-scipy", findPython},
		{"etdrk4", []string{"spots", "grains"}, []string{"modes", "steps"},
			"scipy_etdrk4.py", "python3-scipy", findPython},
		{"freefem-cube", []string{"hot-face"}, []string{"cells", "grading", "steps"},
			"freefem_cube.edp", "freefem++ libfreefem++", findFreeFem},
		{"python", []string{"nafems-t3"}, []string{"tolerance"},
			"python_loop.py", "python3-numpy, and pip install Rothe's wheel", findPython},
		{"cvode", []string{"nafems-t3"}, []string{"degree", "rtol"},
			"chebyshev_cvode.c", "gcc libsundials-dev", compileC},
		{"freefem", []string{"disk"}, []string{"sides", "core", "matched", "steps"},
			"freefem_p2.edp", "freefem++ libfreefem++", findFreeFem},
	} {
		if p.Name == name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Peer{}, fault.Input("there is no peer %q%s", name, fault.Suggest(name, names))
}

// Fits reports whether the peer is given measurements in place of points, and prints the values of parameters.
func (p Peer) Fits() bool { return p.Name == "scipy-fit" }

// findPython tries the system's Python too, since that on the PATH may not see Debian's packages.
func findPython(ctx context.Context, source string) (_ []string, err error) {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if _, err = Execute(ctx, []string{python, source}, nil); err == nil {
			path, err := exec.LookPath(python)
			return []string{path, source}, err
		}
	}
	return nil, err
}

func compileC(ctx context.Context, source string) ([]string, error) {
	program := strings.TrimSuffix(source, ".c")
	_, err := Execute(ctx, []string{"cc", "-O3", "-march=native", "-o", program, source, "-lsundials_cvode", "-lm"}, nil)
	return []string{program}, err
}

func findFreeFem(_ context.Context, source string) ([]string, error) {
	path, err := exec.LookPath("FreeFem++")
	return []string{path, "-nw", "-ns", "-v", "0", source}, err
}

// Program is a peer that is ready to run.
type Program []string

// Build makes the peer ready in a folder that the caller removes.
func (p Peer) Build(ctx context.Context, folder string) (Program, error) {
	text, err := programs.ReadFile("programs/" + p.source)
	if err != nil {
		return nil, err
	}
	source := filepath.Join(folder, p.source)
	if err := os.WriteFile(source, text, 0o600); err != nil {
		return nil, err
	}
	command, err := p.prepare(ctx, source)
	if err != nil {
		return nil, fmt.Errorf("the peer %s is %w (on Debian: apt install %s): %w", p.Name, ErrMissing, p.packages, err)
	}
	return command, nil
}

// Output is what a run of a peer gave.
type Output struct {
	Version string
	Values  []float64
	// Seconds holds the time of each solve.
	Seconds []float64
}

// Run solves an example repeatedly in one process.
func (p Program) Run(ctx context.Context, example, points string, repeats int, options []string) (out Output, err error) {
	// The peers' matrices are too small or too sparse to gain from threads, which only slow their start.
	env := []string{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"}
	if os.Getenv("FF_LOADPATH") == "" { // Debian's FreeFem++ does not know where Debian puts its modules
		env = append(env, "FF_LOADPATH=/usr/lib/freefem++")
	}
	if vec.Best() == vec.AVX512 {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX") // an older OpenBLAS does not know newer processors
	}
	text, err := Execute(ctx, slices.Concat(p, []string{example, points, strconv.Itoa(repeats)}, options), env)
	if err != nil {
		return out, err
	}
	for line := range strings.Lines(text) {
		word, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		v, bad := strconv.ParseFloat(rest, 64)
		switch {
		case word == "version":
			out.Version = rest
		case word == "seconds" && bad == nil:
			out.Seconds = append(out.Seconds, v)
		case word == "value" && bad == nil:
			out.Values = append(out.Values, v)
		}
	}
	if len(out.Seconds) != repeats {
		return out, fmt.Errorf("the peer timed %d solves, not %d: %s", len(out.Seconds), repeats, lastWords(text))
	}
	return out, nil
}

// Execute runs a command with more variables in its environment, and returns its standard output.
func Execute(ctx context.Context, command, env []string) (string, error) {
	var stdout, stderr bytes.Buffer
	process := exec.CommandContext(ctx, command[0], command[1:]...)
	process.Stdout, process.Stderr, process.Env, process.WaitDelay = &stdout, &stderr, append(os.Environ(), env...), time.Second
	if err := process.Run(); err != nil {
		if stderr.Len() == 0 { // FreeFem++ complains on standard output
			stderr = stdout
		}
		return "", fmt.Errorf("%s: %w%s", filepath.Base(command[0]), err, strings.TrimSuffix(": "+lastWords(stderr.String()), ": "))
	}
	return stdout.String(), nil
}

// lastWords is the end of what a program printed, on one line.
func lastWords(text string) string {
	words := strings.Fields(text)
	return strings.Join(words[max(0, len(words)-25):], " ")
}
