package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/rothe-solver/rothe/internal/fault"
)

// tryLock is replaced by tests.
var tryLock = (*flock.Flock).TryLock

// lockFolder holds a folder against other sweeps until the lock is closed or the process ends, however that ends.
func lockFolder(dir string) (*flock.Flock, error) {
	attempt := func(access int) (*flock.Flock, bool, error) {
		lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|access), flock.SetPermissions(0o666))
		taken, err := tryLock(lock)
		return lock, taken, err
	}
	// NFS gives an exclusive lock only on a file that is open for writing.
	lock, taken, err := attempt(os.O_RDWR)
	if errors.Is(err, fs.ErrPermission) { // the file may be a colleague's, in a shared folder
		lock, taken, err = attempt(os.O_RDONLY)
	}
	if _, notOpened := errors.AsType[*fs.PathError](err); notOpened {
		return nil, fault.Input("cannot write in the folder %q: %w", dir, err)
	}
	// Any other error is from a file system without locks. Each has its own: ENOLCK, ENOSYS, EOPNOTSUPP, EINVAL.
	if err == nil && !taken {
		return nil, fmt.Errorf("another sweep is running in %s; wait for it, or choose another folder", dir)
	}
	return lock, nil
}
