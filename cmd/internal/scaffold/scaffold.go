// Package scaffold writes a new plugin that works as it stands.
package scaffold

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

//go:embed templates
var templates embed.FS

// Plugin says what to write.
type Plugin struct {
	Kind host.Kind
	Name string
	// Python chooses that language over Go.
	Python bool
	// Family is one of [Families] for an integrator, or empty for the first.
	Family string
}

// Families are the forms of integrator that have a template.
func Families() []string {
	return []string{"dirk", "multistep", "implicit", "rosenbrock", "imex", "stepper", "linearised", "exponential", "memory"}
}

// template is the name of the plugin's template, less its language.
func (p Plugin) template() string {
	if p.Kind != host.Integrator {
		return "templates/" + string(p.Kind)
	}
	return "templates/" + cmp.Or(p.Family, Families()[0])
}

// Program is the name by which a host finds the plugin.
func (p Plugin) Program() string { return "rothe-" + string(p.Kind) + "-" + p.Name }

// files holds contents by slash-separated path.
type files map[string]string

// Write makes the folder of a plugin, whole or not at all. It replaces nothing.
func (p Plugin) Write(ctx context.Context, folder string) error {
	if err := p.validate(); err != nil {
		return err
	}
	folder = filepath.Clean(folder)
	if _, err := os.Lstat(folder); err == nil {
		return fault.Input("%s already exists; remove it, or choose another folder with --dir", folder)
	}
	if err := os.MkdirAll(filepath.Dir(folder), 0o777); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(filepath.Dir(folder), ".rothe-new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	var contents files
	if p.Python {
		contents, err = p.pythonFiles(findPython(ctx, staging))
	} else {
		contents, err = p.goFiles()
	}
	if err != nil {
		return err
	}
	draft := filepath.Join(staging, "plugin")
	if err := contents.write(draft); err != nil {
		return err
	}
	return atomicfile.Rename(draft, folder)
}

func (p Plugin) validate() error {
	const alphanumeric = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	switch {
	case p.Name == "" || len(p.Name) > 64 || strings.Trim(p.Name, alphanumeric+"-_") != "" || strings.Trim(p.Name, "-_") != p.Name:
		return fault.Input("%.80q cannot name a plugin: use up to 64 letters and digits, with - or _ between them", p.Name)
	case p.Family == "stepper" && p.Kind != host.Integrator:
		return fault.Input("only an integrator can be a stepper")
	case p.Family != "" && p.Kind != host.Integrator:
		return fault.Input("only an integrator has a family")
	case p.Family != "" && !slices.Contains(Families(), p.Family):
		return fault.Input("unknown family %q%s", p.Family, fault.Suggest(p.Family, Families()))
	case p.Python && p.Kind == host.Backend:
		return fault.Input("there is no Python template for a back end; start from the one in Go")
	}
	return nil
}

// fill adds a file, with placeholders replaced by pairs.
func (f files) fill(path string, source fs.FS, template string, pairs ...string) error {
	text, err := fs.ReadFile(source, template)
	f[path] = strings.NewReplacer(pairs...).Replace(string(text))
	return err
}

func (f files) write(folder string) error {
	for name, text := range f {
		path, mode := filepath.Join(folder, filepath.FromSlash(name)), fs.FileMode(0o666)
		if strings.HasPrefix(text, "#!") {
			mode = 0o777
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), mode)); err != nil {
			return err
		}
	}
	return nil
}
