package atomicfile_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.20q (%v), want %q", path, got, err, want)
	}
}

func TestEarlierFileStandsUntilTheNewOneIsWhole(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a.csv")
	must(t, atomicfile.WriteFile(path, []byte("old")))
	full := errors.New("no space left")
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		must(t, err)
		holds(t, path, "old")
		return full
	})
	if !errors.Is(err, full) || !strings.Contains(err.Error(), "a.csv") {
		t.Errorf("error = %v", err)
	}
	holds(t, path, "old")
	must(t, atomicfile.Check(path))
	must(t, atomicfile.WriteFile(path, []byte("new")))
	holds(t, path, "new")
	if entries, _ := os.ReadDir(folder); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestCheckNamesTheCause(t *testing.T) {
	folder := t.TempDir()
	locked := filepath.Join(folder, "locked.csv")
	must(t, os.WriteFile(locked, nil, 0o444))
	for path, want := range map[string]string{
		"":                                       "empty",
		folder:                                   "is a folder",
		filepath.Join(folder, "new") + "/":       "is a folder",
		filepath.Join(folder, "absent", "a.csv"): "does not exist",
		locked:                                   "read-only",
		filepath.Join(locked, "a.csv"):           "cannot write",
		filepath.Join(folder, strings.Repeat("a", 300)): "cannot write",
	} {
		if err := atomicfile.Check(path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("Check(%q) = %v, want %q", path, err, want)
		}
	}
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links and permission bits are Unix's")
	}
	folder := t.TempDir()
	file, link := filepath.Join(folder, "file"), filepath.Join(folder, "link")
	must(t, os.Symlink("file", link))
	must(t, atomicfile.WriteFile(link, []byte("first")))
	must(t, os.Chmod(file, 0o600))
	must(t, atomicfile.WriteFile(link, []byte("second")))
	holds(t, file, "second")
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("permissions were not kept: %v, %v", info, err)
	}
}

func TestPipeIsWrittenInPlace(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the pipe is named through /dev/fd")
	}
	reader, writer, err := os.Pipe()
	must(t, err)
	defer reader.Close()
	path := fmt.Sprintf("/dev/fd/%d", writer.Fd())
	must(t, atomicfile.Check(path))
	must(t, atomicfile.WriteFile(path, []byte("piped")))
	must(t, writer.Close())
	if got, _ := io.ReadAll(reader); string(got) != "piped" {
		t.Errorf("read %q", got)
	}
}
