package textfile

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/internal/fault"
)

const day = 24 * 60 * 60

// stampColumns lists the columns whose first cell is a date or a clock time.
func (s *Sheet) stampColumns() (columns []int) {
	for j, cell := range s.Row(0) {
		if isStamp(cell) {
			columns = append(columns, j)
		}
	}
	return columns
}

// partner finds the clock times that go with a column of dates, or the reverse. It is -1 if there are none.
func (s *Sheet) partner(column int) (int, error) {
	own, _ := readStamp(s.Row(0)[column])
	found := slices.DeleteFunc(s.stampColumns(), func(j int) bool {
		other, _ := readStamp(s.Row(0)[j])
		return other.hasDate == own.hasDate || other.hasClock == own.hasClock
	})
	switch len(found) {
	case 0:
		return -1, nil
	case 1:
		return found[0], nil
	}
	return 0, fault.Input("%s: columns %s and %s could each go with column %s; keep one date and one time",
		s.Path, s.columnName(found[0]), s.columnName(found[1]), s.columnName(column))
}

// stamps reads a column and its partner. Every row must have the form of the first.
func (s *Sheet) stamps(column int) ([]stamp, error) {
	partner, err := s.partner(column)
	if err != nil {
		return nil, err
	}
	heading := strings.ToLower(s.columnName(column))
	inMinutes := (strings.Contains(heading, "m:s") || strings.Contains(heading, "min:s")) && !strings.Contains(heading, "h:m")
	stamps := make([]stamp, s.Rows())
	for i := range stamps {
		cell := s.Row(i)[column]
		if partner >= 0 && strings.Contains(s.Row(0)[column], ":") {
			cell = trim(s.Row(i)[partner] + " " + cell)
		} else if partner >= 0 {
			cell = trim(cell + " " + s.Row(i)[partner])
		}
		st, ok := readStamp(cell)
		if inMinutes && st.short && !st.hasDate {
			st.seconds, st.short = st.seconds/60, false
		}
		// A spreadsheet leaves out the clock at midnight, but an empty cell in a column of clock times is a gap.
		if stamps[i] = st; !ok || st.hasDate != stamps[0].hasDate || partner >= 0 && (!st.hasClock || !st.hasDate) || st.hasDate && st.seconds > day {
			return nil, fault.Input("%s:%d: %.40q in column %s is not a date or time like that of the first row", s.Path, s.lines[i], cell, s.columnName(column))
		}
		if st.zone != stamps[0].zone {
			return nil, fault.Input("%s:%d: %.40q and the first row differ in how they give the time zone; give every row an offset such as +01:00, or none",
				s.Path, s.lines[i], cell)
		}
		if st.short && !st.hasDate && st.seconds > day {
			return nil, fault.Input("%s:%d: %q could be hours and minutes, or minutes and seconds; write the times as h:mm:ss, or put mm:ss in the heading", s.Path, s.lines[i], cell)
		}
	}
	return stamps, nil
}

// elapsed reads a column of dates or clock times as seconds from its first row.
func (s *Sheet) elapsed(column int) ([]float64, error) {
	stamps, err := s.stamps(column)
	switch {
	case err != nil:
		return nil, err
	case !stamps[0].hasDate:
		return s.acrossMidnight(column, stamps)
	}
	if partner, _ := s.partner(column); partner >= 0 && strings.Contains(s.Row(0)[column], ":") {
		column = partner
	}
	orders := []order{dayFirst, monthFirst}
	if first := s.Row(0)[column]; stamps[0].open && !strings.Contains(first, "/") && strings.Index(first+" ", " ") == len("24-03-01") {
		orders = append(orders, yearFirst)
	}
	var chosen order
	var times []float64
	worst := 0 // the row that rules out the last order to survive
	for _, o := range orders {
		reading, bad := secondsFromFirst(stamps, o)
		switch {
		case reading == nil:
			worst = max(worst, bad)
		case times == nil:
			times, chosen = reading, o
		case !slices.Equal(times, reading):
			row := 0
			for times[row] == reading[row] {
				row++
			}
			if a, b := stamps[row].spelled(chosen), stamps[row].spelled(o); a == b {
				row = 0
			}
			return nil, fault.Input("%s:%d: the day and the month of %q in column %s are ambiguous: it could be %s or %s; write dates as 2024-12-31",
				s.Path, s.lines[row], s.Row(row)[column], s.columnName(column), stamps[row].spelled(chosen), stamps[row].spelled(o))
		}
	}
	if times == nil {
		return nil, fault.Input("%s:%d: %q in column %s is no date, with day and month in the order of the rows above; write dates as 2024-12-31",
			s.Path, s.lines[worst], s.Row(worst)[column], s.columnName(column))
	}
	return times, nil
}

