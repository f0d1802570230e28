package compat

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	commandLine = regexp.MustCompile(`(?m)^  (\w[\w-]*) `)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`)
)

// commands lists a released command, given as its words, and all those below it.
func commands(t *testing.T, words ...string) [][]string {
	all := [][]string{words}
	_, list, _ := strings.Cut(must(t, ".", released.rothe, append(words, "--help")...), "Available Commands:\n")
	list, _, _ = strings.Cut(list, "\n\n")
	for _, match := range commandLine.FindAllStringSubmatch(list, -1) {
		all = append(all, commands(t, slices.Concat(words, match[1:2])...)...)
	}
	return all
}

// flagKind asks a command what it makes of a flag, which need not be in its help. Nothing is run.
func flagKind(of tree, command []string, flag string) string {
	help, err := output(".", of.rothe, slices.Concat(command, []string{"--help", flag})...)
	switch {
	case err != nil && strings.Contains(err.Error(), "flag needs an argument"):
		return "a flag with a value"
	case err == nil && strings.Contains(help, "Usage:\n  "+strings.Join(append([]string{"rothe"}, command...), " ")):
		return "a switch"
	}
	return "unknown"
}

func TestFlagsAreKept(t *testing.T) {
	t.Parallel()
	type flag struct {
		command    []string
		name, kind string
	}
	var promised []flag
	// The hidden commands stand in the batch scripts of sweeps that may still be queued.
	for _, command := range append(commands(t), []string{"sweep-task"}, []string{"sweep-worker"}) {
		_, list, _ := strings.Cut(must(t, ".", released.rothe, append(command, "--help")...), "\nFlags:\n")
		for _, match := range flagLine.FindAllStringSubmatch(list, -1) {
			for _, name := range slices.DeleteFunc(match[1:], func(name string) bool { return name == "" }) {
				kind := flagKind(released, command, name)
				if kind == "unknown" {
					t.Fatalf("the release's %v does not take its own %s", command, name)
				}
				promised = append(promised, flag{command, name, kind})
			}
		}
	}
	t.Logf("the release has %d flags", len(promised))
	verify(t, func(of tree) (lost []string) {
		for _, f := range promised {
			if kind := flagKind(of, f.command, f.name); kind != f.kind {
				lost = append(lost, fmt.Sprintf("rothe %s %s was %s, and is %s", strings.Join(f.command, " "), f.name, f.kind, kind))
			}
		}
		return lost
	}, "plugins new --dir", "sweep -j", "sweep-task --admit")
}
