package textfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rothe-solver/rothe/internal/fault"
)

func save(t testing.TB, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.csv")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantRefusal(t *testing.T, input string, err error, cause string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), cause) {
		t.Errorf("%.80q: got %v, want bad input with %q", input, err, cause)
	}
}

func TestDecode(t *testing.T) {
	const want = "T in °C, x in µm\nnext\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":            unicode.UTF8,
		"UTF-8, marked":    unicode.UTF8BOM,
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Latin-1":          charmap.ISO8859_1,
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode("f", data); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
	for data, cause := range map[string]string{"PK\x03\x04...": "save it as CSV", "\x7fELF\x02\x01\x01\x00abcdefgh": "not a text file"} {
		_, err := Decode("f", []byte(data))
		wantRefusal(t, data, err, cause)
	}
}

func TestReadRefuses(t *testing.T) {
	for path, cause := range map[string]string{
		save(t, "12345"):                   "too large",
		t.TempDir():                        "is a folder",
		filepath.Join(t.TempDir(), "gone"): "cannot read",
	} {
		_, err := Read(path, 4)
		wantRefusal(t, path, err, cause)
	}
}

func TestPairsAsPeopleSaveThem(t *testing.T) {
	wantX, wantY := []float64{0, 0.5, 1500}, []float64{-15, 1015.25, 3}
	for name, text := range map[string]string{
		"clean":              "time,temperature\n0,-15\n0.5,1015.25\n1500,3\n",
		"no header":          "0,-15\n0.5,1015.25\n1500,3",
		"tabs":               "time\ttemperature\n0\t-15\n0.5\t1015.25\n1500\t3\n",
		"aligned":            "t (s)   T (K)\n  0     -15\n  0.5 \t 1015.25\n1500    3\n",
		"decimal commas":     "Zeit;Temperatur\n0;-15\n0,5;1015,25\n1500;3\n",
		"commas and blanks":  "0 -15\n0,5 1015,25\n1500 3\n",
		"quoted commas":      "a,b\n0,-15\n\"0,5\" , \"1015,25\"\n1500,3\n",
		"sep line":           "sep=:\n0:-15\n0.5:1015.25\n1500:3\n",
		"titles":             "Furnace run 12 of 2024\nOperator,7\n\ntime,temperature\n(s),(K)\n0,-15\n0.5,1015.25\n1500,3\n",
		"title, no header":   "Furnace run 12\n0,-15\n0.5,1015.25\n1500,3\n",
		"comments":           "# 1 2\n# t T\n0 -15\n# peak\n0.5 1015.25\n1500 3\n",
		"blank rows":         "\n,\na,b,\n\n0,-15,\n , \n0.5,1015.25,,\n1500,3\n\n\n",
		"spaces":             " a , b \n 0 ,\u00a0-15\u00a0\n0.5,\t1015.25\n1500 ,3 \n",
		"empty first column": ",a,b\n,0,-15\n,0.5,1015.25\n,1500,3\n",
		"row numbers":        ",a,b\n0,0,-15\n1,0.5,1015.25\n2,1500,3\n",
		"notes":              "a,b,note\n0,-15,start\n0.5,1015.25\n1500,3,\"two\nlines\"\n",
		"argument second":    "temperature,Time (s)\n-15,0\n1015.25,0.5\n3,1500\n",
		"time in words":      "Temperature,elapsed_time\n-15,0\n1015.25,0.5\n3,1500\n",
		"time by its unit":   "Lämpö (°C),Aika (s)\n-15,0\n1015.25,0.5\n3,1500\n",
		"bare units":         "T,t\n°C,s\n-15,0\n1015.25,0.5\n3,1500\n",
		"a value in seconds": "n,surface (s)\n0,-15\n0.5,1015.25\n1500,3\n",
		"T is not t":         "T,t\n-15,0\n1015.25,0.5\n3,1500\n",
		"value first":        "Surface,when\n-15,0\n1015.25,0.5\n3,1500\n",
		"two of three":       "other,surface,t\n9,-15,0\n9,1015.25,0.5\n9,3,1500\n",
		"thousands":          "0;-15\n0,5;1.015,25\n1.500;3\n",
		"spaced thousands":   "0;-15\n0,5;1\u202f015,25\n1 500;3\n",
		"fenced":             "```csv\n0,-15\n0.5,1015.25\n1500,３\n```\n",
		"other spellings":    "+0.,−15\n.5,1.01525D3\n1.5E+03,003\n",
	} {
		_, x, y, err := ReadPairs(save(t, text), "surface", []string{"t"})
		if err != nil || !slices.Equal(x, wantX) || !slices.Equal(y, wantY) {
			t.Errorf("%s: got %v, %v, %v", name, x, y, err)
		}
	}
}

func TestPairsRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"":                            "is empty",
		"a,b\n":                       "no row of two numbers",
		"0,1\n1,NaN\n":                `f.csv:2: "NaN" in column 2 is not a number`,
		"a,b\n0,1\n1,\n":              `f.csv:3: column "b" has no value`,
		"a,b\n0,1\n#N/A,2\n":          `f.csv:3: "#N/A"`,
		"0,1\n1,1e999\n":              "too large a number",
		"a,b\n0,1O\n1,2\n2,3\n":       `f.csv:2: "0,1O" is neither`,
		"a,b\nNaN,NaN\n1,2\n2,3\n":    `f.csv:2: "NaN,NaN" is neither`,
		"a,b\n0,1\n0,5,2,5\n":         "f.csv:3: this row has 4 cells",
		"a,b\n0,5,2,5\n1,5,3,5\n":     "decimal commas",
		"a,b,c\n0,1,2\n1,2,3\n":       "has 3 columns",
		"x,y\n0,1\n1,2\n":             "either column could be the argument",
		"0;1.5\n1;2,5\n":              "use one or the other",
		"0;15\n1.500;20\n":            `"1.500" could be 1.500 or 1500`,
		"0\t15\n1,500\t20\n":          `"1,500" could be 1500 or 1.500`,
		"0,0.5\n\"1,500\",20\n":       `"1,500" could be`,
		"0,1\n1,2\ntotal,3\n":         `f.csv:3: "total"`,
		"a,b\n0,1\n\"1,2\n2,3\n3,4\n": "f.csv:3:",
	} {
		_, _, _, err := ReadPairs(save(t, text), "surface", []string{"t", "y"})
		wantRefusal(t, text, err, cause)
	}
}

