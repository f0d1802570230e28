package fault

import (
	"fmt"
	"strings"
)

// Suggest returns `; did you mean "NAME"?` for the valid name nearest to a wrong
// one, a list of the valid names if none is near and they are few, or nothing.
func Suggest(wrong string, valid []string) string {
	typed := []rune(strings.ToLower(wrong))
	best, least := "", len(typed)/3+2
	for _, name := range valid {
		candidate := []rune(strings.ToLower(name))
		if gap := len(candidate) - len(typed); gap >= least || -gap >= least {
			continue
		}
		if d := distance(typed, candidate); d < least {
			best, least = name, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(valid) > 0 && len(valid) <= 16:
		return "; choose from " + strings.Join(valid, ", ")
	}
	return ""
}

// distance counts the insertions, deletions, changes and swaps between two words.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
