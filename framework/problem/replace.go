package problem

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// LoadWithTables is [Load] with other files for some of the tables that the problem declares, by name.
// Their paths are relative to the current folder, and the files that they replace need not exist.
func LoadWithTables(path string, tables map[string]string) (*Problem, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return ParseWithTables(path, data, tables)
}

// replaceTables points entries of [tables] at other files.
func (s *source) replaceTables(paths map[string]string) (err error) {
	var declared map[string]*node
	if section := s.root.byKey["tables"]; section != nil {
		declared = section.byKey
	}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		n := declared[name]
		if n == nil {
			return fault.Input("%s has no table %q under [tables] to replace%s", s.path, name, fault.Suggest(name, slices.Sorted(maps.Keys(declared))))
		}
		n.kind, n.children, n.at = textKind, nil, n.keyAt
		if n.text, err = filepath.Abs(paths[name]); err != nil {
			return err
		}
	}
	return nil
}
