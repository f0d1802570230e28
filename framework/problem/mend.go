package problem

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// A mender rewrites a line that was typed as in another language.
type mender struct {
	outline
	// reasons says what was wrong with it.
	reasons []string
	// remaining is what would still be wrong with a formula of the mended line.
	remaining error
}

func (m *mender) because(reason string) {
	if !slices.Contains(m.reasons, reason) {
		m.reasons = append(m.reasons, reason)
	}
}

// adviseLine gives the reasons and the mended line, or nothing if it finds no line that would parse.
func (o *outline) adviseLine(line string) string {
	m := mender{outline: *o}
	line = strings.TrimSpace(line)
	mended := m.line(line)
	if len(m.reasons) == 0 || mended == line || !parses(mended) {
		return ""
	}
	if m.remaining != nil {
		return fmt.Sprintf("%s, but %v", strings.Join(m.reasons, "; "), m.remaining)
	}
	return strings.Join(m.reasons, "; ") + "; write " + mended
}

// formula translates and quotes the formula of a key, and notes if it would be refused.
func (m *mender) formula(key, text string) string {
	equation := key == "equation" || m.section == "boundary"
	text = m.scope.Translate(text, equation, []string{m.section, key})
	known := key == "equation" || homeOf(key) == nil && slices.Contains([]string{"parameters", "domain", "initial", "exact"}, m.section) || m.isPart(key)
	if known && len(m.scope.Axes) > 0 && len(m.scope.Expected) > 0 && m.remaining == nil {
		if err := m.scope.Try(text, equation); err != nil {
			m.remaining = fmt.Errorf("in %q: %w", text, err)
		}
	}
	return strconv.Quote(text)
}

// cutComment parts a line from a comment in the manner of TOML, MATLAB, C or Mathematica. The comment keeps its mark.
func cutComment(line string) (code, comment string) {
	for i := 0; i < len(line); i++ {
		rest := line[i:]
		if startsString(line, i) {
			i += quotedLength(rest) - 1
			continue
		}
		// In 7 % 2, 7 // 2 and 5% the sign is arithmetic.
		words := strings.TrimLeft(rest, "%/ ")
		isNote := i == 0 || line[i-1] == ';' || strings.ContainsFunc(words, unicode.IsLetter) && (unicode.IsSpace(rune(line[i-1])) || len(words) > 1)
		if rest[0] == '#' || strings.HasPrefix(rest, "(*") || strings.HasPrefix(rest, "/*") || isNote && (rest[0] == '%' || strings.HasPrefix(rest, "//")) {
			return strings.TrimSpace(line[:i]), rest
		}
	}
	return line, ""
}

func (m *mender) line(line string) string {
	if straight := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "«", `"`, "»", `"`, "‘", "'", "’", "'").Replace(line); straight != line {
		m.because("a typographic quote must be a straight one")
		line = straight
	}
	code, comment := cutComment(line)
	if comment != "" && comment[0] != '#' {
		m.because("a comment starts with #")
		comment = "# " + strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(strings.TrimLeft(strings.TrimPrefix(comment, "(*"), "%/*"), "*)"), "*/"))
	}
	if bare := strings.TrimRight(code, ";, "); bare != code {
		m.because("a line ends with no " + strconv.Quote(code[len(code)-1:]))
		code = bare
	}
	statements := []string{code}
	for _, separator := range []string{";", ","} {
		if pieces := splitOutside(code, separator); len(pieces) > 1 && m.section != "" && m.section != "boundary" &&
			!slices.ContainsFunc(pieces, func(piece string) bool { return len(splitOutside(piece, "=")) != 2 }) {
			m.because("each key has a line of its own")
			statements = pieces
		}
	}
	for i, statement := range statements {
		statements[i] = m.statement(statement)
	}
	return strings.TrimSpace(strings.Join(statements, "\n") + " " + comment)
}

