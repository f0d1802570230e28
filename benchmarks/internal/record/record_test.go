package record

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"testing"
)

// The fixtures are frozen: a change to either needs a new format.
func TestFormat1IsReadAndWrittenUnchanged(t *testing.T) {
	file, err := os.Open("testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var results Results
	decoder := json.NewDecoder(file)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&results); err != nil || results.Format != Format {
		t.Fatalf("read format %d: %v", results.Format, err)
	}
	for path, write := range map[string]func(io.Writer) error{"testdata/format1.json": results.WriteJSON, "testdata/format1.csv": results.WriteCSV} {
		var got bytes.Buffer
		if err := write(&got); err != nil {
			t.Fatal(err)
		}
		if want, err := os.ReadFile(path); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%s (%v) is now written as\n%s", path, err, &got)
		}
	}
}

func TestTimingIsTheMedianAndTheExtremes(t *testing.T) {
	if got, want := *NewTiming([]float64{9, 1, 2, 4}), (Timing{Median: 3, Min: 1, Max: 9, Repeats: 4}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
