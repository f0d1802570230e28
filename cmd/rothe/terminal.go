package main

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"unicode"

	"golang.org/x/term"
)

// The ANSI colours in use.
const (
	red    = "31"
	green  = "32"
	yellow = "33"
)

// isTerminal reports whether w is a terminal that can redraw a line.
func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd()))
}

// paint colours text that is bound for w, if that is a terminal and NO_COLOR is not set.
func paint(w io.Writer, colour, text string) string {
	oldConsole := runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == ""
	if os.Getenv("NO_COLOR") != "" || oldConsole || !isTerminal(w) {
		return text
	}
	return "\x1b[1;" + colour + "m" + text + "\x1b[0m"
}

// printable keeps text from a file, such as its title, from giving orders to the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// warn prints a warning, if there is one. Even --quiet does not hide it.
func warn(w io.Writer, text string) {
	if text != "" {
		fmt.Fprintf(w, "%s %s\n", paint(w, red, "warning:"), printable(text))
	}
}
