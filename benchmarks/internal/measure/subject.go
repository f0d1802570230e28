package measure

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/reference"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// subject is a problem with its parameters set, and the answer that runs are held to.
type subject struct {
	study   *suite.Study
	problem *problem.Problem
	layout  *framework.Layout
	answer  *reference.Reference
	// path is the problem's file, and sets holds each parameter as NAME=VALUE.
	path string
	sets []string
	// measured is made when a fit first needs it.
	measured *experiment
}

func (b *Bench) subject(study *suite.Study, choices map[string]string) (_ *subject, err error) {
	s, name := &subject{study: study}, choices[suite.Problem]
	for _, axis := range study.Axes {
		if parameter, ok := strings.CutPrefix(axis.Key, suite.ParameterPrefix); ok {
			s.sets = append(s.sets, parameter+"="+choices[axis.Key])
		}
	}
	key := fmt.Sprintf("%q %q %q", study.Name, name, s.sets)
	if known := b.subjects[key]; known != nil {
		return known, nil
	}
	isExample := slices.Contains(examples.Names(), name)
	if err := b.load(s, name, isExample); err != nil {
		return nil, err
	}
	switch {
	case study.Reference != "":
		s.answer, err = reference.Load(b.locate(study.Reference), s.layout)
	case isExample && len(s.sets) == 0:
		s.answer, err = reference.OfExample(name, s.layout, s.problem.Exact)
		if err == nil && s.answer.Source == "table" && (study.Times != nil || study.Points != 0) {
			err = fault.Input("the answer to %s is known only at the rows of a table; leave out times and points", name)
		}
	default:
		s.answer, err = reference.OnGrid(s.layout, s.problem.Exact)
	}
	b.subjects[key] = s
	return s, err
}

func (b *Bench) locate(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(b.Folder, path)
}

func (b *Bench) load(s *subject, name string, isExample bool) (err error) {
	s.path = b.locate(name)
	if _, absent := os.Stat(s.path); isExample {
		text, err := examples.Read(name)
		s.path = filepath.Join(b.Scratch, name+".toml")
		if err := cmp.Or(err, os.WriteFile(s.path, text, 0o600)); err != nil {
			return err
		}
	} else if errors.Is(absent, fs.ErrNotExist) {
		return fault.Input("the problem %q is no example, and there is no file %s%s", name, s.path, fault.Suggest(name, examples.Names()))
	}
	if s.problem, err = problem.Load(s.path); err != nil {
		return err
	}
	for _, set := range s.sets {
		parameter, value, _ := strings.Cut(set, "=")
		if err := s.problem.Set(parameter, value); err != nil {
			return fault.Input("%s: %w", name, err)
		}
	}
	if s.study.Times != nil {
		s.problem.Output.Times = s.study.Times
	}
	if s.study.Points != 0 {
		s.problem.Output.Points = []int{s.study.Points}
	}
	if s.layout, err = framework.Check(s.problem); err != nil && isExample {
		return fault.Input("%s", strings.ReplaceAll(err.Error(), s.path, name))
	}
	return err
}

// writePoints writes the wanted times and points to a file, under a heading.
func (s *subject) writePoints(path, heading, separator string) error {
	text := bytes.NewBufferString(heading + "\n")
	for _, snapshot := range s.answer.Snapshots {
		for _, point := range snapshot.Points {
			text.WriteString(textfile.Number(snapshot.Time))
			for _, x := range point {
				text.WriteString(separator + textfile.Number(x))
			}
			text.WriteByte('\n')
		}
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}

// judge records the errors of values, which are indexed by snapshot, unknown and point.
func (s *subject) judge(run *record.Run, values [][][]float64) error {
	if run.Reference = s.answer.Source; run.Reference == "" {
		return nil
	}
	absolute, share := s.answer.Error(values)
	if run.AbsoluteError, run.Error = record.Finite(absolute), record.Finite(share); run.Error == nil {
		return errors.New("the error cannot be measured, since a value or its reference is not a finite number")
	}
	return nil
}
