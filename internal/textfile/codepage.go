package textfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Warning names the first cell that was likely saved in another code page than Windows-1252, and so
// is garbled. It is empty if there is none. Nothing in a file says which code page it has.
func (s *Sheet) Warning() string {
	if !s.guessed {
		return ""
	}
	warn := func(place, cell string) string {
		return fmt.Sprintf(`%s: text that is not UTF-8 was read as Windows-1252, which gives %.40q; if that is garbled, save the file as UTF-8 ("CSV UTF-8" in Excel)`, place, cell)
	}
	for _, cell := range s.Header {
		if !looksWestern(cell) {
			return warn(s.Path, cell)
		}
	}
	for i, cell := range s.cells {
		if !looksWestern(cell) {
			return warn(fmt.Sprint(s.Path, ":", s.lines[i/s.width]), cell)
		}
	}
	return ""
}

// looksWestern reports whether each run of characters beyond ASCII is one or two
// accented letters in a word, or a usual sign. Other scripts give longer or mixed runs.
func looksWestern(text string) bool {
	const signs = "°µ²³±×·€£§½¼¾–—‘’“”«»…\u00a0"
	isPlain := func(r rune) bool { return r < utf8.RuneSelf }
	inWord := strings.ContainsFunc(text, func(r rune) bool { return isPlain(r) && unicode.IsLetter(r) })
	// Many characters of Shift JIS start with the byte of a curly quote.
	if strings.Count(text, "“") != strings.Count(text, "”") || strings.Count(text, "‘") > strings.Count(text, "’") {
		return false
	}
	for run := range strings.FieldsFuncSeq(text, isPlain) {
		run = strings.ReplaceAll(run, "\u00a0", "")
		letters := !strings.ContainsFunc(run, func(r rune) bool { return !unicode.IsLetter(r) || r < 'À' || r == 'ƒ' || r == 'ˆ' })
		length := utf8.RuneCountInString(run)
		// A pair in a word is of one case, as in Größe and AÇÃO.
		accents := letters && inWord && (length == 1 || length == 2 && (run == strings.ToLower(run) || run == strings.ToUpper(run)))
		if !accents && (length > 1 || !strings.Contains(signs, run)) {
			return false
		}
	}
	return true
}
