package formula

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxTranslated bounds the bytes of a formula that is worth showing again in a message.
const maxTranslated = 1000

// Translate rewrites what is typed in the manner of MATLAB, Python, Mathematica or LaTeX, and leaves all else,
// declared names included, as it is. It serves only for advice. The key is the formula's, or nil.
func (s *Scope) Translate(text string, equation bool, key []string) string {
	if len(text) > maxTranslated {
		return text
	}
	t := translator{Scope: s, done: map[string]string{}}
	parts := splitParts(withoutWrapping(text))
	// On a side, u(0, t) is u. Twice in one condition, it may be taken at two places.
	t.onSide = len(key) > 0 && key[0] == "boundary" && t.places(parts) == 1
	// A value may repeat what it is the value of, as in u = "u(x, 0) = sin(x)".
	if i := slices.Index(parts, "="); i > 0 && !equation && len(key) > 0 && parts[0] == key[len(key)-1] {
		parts = parts[i+1:]
	}
	if translated := t.formula(parts); translated != strings.TrimSpace(text) {
		return translated
	}
	return text
}

// withoutWrapping drops the head of an anonymous function, a comment and a final semicolon.
func withoutWrapping(text string) string {
	text, _, _ = strings.Cut(text, "#")
	text = strings.TrimSpace(strings.Trim(strings.TrimSpace(text), ";$"))
	if rest, ok := strings.CutPrefix(text, "@"); ok && strings.HasPrefix(rest, "(") {
		return rest[bracketLength(rest):]
	}
	if head, body, ok := strings.Cut(text, ":"); ok && leadingWord(head) == "lambda" && !strings.Contains(head, "?") {
		return body
	}
	return text
}

// splitParts cuts text into words with their modules, whole brackets, and signs. Joined, they are the text again.
func splitParts(text string) (parts []string) {
	for text != "" {
		r, n := utf8.DecodeRuneInString(text)
		switch {
		case unicode.IsLetter(r) || r == '_' || r == '\\':
			n += len(leadingWord(text[n:]))
			for isModule(text[strings.LastIndexByte(text[:n], '.')+1:n]) && strings.HasPrefix(text[n:], ".") && leadingWord(text[n+1:]) != "" {
				n += 1 + len(leadingWord(text[n+1:]))
			}
		case r == '(' || r == '[' || r == '{':
			n = max(bracketLength(text), 1)
		case len(text) > 1 && slices.Contains([]string{"==", "<=", ">=", "!=", "~=", "&&", "||", "*^"}, text[:2]):
			n = 2
		}
		parts, text = append(parts, text[:n]), text[n:]
	}
	return parts
}

func isModule(word string) bool {
	return slices.Contains([]string{"np", "numpy", "math", "Math", "sp", "sym", "sympy", "scipy", "special", "jnp", "torch"}, word)
}

func isBracket(part string) bool { return len(part) > 1 && strings.IndexByte("([{", part[0]) >= 0 }

// items splits a bracket at its own commas.
func items(bracket string) []string {
	list := []string{""}
	for _, part := range splitParts(bracket[1 : len(bracket)-1]) {
		if part == "," {
			list = append(list, "")
		} else {
			list[len(list)-1] += part
		}
	}
	for i := range list {
		list[i] = strings.TrimSpace(list[i])
	}
	return list
}

type translator struct {
	*Scope
	onSide bool
	// done keeps each translation, since a bracket is read both as arguments and as a factor, at every depth.
	done map[string]string
}

// isField reports whether a word is an unknown or a derivative of one.
func (t translator) isField(word string) bool {
	if base, _, ok := t.subscripted(word); ok && !t.declared(word) {
		word = base
	}
	return slices.Contains(t.likelyUnknowns(), word)
}

// takesPlace reports whether a word may be followed by a place, as u and dx are in u(0, t) and du/dx(0, t).
func (t translator) takesPlace(word string) bool {
	variable, _, rest := t.cutDifferential(word, "d")
	return t.isField(word) || variable != "" && rest == "" && !t.known(word)
}

// places counts the different lists of arguments that unknowns are given.
func (t translator) places(parts []string) int {
	var found []string
	var search func(parts []string)
	search = func(parts []string) {
		for i, part := range parts {
			if !isBracket(part) {
				continue
			}
			if list := items(part); i > 0 && len(list) > 1 && (t.takesPlace(parts[i-1]) || i > 2 && parts[i-3] == "Derivative") {
				found = append(found, strings.Join(list, ","))
			} else {
				search(splitParts(part[1 : len(part)-1]))
			}
		}
	}
	search(parts)
	slices.Sort(found)
	return len(slices.Compact(found))
}

func (t translator) text(text string) string {
	text = strings.TrimSpace(text)
	if _, ok := t.done[text]; !ok {
		t.done[text] = t.formula(splitParts(text))
	}
	return t.done[text]
}

