// Command gallery solves the examples, and writes docs/gallery.md with their pictures. Run it from the root of the module.
//
// Given the names of some examples, it draws only those and any that have no picture.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/plugins/stock"
)

const preface = `# Gallery

Each problem here is built into the command. To start from one:

` + "```sh" + `
rothe example disk > disk.toml
rothe solve disk.toml --out disk.png
` + "```" + `

` + "`make gallery`" + ` writes this page from the files in ` + "`examples/`" + `.

`

func main() {
	if err := write(context.Background(), "docs", examples.Names(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "gallery:", err)
		os.Exit(1)
	}
}

// write makes the page of some examples in a folder. If any are chosen, the rest keep the pictures that they have.
func write(ctx context.Context, folder string, names, chosen []string, log io.Writer) error {
	pictures := filepath.Join(folder, "gallery")
	failure := os.MkdirAll(pictures, 0o777)
	for _, name := range chosen {
		_, err := examples.Read(name)
		failure = errors.Join(failure, err)
	}
	if failure != nil {
		return failure
	}
	var index, entries strings.Builder
	for _, name := range names {
		text, _ := examples.Read(name) // it is listed
		p, err := problem.Parse(name, text)
		if err != nil {
			return err
		}
		path := filepath.Join(pictures, name+".png")
		if _, missing := os.Stat(path); missing != nil || len(chosen) == 0 || slices.Contains(chosen, name) {
			fmt.Fprintln(log, path)
			if err := draw(ctx, p, path); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		fmt.Fprintf(&index, "| [`%[1]s`](#%[1]s) | %s | %d |\n", name, p.Title, len(p.Space))
		fmt.Fprintf(&entries, "\n## %[1]s\n\n![%s](gallery/%[1]s.png)\n\n```toml\n%[3]s```\n", name, p.Title, text)
	}
	page := preface + "| Example | Problem | Dimensions |\n|---|---|---|\n" + index.String() + entries.String()
	return errors.Join(atomicfile.WriteFile(filepath.Join(folder, "gallery.md"), []byte(page)), prune(pictures, names))
}

// draw writes the picture that "rothe solve --out" would, in a smaller file.
func draw(ctx context.Context, p *problem.Problem, path string) error {
	layout, err := framework.Check(p)
	if err != nil {
		return err
	}
	plan, err := output.NewPlan(p, layout, []string{path})
	if err != nil {
		return err
	}
	solution, err := framework.Solve(ctx, p, framework.Options{Plugins: stock.Plugins(), Times: plan.Times()})
	if err != nil {
		return err
	}
	if err := plan.Write(ctx, solution); err != nil {
		return err
	}
	return shrink(path)
}

// prune removes the pictures of examples that are gone.
func prune(folder string, names []string) error {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if name, isPicture := strings.CutSuffix(entry.Name(), ".png"); isPicture && !slices.Contains(names, name) {
			err = errors.Join(err, os.Remove(filepath.Join(folder, entry.Name())))
		}
	}
	return err
}
