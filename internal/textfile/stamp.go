package textfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// stamp is a cell that holds a date, a clock time, or both.
type stamp struct {
	hasDate, hasClock bool
	year, month, day  int
	// open is set for a date such as 03/04/2024, which may have its month first. It is stored with its day first.
	open bool
	// seconds counts from midnight, and nanoseconds the rest.
	seconds, nanoseconds int64
	// short is set for a clock of two fields, which are taken as hours and minutes.
	short bool
	// zone is "offset" if offset holds the seconds east of Greenwich, and otherwise a name such as CET, or empty.
	zone   string
	offset int64
}

var (
	clockPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)^(\d{1,6}):(\d\d)(?::(\d\d))?(?:[.,](\d{1,12}))?\s*(?:([ap])\.?m\b\.?)?\s*([a-z]{1,5})?(?:([+-])(\d\d?):?(\d\d)?)?$`)
	})
	months = strings.Fields("january february march april may june july august september october november december")
)

// readStamp reads the forms that loggers and spreadsheets write. Whether the date exists is settled later.
func readStamp(cell string) (s stamp, ok bool) {
	const longest = 64
	if len(cell) > longest {
		return s, false
	}
	date := strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace(cell)
	if colon := strings.IndexByte(date, ':'); colon >= 0 {
		start := len(strings.TrimRight(date[:colon], "0123456789"))
		if s.hasClock = s.readClock(date[start:]); !s.hasClock {
			return s, false
		}
		if date = strings.TrimRight(date[:start], " T_,"); start == 0 {
			return s, true
		}
	}
	s.hasDate = s.readDate(date)
	return s, s.hasDate
}

func whole(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

func (s *stamp) readClock(text string) bool {
	m := clockPattern().FindStringSubmatch(text)
	if m == nil {
		return false
	}
	hour, minute, second, half := whole(m[1]), whole(m[2]), whole(m[3]), strings.ToLower(m[5])
	if minute > 59 || second > 60 || half != "" && hour > 12 {
		return false
	}
	switch {
	case half != "":
		if hour %= 12; half == "p" {
			hour += 12
		}
	case m[3] == "" && m[4] != "": // a stopwatch's 05:30.2
		hour, minute, second = 0, hour, minute
	default:
		s.short = m[3] == ""
	}
	s.seconds, s.nanoseconds = 3600*hour+60*minute+second, whole((m[4] + "000000000")[:9])
	if s.zone = strings.ToUpper(m[6]); m[7] != "" || s.zone == "Z" || s.zone == "UTC" || s.zone == "GMT" {
		s.zone, s.offset = "offset", whole(m[7]+"1")*(3600*whole(m[8])+60*whole(m[9]))
	}
	return true
}

func (s *stamp) readDate(text string) bool {
	fields := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune("-/., 年月日", r) })
	if len(fields) == 4 && len(fields[0]) >= 3 && slices.ContainsFunc(strings.Fields("monday tuesday wednesday thursday friday saturday sunday"),
		func(day string) bool { return strings.HasPrefix(day, fields[0]) }) {
		fields = fields[1:]
	}
	if len(fields) == 1 && len(text) == len("20240301") && s.hasClock {
		fields = []string{text[:4], text[4:6], text[6:]}
	}
	if len(fields) != 3 {
		return false
	}
	var n [3]int
	named := -1
	for i, field := range fields {
		if month := slices.IndexFunc(months, func(name string) bool { return len(field) >= 3 && strings.HasPrefix(name, field) }); month >= 0 && named < 0 {
			n[i], named = month+1, i
		} else if n[i] = int(whole(field)); len(field) == 3 || len(field) > 4 || strings.Trim(field, "0123456789") != "" {
			return false
		}
	}
	year := fields[2]
	switch {
	case named == 2, named < 0 && (strings.Contains(text, ",") || strings.Contains(text, " ") && !strings.Contains(text, ". ")):
		return false
	case len(fields[0]) == 4 && named != 0:
		s.year, s.month, s.day, year = n[0], n[1], n[2], fields[0]
	case named == 0:
		s.month, s.day, s.year = n[0], n[1], n[2]
	default:
		// Where dates have points, the day always comes first.
		s.day, s.month, s.year, s.open = n[0], n[1], n[2], named < 0 && !strings.Contains(text, ".")
	}
	if len(year) == 2 { // as POSIX reads %y
		s.year = 1969 + (s.year+31)%100
	}
	return len(year) >= 2 && s.day >= 1 && s.month >= 1 && s.day <= 31 && s.month <= 31
}

// order is a way to read an open date.
type order int

const (
	dayFirst order = iota
	monthFirst
	yearFirst // 24-03-01
)

// date reads the stamp's date in an order, and reports whether there is such a day.
func (s stamp) date(o order) (time.Time, bool) {
	year, month, day := s.year, s.month, s.day
	switch {
	case s.open && o == monthFirst:
		month, day = day, month
	case s.open && o == yearFirst:
		year, day = 2000+day, year%100
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date, date.Day() == day && int(date.Month()) == month
}

func isStamp(cell string) bool {
	_, ok := readStamp(cell)
	return ok
}

// joinStamps makes one cell of a date, a clock time and AM or PM that blanks have parted.
func joinStamps(cells []string) []string {
	joined := cells[:0]
	for _, cell := range cells {
		if n := len(joined); n > 0 && (strings.Contains(cell, ":") || strings.Contains(joined[n-1], ":") && isAmong(cell, "AM PM am pm UTC GMT")) &&
			isStamp(joined[n-1]+" "+cell) {
			joined[n-1] += " " + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}

// namesStamps reports whether a heading is like "Timestamp", "Date/Time" or "Date Time, GMT+01:00".
func namesStamps(heading string) bool {
	parts := words(strings.ToLower(heading))
	return len(parts) > 0 && isAmong(parts[0], "timestamp datetime date time clock datum zeit uhrzeit zeitstempel fecha hora heure")
}