// formula translates the forms that span a whole formula, and then its parts in turn.
func (t translator) formula(parts []string) string {
	if i := slices.IndexFunc(parts, func(part string) bool { return part == "=" || part == "," }); i >= 0 {
		left, right := strings.Join(parts[:i], ""), strings.Join(parts[i+1:], "")
		return strings.TrimSpace(t.keepSpaces(left) + parts[i] + t.keepSpaces(right))
	}
	choice := func(condition, a, b []string) string {
		return "if(" + t.formula(condition) + ", " + t.formula(a) + ", " + t.formula(b) + ")"
	}
	at := func(word string) int { return slices.Index(parts, word) }
	switch iff, then, otherwise, ask, colon := at("if"), at("then"), at("else"), at("?"), at(":"); {
	case 0 <= iff && iff < then && then < otherwise:
		return strings.TrimSpace(t.keepSpaces(strings.Join(parts[:iff], "")) + choice(parts[iff+1:then], parts[then+1:otherwise], parts[otherwise+1:]))
	case 0 < iff && iff < otherwise:
		return choice(parts[iff+1:otherwise], parts[:iff], parts[otherwise+1:])
	case 0 < ask && ask < colon:
		return choice(parts[:ask], parts[ask+1:colon], parts[colon+1:])
	}
	if i := at("%"); i > 0 { // where it is plain what it binds
		has := func(signs ...string) func(string) bool {
			return func(part string) bool { return slices.Contains(signs, part) }
		}
		end := slices.IndexFunc(append(slices.Clone(parts), "<"), has("<", ">", "<=", ">=", "=="))
		if i < end && !slices.ContainsFunc(parts[:end], has("+", "-", "and", "or", "not")) && !slices.ContainsFunc(parts[i+1:end], has("*", "/", "%")) {
			return strings.TrimSpace("mod(" + t.formula(parts[:i]) + ", " + t.formula(parts[i+1:end]) + ") " + t.formula(parts[end:]))
		}
	}
	var done []string
	for len(parts) > 0 {
		done, parts = t.step(done, parts)
	}
	return strings.TrimSpace(strings.Join(done, ""))
}

// keepSpaces translates text and leaves the spaces around it.
func (t translator) keepSpaces(text string) string {
	return strings.Replace(text, strings.TrimSpace(text), t.text(text), 1)
}

// step moves the first parts of rest, translated, to the end of done.
func (t translator) step(done, rest []string) (_, _ []string) {
	part, next := rest[0], ""
	if len(rest) > 1 {
		next = rest[1]
	}
	if len(part) == 1 && !strings.ContainsAny(part, "&|~!.") && !isBracket(next) && part != "E" {
		return append(done, part), rest[1:]
	}
	before := strings.TrimSpace(strings.Join(done, ""))
	last, _ := utf8.DecodeLastRuneInString(before)
	spaced := func(word string) []string { return []string{before, " " + word + " "} }
	after := func(n int) []string { return splitParts(trimSpace(strings.Join(rest[n:], ""))) }
	switch {
	case part == "&":
		return spaced("and"), after(1)
	case part == "|" && (before == "" || strings.ContainsRune("+-*/^<>=", last)) && slices.Contains(rest[1:], "|"):
		end := 1 + slices.Index(rest[1:], "|")
		return append(done, "abs("+t.formula(rest[1:end])+")"), rest[end+1:]
	case part == "|" && last == ')' && strings.HasPrefix(trimSpace(strings.Join(rest[1:], "")), "("),
		part == "|" && strings.ContainsAny(before, "<>") && !slices.Contains(rest[1:], "|"):
		return spaced("or"), after(1)
	case (part == "~" || part == "!") && isBracket(next):
		return append(done, "(not "+t.text(next)+")"), rest[2:]
	case part == "*^" && unicode.IsDigit(last):
		return append(done, "e"), rest[1:]
	case part == "." && next == "diff" && len(rest) > 2 && isBracket(rest[2]) && len(done) > 0 && !t.followsName(done):
		call, _ := t.call("diff", append([]string{done[len(done)-1]}, items(rest[2])...))
		return append(done[:len(done)-1], call), rest[3:]
	case part == "Derivative" && len(rest) > 3 && isBracket(next) && isBracket(rest[2]) && isBracket(rest[3]):
		if name := t.derivative(items(next), items(rest[2])[0], items(rest[3])); name != "" {
			return append(done, name), rest[4:]
		}
	case part == `\frac` && len(rest) > 2 && isBracket(next) && isBracket(rest[2]):
		return append(done, t.fraction(next, rest[2])), rest[3:]
	case isBracket(part) && part[0] == '{' && last != '_':
		return append(done, "("+t.text(part[1:len(part)-1])+")"), rest[1:]
	case isBracket(part):
		return append(done, part[:1]+t.keepSpaces(part[1:len(part)-1])+part[len(part)-1:]), rest[1:]
	case isBracket(next):
		if next[0] == '(' && isFunction(part) && len(items(next)) == 1 {
			break
		}
		if call, ok := t.call(part, items(next)); ok && (next[0] != '(' || !isFunction(part) || part == "heaviside" || part == "log") {
			return append(done, call), rest[2:]
		}
	}
	return append(done, t.word(part, next)), rest[1:]
}

// followsName reports whether the last part is the bracket of a call, and so only half of an operand.
func (t translator) followsName(done []string) bool {
	n := len(done)
	return n > 1 && isBracket(done[n-1]) && ValidName(done[n-2])
}

func (t translator) fraction(above, below string) string {
	a, b := t.text(above[1:len(above)-1]), t.text(below[1:len(below)-1])
	if _, ok := t.scanQuotient(a+"/"+b, 0, "∂"); strings.HasPrefix(a, "∂") && ok || strings.HasPrefix(a, "d") && strings.HasPrefix(b, "d") && !t.known(b) {
		return a + "/" + b
	}
	return "((" + a + ")/(" + b + "))"
}
