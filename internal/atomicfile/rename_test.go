package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// held makes a file that cannot be replaced for a time, as one that is open on Windows.
func held(t *testing.T, span time.Duration, refusal error) string {
	path, until := filepath.Join(t.TempDir(), "results.csv"), time.Now().Add(span)
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	rename = func(from, to string) error {
		if filepath.Base(to) == "results.csv" && time.Now().Before(until) {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: refusal}
		}
		return os.Rename(from, to)
	}
	t.Cleanup(func() { rename = os.Rename })
	return path
}

// contents joins those of the files beside a path, in the order of their names.
func contents(path string) (all string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		text, _ := os.ReadFile(filepath.Join(filepath.Dir(path), entry.Name()))
		all += string(text) + ";"
	}
	return all
}

func TestAFileThatAnotherProgramHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, refusal := range []error{syscall.EACCES, syscall.EBUSY} {
			path := held(t, time.Second, refusal)
			if err := WriteFile(path, []byte("new")); err != nil || contents(path) != "new;" {
				t.Errorf("held for a moment: %v, leaving %s", err, contents(path))
			}
		}
		path := held(t, time.Hour, syscall.EACCES)
		began := time.Now()
		if err := Refresh(path, func(io.Writer) error { return nil }); err == nil || contents(path) != "old;" || time.Since(began) > 0 {
			t.Errorf("a refresh gave %v after %v, leaving %s", err, time.Since(began), contents(path))
		}
		err := WriteFile(path, []byte("new"))
		if err == nil || !strings.Contains(err.Error(), "results-") || contents(path) != "new;old;" {
			t.Errorf("held for good: %v, leaving %s", err, contents(path))
		}
		path = held(t, time.Second, syscall.EIO)
		if err := WriteFile(path, []byte("new")); err == nil || contents(path) != "old;" {
			t.Errorf("another failure: %v, leaving %s", err, contents(path))
		}
	})
}
