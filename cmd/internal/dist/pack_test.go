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
