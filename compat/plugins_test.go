package compat

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// A form is a kind of plugin, and the release's template for it, which uses nothing new.
type form struct {
	kind, template string
	methods        []string
}

var forms = []form{
	{"activation", "activation", []string{"reduced", "paper"}},
	{"integrator", "integrator", []string{"reduced"}},
	{"integrator", "stepper", []string{"reduced"}},
	{"backend", "backend", []string{"reduced", "paper"}},
}

// build compiles a form against a tree's SDK. The edits are pairs of a file of the tree and one to read in its place.
func (f form) build(t *testing.T, sdk tree, edits map[string]string) string {
	dir := t.TempDir()
	main := filepath.Join(dir, "main.go")
	edited(t, filepath.Join(released.source, "internal/scaffold/templates", f.template+".go.txt"), main, `"{{name}}"`, `"mine"`)
	files := map[string]string{filepath.Join(sdk.source, "plugins/cmd/mine/main.go"): main}
	for file, with := range edits {
		files[filepath.Join(sdk.source, file)] = with
	}
	overlay, err := json.Marshal(map[string]any{"Replace": files})
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(dir, "rothe-"+f.kind+"-mine")
	must(t, sdk.source, "go", "build", "-ldflags=-s -w", "-overlay", filepath.Join(dir, "overlay.json"), "-o", program, "./plugins/cmd/mine")
	return program
}

func edited(t *testing.T, from, to, old, with string) {
	text, err := os.ReadFile(from)
	if err == nil {
		err = os.WriteFile(to, text, 0o666)
	}
	if err == nil {
		err = replace(to, old, with)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// try has a host check a plugin, and solve with it a problem whose solution is known.
func (f form) try(t *testing.T, host tree, program string) error {
	const patience = "--plugin-timeout=1m" // for a busy machine
	dir := workFolder(t)
	if _, err := output(dir, host.rothe, "plugins", "check", program, patience); err != nil {
		return err
	}
	for _, method := range f.methods {
		text, err := output(dir, host.rothe, "solve", "heat.toml", "--"+f.kind, program, "--method", method, patience, "--quiet", "--report", "-")
		if err != nil {
			return err
		}
		var report struct {
			TrueError *float64 `json:"true_error"`
		}
		// The default tolerance, and what the paper's hundred steps of BDF2 reach.
		allowed := map[string]float64{"reduced": 1e-6, "paper": 1e-3}[method]
		if decode(t, text, &report); report.TrueError == nil || *report.TrueError > allowed {
			return fmt.Errorf("the error is not within %g:\n%s", allowed, text)
		}
	}
	return nil
}

func TestPluginsRunAcrossVersions(t *testing.T) {
	t.Parallel()
	for _, f := range forms {
		t.Run(f.template, func(t *testing.T) {
			t.Parallel()
			if err := f.try(t, current, f.build(t, released, nil)); err != nil {
				t.Errorf("built from the released SDK, under the new host: %v", err)
			}
			if err := f.try(t, released, f.build(t, current, nil)); err != nil {
				t.Errorf("built from the new SDK, under the released host: %v", err)
			}
		})
	}
}

func TestAPluginOfAnotherProtocolIsNoticed(t *testing.T) {
	t.Parallel()
	const file = "framework/internal/wire/pb/rothe_plugin_v1_grpc.pb.go"
	renamed := filepath.Join(t.TempDir(), "grpc.go")
	edited(t, filepath.Join(released.source, file), renamed, `MethodName: "Evaluate"`, `MethodName: "Compute"`)
	activation := forms[0]
	program := activation.build(t, released, map[string]string{file: renamed})
	for _, host := range []tree{released, current} {
		if activation.try(t, host, program) == nil {
			t.Errorf("%s runs a plugin whose SDK has renamed a call", host.rothe)
		}
	}
}