func (s stamp) spelled(o order) string {
	date, _ := s.date(o)
	return date.Format("2 January 2006")
}

// secondsFromFirst gives nil, and the row at fault, if some date does not exist in this order.
func secondsFromFirst(stamps []stamp, o order) (times []float64, bad int) {
	times = make([]float64, len(stamps))
	var origin int64
	for i, st := range stamps {
		seconds := st.seconds - st.offset
		if st.hasDate {
			date, exists := st.date(o)
			if !exists {
				return nil, i
			}
			seconds += date.Unix()
		}
		if i == 0 {
			origin = seconds
		}
		// One division of whole numbers gives the nearest double to a decimal such as 0.3.
		times[i] = float64(seconds - origin)
		if rest := st.nanoseconds - stamps[0].nanoseconds; rest != 0 {
			times[i] = (times[i]*float64(time.Second) + float64(rest)) / float64(time.Second)
		}
	}
	return times, 0
}

// acrossMidnight adds a day where the clock falls back by over half of one. The step
// over midnight must then be like the others, or the rows may instead be starting again.
func (s *Sheet) acrossMidnight(column int, stamps []stamp) ([]float64, error) {
	const (
		slack = 2       // times the longest other step
		brief = 60 * 60 // seconds that always pass for one step
	)
	clock, _ := secondsFromFirst(stamps, dayFirst)
	longest := 0.0
	for i := 1; i < len(clock); i++ {
		longest = max(longest, clock[i]-clock[i-1])
	}
	// Hours past 24 show a duration, which has no midnight.
	isDuration := slices.ContainsFunc(stamps, func(st stamp) bool { return st.seconds > day })
	times, days := slices.Clone(clock), 0.0
	for i := 1; i < len(clock) && !isDuration; i++ {
		if step := clock[i] - clock[i-1]; step < -day/2 {
			if step+day > math.Max(slack*longest, brief) {
				return nil, fault.Input("%s:%d: %q after %q could be on the next day or the same one; add the dates",
					s.Path, s.lines[i], s.Row(i)[column], s.Row(i - 1)[column])
			}
			days++
		}
		times[i] += days * day
	}
	return times, nil
}

// loggedColumns chooses the argument and the value in a file with dates or clock times. It gives
// nil if the file has none, or if they are only notes beside an argument that is a number.
func (s *Sheet) loggedColumns(function string, arguments []string) ([]int, error) {
	stamps := s.stampColumns()
	filled := slices.DeleteFunc(s.filledColumns(), func(j int) bool { return slices.Contains(stamps, j) })
	ofTime := slices.Contains(arguments, "t") || !slices.ContainsFunc(arguments, func(name string) bool { return len(words(name)) > 0 })
	if len(stamps) == 0 || len(filled) > 1 && (!ofTime || s.Header != nil && max(s.named(filled, arguments...), s.suggestive(filled, arguments)) >= 0) {
		return nil, nil
	}
	argument := stamps[0]
	if named := s.named(stamps, "t"); named >= 0 {
		argument = named
	}
	if len(filled) > 1 && s.Header != nil {
		filled = slices.DeleteFunc(filled, func(j int) bool {
			return s.Header[j] == "" || isAmong(strings.ToLower(strings.TrimSuffix(s.Header[j], ".")), "# no nr index record scan sample id row")
		})
	}
	value := s.named(filled, function)
	switch {
	case value >= 0:
		return []int{argument, value}, nil
	case len(filled) == 1:
		return []int{argument, filled[0]}, nil
	case len(filled) == 2 && s.keepsTime(filled[0], argument):
		return filled, nil
	}
	return nil, fault.Input("%s has %d columns of numbers beside its times; head the one with the values %s, or remove the others", s.Path, len(filled), function)
}

// keepsTime reports whether a column of numbers is the elapsed time, in some unit and to a hundredth of the whole.
func (s *Sheet) keepsTime(column, stamps int) bool {
	times, err := s.elapsed(stamps)
	if err != nil {
		return false
	}
	last := len(times) - 1
	number := func(i int) float64 { return readNumeral(s.Row(i)[column]).either() }
	for _, unit := range []float64{1e-3, 1, 60, 3600, day} {
		agrees := true
		for i := 0; i <= last && agrees; i++ {
			agrees = math.Abs((number(i)-number(0))*unit-times[i]) <= math.Abs(times[last])/100
		}
		if agrees {
			return true
		}
	}
	return false
}