// statement mends a key with its value.
func (m *mender) statement(code string) string {
	if sides := splitOutside(strings.NewReplacer("<=", "<", "≤", "<").Replace(code), "<"); m.section == "domain" && len(sides) == 3 {
		m.because("a range is a list of its two bounds")
		return sides[1] + " = " + m.list([]string{sides[0], sides[2]})
	}
	key, sign, value := cutAssignment(code)
	if sign == "" {
		return code
	}
	key, _ = unquoted(key)
	name := leadingName(key)
	arguments, called := inside(key[len(name):])
	if place := listOf("[" + arguments + "]"); called && slices.Contains(m.scope.Expected, strings.SplitN(name, "_", 2)[0]) {
		if m.section != "boundary" && slices.Contains(place, "t") && m.sideAt(place) != "" {
			m.because("this is a condition, so it belongs under [boundary]")
			m.section = "boundary"
		} else if m.section == "boundary" && len(place) > 1 && !slices.Contains(place, "t") {
			m.because("this is a value at the start, so it belongs under [initial]")
			m.section = "initial"
		}
	}
	switch {
	case m.section == "" && homeOf(key) == nil && isEquation(key, value):
		m.because("the equation is the value of a key")
		value, _ = unquoted(value)
		return "equation = " + m.formula("equation", key+" = "+value)
	case m.section == "boundary" && (called || m.isAboutUnknown(key)):
		return m.condition(key, value)
	case called && name != "" && arguments != "":
		m.because("a key is a name without arguments")
		key = name
	case m.section == "parameters" && strings.Contains(key, " "):
		if kind, rest, _ := strings.Cut(key, " "); slices.Contains([]string{"double", "float", "real", "const", "let", "var"}, kind) {
			m.because("a name has no type")
			key = rest
		} else {
			m.because("a name has no spaces")
			key = strings.Join(strings.Fields(key), "_")
		}
	case m.section == "domain" && key != "" && isUsualVariable(key[:1]) && slices.Contains([]string{"span", "mesh", "range"}, strings.TrimPrefix(key[1:], "_")):
		m.because("the key of a range is the name of its variable")
		key = key[:1]
	case key != name && strings.ContainsFunc(key, func(r rune) bool { return !isKeyRune(r) && r != '.' && r != '-' }):
		return code
	}
	if sign != "=" {
		m.because(fmt.Sprintf(`"=" stands between a key and its value, not %q`, strings.TrimSpace(sign)))
	}
	return key + " = " + m.value(key, value)
}

// cutAssignment cuts at the first sign by which some language gives a name a value.
func cutAssignment(code string) (key, sign, value string) {
	key = code
	for _, candidate := range []string{":=", "==", "=", "->", "<-", ":", " in ", "∈"} {
		if pieces := splitOutside(code, candidate); len(pieces) > 1 && len(pieces[0]) < len(key) {
			key, sign = pieces[0], candidate
		}
	}
	if sign == "" {
		return code, "", ""
	}
	return key, sign, strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(strings.TrimSpace(code)[len(key):]), strings.TrimSpace(sign)))
}

// isEquation reports whether a line above the sections has a time derivative.
func isEquation(key, value string) bool {
	return strings.HasSuffix(key, "_t") || strings.Contains(key, "_t ") || strings.HasSuffix(value, "_t") ||
		slices.ContainsFunc([]string{"dt", "∂t", ",t)", ", t)", ",t]", ", t]"}, func(mark string) bool { return len(key) > 2 && strings.Contains(key, mark) })
}

func (m *mender) isAboutUnknown(key string) bool {
	return slices.ContainsFunc(m.scope.Expected, func(u string) bool {
		return key == u || strings.Contains(key, u+"_") || strings.Contains(key, "d"+u+"/")
	})
}

// condition gives a side to a line such as u(0, t) = 1 under [boundary].
func (m *mender) condition(left, right string) string {
	right, _ = unquoted(right)
	side := "all"
	if open := strings.LastIndexAny(left, "(["); open >= 0 {
		if side = m.sideAt(listOf("[" + strings.TrimRight(left[open+1:], ")]") + "]")); side == "" {
			return ""
		}
		left = left[:open]
	}
	m.because("a condition is an equation in quotes, whose key is a side or all")
	return side + " = " + m.formula(side, left+" = "+right)
}

// sideAt finds the side on which arguments such as (0, y, t) lie.
func (m *mender) sideAt(arguments []string) string {
	axes := slices.DeleteFunc(slices.Clone(m.scope.Axes), func(axis string) bool { return slices.Contains(arguments, axis) })
	fixed := slices.DeleteFunc(slices.Clone(arguments), func(a string) bool { return a == "t" || slices.Contains(m.scope.Axes, a) })
	if len(axes) != 1 || len(fixed) != 1 {
		return ""
	}
	for end, bound := range m.bounds[axes[0]] {
		if i := 2*slices.Index(m.scope.Axes, axes[0]) + end; i < len(formula.Sides) && sameValue(bound, strings.TrimPrefix(fixed[0], axes[0]+"=")) {
			return formula.Sides[i]
		}
	}
	return ""
}

