package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestARunPastAResourceLimitIsRefused(t *testing.T) {
	for _, limit := range []string{"-v 4000000", "-d 2000000"} {
		command := exec.CommandContext(t.Context(), "sh", "-c", "ulimit "+limit+" && exec rothe solve ../../examples/paper-a.toml --method paper --neurons 10000")
		output, _ := command.CombinedOutput()
		if command.ProcessState.ExitCode() != exitBadInput || !strings.Contains(string(output), "GB of memory, and the limit is") {
			t.Errorf("ulimit %s: %v\n%.500s", limit, command.ProcessState, output)
		}
	}
}
