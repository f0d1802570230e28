package textfile

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

// Random instants, written by package time in each layout, give back their differences.
func TestDatesAreSecondsFromTheFirstRow(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, layout := range []string{
		time.DateTime, time.RFC3339, "2006-01-02T15:04:05.000", "2006/01/02 15:04:05", "2006.01.02 15:04:05", "20060102T15:04:05", "2006年1月2日 15:04:05",
		"02.01.2006 15:04:05", "2.1.06 15:04:05", "02/01/2006 15:04:05", "1/2/2006 3:04:05 PM", "01/02/06 03:04:05 pm", "02-01-2006 15:04:05",
		"02-Jan-2006 15:04:05", "2-Jan-06 15:04:05", "Jan 2, 2006 3:04:05 PM", "2 January 2006 15:04:05", time.RFC1123Z, "2006-01-02 15:04:05 UTC",
	} {
		first := time.Date(2023, 12, 13, 23, 59, 58, 0, time.UTC)
		table, points, want := "Logger 7\nTimestamp;Temp (°C)\n", "x,Date/Time\n", []float64{}
		for at := first; len(want) < 40; at = at.Add(time.Duration(1+random.IntN(400_000)) * time.Second) {
			shown := at
			if strings.Contains(layout, "07") {
				shown = at.In(time.FixedZone("", 1800*(random.IntN(40)-20)))
			}
			table, points = table+shown.Format(layout)+";20,5\n", points+fmt.Sprintf("1,%q\n", shown.Format(layout))
			want = append(want, at.Sub(first).Seconds())
		}
		if _, x, y, err := ReadPairs(save(t, table), "f", []string{"t"}); err != nil || !slices.Equal(x, want) || y[0] != 20.5 {
			t.Errorf("%s: a table gives %v, %v", layout, x, err)
		}
		sheet, columns, err := ReadColumns(save(t, points), []string{"t", "x"}, nil)
		if err != nil || !slices.Equal(columns[0], want) || !strings.Contains(points, sheet.Row(0)[1]) {
			t.Errorf("%s: points give %v, %v", layout, columns, err)
		}
	}
}

func TestFilesOfLoggers(t *testing.T) {
	for contents, want := range map[string]string{
		"12:00:00,1\n12:00:30,2\n":                                          "[0 30] [1 2]",
		"time (mm:ss),T\n00:30,1\n45:00,2\n":                                "[0 2670] [1 2]",
		"12:00,1\n13:30,2\n":                                                "[0 5400] [1 2]",
		"00:59.9,1\n01:00.2,2\n":                                            "[0 0.3] [1 2]",
		"12:00:00,5;1\n12:00:01,25;2\n":                                     "[0 0.75] [1 2]",
		"23:59:00,1\n00:01:00,2\n":                                          "[0 120] [1 2]",
		"18:00,1\n21:00,2\n00:00,3\n":                                       "[0 10800 21600] [1 2 3]",
		"11:59 AM,1\n12:00 PM,2\n":                                          "[0 60] [1 2]",
		"0:00:00,1\n36:00:00,2\n":                                           "[0 129600] [1 2]",
		"2024-02-28,1\n2024-03-01,2\n":                                      "[0 172800] [1 2]",
		"2024-02-28 23:00,1\n2024-02-29,2\n":                                "[0 3600] [1 2]",
		"03/04/2024 10:00,1\n03/04/2024 11:00,2\n":                          "[0 3600] [1 2]", // either reading gives the same
		"01.02.2024;1\n02.02.2024;2\n":                                      "[0 86400] [1 2]",
		"T,time\n1,12:00\n2,12:01\n":                                        "[0 60] [1 2]",
		"Date,Time,T\n2024-03-01,23:59,1\n2024-03-02,0:00,2\n":              "[0 60] [1 2]",
		"2024-03-01,23:59,1\n2024-03-02,0:00,2\n":                           "[0 60] [1 2]",
		"date time T\n2024-03-01 11:59:00 PM 1\n2024-03-02 12:00:00 AM 2\n": "[0 60] [1 2]",
		"Time,T1,f\n12:00,5,1\n12:01,6,2\n":                                 "[0 60] [1 2]",
		"\"Plot Title: wall\"\n\"#\",\"Date Time, GMT+01:00\",\"Temp, °C\"\n1,03/13/24 01:00:00 PM,1\n2,03/13/24 01:10:00 PM,2\n": "[0 600] [1 2]",
		"TOA5,site,CR1000,1234\nTIMESTAMP,RECORD,T_Avg\nTS,RN,Deg C\n,,Avg\n2024-03-01 12:00:00,0,1\n2024-03-01 12:00:10,1,2\n":   "[0 10] [1 2]",
		// Dates that are only notes, or in a title, change nothing.
		"when,t,T\n12:00,5,1\n12:01,6,2\n":       "[5 6] [1 2]",
		"when,elapsed,T\n12:00,5,1\n12:01,6,2\n": "[5 6] [1 2]",
		"2024-03-01,run,7\nt,T\n5,1\n6,2\n":      "[5 6] [1 2]",
		"t,T\n-,-\n5,1\n6,2\n":                   "[5 6] [1 2]",
	} {
		if _, x, y, err := ReadPairs(save(t, contents), "f", []string{"t"}); err != nil || fmt.Sprint(x, y) != want {
			t.Errorf("%q: got %v %v, %v; want %s", contents, x, y, err, want)
		}
	}
	for contents, cause := range map[string]string{
		"when,T\n01/02/2024,1\n02/02/2024,2\n":              `:2: the day and the month of "01/02/2024" in column "when" are ambiguous: it could be 1 February 2024 or 2 January 2024`,
		"24-03-01,1\n24-03-02,2\n":                          "ambiguous",
		"13/01/2024,1\n01/14/2024,2\n":                      `:2: "01/14/2024" in column 1 is no date`,
		"2023-02-28,1\n2023-02-29,2\n":                      "is no date",
		"12:00,1\n12:01,2\n720,3\n":                         `:3: "720" in column 1 is not a date or time`,
		"time,T\n12:00,\n12:01,2\n12:02,3\n":                ":2:",
		"20:00,1\n21:00,2\n08:00,3\n":                       "add the dates",
		"00:00,1\n45:00,2\n":                                "minutes and seconds",
		"2024-03-31 01:00 CET,1\n2024-03-31 03:00 CEST,2\n": "time zone",
		"Time,T1,T2\n12:00,5,1\n12:01,7,2\n":                "head the one with the values f",
	} {
		_, _, _, err := ReadPairs(save(t, contents), "f", []string{"t"})
		wantRefusal(t, contents, err, cause)
	}
	_, _, err := ReadColumns(save(t, "Date,x\n45352,1\n"), []string{"t", "x"}, nil)
	wantRefusal(t, "a spreadsheet's day number", err, "head the column t")
}

