package main

import (
	"bytes"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestGalleryFollowsTheExamples(t *testing.T) {
	folder := t.TempDir()
	// The second run draws the example that is new, and drops the one that is gone.
	for _, names := range [][]string{{"paper-a"}, {"nafems-t3"}} {
		if err := write(t.Context(), folder, names, []string{"paper-a"}, io.Discard); err != nil {
			t.Fatal(err)
		}
	}
	page, _ := os.ReadFile(filepath.Join(folder, "gallery.md"))
	if !bytes.Contains(page, []byte("(gallery/nafems-t3.png)")) || !bytes.Contains(page, []byte(`equation = "rho*c_p*T_t = k*T_xx"`)) {
		t.Errorf("the page is\n%s", page)
	}
	data, _ := os.ReadFile(filepath.Join(folder, "gallery", "nafems-t3.png"))
	pictures, _ := os.ReadDir(filepath.Join(folder, "gallery"))
	if _, err := png.Decode(bytes.NewReader(data)); err != nil || len(data) > 50_000 || len(pictures) != 1 {
		t.Errorf("%d pictures, one of %d bytes: %v", len(pictures), len(data), err)
	}
}
