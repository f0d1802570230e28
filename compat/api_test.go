package compat

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestExportedNamesAreKept(t *testing.T) {
	t.Parallel()
	apidiff := strings.TrimSpace(must(t, ".", "go", "tool", "-n", "apidiff"))
	export := func(of tree) string {
		path := filepath.Join(t.TempDir(), "api")
		must(t, of.source, apidiff, "-m", "-w", path, module)
		return path
	}
	promised := export(released)
	verify(t, func(of tree) []string {
		// apidiff exits with 0 whatever it finds.
		report := must(t, ".", apidiff, "-m", "-incompatible", promised, export(of))
		return strings.FieldsFunc(report, func(r rune) bool { return r == '\n' })
	}, "trbdf2.New: removed")
}
