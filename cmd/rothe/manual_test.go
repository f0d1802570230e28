//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const moduleRoot = "../.."

// Each sh block of these pages runs, in a folder that has only the examples.
func TestCommandsInTheManual(t *testing.T) {
	for _, page := range []string{"README.md", "docs/command.md", "docs/output.md", "docs/fitting.md"} {
		t.Run(page, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(moduleRoot, page))
			must(t, err)
			r := reader{T: t, folder: t.TempDir()}
			must(t, os.CopyFS(filepath.Join(r.folder, "examples"), os.DirFS(filepath.Join(moduleRoot, "examples"))))
			for _, block := range regexp.MustCompile("(?ms)^```(sh|toml)\n(.*?)^```").FindAllStringSubmatch(string(text), -1) {
				if block[1] == "toml" {
					r.show(block[2])
					continue
				}
				for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", "")) {
					r.follow(line)
				}
			}
			if r.solves == 0 {
				t.Error("the page solves nothing")
			}
		})
	}
}

// reader does what a page says.
type reader struct {
	*testing.T
	folder string
	// problem is the last whole problem file that the page showed.
	problem string
	solves  int
}

func (r *reader) show(block string) {
	if strings.Contains(block, "equation") {
		r.problem = block
		check := exec.CommandContext(r.Context(), "rothe", "check", "-")
		check.Stdin = strings.NewReader(block)
		r.succeed(check)
	}
}

func (r *reader) follow(line string) {
	line, _, _ = strings.Cut(" "+line, " #")
	line = regexp.MustCompile(`go run \./cmd/rothe|(\./)?bin/rothe\b`).ReplaceAllString(line, "rothe")
	for step := range strings.SplitSeq(line, "&&") {
		// What builds or tests Rothe cannot run inside its tests, and is only resolved.
		switch words := strings.Fields(step); {
		case len(words) == 0, words[0] == "git", words[0] == "cd":
		case words[0] == "make":
			r.succeed(exec.CommandContext(r.Context(), "make", append([]string{"-n", "-C", moduleRoot}, words[1:]...)...))
		case words[0] == "go":
			path, _, _ := strings.Cut(words[len(words)-1], "@")
			r.succeed(exec.CommandContext(r.Context(), "go", "list", "-C", moduleRoot, path))
		case words[0] == ".ci/run":
			r.succeed(exec.CommandContext(r.Context(), "bash", "-n", filepath.Join(moduleRoot, words[0])))
		default:
			r.run(step, words)
		}
	}
}

func (r *reader) run(step string, words []string) {
	if i := slices.IndexFunc(words, func(word string) bool { return word == "solve" || word == "check" || word == "fit" }); i > 0 && i+1 < len(words) {
		r.solves++
		path := filepath.Join(r.folder, words[i+1])
		if _, err := os.Stat(path); err != nil && filepath.Ext(path) == ".toml" {
			must(r.T, os.WriteFile(path, []byte(r.problem), 0o600))
		}
	}
	shell := exec.CommandContext(r.Context(), "sh", "-ec", step)
	shell.Dir = r.folder
	r.succeed(shell)
}

func (r *reader) succeed(command *exec.Cmd) {
	if text, err := command.CombinedOutput(); err != nil {
		r.Errorf("%s: %v\n%s", command, err, text)
	}
}
