package sweep

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

const (
	maxPointsBytes = 256 << 20
	// mostChecked is the number of runs tried in search of a sound one, before the input is refused.
	mostChecked = 200
	// tablePeriod is the least time between two writings of results.csv while runs go on.
	tablePeriod = 2 * time.Second
)

// Sweep is a folder of results, held against other sweeps until it is closed.
type Sweep struct {
	// Progress, if not nil, is told how many runs have a result.
	Progress func(done, total int)

	// Warning is about the points file, or empty.
	Warning string

	store
	plan    *plan
	lock    *flock.Flock
	records []*record // one for each run, in order
	due     time.Time // of the next results.csv
}

// Open starts a sweep in a folder, or resumes the one that is there. Points is the path of a points file, or empty.
func Open(dir string, p *problem.Problem, axes []Axis, points string) (*Sweep, error) {
	runs, err := product(axes)
	if err != nil {
		return nil, err
	}
	s := &Sweep{plan: &plan{Format: format, Axes: axes, Problem: p}}
	var rows []byte
	if points != "" {
		if info, err := os.Stat(points); err == nil && !info.Mode().IsRegular() {
			return nil, fault.Input("%s is not a plain file; a sweep reads its points more than once", points)
		}
		if rows, err = textfile.Read(points, maxPointsBytes); err != nil {
			return nil, err
		}
		s.plan.Points = digest(rows)
	}
	if err := s.checkSome(p, runs, points); err != nil {
		return nil, err
	}
	if err := s.take(dir); err != nil {
		return nil, err
	}
	if err := s.resume(dir, runs, rows); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	return s, nil
}

// checkSome refuses input that is bad whatever the values are. A bad run among good ones only gets a row that says so.
func (s *Sweep) checkSome(base *problem.Problem, runs []Run, points string) (first error) {
	for k := range min(len(runs), mostChecked) {
		// A prime stride above the limit on runs visits each once, and varies every axis.
		j, err := prepare(base, runs[k*1_000_003%len(runs)], points)
		if err == nil {
			if j.probes != nil {
				s.Warning = j.probes.Warning()
			}
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// take makes the folder and locks it.
func (s *Sweep) take(dir string) (err error) {
	if err = os.MkdirAll(dir, 0o777); err == nil {
		s.dir, err = filepath.Abs(dir)
	}
	if err != nil {
		return fault.Input("cannot make the folder %q: %w", dir, err)
	}
	s.lock, err = lockFolder(dir)
	return err
}

func (s *Sweep) resume(dir string, runs []Run, points []byte) error {
	if err := s.plan.adopt(dir); err != nil {
		return err
	}
	s.id = s.plan.ID
	programs := map[string]string{}
	for _, run := range runs {
		r := s.load(run)
		for path, before := range r.Programs {
			if _, known := programs[path]; !known {
				programs[path] = digestOfFile(path)
			}
			if now := programs[path]; r.final() && now != "" && now != before {
				return anotherSweep(dir, "the plugin "+path+" has changed")
			}
		}
		s.records = append(s.records, r)
	}
	if err := writeJSON(s.path(planFile), s.plan); err != nil {
		return err
	}
	if err := os.MkdirAll(s.path(runsFolder), 0o777); err != nil {
		return err
	}
	if s.plan.Points != "" {
		if err := atomicfile.WriteFile(s.path(pointsFile), points); err != nil {
			return err
		}
	}
	// A spreadsheet may hold the tables for now. Close writes them again, and says if it cannot.
	_ = s.writeTables(atomicfile.Refresh)
	return atomicfile.Check(s.path(resultsFile))
}

// Close writes the tables of all the results that there are, and releases the folder.
func (s *Sweep) Close() error {
	err := s.writeTables(atomicfile.Write)
	if err != nil {
		err = fmt.Errorf("%w\nThe runs are kept, and the same command writes the tables again", err)
	}
	return errors.Join(err, s.lock.Close())
}

// Count returns the number of runs that are still to be done, and of all.
func (s *Sweep) Count() (pending, total int) { return len(s.pending()), len(s.records) }

func (s *Sweep) pending() (indices []int) {
	for i, r := range s.records {
		if !r.final() {
			indices = append(indices, i)
		}
	}
	return indices
}

// advanced reports progress, and keeps results.csv recent at the cost of a twentieth of the time at most.
func (s *Sweep) advanced(done int) {
	if s.Progress != nil {
		s.Progress(done, len(s.records))
	}
	if began := time.Now(); !began.Before(s.due) {
		_ = atomicfile.Refresh(s.path(resultsFile), s.writeResults) // no reason to stop the runs, whose records are safe
		s.due = time.Now().Add(max(tablePeriod, 20*time.Since(began)))
	}
}

// Summary counts the runs by status, as in "5 solved, 1 diverged".
func (s *Sweep) Summary() string {
	counts := map[string]int{}
	for _, r := range s.records {
		counts[r.Status]++
	}
	var parts []string
	for _, status := range []string{statusSolved, statusTolerance, statusDiverged, statusFailed, statusCrashed, statusTimedOut, statusMissing} {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[status], strings.ReplaceAll(status, "_", " ")))
		}
	}
	return strings.Join(parts, ", ")
}

// Outcome is nil if every run is solved. It is of the kind [fault.ErrTolerance] if each has a result but some fall short.
func (s *Sweep) Outcome() error {
	if pending := s.pending(); len(pending) > 0 {
		r := s.records[pending[0]]
		return fmt.Errorf("%d of %d runs have no result, and the same command tries them again; the first is run %d: %s",
			len(pending), len(s.records), pending[0]+1, strings.TrimSuffix(r.Status+": "+r.Message, ": "))
	}
	if i := slices.IndexFunc(s.records, func(r *record) bool { return r.Status != statusSolved }); i >= 0 {
		return fault.Tolerance("not every run is solved; the first is run %d: %s", i+1, s.records[i].Message)
	}
	return nil
}
