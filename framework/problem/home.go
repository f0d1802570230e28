package problem

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// home is a section and the keys that have a meaning of their own in it.
type home struct {
	section string
	keys    []string
}

func homes() []home {
	return []home{
		{"", topKeys}, {"solver", settingKeys}, {"output", outputKeys}, {"domain", domainKeys},
		{"boundary", append([]string{"periodic", "all"}, formula.Sides[:]...)},
	}
}

func (h home) has(key string) bool { return slices.Contains(h.keys, strings.ReplaceAll(key, "-", "_")) }

// homeOf finds the section that a key belongs in, or returns nil for a name of the user's.
func homeOf(key string) *home {
	for _, h := range homes() {
		if h.has(key) {
			return &h
		}
	}
	return nil
}

// isUsualVariable reports whether a name is one that time or space nearly always has.
func isUsualVariable(name string) bool { return len(name) == 1 && strings.ContainsAny(name, "txyzr") }

// isOfMesh reports whether a name is like dt, nx or Ny.
func isOfMesh(name string) bool {
	return len(name) == 2 && strings.ContainsAny(name[:1], "dnN") && isUsualVariable(name[1:])
}

// checkHomes refuses a key that has strayed into a section where it cannot be meant, as one added at the end of a file does.
func (r *reader) checkHomes() {
	for _, section := range r.root.children {
		if section.kind != tableKind {
			r.checkHome("", section)
		}
		for _, n := range section.children {
			if section.kind == tableKind && n.kind != tableKind {
				r.checkHome(section.key, n)
			}
		}
	}
}

func (r *reader) checkHome(section string, n *node) {
	if slices.ContainsFunc(homes(), func(h home) bool { return h.section == section && h.has(n.key) }) {
		return
	}
	h := homeOf(n.key)
	if h == nil {
		h = r.likelyHome(section, n)
	}
	switch {
	case r.err != nil:
	case h == nil && isOfMesh(n.key) && n.kind == numberKind && !r.mayBeMeant(section, n):
		r.fail(n.keyAt, "%s is not needed, since Rothe chooses its own mesh and steps to meet the tolerance; remove this line", n.key)
	case h == nil || h.section == section || r.mayBeMeant(section, n):
	case h.section == "":
		r.fail(n.keyAt, "%s stands under [%s] here; move it above the first [section]", n.key, section)
	default:
		r.fail(n.keyAt, "%s belongs under [%s]", n.key, h.section)
	}
}

// mayBeMeant reports whether an entry could be a name of the user's, as a parameter named theta or steps is.
func (r *reader) mayBeMeant(section string, n *node) bool {
	switch section {
	case "", "solver", "output":
		return false
	case "parameters":
		return n.kind != listKind
	case "domain":
		return n.kind == listKind && len(n.children) == 2
	case "boundary", "interfaces":
		return r.has("shapes", n.key) || slices.ContainsFunc(n.items(), func(item *node) bool { return strings.Contains(item.text, "=") })
	case "initial", "exact":
		return r.mentions(n.key) || r.mentions("d"+n.key) || strings.ContainsFunc(r.text, isGreek) // θ is theta
	case "shapes":
		return strings.Contains(n.text, "(")
	case "tables":
		return n.kind != numberKind
	}
	return true
}

// likelyHome guesses where a name of the user's belongs, if its value cannot stand where it is.
func (r *reader) likelyHome(section string, n *node) *home {
	closed := section == "" || section == "solver" || section == "output"
	isVariable := isUsualVariable(n.key)
	switch {
	case n.kind == listKind && isVariable && (closed || section == "parameters") && !r.has("domain", n.key):
		return &home{section: "domain"}
	case !closed && section != "domain" && section != "boundary", n.kind != numberKind && (n.kind != textKind || !closed), isVariable:
		return nil
	case r.has("initial", n.key) || r.has("parameters", n.key) || strings.Contains(n.key, "_t") || !r.mentions(n.key):
		return nil
	case r.mentions(n.key + "_t"):
		return &home{section: "initial"}
	}
	return &home{section: "parameters"}
}

func (r *reader) has(section, key string) bool {
	return r.root.byKey[section] != nil && r.root.byKey[section].byKey[key] != nil
}

// mentions reports whether any text in the file holds a name. It errs towards yes: k is in u_k, though not in kappa.
func (r *reader) mentions(name string) bool {
	var visit func(n *node) bool
	visit = func(n *node) bool {
		return n.kind == textKind && n.key != "title" && holdsWord(n.text, name) || slices.ContainsFunc(n.children, visit)
	}
	return visit(r.root)
}

func holdsWord(text, word string) bool {
	isLetter := func(i int) bool { return i >= 0 && i < len(text) && text[i]|0x20 >= 'a' && text[i]|0x20 <= 'z' }
	for i := 0; word != ""; i++ {
		next := strings.Index(text[i:], word)
		if next < 0 {
			break
		}
		if i += next; !isLetter(i-1) && !isLetter(i+len(word)) {
			return true
		}
	}
	return false
}

// failMending refuses an entry with the line that was likely meant, or else with the message.
func (r *reader) failMending(n *node, at int, format string, args ...any) {
	if r.err != nil {
		return
	}
	message, line := fmt.Sprintf(format, args...), lineAt(r.text, n.keyAt)
	if key, _, _ := cutAssignment(line); len(line) <= maxMended && strings.Trim(key, `"'`) == n.key {
		if advice := newOutline(r.text, n.keyAt).adviseLine(line); advice != "" {
			message = advice
		}
	}
	r.fail(at, "%s", message)
}

// checkBareKeys refuses a key with arguments, as in "u(x, 0)" = 1.
func (r *reader) checkBareKeys(section *node) {
	for _, n := range r.entries(section) {
		if strings.ContainsAny(n.key, "([") {
			r.failMending(n, n.keyAt, "%.60q is not a name; leave out the arguments", n.key)
		}
	}
}

func isGreek(r rune) bool { return unicode.Is(unicode.Greek, r) }

// checkPart refuses a key of [boundary] that has no equation and names no part, before it can be told to become a condition.
func (r *reader) checkPart(n *node) {
	if n.kind == numberKind && homeOf(n.key) == nil && !r.has("shapes", n.key) {
		r.failMending(n, n.keyAt, "%.60q is not a part of the boundary; a constant belongs under [parameters]", n.key)
	}
}
