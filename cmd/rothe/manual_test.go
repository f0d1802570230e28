//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const moduleRoot = "../.."

// Each page is followed as a reader would, in a folder that has only the examples.
func TestCommandsInTheManual(t *testing.T) {
	for _, page := range []string{
		"README.md", "docs/tutorial.md", "docs/boundary-conditions.md", "docs/materials.md", "docs/tables.md", "docs/coming-from.md",
		"docs/problem-files.md", "docs/command.md", "docs/output.md", "docs/fitting.md",
	} {
		t.Run(page, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(moduleRoot, page))
			must(t, err)
			r := reader{T: t, folder: t.TempDir()}
			must(t, os.CopyFS(filepath.Join(r.folder, "examples"), os.DirFS(filepath.Join(moduleRoot, "examples"))))
			for _, block := range regexp.MustCompile("(?ms)^```(sh|toml|csv|text)\n(.*?)^```").FindAllStringSubmatch(string(text), -1) {
				switch block[1] {
				case "sh":
					r.printed = ""
					for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", "")) {
						r.follow(line)
					}
				case "text":
					r.compare(block[2])
				default:
					r.show(block[2])
				}
			}
			if r.solves == 0 {
				t.Error("the page solves nothing")
			}
		})
	}
}

func TestLinksInTheManual(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(moduleRoot, "docs", "*.md"))
	must(t, err)
	prose := func(path string) string {
		text, err := os.ReadFile(path)
		must(t, err)
		return regexp.MustCompile("(?ms)^```.*?^```").ReplaceAllString(string(text), "")
	}
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	hasHeading := func(path, anchor string) bool {
		return slices.ContainsFunc(strings.Split(prose(path), "\n"), func(line string) bool {
			words := strings.Fields(punctuation.ReplaceAllString(strings.ToLower(line), ""))
			return strings.HasPrefix(line, "#") && strings.Join(words, "-") == anchor
		})
	}
	for _, page := range append(pages, filepath.Join(moduleRoot, "README.md")) {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(prose(page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !hasHeading(target, link[2]) {
				t.Errorf("%s: the link %s leads nowhere", page, link[0][1:])
			}
		}
	}
}

// reader does what a page says.
type reader struct {
	*testing.T
	folder string
	// problem is the last whole problem file that the page showed, and printed is the output of its last commands.
	problem, printed string
	solves           int
}

// show saves a block whose first line names its file. Any other whole problem is solved, and held to its exact solution if it has one.
func (r *reader) show(block string) {
	if name := regexp.MustCompile(`^# (\S+\.\w+)\n`).FindStringSubmatch(block); name != nil {
		must(r.T, os.WriteFile(filepath.Join(r.folder, name[1]), []byte(block), 0o600))
		return
	}
	if !strings.Contains(block, "equation") {
		return
	}
	r.problem = block
	r.solves++
	solve := exec.CommandContext(r.Context(), "rothe", "solve", "-", "--quiet", "--report", "-")
	solve.Stdin = strings.NewReader(block)
	text, err := solve.CombinedOutput()
	var report struct {
		TrueError *float64 `json:"true_error"`
		Settings  struct{ Tolerance float64 }
	}
	if err = errors.Join(err, json.Unmarshal(text, &report)); err != nil {
		r.Errorf("%s%v\n%s", block, err, text)
	} else if strings.Contains(block, "exact") && (report.TrueError == nil || *report.TrueError > report.Settings.Tolerance) {
		r.Errorf("%sdoes not have its exact solution:\n%s", block, text)
	}
}

// compare finds each line of a block at the start of one that was printed. Numbers may differ by a unit in the last place that is shown.
func (r *reader) compare(block string) {
	words := func(line string) []string { return strings.Fields(strings.ReplaceAll(line, ",", " ")) }
	alike := func(shown, printed string) bool {
		a, errA := strconv.ParseFloat(shown, 64)
		b, errB := strconv.ParseFloat(printed, 64)
		_, decimals, _ := strings.Cut(shown, ".")
		return shown == printed || errA == nil && errB == nil && math.Abs(a-b) <= 1.001*math.Pow10(-len(decimals))
	}
	for line := range strings.Lines(block) {
		shown := words(line)
		if !slices.ContainsFunc(strings.Split(r.printed, "\n"), func(printed string) bool {
			got := words(printed)
			return slices.EqualFunc(shown, got[:min(len(shown), len(got))], alike)
		}) {
			r.Errorf("the page shows %q, but its commands print\n%s", line, r.printed)
		}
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
	text, err := command.CombinedOutput()
	if r.printed += string(text); err != nil {
		r.Errorf("%s: %v\n%s", command, err, text)
	}
}
