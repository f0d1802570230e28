package problem

import "strings"

// readPicture keeps the entries of [output.picture] as text, a list being its items with commas between.
func (r *reader) readPicture(section *node) map[string]string {
	picture := map[string]string{}
	text := func(n *node) string {
		var items []string
		for _, item := range n.items() {
			items = append(items, r.scalar(item, n.key, "a number, a list of numbers or a word in quotes"))
		}
		return strings.Join(items, ",")
	}
	for _, n := range r.entries(section) {
		r.checkKey(n, " in [output.picture]", []string{"scale", "contours", "slices"})
		if n.kind != tableKind {
			picture[n.key] = text(n)
			continue
		}
		for _, entry := range n.children {
			picture[n.key+"."+entry.key] = text(entry)
		}
	}
	return picture
}

func (r *reader) readUnits(section *node) map[string]string {
	units := map[string]string{}
	for _, n := range r.entries(section) {
		units[n.key] = r.scalar(n, "the unit of "+n.key, "text in quotes")
	}
	return units
}
