package sweep

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/rothe-solver/rothe/framework/problem"
)

func open(t *testing.T, dir string) (*Sweep, error) {
	p, err := problem.Parse("p.toml", []byte(`equation = "u_t = u_xx"
domain = { x = [0, 1], t = [0, 1] }
initial.u = 0
boundary.all = "u = 1"`))
	if err != nil {
		t.Fatal(err)
	}
	axis, err := ParseAxis(p, "seed", "1,2")
	if err != nil {
		t.Fatal(err)
	}
	return Open(dir, p, []Axis{axis}, "")
}

// NFS turns flock into a lock of the whole file by fcntl, which this test asks of the sweep's own descriptor.
func TestTheLockIsOneThatNFSGrants(t *testing.T) {
	s, err := open(t, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		if target, _ := os.Readlink(link); filepath.Base(target) == lockFile {
			descriptor, _ := strconv.Atoi(filepath.Base(link))
			if err := syscall.FcntlFlock(uintptr(descriptor), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_WRLCK}); err != nil {
				t.Error(err)
			}
			return
		}
	}
	t.Error("the lock's file is not open")
}

func TestASweepStartsWhereThereAreNoLocks(t *testing.T) {
	defer func() { tryLock = (*flock.Flock).TryLock }()
	for _, refusal := range []error{syscall.ENOLCK, syscall.ENOSYS, syscall.EOPNOTSUPP, syscall.EINVAL, syscall.EBADF} {
		tryLock = func(*flock.Flock) (bool, error) { return false, refusal }
		s, err := open(t, t.TempDir())
		if err == nil {
			err = s.Close()
		}
		if err != nil {
			t.Errorf("%v: %v", refusal, err)
		}
	}
	tryLock = func(*flock.Flock) (bool, error) { return false, &fs.PathError{Op: "open", Err: syscall.EROFS} }
	if _, err := open(t, t.TempDir()); err == nil || !strings.Contains(err.Error(), "cannot write in the folder") {
		t.Errorf("a read-only folder gives %v", err)
	}
}

func TestRunsGoOnWhileTheTableCannotBeReplaced(t *testing.T) {
	s, err := open(t, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	table := s.path(resultsFile)
	if os.Remove(table) != nil || os.Mkdir(table, 0o700) != nil {
		t.Fatal("cannot block the table")
	}
	s.Progress = func(int, int) { s.due = time.Time{} }
	err = s.Run(t.Context(), Runner{Worker: []string{"sh", "-c", `echo '{"Record": {"status": "solved"}}'`}}, 1)
	if err != nil || s.Summary() != "2 solved" {
		t.Errorf("%s: %v", s.Summary(), err)
	}
	if err := s.Close(); err == nil || !strings.Contains(err.Error(), "the same command") {
		t.Errorf("the last writing gives %v", err)
	}
}
