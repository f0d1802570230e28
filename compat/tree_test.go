package compat

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const (
	// release is the commit whose promises are kept.
	release = "eb2eca06219024ae871016b9aa4c7d0405a80808"
	module  = "github.com/rothe-solver/rothe"
)

// A tree is a version of Rothe's source, and the command that is built from it.
type tree struct{ source, rothe string }

var (
	released, current tree
	// broken is the release with the changes of [breakages], which each check must notice.
	broken tree
)

// breakages replace text in files of the release.
var breakages = []struct{ file, old, with string }{
	{"plugins/trbdf2/trbdf2.go", "func New(", "func Renamed("},
	{"plugins/cmd/rothe-integrator-trbdf2/main.go", "trbdf2.New(", "trbdf2.Renamed("},
	{"cmd/rothe/plugins_new.go", `"dir", ""`, `"folder", ""`},
	{"cmd/rothe/sweep.go", `"jobs", "j"`, `"jobs", "J"`},
	{"cmd/rothe/sweep_worker.go", `"admit"`, `"allow"`},
	{"cmd/rothe/main.go", "exitUnsolved = 3", "exitUnsolved = 4"},
	{"cmd/rothe/report.go", `json:"file"`, `json:"path"`},
	{"cmd/rothe/report.go", `json:"values"`, `json:"v"`},
	{"internal/sweep/tables.go", `reported("solves"`, `reported("stages"`},
}

func TestMain(m *testing.M) {
	work, err := os.MkdirTemp("", "compat")
	if err == nil {
		defer os.RemoveAll(work)
		err = setUp(work)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

func setUp(work string) error {
	root, err := filepath.Abs("..")
	if err != nil {
		return err
	}
	current = tree{root, filepath.Join(work, "bin", "current", "rothe")}
	released = tree{filepath.Join(work, "released"), filepath.Join(work, "bin", "released", "rothe")}
	broken = tree{filepath.Join(work, "broken"), filepath.Join(work, "bin", "broken", "rothe")}
	archive := filepath.Join(work, "release.tar")
	if _, err := output(root, "git", "archive", "--output", archive, release); err != nil {
		return fmt.Errorf("these tests need the git history (git fetch --unshallow): %w", err)
	}
	for _, folder := range []string{released.source, broken.source} {
		if err := os.Mkdir(folder, 0o777); err != nil {
			return err
		}
		if _, err := output(folder, "tar", "-xf", archive); err != nil {
			return err
		}
	}
	for _, b := range breakages {
		if err := replace(filepath.Join(broken.source, b.file), b.old, b.with); err != nil {
			return err
		}
	}
	for _, t := range []tree{current, released, broken} {
		if _, err := output(t.source, "go", "build", "-o", t.rothe, "./cmd/rothe"); err != nil {
			return err
		}
	}
	return nil
}

func replace(path, old, with string) error {
	text, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(text, []byte(old)) {
		return errors.Join(err, fmt.Errorf("%s lacks %q", path, old))
	}
	return os.WriteFile(path, bytes.Replace(text, []byte(old), []byte(with), 1), 0o666)
}

// output runs a program in a folder. Without paths in what they build, the trees share most of Go's cache.
func output(dir, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.Command(program, args...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(command.Environ(), "GOFLAGS="+os.Getenv("GOFLAGS")+" -trimpath -buildvcs=false", "ROTHE_PLUGIN_PATH=")
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, &stderr)
	}
	return string(out), err
}

func must(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	out, err := output(dir, program, args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// workFolder is a new folder that holds the files of testdata.
func workFolder(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func decode(t *testing.T, text string, into any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), into); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
}

// verify runs a check, which lists what a tree has lost of the release. The working tree
// must have lost nothing, and the broken one the things that are named.
func verify(t *testing.T, losses func(tree) []string, planted ...string) {
	t.Helper()
	for _, loss := range losses(current) {
		t.Error(loss)
	}
	found := strings.Join(losses(broken), "\n")
	for _, want := range planted {
		if !strings.Contains(found, want) {
			t.Errorf("the check misses %q in the broken tree, where it finds:\n%s", want, found)
		}
	}
}
