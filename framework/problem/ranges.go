package problem

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// listOf reads a list in any brackets or none, with commas, semicolons or MATLAB's spaces between its items.
func listOf(text string) []string {
	inner, bracketed := inside(strings.TrimSuffix(text, "'"))
	for _, separator := range []string{";", ","} {
		if items := splitOutside(inner, separator); len(items) > 1 {
			for i, row := range items { // MATLAB's rows
				if separator == ";" && len(listOf("["+row+"]")) > 1 {
					items[i] = "[" + row + "]"
				}
			}
			if items[len(items)-1] == "" {
				items = items[:len(items)-1]
			}
			return items
		}
	}
	items := slices.DeleteFunc(splitOutside(inner, " "), func(item string) bool { return item == "" })
	isOperator := func(item string) bool {
		return strings.ContainsAny(item[len(item)-1:], "+-*/^") || strings.ContainsAny(item[:1], "*/^")
	}
	if !bracketed || text[0] != '[' {
		return nil
	} else if slices.ContainsFunc(items, isOperator) {
		return []string{inner}
	}
	return items
}

// mesh is evenly spaced points as other languages write them. It has a count or a step, or neither.
type mesh struct {
	from, to, count, step string
	// open is set if it stops short of its end, as in Python.
	open bool
}

// meshOf reads 0:1, 0:0.1:1, 0..1, 0 to 1, linspace(0, 1, 11), arange(0, 1, 0.1) and their kin.
func meshOf(text string) (m mesh, ok bool) {
	text, _ = inside(text)
	if open := strings.IndexAny(text, "(["); open > 0 {
		name := strings.ToLower(text[strings.LastIndexByte(text[:open], '.')+1 : open])
		args := append(listOf(text[open:]), "", "", "")
		switch third := args[2][strings.LastIndexByte(args[2], '=')+1:]; name {
		case "linspace":
			return mesh{from: args[0], to: args[1], count: third}, args[1] != ""
		case "arange", "range", "interval":
			return mesh{from: args[0], to: args[1], step: third, open: name == "arange"}, args[1] != ""
		}
	}
	for _, separator := range []string{":", "...", "..", " to "} {
		switch parts := splitOutside(text, separator); len(parts) {
		case 2:
			return mesh{from: parts[0], to: parts[1]}, true
		case 3:
			return mesh{from: parts[0], to: parts[2], step: parts[1]}, true
		}
	}
	return m, false
}

// rangeOf finds the two bounds in anything that is typed for the range of a variable, or returns nil.
func rangeOf(name, text string) []string {
	text, _ = unquoted(text)
	items := listOf(text)
	if len(items) == 1 { // py-pde's [[0, 1]]
		items = listOf(items[0])
	}
	if m, ok := meshOf(text); ok {
		items = []string{m.from, m.to}
	}
	if len(items) > 2 && items[0] == name { // Mathematica's {x, 0, 1}
		items = items[1:]
	}
	if len(items) < 2 || slices.Contains(items, "") {
		return nil
	}
	if len(items) == 2 || len(items) == 3 && isCountOrStep(items) {
		return items[:2]
	}
	return []string{items[0], items[len(items)-1]}
}

// fewestPoints is the least whole number that is taken for a count in [0, 1, 10], and not for a third point.
const fewestPoints = 10

// isCountOrStep tells [0, 1, 100] and [0, 1, 0.01] from the points [0, 0.5, 1].
func isCountOrStep(items []string) bool {
	third, err := strconv.ParseFloat(items[2], 64)
	second, _ := strconv.ParseFloat(items[1], 64)
	return err != nil || third < second || third >= fewestPoints && third == math.Trunc(third)
}

// withDecimalCommas reads [0, 0,5] as 0 and 0.5: spaces or a semicolon show which commas separate.
func withDecimalCommas(text string) []string {
	inner, _ := inside(text)
	for _, separator := range []string{";", ", "} {
		items := strings.Split(inner, separator)
		if len(items) != 2 || !strings.Contains(items[0]+items[1], ",") {
			continue
		}
		from, isFrom := asNumber(strings.Replace(strings.TrimSpace(items[0]), ",", ".", 1))
		to, isTo := asNumber(strings.Replace(strings.TrimSpace(items[1]), ",", ".", 1))
		if isFrom && isTo {
			return []string{from, to}
		}
	}
	return nil
}

// mostListed is the longest list of times that advice spells out.
const mostListed = 30

// timesOf writes a mesh as output times: a count if it spans the run, and otherwise a list.
func timesOf(m mesh, run []string) (string, bool) {
	count, err := strconv.ParseFloat(m.count, 64)
	from, errFrom := strconv.ParseFloat(m.from, 64)
	to, errTo := strconv.ParseFloat(m.to, 64)
	step, errStep := strconv.ParseFloat(m.step, 64)
	if errFrom == nil && errTo == nil && errStep == nil {
		const rounding = 1e-9
		count, err = math.Floor((to-from)/step+rounding)+1, nil
		if m.open {
			count = math.Ceil((to-from)/step - rounding)
		}
		if last := from + (count-1)*step; math.Abs(last-to) > rounding*math.Abs(step) {
			to, m.to = last, strconv.FormatFloat(last, 'g', 12, 64)
		}
	}
	switch {
	case err != nil || !(count >= 2 && count <= maxTimes):
		return "", false
	case len(run) == 2 && sameValue(run[0], m.from) && sameValue(run[1], m.to):
		return strconv.Itoa(int(count)), true
	case errFrom != nil || errTo != nil || count > mostListed:
		return "", false
	}
	times := make([]string, int(count))
	for i := range times {
		times[i] = strconv.FormatFloat(from+(to-from)*float64(i)/(count-1), 'g', 12, 64)
	}
	return "[" + strings.Join(times, ", ") + "]", true
}

// sameValue compares two numbers, or the texts of two formulas.
func sameValue(a, b string) bool {
	plain := func(text string) string {
		text, _ = unquoted(text)
		if number, ok := asNumber(text); ok {
			return number
		}
		return strings.ReplaceAll(text, " ", "")
	}
	return plain(a) == plain(b)
}

// asNumber rewrites a finite number such as .5, 300. or 1d-3 as TOML wants it.
func asNumber(text string) (string, bool) {
	v, err := strconv.ParseFloat(strings.NewReplacer("−", "-", "d", "e", "D", "e", "*^", "e").Replace(text), 64)
	plain := strconv.FormatFloat(v, 'g', -1, 64)
	if math.Abs(v) < 1e15 && v == math.Trunc(v) {
		plain = strconv.FormatFloat(v, 'f', -1, 64)
	}
	return plain, err == nil && !math.IsInf(v, 0) && !math.IsNaN(v)
}

// withoutGroups closes up the thousands of a number such as 1 000 000.
func withoutGroups(text string) string {
	groups := strings.Fields(text)
	if len(groups) < 2 || slices.ContainsFunc(groups[1:], func(group string) bool { return skipDigits(group) != 3 }) {
		return text
	}
	return strings.Join(groups, "")
}

func skipDigits(text string) int { return len(text) - len(strings.TrimLeft(text, "0123456789")) }
