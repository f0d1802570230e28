package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

const benchScript = `
# A printed suite runs like the one that is built in, with lists from the command line.
exec rothe bench backends --print
cp stdout mine.toml
exec rothe bench mine.toml --study least-squares --vary size=5 --repeats 2 --out a/b
stdout '^\| gonum \| cpu \| leads \|$'
stdout '^missing: .*make cuda'
stderr 'index.html'
exists a/b/index.html a/b/results.csv a/b/results.json a/b/plots/least-squares.svg

# Another problem brings its own times.
exec rothe example paper-c
cp stdout c.toml
exec rothe bench methods --study integrators --vary problem=c.toml --vary integrator=bdf4 --vary tolerance=1e-3 --out other
stdout '^### integrators: .*c.toml'
grep '"reference": "exact"' other/results.json

# The whole command gets the run's settings and parameters.
exec rothe bench whole.toml --out whole --quiet
! stdout .
grep '"command_seconds"' whole/results.json
grep -count=1 '"status": "solved"' whole/results.json

# A suite cannot start a program by its path.
grep '"status": "(failed|missing)"' whole/results.json
! exists started

status 2 rothe bench papr --out c
stderr 'did you mean "paper"'
status 2 rothe bench paper
stderr 'name a folder'
status 2 rothe bench paper --out c --study stif
stderr 'did you mean "stiff"'
status 2 rothe bench paper --out c --vary size=3
stderr 'no study can vary size'
status 2 rothe bench whole.toml --out mine.toml
! exists c

-- whole.toml --
[[study]]
problem = "paper-a"
parameters.gamma = 2
times = [1]
repeats = 1
command = true
solver = { method = "paper", start_steps = 2, integrator = ["theta", "./rothe-integrator-theirs"], integrator_parameters.theta = 0.6 }
-- rothe-integrator-theirs --
#!/bin/sh
touch started
`

func TestBench(t *testing.T) {
	script := filepath.Join(t.TempDir(), "bench.txtar")
	if err := os.WriteFile(script, []byte("chmod 755 rothe-integrator-theirs"+benchScript), 0o600); err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{Files: []string{script}, Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus}})
}
