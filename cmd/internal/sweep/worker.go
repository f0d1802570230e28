package sweep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/cmd/internal/probe"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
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
	problem  *problem.Problem
	compiled *framework.Compiled
	probes   *probe.Probes
	layout   *framework.Layout
	outputs  *output.Plan
}

func prepare(base *problem.Problem, run Run, points string) (j job, err error) {
	if j.problem, err = run.apply(base); err != nil {
		return j, err
	}
	if err := j.problem.Solver.Validate(); err != nil {
		return j, err
	}
	if j.compiled, err = framework.Compile(j.problem); err != nil {
		return j, err
	}
	if j.layout, err = j.compiled.Layout(nil); err != nil {
		return j, err
	}
	if j.outputs, err = output.NewPlan(j.problem, j.layout, nil); err == nil && points != "" {
		j.probes, err = probe.Read(points, j.layout)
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
	options := j.options()
	options.Plugins, options.MaxMemory = plugins, maxMemory
	r.Record.Programs = programs(plugins, j.problem.Solver)
	solution, err := j.compiled.Solve(ctx, nil, options)
	if solution == nil {
		return err
	}
	if r.Record.Report = solution.Report; !r.Record.final() {
		return err
	}
	return r.collect(ctx, j, solution)
}

// options asks for the times and points of every result, so that the tolerance holds at them all.
func (j job) options() framework.Options {
	times, points := j.layout.Times, j.outputs.Points()
	if j.probes != nil {
		times, points = j.probes.Times, append(points, j.probes.Points...)
	} else if len(points) > 0 {
		points = append(points, j.layout.Points()...)
	}
	if slices.ContainsFunc(j.outputs.Derived, func(q output.Quantity) bool { return !q.IsField() }) {
		times = append(slices.Clone(times), j.layout.End)
	}
	return framework.Options{Times: times, Points: points, Accurate: j.outputs.Accurate}
}

// collect evaluates the results. A value that cannot be computed is NaN, and an error.
func (r *reply) collect(ctx context.Context, j job, solution *framework.Solution) (gap error) {
	r.Record.Derived = map[string]string{}
	end, stopped := solution.Stopped()
	if !stopped {
		end = j.layout.End
	}
	for _, q := range j.outputs.Derived {
		if !q.IsField() && slices.Contains(solution.Times(), end) {
			value, err := q.Value(ctx, solution, end)
			r.Record.Derived[q.Name], gap = textfile.Number(value), cmp.Or(gap, err)
		}
	}
	if j.probes == nil {
		return gap
	}
	var values bytes.Buffer
	answers, err := j.probes.Sample(ctx, solution, j.outputs.Derived)
	gap = cmp.Or(gap, err, answers.WriteCSV(&values))
	r.Values = values.Bytes()
	return gap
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
