package problem

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

const (
	// format is the latest version of the problem file.
	format       = 1
	maxFileBytes = 8 << 20
)

var topKeys = []string{"title", "equation", "lumped", "parameters", "tables", "domain", "shapes",
	"initial", "boundary", "interfaces", "exact", "events", "output", "solver", "format"}

// domainKeys are those of [domain] that are not ranges.
var domainKeys = []string{"coordinates", "shape"}

// Load reads a problem file, and the tables that it names.
func Load(path string) (*Problem, error) {
	return LoadWithTables(path, nil)
}

// Parse reads a problem from the contents of a file. The path names it in messages and locates its tables.
func Parse(path string, data []byte) (*Problem, error) {
	return ParseWithTables(path, data, nil)
}

// ParseWithTables is to [Parse] as [LoadWithTables] is to [Load].
func ParseWithTables(path string, data []byte, tables map[string]string) (*Problem, error) {
	if err := textfile.CheckSize(path, int64(len(data)), maxFileBytes); err != nil {
		return nil, err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}
	s := &source{path: path, text: text}
	r := reader{source: s, problem: &Problem{source: s}}
	if r.err = s.parse(); r.err == nil {
		r.err = s.replaceTables(tables)
	}
	if r.err == nil {
		r.read()
	}
	// Another script does no harm in a comment.
	if (r.err != nil || !isASCII(r.problem.Title)) && textfile.InOtherCodePage(data) {
		return nil, errors.Join(r.err, fault.Input("%s holds text that is neither Unicode nor Latin-1; save the file as UTF-8", path))
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.problem, nil
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// reader fills a problem from the tree of its file, and keeps the first error.
type reader struct {
	*source
	problem *Problem
	err     error
}

func (r *reader) fail(offset int, format string, args ...any) {
	if r.err == nil {
		r.err = r.errorAt(offset, format, args...)
	}
}

func (r *reader) read() {
	p, top := r.problem, r.root.byKey
	r.checkFormat(top["format"])
	r.checkHomes()
	for _, n := range r.root.children {
		r.checkKey(n, "", topKeys)
	}
	r.checkRequired()
	if n := top["title"]; n != nil {
		p.Title = r.scalar(n, "the title", "text in quotes")
	}
	if n := top["equation"]; n != nil {
		p.Equations = r.equations(n)
	}
	r.readLumped(top["lumped"])
	p.Parameters = r.formulas(top["parameters"])
	r.readDomain(top["domain"])
	p.Shapes = r.formulas(top["shapes"])
	p.Initial = r.formulas(top["initial"])
	r.checkBareKeys(top["initial"])
	r.readBoundary(top["boundary"])
	r.readInterfaces(top["interfaces"])
	p.Exact = r.formulas(top["exact"])
	r.readEvents(top["events"])
	r.readOutput(top["output"])
	r.readSolver(top["solver"])
	r.readTables(top["tables"])
}

func (r *reader) checkFormat(n *node) {
	if n == nil {
		return
	}
	if version, err := strconv.Atoi(n.text); err != nil || version < 1 {
		r.fail(n.at, "format is the version of the problem file: write format = %d, or leave it out", format)
	} else if version > format {
		r.fail(n.at, "this file has format %d, but this release of Rothe reads formats up to %d; install a later release", version, format)
	}
}

// checkKey refuses a key that is not among the valid ones of a section.
func (r *reader) checkKey(n *node, section string, valid []string) {
	if !slices.Contains(valid, n.key) {
		r.failMending(n, n.keyAt, "unknown key %.60q%s%s", n.key, section, fault.Suggest(n.key, valid))
	}
}

func (r *reader) checkRequired() {
	if r.root.byKey["equation"] == nil {
		for _, section := range r.root.children {
			if n := section.byKey["equation"]; n != nil {
				r.fail(n.keyAt, "equation stands under [%s] here; move it above the first [section]", section.key)
			}
		}
	}
	for _, part := range [][2]string{
		{"equation", `equation, such as equation = "u_t = u_xx"`},
		{"domain", "[domain] with the ranges of space and time, such as x = [0, 1] and t = [0, 1]"},
	} {
		if r.root.byKey[part[0]] == nil {
			r.fail(0, "the file has no %s", part[1])
		}
	}
}

// entries returns the entries of a section, which may be absent.
func (r *reader) entries(section *node) []*node {
	if section == nil || r.err != nil {
		return nil
	}
	if section.kind != tableKind {
		r.fail(section.at, "%s must be a section, with a line NAME = VALUE for each entry under its [header]", section.key)
		return nil
	}
	return section.children
}

// scalar returns the text of a string or a number.
func (r *reader) scalar(n *node, name, wanted string) string {
	switch n.kind {
	case listKind:
		r.failMending(n, n.at, "%s must be %s, not a list", name, wanted)
	case tableKind:
		r.fail(n.at, "%s must be %s, not a section", name, wanted)
	case otherKind:
		r.fail(n.at, "%s must be %s, not %s", name, wanted, n.text)
	}
	return n.text
}

func (r *reader) formula(n *node, name string) string {
	text := r.scalar(n, name, "a number or a formula in quotes")
	if strings.TrimSpace(text) == "" {
		r.fail(n.at, "%s is empty", name)
	}
	return text
}

func (r *reader) formulas(section *node) map[string]string {
	var formulas map[string]string
	for _, n := range r.entries(section) {
		if formulas == nil {
			formulas = map[string]string{}
		}
		formulas[n.key] = r.formula(n, n.key)
	}
	return formulas
}

// equations reads one equation or a list of them.
func (r *reader) equations(n *node) []string {
	if len(n.items()) == 0 {
		r.fail(n.at, "%s is an empty list", n.key)
	}
	var equations []string
	for _, item := range n.items() {
		if item.kind != textKind || strings.TrimSpace(item.text) == "" {
			example := "u = 0"
			if n == r.root.byKey["equation"] {
				example = "u_t = u_xx"
			}
			r.failMending(n, item.at, "%s must be an equation in quotes, such as %s = %q, or a list of them", n.key, n.key, example)
		}
		equations = append(equations, item.text)
	}
	return equations
}

func (r *reader) readLumped(n *node) {
	for _, section := range r.root.children {
		if misplaced := section.byKey["lumped"]; misplaced != nil && misplaced.kind == listKind {
			r.fail(misplaced.keyAt, "lumped stands under [%s] here; move it above the first [section]", section.key)
		}
	}
	if n == nil {
		return
	}
	for _, item := range n.items() {
		if item.kind != textKind {
			r.fail(item.at, `lumped lists the unknowns that depend on time alone, as in lumped = ["s"]`)
		}
		r.problem.Lumped = append(r.problem.Lumped, strings.TrimSpace(item.text))
	}
}

func (r *reader) readDomain(section *node) {
	p := r.problem
	for _, n := range r.entries(section) {
		switch {
		case n.key == "coordinates":
			p.Coordinates = r.scalar(n, n.key, "a name in quotes")
			if err := checkChoice(n.key, p.Coordinates, []string{"cartesian", "cylindrical", "spherical"}); err != nil {
				r.fail(n.at, "%w", err)
			}
		case n.kind == tableKind && len(n.children) > 0 && n.children[0].kind != otherKind && (n.key == "shape" || n.children[0].kind == listKind):
			r.fail(n.keyAt, "all unknowns share one domain, and fields on different domains are not supported; "+
				"give each variable one range, such as x = [0, 1], and let a coefficient be zero where a field is absent")
		case n.key == "shape":
			p.Shape = r.formula(n, n.key)
		case n.key == "t":
			p.Time = r.extent(n)
		case n.kind == textKind && len(n.key) > 3:
			r.checkKey(n, " in [domain]", domainKeys)
		default:
			p.Space = append(p.Space, r.extent(n))
		}
	}
	switch {
	case r.err != nil:
	case len(p.Space) == 0:
		r.fail(section.keyAt, "[domain] has no space variable; add one such as x = [0, 1]")
	}
}

func (r *reader) extent(n *node) Range {
	if n.kind == listKind && len(n.children) == 2 {
		name := "a bound of " + n.key
		return Range{Name: n.key, From: r.formula(n.children[0], name), To: r.formula(n.children[1], name)}
	}
	r.failMending(n, n.at, "%s must be a range of two bounds, such as %[1]s = [0, 1]", n.key)
	return Range{}
}

func (r *reader) readBoundary(section *node) {
	p := r.problem
	for _, n := range r.entries(section) {
		if n.key != "periodic" {
			r.checkPart(n)
			if p.Boundary == nil {
				p.Boundary = map[string][]string{}
			}
			p.Boundary[n.key] = r.equations(n)
			continue
		}
		for _, item := range n.items() {
			if item.kind != textKind {
				r.failMending(n, item.at, `periodic lists the variables whose ends are joined, as in periodic = ["x"]`)
			}
			p.Periodic = append(p.Periodic, strings.TrimSpace(item.text))
		}
	}
}

func (r *reader) readInterfaces(section *node) {
	for _, n := range r.entries(section) {
		if r.problem.Interfaces == nil {
			r.problem.Interfaces = map[string][]string{}
		}
		r.problem.Interfaces[n.key] = r.equations(n)
	}
}

func (r *reader) readSolver(section *node) {
	for _, n := range r.entries(section) {
		if n.key != "integrator_parameters" && n.key != "activation_parameters" {
			r.readSetting(n, n.key)
			continue
		}
		for _, parameter := range r.entries(n) {
			r.readSetting(parameter, n.key+"."+parameter.key)
		}
	}
}

func (r *reader) readSetting(n *node, key string) {
	if !strings.HasPrefix(key, parameterPrefix) && !strings.HasPrefix(key, activationPrefix) && !slices.Contains(settingKeys, strings.ReplaceAll(key, "-", "_")) {
		r.checkKey(n, " in [solver]", settingKeys)
	}
	value := r.scalar(n, key, "a number or a name in quotes")
	if (key == "integrator" || key == "activation" || key == "backend") && !isPluginName(strings.TrimSpace(value)) {
		r.fail(n.at, "%.60q is not a plugin's name: a problem file names an installed plugin, and only the flag --%s takes a path", value, key)
	}
	if err := r.problem.Solver.Set(key, value); err != nil {
		r.fail(n.at, "%w", err)
	}
}

// isPluginName rules out paths, so that opening a file cannot run a program that came with it.
func isPluginName(name string) bool {
	return !strings.HasPrefix(name, ".") && !strings.ContainsAny(name, `/\:~`)
}
