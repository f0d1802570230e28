package scaffold

import (
	"context"
	"errors"
	"os/exec"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe"
	"github.com/rothe-solver/rothe/framework/host"
)

const systemPython = "/usr/bin/python3"

func (p Plugin) pythonFiles(interpreter string) (files, error) {
	const library = "plugins/python/"
	source, template := templates, p.template()+".py.txt"
	switch {
	case p.Kind == host.Activation:
		source, template = rothe.PluginSource, library+"rothe-activation-swish.py"
	case p.Family == "stepper":
		source, template = rothe.PluginSource, library+"rothe-integrator-sdirk2.py"
	}
	f, name := files{}, strconv.Quote(p.Name)
	err := f.fill(p.Program()+".py", source, template, systemPython, interpreter, `"{{name}}"`, name, `"swish"`, name, `"sdirk2"`, name)
	for _, file := range []string{"rothe_plugin.py", "rothe_plugin_v1_pb2.py", "rothe_plugin_v1_pb2.pyi"} {
		err = errors.Join(err, f.fill(file, rothe.PluginSource, library+file))
	}
	return f, err
}

// findPython prefers an interpreter that has the libraries, since the first on PATH often
// does not see those of the system. It asks in an empty folder, where no module can stand in for them.
func findPython(ctx context.Context, emptyFolder string) string {
	for _, name := range []string{"python3", systemPython} {
		probe := exec.CommandContext(ctx, name, "-c", "import grpc, google.protobuf, numpy")
		probe.Dir = emptyFolder
		if probe.Run() == nil && !strings.Contains(probe.Path, " ") { // a script's first line cannot quote
			return probe.Path
		}
	}
	return "/usr/bin/env python3"
}
