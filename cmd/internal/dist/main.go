// Command dist builds the release archives, the Python wheels and their checksums. Run it from the root of the module.
package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/atomicfile"
)

const module = "github.com/rothe-solver/rothe"

// release is a set of archives to build.
type release struct {
	root, out, version string
	// targets are written GOOS/GOARCH.
	targets []string
	log     io.Writer
}

func main() {
	r := release{root: ".", log: os.Stdout}
	flag.StringVar(&r.out, "out", "dist", "the folder to write to")
	flag.StringVar(&r.version, "version", "", "the release's name (default from git describe)")
	targets := flag.String("targets", "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64", "the systems to build for")
	flag.Parse()
	r.targets = strings.Fields(*targets)
	if err := r.build(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func (r release) build(ctx context.Context) error {
	if r.version == "" {
		described, err := r.run(ctx, nil, "git", "describe", "--tags", "--always", "--dirty")
		if r.version = strings.TrimSpace(described); err != nil {
			r.version = "devel"
		}
	}
	if !regexp.MustCompile(`^[\w.+-]+$`).MatchString(r.version) {
		return fmt.Errorf("the version %q cannot be part of a file's name; choose one with -version", r.version)
	}
	programs, err := r.programs(ctx)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(r.out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range r.targets {
		files, err := r.archives(ctx, target, programs)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, file := range files {
			if err := atomicfile.WriteFile(filepath.Join(r.out, file.name), file.data); err != nil {
				return err
			}
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(file.data), file.name)
			fmt.Fprintln(r.log, filepath.Join(r.out, file.name))
		}
	}
	return atomicfile.WriteFile(filepath.Join(r.out, "SHA256SUMS"), sums.Bytes())
}

// programs lists rothe, and each stock plugin whose code it does not hold already.
func (r release) programs(ctx context.Context) ([]string, error) {
	programs := []string{module + "/cmd/rothe"}
	linked, err := r.run(ctx, nil, "go", "list", "-deps", programs[0])
	if err != nil {
		return nil, err
	}
	mains, err := r.run(ctx, nil, "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./plugins/cmd/...")
	if err != nil {
		return nil, err
	}
	isNew := func(path string) bool {
		return strings.HasPrefix(path, module+"/plugins/") && !slices.Contains(strings.Fields(linked), path)
	}
	for line := range strings.Lines(mains) {
		if paths := strings.Fields(line); slices.ContainsFunc(paths[1:], isNew) {
			programs = append(programs, paths[0])
		}
	}
	return programs, nil
}

// archives builds the programs for one system. It packs them with the manual and the examples, and in a wheel if Python runs there.
func (r release) archives(ctx context.Context, target string, programs []string) ([]member, error) {
	system, processor, _ := strings.Cut(target, "/")
	built, err := os.MkdirTemp("", "rothe-dist-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(built)
	args := []string{"build", "-trimpath", "-ldflags", "-s -w -X " + module + "/framework.version=" + r.version, "-o", built}
	if _, err := r.run(ctx, []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0"}, "go", append(args, programs...)...); err != nil {
		return nil, err
	}
	name := strings.Join([]string{"rothe", r.version, system, processor}, "-")
	binaries, err := gather(built, name, 0o755, "*")
	if err != nil {
		return nil, err
	}
	texts, err := gather(r.root, name, 0o644, "README.md", "LICENSE*", "docs/*.md", "docs/images/*.*", "docs/gallery/*.png", "CITATION.cff", "examples/*.toml")
	if err != nil {
		return nil, err
	}
	pack, ending := packTar, ".tar.gz"
	if system == "windows" {
		pack, ending = packZip, ".zip"
	}
	var packed bytes.Buffer
	err = pack(&packed, append(binaries, texts...))
	files := []member{{name: name + ending, data: packed.Bytes()}}
	if err != nil || platforms[target] == nil {
		return files, err
	}
	wheel, err := r.wheel(platforms[target], binaries)
	return append(files, wheel), err
}

// run returns the output of a program that runs in the root of the module.
func (r release) run(ctx context.Context, env []string, program string, args ...string) (string, error) {
	var complaint strings.Builder
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Env, command.Stderr = r.root, append(os.Environ(), env...), &complaint
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", program, args[0], err, &complaint)
	}
	return string(text), nil
}
