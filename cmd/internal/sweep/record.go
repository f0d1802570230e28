package sweep

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/atomicfile"
)

// The statuses of a run. The first five are those of a [framework.Report].
const (
	statusSolved      = "solved"
	statusTolerance   = "tolerance_not_reached"
	statusDiverged    = "diverged"
	statusFailed      = "failed"
	statusInterrupted = "interrupted"
	statusCrashed     = "crashed"
	statusTimedOut    = "timed_out"
	statusMissing     = "missing"
)

// record is the stored outcome of a run: its report, and what the sweep adds.
type record struct {
	framework.Report
	Run Run `json:"vary"`
	// Derived holds the integrals and point values at the end, as text, since they may not be finite.
	Derived map[string]string `json:"derived,omitempty"`
	// Values is the digest of the run's file of values, if it has one.
	Values string `json:"values,omitempty"`
	// Programs holds the digest of each plugin program that the run used, by path.
	Programs map[string]string `json:"programs,omitempty"`
}

func unfinished(run Run, status, message string) *record {
	return &record{Run: run, Report: framework.Report{Format: format, Status: status, Message: message}}
}

// final reports whether running again would give the same. Any other failure may be the machine's.
func (r *record) final() bool {
	return r.Status == statusSolved || r.Status == statusTolerance || r.Status == statusDiverged
}

// store holds the records of a sweep. Each file is written whole, so several processes may share it.
type store struct {
	dir, id string
}

// name is that of a run's files within the folder, without the extension. It does not depend on the other runs.
func (s store) name(run Run) string {
	return runsFolder + "/" + digest(append([]byte(s.id), encode(run)...))[:16]
}

func (s store) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

// load returns the record of a run. One that is absent or damaged, or whose values are, is missing.
func (s store) load(run Run) *record {
	var r record
	data, err := os.ReadFile(s.path(s.name(run) + ".json"))
	if err != nil || json.Unmarshal(data, &r) != nil || r.Status == "" || !maps.Equal(r.Run, run) {
		return unfinished(run, statusMissing, "")
	}
	if r.Values != "" {
		if values, err := os.ReadFile(s.path(s.name(run) + ".csv")); err != nil || digest(values) != r.Values {
			return unfinished(run, statusMissing, "")
		}
	}
	return &r
}

// save writes the values first, so that a record vouches for them.
func (s store) save(r *record, values []byte) error {
	path := s.path(s.name(r.Run))
	if len(values) > 0 {
		r.Values = digest(values)
		if err := atomicfile.WriteFile(path+".csv", values); err != nil {
			return err
		}
	}
	return writeJSON(path+".json", r)
}

func writeJSON(path string, value any) error {
	data, err := json.MarshalIndent(value, "", " ")
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(path, append(data, '\n'))
}
