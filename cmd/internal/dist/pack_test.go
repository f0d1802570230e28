package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestZipHoldsTheFiles(t *testing.T) {
	members, err := gather("../../..", "top", 0o644, "examples/nafems*.toml", "go.mod")
	must(t, err)
	var packed bytes.Buffer
	must(t, packZip(&packed, members))
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	must(t, err)
	text, err := fs.ReadFile(archive, "top/examples/nafems-t3.toml")
	if err != nil || len(archive.File) != 2 || !bytes.Contains(text, []byte("NAFEMS T3")) {
		t.Errorf("%d files, %q, %v", len(archive.File), text, err)
	}
}

// "go install" refuses a module that replaces or excludes another.
func TestModuleCanBeInstalled(t *testing.T) {
	text, err := release{root: "../../.."}.run(t.Context(), nil, "go", "mod", "edit", "-print")
	if must(t, err); strings.Contains(text, "\nreplace ") || strings.Contains(text, "\nexclude ") {
		t.Errorf("go.mod is\n%s", text)
	}
}

func TestPythonVersions(t *testing.T) {
	for name, want := range map[string]string{
		"v1.2.3": "1.2.3", "v1.0.0-rc.2": "1.0.0rc2", "v2.1-beta1": "2.1b1", "v1.2.3-4-gAb12-dirty": "1.2.3+4.gab12.dirty",
		"98e8f2f": "0+98e8f2f", "devel": "0+devel",
	} {
		if got := pythonVersion(name); got != want {
			t.Errorf("%s became %s, want %s", name, got, want)
		}
	}
}

func TestWheelRecordsEachFile(t *testing.T) {
	wheel, err := release{root: "../../..", version: "v1.2.3"}.wheel(platforms["windows/amd64"], []member{{"top/rothe.exe", 0o755, []byte("abc")}})
	must(t, err)
	archive, err := zip.NewReader(bytes.NewReader(wheel.data), int64(len(wheel.data)))
	must(t, err)
	record, err := fs.ReadFile(archive, "rothe-1.2.3.dist-info/RECORD")
	must(t, err)
	if wheel.name != "rothe-1.2.3-py3-none-win_amd64.whl" || bytes.Count(record, []byte("\n")) != len(archive.File) ||
		!bytes.Contains(record, []byte("\nrothe/bin/rothe.exe,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\n")) {
		t.Errorf("%s has the record\n%s", wheel.name, record)
	}
}
