package main

import (
	"math"
	"os/exec"
	"strings"
	"testing"
)

func TestALoggersPointsFile(t *testing.T) {
	s := newStudy(t)
	// The label is a Russian word in Windows-1251.
	s.write("at.csv", "Timestamp,x,label\n2024-03-01 12:00:00.0,0.5,a\n2024-03-01 12:00:00.1,0.5,\xf1\xf2\xe5\xed\xe0\n")
	const warning = "warning: at.csv:3: text that is not UTF-8"
	s.sweep(0, warning, "out", "--vary k=1 --at at.csv")
	s.expect("out/values.csv", "Timestamp", "2024-03-01 12:00:00.0", "2024-03-01 12:00:00.1")
	s.near("out/values.csv", "u", 1, math.Exp(-0.1*math.Pi*math.Pi))
	solve := exec.CommandContext(t.Context(), "rothe", "solve", "p.toml", "--at", "at.csv", "--quiet")
	solve.Dir = s.dir
	if output, err := solve.CombinedOutput(); err != nil || !strings.Contains(string(output), warning) {
		t.Errorf("%v: %s", err, output)
	}
}
