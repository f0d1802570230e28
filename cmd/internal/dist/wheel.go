package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// platforms holds the wheel's tags for each target. The programs are static, so any C library will do.
var platforms = map[string][]string{
	"linux/amd64":   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

const wheelMetadata = `Metadata-Version: 2.1
Name: rothe
Version: %s
Summary: Solve parabolic partial differential equations to a tolerance, and fit their parameters
Project-URL: Source, https://` + module + `
Classifier: Typing :: Typed
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: plugins
Requires-Dist: grpcio; extra == "plugins"
Requires-Dist: protobuf>=3.20; extra == "plugins"
Description-Content-Type: text/markdown

%s`

// wheel packs the Python package with the programs, in the binary distribution format of PEP 427.
func (r release) wheel(tags []string, programs []member) (file member, err error) {
	members, err := gather(filepath.Join(r.root, "python"), "", 0o644, "*.py", "rothe/*.py", "rothe/py.typed")
	if err != nil {
		return file, err
	}
	plugin, err := gather(filepath.Join(r.root, "plugins", "python"), "", 0o644, "rothe_plugin*.py", "rothe_plugin*.pyi")
	if err != nil {
		return file, err
	}
	manual, err := os.ReadFile(filepath.Join(r.root, "docs", "python.md"))
	if err != nil {
		return file, err
	}
	for _, m := range plugin {
		// A type checker trusts only a package to be typed (PEP 561).
		if m.name == "rothe_plugin.py" {
			members, m.name = append(members, member{"rothe_plugin/py.typed", 0o644, nil}), "rothe_plugin/__init__.py"
		}
		members = append(members, m)
	}
	for _, m := range programs {
		members = append(members, member{"rothe/bin/" + path.Base(m.name), m.mode, m.data})
	}
	version := pythonVersion(r.version)
	info := "rothe-" + version + ".dist-info"
	licences, err := gather(r.root, info, 0o644, "LICENSE*")
	if err != nil {
		return file, err
	}
	description := "Wheel-Version: 1.0\nGenerator: rothe-dist\nRoot-Is-Purelib: false\n"
	for _, tag := range tags {
		description += "Tag: py3-none-" + tag + "\n"
	}
	members = slices.Concat(members, licences, []member{
		{info + "/METADATA", 0o644, fmt.Appendf(nil, wheelMetadata, version, manual)},
		{info + "/WHEEL", 0o644, []byte(description)},
		{info + "/entry_points.txt", 0o644, []byte("[console_scripts]\nrothe = _rothe_program:main\n")},
	})
	var record, packed bytes.Buffer
	for _, m := range members {
		sum := sha256.Sum256(m.data)
		fmt.Fprintf(&record, "%s,sha256=%s,%d\n", m.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(m.data))
	}
	record.WriteString(info + "/RECORD,,\n")
	err = packZip(&packed, append(members, member{info + "/RECORD", 0o644, record.Bytes()}))
	return member{name: "rothe-" + version + "-py3-none-" + strings.Join(tags, ".") + ".whl", data: packed.Bytes()}, err
}

// pythonVersion spells a release's name as PEP 440 requires. What it has no place for becomes the local part.
func pythonVersion(name string) string {
	version, rest := "0", name
	if m := regexp.MustCompile(`^v?(\d+(?:\.\d+)+)(?:-?(?:(a)lpha|(b)eta|(rc))\.?(\d+))?(.*)$`).FindStringSubmatch(name); m != nil {
		version, rest = strings.Join(m[1:6], ""), m[6]
	}
	if local := regexp.MustCompile(`[a-z0-9]+`).FindAllString(strings.ToLower(rest), -1); local != nil {
		version += "+" + strings.Join(local, ".")
	}
	return version
}