// value mends a value for what its section and key want.
func (m *mender) value(key, value string) string {
	text, quoted := unquoted(value)
	items := listOf(value)
	grid, isMesh := meshOf(text)
	switch {
	case value == "":
		return ""
	case m.section == "domain" && homeOf(key) == nil:
		return m.extent(key, value)
	case key == "periodic" && m.section == "boundary" && strings.EqualFold(text, "true"):
		m.because("periodic lists the variables whose ends are joined")
		return `["` + strings.Join(m.scope.Axes, `", "`) + `"]`
	case m.section == "boundary" && m.isPart(key):
		if inner, ok := inside(value); ok && value[0] == '{' { // py-pde's {"value": 1}
			kind, _, given := cutAssignment(inner)
			kind, _ = unquoted(kind)
			given, _ = unquoted(given)
			if suffix, ok := map[string]string{"value": "", "derivative": "_n"}[kind]; ok && len(m.scope.Expected) == 1 {
				m.because("a condition is an equation in quotes")
				return strconv.Quote(m.scope.Expected[0] + suffix + " = " + given)
			}
		}
		if meaning, condition := m.scope.Condition(text); condition != "" {
			m.because("a condition is an equation (this one is " + meaning + ")")
			return condition
		}
	case key == "times" && isMesh:
		if times, ok := timesOf(grid, m.bounds["t"]); ok {
			m.because("times is a count or a list")
			return times
		}
		return ""
	}
	if _, isNumber := asNumber(strings.Replace(value, ",", ".", 1)); isNumber && strings.Contains(value, ",") {
		m.because(value + " holds a comma, and numbers have a decimal point and no thousands separator")
		if _, fraction, _ := strings.Cut(value, ","); len(fraction) == 3 && value[0] != '0' {
			return "" // 1,500 has both readings
		}
		return strings.Replace(value, ",", ".", 1)
	}
	switch {
	case quoted && !parses("a = "+value):
		m.because("a backslash has a meaning between double quotes")
		if m.section == "tables" || key == "title" {
			return "'" + text + "'"
		}
		return m.formula(key, text)
	case m.section == "parameters" && len(items) > 1 && len(items) == len(m.scope.Axes):
		m.because("a vector is a formula in quotes")
		return strconv.Quote("[" + strings.Join(items, ", ") + "]")
	case parses("a = " + value):
		return value
	case key == "title":
		m.because("text goes in quotes")
		return strconv.Quote(value)
	case len(items) > 0 && !slices.Contains([]string{"parameters", "initial", "exact", "shapes"}, m.section):
		m.because("a list has square brackets, commas, and quotes around any formula")
		return m.list(items)
	case len(items) > 1 && !strings.HasPrefix(value, "lambda "), isMesh && !strings.Contains(value, "?") && !strings.HasPrefix(value, "lambda "):
		return ""
	}
	return m.scalar(key, value)
}

func (m *mender) extent(key, value string) string {
	bounds := withDecimalCommas(value)
	if bounds != nil {
		m.because("numbers have a decimal point, not a comma")
		return m.list(bounds)
	}
	bounds = rangeOf(key, value)
	if end, isNumber := asNumber(value); isNumber && isUsualVariable(key) {
		bounds = []string{"0", end}
	}
	if bounds == nil {
		return ""
	}
	m.because("a range is a list of its two bounds")
	if grid, _ := meshOf(value); grid.count+grid.step != "" || len(listOf(value)) > 2 && listOf(value)[0] != key {
		m.because("Rothe chooses its own mesh and steps (the grid of results is set under [output])")
	}
	return m.list(bounds)
}

func (m *mender) list(items []string) string {
	mended := make([]string, len(items))
	for i, item := range items {
		if inner := listOf(item); len(inner) > 1 {
			mended[i] = m.list(inner)
		} else if mended[i] = item; !parses("a = " + item) {
			mended[i] = m.scalar("", item)
		}
	}
	return "[" + strings.Join(mended, ", ") + "]"
}

// scalar mends a value that has no quotes and is not TOML.
func (m *mender) scalar(key, value string) string {
	if plain, ok := asNumber(withoutGroups(value)); ok {
		m.because("TOML does not read the number " + value)
		return plain
	}
	if share, ok := asNumber(strings.TrimSpace(strings.TrimSuffix(value, "%"))); ok {
		m.because("a share is a plain number")
		v, _ := strconv.ParseFloat(share, 64)
		return strconv.FormatFloat(v/100, 'g', 15, 64)
	}
	if number, unit := m.cutUnit(value); unit != "" {
		m.because("Rothe knows no units, so all numbers must be in one consistent set")
		if key == "" {
			return number
		}
		return number + " # " + unit
	}
	if value == "" || strings.Contains(value, `"`) || value[0] == '\'' || isUnbounded(strings.TrimLeft(value[strings.LastIndexByte(value, '.')+1:], "+-")) {
		return "?" // no quotes would help, and this does not parse
	}
	m.because("text and formulas go in quotes")
	if m.section == "tables" || m.section == "solver" {
		return strconv.Quote(value)
	}
	return m.formula(key, value)
}

// cutUnit parts "35 W/m/K" into a number and a unit, unless the file gives that name a meaning.
func (m *mender) cutUnit(value string) (number, unit string) {
	for i := len(value) - 1; i > 0; i-- {
		number, ok := asNumber(strings.TrimSpace(value[:i]))
		if !ok {
			continue
		}
		unit = strings.TrimSpace(value[i:])
		name := leadingName(strings.TrimLeft(unit, "[("))
		if _, declared := m.scope.Parameters[name]; !declared && !slices.Contains(m.scope.Axes, name) && unit[0] != '(' && textfile.IsUnit(unit) {
			return number, unit
		}
		break
	}
	return "", ""
}
