//go:build debian

package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

const testVersion = "v0.0.7"

// shell runs a script in a folder, and returns what it prints.
func shell(t *testing.T, folder, script string, env ...string) string {
	t.Helper()
	text, err := release{root: folder}.run(t.Context(), env, "sh", "-ec", script)
	must(t, err)
	return text
}

// tryOut uses the rothe in a folder as someone would who has no checkout.
func tryOut(t *testing.T, folder string) {
	t.Helper()
	home := t.TempDir()
	text := shell(t, home, `rothe --version
		rothe example nafems-t3 > bar.toml
		printf 't,x\n32,0.08\n' > points.csv
		rothe solve bar.toml --at points.csv --integrator sdirk4 --report run.json
		grep '"integrator"' run.json`,
		"PATH="+folder+string(os.PathListSeparator)+os.Getenv("PATH"), "ROTHE_PLUGIN_PATH=", "XDG_CONFIG_HOME="+home)
	if !regexp.MustCompile(`^rothe ` + testVersion + `\nt,x,T\n32,0.08,36.603[012]\d+\n.*"sdirk4"`).MatchString(text) {
		t.Errorf("got\n%s", text)
	}
}

func TestDebianArchiveWorksOnceUnpacked(t *testing.T) {
	out := t.TempDir()
	r := release{root: "../../..", out: out, version: testVersion, targets: []string{runtime.GOOS + "/" + runtime.GOARCH}, log: io.Discard}
	must(t, r.build(t.Context()))
	shell(t, out, "sha256sum --check --strict SHA256SUMS; tar -xzf *.tar.gz")
	folder := filepath.Join(out, strings.Join([]string{"rothe", testVersion, runtime.GOOS, runtime.GOARCH}, "-"))
	tryOut(t, folder)
	t.Run("wheel", func(t *testing.T) { tryWheel(t, out) })
	shell(t, folder, "./rothe check examples/disk.toml; test -s docs/command.md")
	listed := shell(t, folder, "./rothe plugins list", "ROTHE_PLUGIN_PATH=", "XDG_CONFIG_HOME="+out)
	stock, err := os.ReadDir("../../../plugins/cmd")
	must(t, err)
	for _, program := range stock {
		name := program.Name()[strings.LastIndex(program.Name(), "-")+1:]
		if !regexp.MustCompile(`\b` + name + `\b`).MatchString(listed) {
			t.Errorf("the archive lacks %s:\n%s", name, listed)
		}
	}
}

// tryWheel installs the wheel in a new environment, which has Debian's NumPy but neither Go nor the checkout.
// There it runs the package's tests, the manual's page and the notebook.
func tryWheel(t *testing.T, dist string) {
	root, err := filepath.Abs("../../..")
	must(t, err)
	home := t.TempDir()
	shell(t, home, `/usr/bin/python3 -m venv --system-site-packages env
		env/bin/pip install --quiet --no-index --disable-pip-version-check "$DIST"/*.whl
		env/bin/python -m ipykernel install --sys-prefix
		cp -r "$SOURCE/python/tests" "$SOURCE/python/tour.ipynb" "$SOURCE/docs/python.md" .
		env -i HOME="$PWD" PATH=/nowhere LANG=C.UTF-8 env/bin/python -m unittest discover -s tests
		cat > typed.py <<-END
			import rothe, rothe_plugin
			k: float = rothe.fit("a", "b", "k").values["k"] + rothe_plugin.Scheme(1, "A-stable").order
		END
		env/bin/python -m mypy --strict typed.py >&2`, "DIST="+dist, "SOURCE="+root)
	tryOut(t, filepath.Join(home, "env", "bin"))
}

// The module comes from a repository of the working tree, and what it requires from the module cache if it is there.
func TestDebianGoInstallFromGit(t *testing.T) {
	root, err := filepath.Abs("../../..")
	must(t, err)
	folder := t.TempDir()
	shell(t, folder, `git init -q --bare rothe.git
		commit() { git --git-dir=rothe.git --work-tree="$SOURCE" -c user.name=test -c user.email=test@example.invalid "$@"; }
		commit add -A; commit commit -qm Release; commit tag $VERSION
		git config --file gitconfig "url.file://$PWD/rothe.git.insteadOf" https://$MODULE
		export GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
		export GOMODCACHE="$PWD/modules" GOBIN="$PWD/bin" GOPRIVATE=$MODULE GOSUMDB=off
		go install -modcacherw -trimpath $MODULE/cmd/rothe@$VERSION $MODULE/plugins/cmd/rothe-integrator-sdirk4@$VERSION`,
		"SOURCE="+root, "MODULE="+module, "VERSION="+testVersion, "CGO_ENABLED=0",
		"GIT_CONFIG_GLOBAL="+filepath.Join(folder, "gitconfig"), "GIT_ALLOW_PROTOCOL=file")
	tryOut(t, filepath.Join(folder, "bin"))
}
