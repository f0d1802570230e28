package sweep

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/output"
	"github.com/rothe-solver/rothe/internal/probe"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// request asks a worker for one run of the sweep with this ID.
type request struct {
	ID  string
	Run Run
}

// reply is a worker's answer. Only the process that asked writes to the folder.
type reply struct {
	Record *record
	Values []byte
}

// job is a run that has been checked.
type job struct {
	problem *problem.Problem
	probes  *probe.Probes
	derived []output.Quantity
}

func prepare(base *problem.Problem, run Run, points string) (j job, err error) {
	if j.problem, err = run.apply(base); err != nil {
		return j, err
	}
	if err := j.problem.Solver.Validate(); err != nil {
		return j, err
	}
	layout, err := framework.Check(j.problem)
	if err != nil {
		return j, err
	}
	outputs, err := output.NewPlan(j.problem, layout, nil)
	if err != nil {
		return j, err
	}
	if j.derived = outputs.Derived; points != "" {
		j.probes, err = probe.Read(points, layout)
	}
	return j, err
}

// Serve is the whole of a worker process: it reads a request for a run of the sweep in dir, and writes
// the reply. It gives up when its input closes, so that it does not outlive a sweep that was killed.
func Serve(ctx context.Context, dir string, in io.Reader, out io.Writer, plugins *host.Host, maxMemory uint64) error {
	var asked request
	if err := json.NewDecoder(in).Decode(&asked); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, in)
		cancel()
	}()
	answer := reply{Record: unfinished(asked.Run, "", "")}
	err := answer.solve(ctx, dir, asked, plugins, maxMemory)
	switch r := answer.Record; {
	case ctx.Err() != nil:
		r.Status = statusInterrupted
	case err != nil:
		r.Status, r.Message = statusFailed, err.Error()
	}
	return json.NewEncoder(out).Encode(answer)
}

// solve returns no error for a solution that falls short, which its report describes.
func (r *reply) solve(ctx context.Context, dir string, asked request, plugins *host.Host, maxMemory uint64) error {
	stored, err := readPlan(dir)
	if err != nil {
		return err
	}
	points := ""
	if stored.Points != "" {
		points = filepath.Join(dir, filepath.FromSlash(pointsFile))
	}
	if stored.ID != asked.ID || points != "" && digestOfFile(points) != stored.Points {
		return errors.New("the sweep's folder was changed while it ran")
	}
	j, err := prepare(stored.Problem, asked.Run, points)
	if err != nil {
		return err
	}
	options := framework.Options{Plugins: plugins, MaxMemory: maxMemory}
	if j.probes != nil {
		options.Times, options.Points = j.probes.Times, j.probes.Points
	}
	r.Record.Programs = programs(plugins, j.problem.Solver)
	solution, err := framework.Solve(ctx, j.problem, options)
	if solution == nil {
		return err
	}
	if r.Record.Report = solution.Report; !r.Record.final() {
		return err
	}
	return r.collect(ctx, j, solution)
}

func (r *reply) collect(ctx context.Context, j job, solution *framework.Solution) error {
	r.Record.Integrals = map[string]string{}
	for _, q := range j.derived {
		if !q.Integral || r.Record.Status == statusDiverged {
			continue
		}
		total, err := solution.Integrate(ctx, q.Formula, solution.Layout.End)
		if err != nil && r.Record.Status == statusSolved {
			return err
		}
		if err == nil {
			r.Record.Integrals[q.Name] = textfile.Number(total)
		}
	}
	if j.probes == nil {
		return nil
	}
	answers, err := j.probes.Sample(ctx, solution, j.derived)
	if err != nil {
		return err
	}
	var values bytes.Buffer
	err = answers.WriteCSV(&values)
	r.Values = values.Bytes()
	return err
}

// programs finds the digests of the plugins that are not linked in. A path is its own name.
func programs(plugins *host.Host, s problem.Settings) map[string]string {
	named := map[host.Kind]string{host.Activation: s.Activation, host.Integrator: s.Integrator, host.Backend: s.Backend}
	var paths []string
	for _, name := range named {
		if name != "" && filepath.Base(name) != name {
			paths = append(paths, name)
		}
	}
	for _, entry := range plugins.List() {
		if entry.Path != "" && !entry.Hidden && named[entry.Kind] == entry.Name {
			paths = append(paths, entry.Path)
		}
	}
	digests := map[string]string{}
	for _, path := range paths {
		if whole, err := filepath.Abs(path); err == nil {
			digests[whole] = digestOfFile(whole)
		}
	}
	return digests
}

// digestOfFile is empty for a file that cannot be read.
func digestOfFile(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	return digest(data)
}
