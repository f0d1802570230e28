package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func succeeds(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	if status := run(t.Context(), args, &out, &out); status != exitSolved {
		t.Fatalf("%v: status %d: %s", args, status, &out)
	}
	return out.String()
}

func TestEachFileOnThePageOfEquationsIsSolved(t *testing.T) {
	text, err := os.ReadFile("../../docs/equations.md")
	must(t, err)
	for _, block := range regexp.MustCompile("(?ms)^```toml\r?\n(.*?)^```").FindAllSubmatch(text, -1) {
		if !strings.Contains(string(block[1]), "equation =") { // a section alone
			continue
		}
		path := filepath.Join(t.TempDir(), "p.toml")
		must(t, os.WriteFile(path, block[1], 0o600))
		succeeds(t, "solve", path, "--tolerance", "1e-4")
	}
}

func TestSteadyResultsHaveNoTime(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	must(t, os.WriteFile(in("p.toml"), []byte(`equation = ["u_xx = 2s", "s = a"]
lumped = ["s"]
parameters = {a = 1}
domain = {x = [0, 1]}
boundary = {all = "u = x"}
output = {derived = {share = "at(u, 1/2)/integral(u)"}}`), 0o600))
	must(t, os.WriteFile(in("at.csv"), []byte("x\n0.5\n"), 0o600))
	args := []string{"solve", in("p.toml"), "--report", in("r.json")}
	for _, extension := range []string{"csv", "npz", "mat", "vtu", "pvd", "png", "svg", "html"} {
		args = append(args, "--out", in("u."+extension))
	}
	if summary := succeeds(t, args...); strings.Contains(summary, "t = ") || !regexp.MustCompile(`share +0\.75\n`).MatchString(summary) {
		t.Errorf("the summary is\n%s", summary)
	}
	if table := succeeds(t, "solve", in("p.toml"), "--at", in("at.csv"), "-q"); !regexp.MustCompile(`^x,u,s,share\n0.5,0\.2(5|4999)`).MatchString(table) {
		t.Errorf("the values are\n%s", table)
	}
	// A sweep starts its own program for each run, which here must be the command and not the tests.
	must(t, exec.CommandContext(t.Context(), "rothe", "sweep", in("p.toml"), "--vary", "a=0,1", "--at", in("at.csv"), "--out", in("study")).Run())
	for name, absent := range map[string]string{"u.csv": "t,", "u.npz": "t.npy", "u.vtu": "TimeValue", "u.svg": "t = ", "r.json": `"t"`, "study/values.csv": ",t,"} {
		if text, err := os.ReadFile(in(name)); err != nil || len(text) == 0 || strings.Contains(string(text), absent) {
			t.Errorf("%s holds %q, or is missing: %v", name, absent, err)
		}
	}
}
