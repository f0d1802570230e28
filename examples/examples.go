// Package examples holds the problem files that "rothe example" prints.
package examples

import (
	"embed"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

//go:embed *.toml
var files embed.FS

// Names lists the examples in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir(".") // the root of an embedded tree is always there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	return names
}

// Read returns the problem file of an example. None needs another file.
func Read(name string) ([]byte, error) {
	text, err := files.ReadFile(name + ".toml")
	if err != nil {
		return nil, fault.Input(`there is no example %q ("rothe example" lists them)%s`, name, fault.Suggest(name, Names()))
	}
	return text, nil
}
