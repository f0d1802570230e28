package textfile

import (
	"slices"
	"strings"
	"unicode"
)

// headerCells splits a line that may be a header, which NumPy writes as a comment.
func headerCells(line string, separator byte) []string {
	if len(line) > maxQuoted {
		return nil
	}
	if bare := strings.TrimLeft(line, "#%"); bare != line && !strings.HasPrefix(bare, string(separator)) || separator == blanks {
		line = bare
	}
	cells := split(line, separator)
	if separator != blanks {
		return cells
	}
	// A unit after a space belongs to the name before it, and so does the time to a date, as in the rows.
	var names []string
	for _, cell := range cells {
		if len(names) > 0 && (strings.IndexAny(cell, "([") == 0 || namesStamps(names[len(names)-1]) && isAmong(strings.ToLower(cell), "time zeit uhrzeit hora heure")) {
			names[len(names)-1] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}

// bareName is a heading without its unit, as in "x (m)" or "t [s]", and with "t" for "time".
func bareName(heading string) string {
	if unit := strings.IndexAny(heading, "(["); unit > 0 {
		heading = trim(heading[:unit])
	}
	if strings.EqualFold(heading, "time") {
		return "t"
	}
	return heading
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
}

func isAmong(word, list string) bool { return slices.Contains(strings.Fields(list), word) }

// speaksOf reports whether a heading begins with a name, as x_mm does, or for t whether it names time or a unit of it.
func speaksOf(heading, name string) bool {
	parts := words(heading)
	if len(parts) == 0 {
		return false
	}
	if name != "t" {
		return parts[0] == name && areUnits(parts[1:])
	}
	_, unit, _ := strings.Cut(strings.ReplaceAll(heading, "[", "("), "(")
	return parts[0] == "t" && areUnits(parts[1:]) || isAmong(strings.Trim(unit, ")] "), "s sec ms min h hr") ||
		slices.ContainsFunc(parts, func(word string) bool {
			return isAmong(strings.TrimSuffix(strings.ToLower(word), "s"), "time second minute hour day year zeit tiempo tempo tijd")
		})
}

// areUnits reports whether a row is like "(s), [m]", "s, W/m², -" or "-, -".
func areUnits(cells []string) bool {
	some := false
	for _, cell := range cells {
		if cell != "" && !IsUnit(cell) && !isAmong(cell, "- -- – — % ° (-) (%) (1)") && cell[0] != '[' && (cell[0] != '(' || len(words(cell)) == 0) &&
			!isAmong(cell, "TS RN Smp Avg Min Max Tot Std") { // the two rows that Campbell's loggers write
			return false
		}
		some = some || cell != ""
	}
	return some
}

// IsUnit reports whether text is made of the symbols of usual units, as "W/m²K" and "1/s" are.
func IsUnit(text string) bool {
	const symbols = "s sec ms min h hr d m km cm mm um µm μm nm K C F deg Deg degC degF W kW J kJ kg g mol L Pa kPa MPa bar V mV A mK kgK Hz"
	text = strings.TrimPrefix(strings.TrimLeft(text, "[°"), "1/")
	parts := words(text)
	return len(parts) > 0 && strings.HasPrefix(text, parts[0]) && !slices.ContainsFunc(parts, func(word string) bool { return !isAmong(word, symbols) })
}
