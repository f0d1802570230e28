package scaffold

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe"
	"github.com/rothe-solver/rothe/framework/host"
)

const (
	module = "github.com/rothe-solver/rothe"
	// SDKFolder holds a Go plugin's copy of the SDK.
	SDKFolder = "third_party/rothe"
)

func (p Plugin) goFiles() (files, error) {
	requirements, err := p.requirements()
	if err != nil {
		return nil, err
	}
	f := files{
		".gitignore":          "/" + p.Program() + "\n/" + p.Program() + ".exe\n",
		SDKFolder + "/go.mod": "module " + module + "\n\n" + requirements,
		"go.mod": fmt.Sprintf("module %s\n\n%s\nrequire %s v0.0.0\n\n// The SDK of the rothe that wrote this module. The path of a checkout serves too.\nreplace %[3]s => ./%s\n",
			p.Program(), requirements, module, SDKFolder),
	}
	kit := map[host.Kind]string{
		host.Activation: "Activation(t.Context(), activation{})",
		host.Integrator: "Integrator(t.Context(), integrator{}, nil)",
		host.Backend:    `Backend(t.Context(), backend{}, "")`,
	}
	return f, errors.Join(
		f.fill("main.go", templates, p.template()+".go.txt", "{{name}}", p.Name),
		f.fill("main_test.go", templates, "templates/test.go.txt", "{{kit}}", kit[p.Kind]),
		f.fill("go.sum", rothe.PluginSource, "go.sum"),
		fs.WalkDir(rothe.PluginSource, ".", func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !p.buildsOn(name) {
				return err
			}
			return f.fill(SDKFolder+"/"+name, rothe.PluginSource, name)
		}))
}

// buildsOn reports whether a file of Rothe's belongs in the plugin's copy of the SDK.
func (p Plugin) buildsOn(name string) bool {
	return slices.Contains([]string{".go", ".s", ".h"}, path.Ext(name)) &&
		!strings.HasSuffix(name, "_test.go") && !strings.Contains(name, "/testdata/") &&
		(p.Kind == host.Backend || !strings.HasPrefix(name, "backends/") && !strings.HasPrefix(name, "internal/memlimit/"))
}

// requirements is the part of Rothe's go.mod that the SDK needs, so that the two agree on every version.
func (p Plugin) requirements() (string, error) {
	needed := []string{
		"github.com/hashicorp/", "github.com/fatih/color ", "github.com/mattn/", "github.com/oklog/run ", "github.com/golang/protobuf ",
		"google.golang.org/", "golang.org/x/net ", "golang.org/x/sys ", "golang.org/x/text ", "gonum.org/v1/gonum ",
	}
	if p.Kind == host.Backend {
		needed = append(needed, "github.com/pbnjay/memory ")
	}
	text, err := fs.ReadFile(rothe.PluginSource, "go.mod")
	var language string
	var lines []string
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSuffix(strings.TrimSpace(line), " // indirect")
		if strings.HasPrefix(line, "go ") {
			language = line
		} else if slices.ContainsFunc(needed, func(prefix string) bool { return strings.HasPrefix(line, prefix) }) {
			lines = append(lines, "\t"+line+" // indirect\n")
		}
	}
	slices.Sort(lines)
	return language + "\n\nrequire (\n" + strings.Join(lines, "") + ")\n", err
}
