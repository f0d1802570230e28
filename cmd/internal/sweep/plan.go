package sweep

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// format is the version of everything that a sweep stores.
const format = 1

// The names in a sweep's folder.
const (
	planFile    = "sweep.json"
	lockFile    = ".sweep.lock"
	resultsFile = "results.csv"
	valuesFile  = "values.csv"
	runsFolder  = "runs"
	slurmFolder = "slurm"
	pointsFile  = runsFolder + "/points.csv"
)

// plan is what a sweep solves. It holds the whole problem, tables included, so that
// editing the files afterwards changes nothing for the runs that are still to come.
type plan struct {
	Format int `json:"format"`
	// ID is the digest of the plan as it was first stored.
	ID   string `json:"id"`
	Axes []Axis `json:"vary"`
	// Points is the digest of the points file, if there is one.
	Points  string           `json:"points,omitempty"`
	Problem *problem.Problem `json:"problem"`
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// encode is for values that JSON can always hold.
func encode(value any) []byte {
	data, _ := json.Marshal(value)
	return data
}

// readPlan returns an error that is [fs.ErrNotExist] if the folder holds no sweep.
func readPlan(dir string) (*plan, error) {
	path := filepath.Join(dir, planFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var p plan
	err = json.Unmarshal(data, &p)
	switch {
	case p.Format > format:
		return nil, fault.Input("%s is of format %d, from a newer Rothe than this one, which reads format %d", path, p.Format, format)
	case err != nil || p.Format < 1 || p.ID == "" || p.Problem == nil:
		return nil, fault.Input("%s is damaged, or is not a sweep's; choose another folder", path)
	}
	return &p, nil
}

// adopt gives a new plan the identity of the sweep in the folder, provided that its results hold for the new one too.
func (p *plan) adopt(dir string) error {
	stored, err := readPlan(dir)
	if errors.Is(err, fs.ErrNotExist) {
		for _, name := range []string{resultsFile, valuesFile, runsFolder, slurmFolder} {
			if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
				return fault.Input("%s exists with no %s beside it, and the sweep would write over it; choose another folder", filepath.Join(dir, name), planFile)
			}
		}
		p.ID = digest(encode(p))
		return nil
	}
	if err != nil {
		return err
	}
	if change := cmp.Or(p.changeOfInput(stored), p.changeOfAxes(stored)); change != "" {
		return anotherSweep(dir, change)
	}
	p.ID = stored.ID
	return nil
}

func anotherSweep(dir, change string) error {
	return fault.Input("%s holds the results of a different sweep: %s. They are left as they are; choose another folder, or delete that one", dir, change)
}

func (p *plan) changeOfInput(old *plan) string {
	differ := func(a, b any) bool { return !bytes.Equal(encode(a), encode(b)) }
	switch {
	case differ(p.Problem.Solver, old.Problem.Solver):
		return "the solver settings have changed"
	case differ(p.Problem.Parameters, old.Problem.Parameters):
		return "the parameters have changed"
	case differ(p.Problem.Tables, old.Problem.Tables):
		return "a table has changed"
	case differ(p.Problem, old.Problem):
		return "the problem has changed"
	case p.Points != old.Points:
		return "the points have changed"
	}
	return ""
}

// changeOfAxes lets lists grow and change their order, which loses no row.
func (p *plan) changeOfAxes(old *plan) string {
	for _, before := range old.Axes {
		i := slices.IndexFunc(p.Axes, func(a Axis) bool { return a.Key == before.Key })
		if i < 0 {
			return "it varies " + before.Key
		}
		sorted := slices.Sorted(slices.Values(p.Axes[i].Values))
		for _, value := range before.Values {
			if _, ok := slices.BinarySearch(sorted, value); !ok {
				return fmt.Sprintf("it has %s = %.40q, and lists may only grow", before.Key, value)
			}
		}
	}
	if len(p.Axes) != len(old.Axes) {
		return "it varies fewer names"
	}
	return ""
}
