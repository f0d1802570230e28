package rothe_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/rothe-solver/rothe/"

// leaves are the ground floor, which imports nothing above it.
var leaves = []string{"internal"}

// layers lists what each folder may import beside itself and the leaves. The first match counts.
var layers = []struct {
	folder string
	may    []string
}{
	{"framework/sdk/serve", []string{"framework/sdk", "framework/internal"}},
	{"framework/sdk", nil},
	{"framework", nil},
	{"backends", []string{"framework/sdk"}},
	{"plugins/stock", []string{"framework/sdk", "plugins", "backends"}},
	{"plugins", []string{"framework/sdk"}},

	{"internal", nil},
	{"examples", nil},
	{"benchmarks", []string{"framework", "plugins", "backends", "examples"}},
	{"cmd", []string{"framework", "plugins", "backends", "examples", "benchmarks"}},
}

func TestImportsPointOneWay(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		path = filepath.ToSlash(path)
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.Contains(path, "/testdata/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		var allowed []string
		for _, layer := range layers {
			if allowed == nil && strings.HasPrefix(path, layer.folder+"/") {
				allowed = slices.Concat(leaves, layer.may, []string{layer.folder})
			}
		}
		for _, spec := range file.Imports {
			target, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			within := func(folder string) bool { return strings.HasPrefix(target+"/", folder+"/") }
			if checked++; ours && !slices.ContainsFunc(allowed, within) {
				t.Errorf("%s imports %s", path, target)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}
