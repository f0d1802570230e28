//go:build debian

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

func TestDebianOctaveFollowsTheManual(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(moduleRoot, "docs/output.md"))
	must(t, err)
	block := regexp.MustCompile("(?ms)^```matlab\n(.*?)^```").FindSubmatch(page)
	if block == nil {
		t.Fatal("the page has no lines for MATLAB")
	}
	octave := exec.CommandContext(t.Context(), "octave-cli", "--norc", "--no-history", "--eval", string(block[1])+"disp(mat2str(size(s.t)))")
	octave.Dir = t.TempDir()
	if text, err := octave.CombinedOutput(); err != nil || string(text) != "36.6031\n[101 1]\n" {
		t.Errorf("%v\n%s", err, text)
	}
}
