package main

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

// checkPaths refuses a report that cannot be written, and any output that would replace an input or another output.
func (j *solveJob) checkPaths() error {
	for _, flag := range []string{"at", "report"} {
		if given := j.command.Flags().Lookup(flag); given != nil && given.Changed && given.Value.String() == "" {
			return fault.Input("--%s needs a path", flag)
		}
	}
	if j.at == "-" && j.path == "-" {
		return fault.Input("the problem and the points cannot both come from standard input")
	}
	if j.report == "-" && j.at != "" {
		return fault.Input("with --at, standard output holds only CSV; give --report a path")
	}
	inputs, outputs := []string{j.path, j.at, j.otherInput}, slices.Clone(j.out)
	if j.stated != nil {
		inputs = append(inputs, j.stated.Files()...)
	}
	if j.report != "" && j.report != "-" {
		if err := atomicfile.Check(j.report); err != nil {
			return err
		}
		outputs = append(outputs, j.report)
	}
	for i, path := range outputs {
		isPath := func(other string) bool { return sameFile(path, other) }
		if k := slices.IndexFunc(inputs, isPath); k >= 0 {
			return fault.Input("writing %s would replace the input %s; choose another name", path, inputs[k])
		}
		if slices.ContainsFunc(outputs[:i], isPath) {
			return fault.Input("%s is named for two outputs; choose another name for one", path)
		}
	}
	return nil
}

// sameFile reports whether writing to one path would replace what is, or is to be, at the other.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && os.SameFile(infoA, infoB) && infoA.Mode().IsRegular()
	}
	folderA, errA := os.Stat(filepath.Dir(a))
	folderB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(folderA, folderB) && filepath.Base(a) == filepath.Base(b)
}
