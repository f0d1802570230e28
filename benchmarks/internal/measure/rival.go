package measure

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/benchmarks/internal/peer"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

// rival measures a peer on a subject.
type rival struct {
	*Bench
	*subject
	entrant *suite.Entrant
}

func (r rival) program(ctx context.Context) (peer.Program, error) {
	name := r.entrant.Name
	if program := r.programs[name]; program != nil {
		return program, nil
	}
	p, err := peer.Find(name)
	if err == nil {
		r.programs[name], err = p.Build(ctx, r.Scratch)
	}
	return r.programs[name], err
}

func (r rival) measure(ctx context.Context, run *record.Run) error {
	if r.study.Fit != nil {
		return r.fit(ctx, run)
	}
	count, points := 0, filepath.Join(r.Scratch, "points.txt")
	for _, snapshot := range r.answer.Snapshots {
		count += len(snapshot.Points)
	}
	if err := r.writePoints(points, strconv.Itoa(count), " "); err != nil {
		return err
	}
	return r.time(ctx, run, points, count*len(r.layout.Unknowns), func(values []float64) error { return r.judge(run, r.split(values)) })
}

// time runs the peer on a file of points, and has its count of values judged.
func (r rival) time(ctx context.Context, run *record.Run, points string, count int, judge func([]float64) error) error {
	program, err := r.program(ctx)
	if err != nil {
		return err
	}
	var options []string
	for _, axis := range r.entrant.Axes[1:] {
		options = append(options, run.Choices[axis.Key])
	}
	var out peer.Output
	solves := func(n int) func(context.Context) error {
		return func(ctx context.Context) (err error) {
			if out, err = program.Run(ctx, run.Choices[suite.Problem], points, n, options); err == nil && len(out.Values) != count {
				err = fmt.Errorf("the peer gave %d values for %d points", len(out.Values), count)
			}
			return err
		}
	}
	command, err := clocked(ctx, r.study, solves(1))
	if err != nil {
		return err
	}
	r.Versions[run.Solver] = out.Version
	if err := judge(out.Values); err != nil {
		return err
	}
	if first := out.Seconds[0]; wantsMore(r.study, first) {
		if err := within(ctx, r.study, solves(1+int(min(float64(r.study.Repeats), r.study.Budget/first)))); err != nil {
			return err
		}
		out.Seconds = out.Seconds[1:] // after the warm-up
	}
	if run.Seconds = record.NewTiming(out.Seconds); r.study.Command {
		run.CommandSeconds, err = repeat(ctx, r.study, command, solves(1))
	}
	return err
}

// split shares the values among the snapshots, and then among the unknowns.
func (r rival) split(flat []float64) (values [][][]float64) {
	for _, snapshot := range r.answer.Snapshots {
		n := len(snapshot.Points) * len(r.layout.Unknowns)
		values, flat = append(values, slices.Collect(slices.Chunk(flat[:n], len(snapshot.Points)))), flat[n:]
	}
	return values
}