func TestMeasuredColumnsMayHaveGaps(t *testing.T) {
	const file = "Date;Time;x;T (°C);q\n-;-;-;-;-\n1.3.2024;12:00;0,5;20,5\n1.3.2024;12:01;1;;3\n1.3.2024;12:02;1;NaN;NA\n"
	_, columns, err := ReadColumns(save(t, file), []string{"t", "x"}, nil, "T", "T_sigma", "q")
	if got := fmt.Sprint(columns); err != nil || got != "[[0 60 120] [0.5 1 1] [20.5 NaN NaN] [] [NaN 3 NaN]]" || columns[3] != nil {
		t.Errorf("got %s, %v", got, err)
	}
	for contents, cause := range map[string]string{"t,T\n,1\n": "has no value", "t,T\n1,hot\n": "not a number", "t,T,T\n1,2,3\n": "two columns are named T"} {
		_, _, err := ReadColumns(save(t, contents), []string{"t"}, nil, "T")
		wantRefusal(t, contents, err, cause)
	}
}

func TestLabelsInAnotherCodePageGetAWarning(t *testing.T) {
	for _, c := range []struct {
		page   encoding.Encoding
		labels string
		warned bool
	}{
		{charmap.Windows1251, "стена ось Т1 датчик-2", true},
		{simplifiedchinese.GBK, "测点 点1 A点", true},
		{japanese.ShiftJIS, "センサー 点1 壁 A点", true},
		{korean.EUCKR, "센서 벽 점1", true},
		{charmap.Windows1252, "Größe intérieur 20°C µm posição", false},
		{unicode.UTF8, "стена 测点 Ñ", false},
	} {
		for label := range strings.FieldsSeq(c.labels) {
			contents, _ := c.page.NewEncoder().String("t,label\n1,plain\n2," + label + "\n")
			sheet, _, err := ReadColumns(save(t, contents), []string{"t"}, nil)
			if err != nil || strings.Contains(sheet.Warning(), "f.csv:3: ") != c.warned {
				t.Errorf("%s in %v: %v, with the warning %q", label, c.page, err, sheet.Warning())
			}
		}
	}
}