func TestColumnsAsPeopleSaveThem(t *testing.T) {
	want := [][]float64{{32, 1.5}, {0.08, 0}}
	for name, text := range map[string]string{
		"clean":          "t,x\n32,0.08\n1.5,0\n",
		"any order":      "x,T,t\n0.08,36.6,32\n0,,1.5\n",
		"decimal commas": "sep=;\r\nx;t\r\n0,08;32\r\n0;1,5\r\n",
		"titles":         "Values of t and x\nrun,7\n\nt,x\n32,0.08\n\n1.5,0\n",
		"units":          "Time (s)\tX [m]\n32\t0.08\n1.5\t0\n",
		"aligned":        "t (s)  x (m)\n32  0.08\n1.5  0\n",
		"row of units":   "t,x\n[s],[m]\n32,0.08\n1.5,0\n",
		"bare units":     "t,x,probe\ns,m,-\n32,0.08\n1.5,0\n",
		"NumPy":          "# t x\n3.2e+01 8e-02\n1.5 0\n",
		"labels":         "probe,t,x\n#1,32,0.08\n# a remark\n\"a, b\",1.5,0\n",
		"quoted":         "\"t\",\"x\"\n\"32\",\"0.08\"\n\"1.5\",\"0\"\n",
	} {
		_, got, err := ReadColumns(save(t, text), []string{"t", "x"}, []string{"T"})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestColumnsKeepRowsAndLines(t *testing.T) {
	sheet, _, err := ReadColumns(save(t, "title\nname;t;x\n\"a\nb\";0,50;1\n\n5\" pipe;2;3\n"), []string{"t", "x"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%q %q %d %q %d", sheet.Header, sheet.Row(0), sheet.Line(0), sheet.Row(1), sheet.Line(1))
	if want := `["name" "t" "x"] ["a\nb" "0.50" "1"] 3 ["5\" pipe" "2" "3"] 6`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestColumnsRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"32,0.08\n":                       "start the file with the line t,x",
		"t,y\n1,2\n":                      "f.csv:1: no column is named x",
		"T,x\n1,2\n":                      "letter case matters",
		"t,x,x\n1,2,3\n":                  "two columns are named x",
		"t,x\n":                           "no rows",
		"t,x\n1\n":                        `f.csv:2: column "x" has no value`,
		"t,x\n1,0,5\n":                    "f.csv:2: this row has 3 cells",
		"t,x\na,b\n1,2\n":                 `f.csv:2: "a" in column "t"`,
		"t,x\n1,2\nt,x\n":                 `f.csv:3: "t"`,
		"t,x\n-,1\n1,2\n":                 `f.csv:2: "-"`,
		"t,x\n(1),(2)\n1,2\n":             `f.csv:2: "(1)"`,
		"t,x\n1,0x10\n":                   "not a number",
		"t,x" + strings.Repeat(",a", 2e3): "too many columns",
	} {
		_, _, err := ReadColumns(save(t, text), []string{"t", "x"}, []string{"T"})
		wantRefusal(t, text, err, cause)
	}
}

func TestWriterKeepsTextAsText(t *testing.T) {
	var got strings.Builder
	w := NewWriter(&got)
	w.Write("=1+1", "@SUM(A1)", "\t+x", "-k*T_x", "-1.5e-3", "a,b", "")
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := "'=1+1,'@SUM(A1),'\t+x,'-k*T_x,-1.5e-3,\"a,b\",\n"; got.String() != want {
		t.Errorf("got %q, want %q", got.String(), want)
	}
}

func TestNumberReadsBack(t *testing.T) {
	for _, v := range []float64{0, 1e6, -math.Pi, 1e-300, 0.1 + 0.2, math.MaxFloat64, 1e15 / 3} {
		if back, err := strconv.ParseFloat(Number(v), 64); back != v || err != nil {
			t.Errorf("%v became %s", v, Number(v))
		}
	}
}

func FuzzSheets(f *testing.F) {
	for _, seed := range []string{"t,x\n1,2\n", "sep=;\n\"1,5\";2\n", "# t x\n1 2\n", "\xff\xfet\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		path := save(t, text)
		_, _, _, pairsErr := ReadPairs(path, "x", []string{"t"})
		_, _, columnsErr := ReadColumns(path, []string{"t", "x"}, nil)
		for _, err := range []error{pairsErr, columnsErr} {
			if err != nil && !errors.Is(err, fault.ErrInput) {
				t.Errorf("%v is not bad input", err)
			}
		}
	})
}

// BenchmarkReadPairs shows that the time per row does not grow with the rows.
func BenchmarkReadPairs(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			var text strings.Builder
			for i := range rows {
				fmt.Fprintf(&text, "%d.25,%.6f\n", i, math.Sin(float64(i)))
			}
			path := save(b, text.String())
			for b.Loop() {
				if _, x, _, err := ReadPairs(path, "f", nil); err != nil || len(x) != rows {
					b.Fatal(len(x), err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}
