package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// patience outlasts a virus scanner or an indexer, which hold a new file for a moment.
const patience = 2 * time.Second

// rename is replaced by tests.
var rename = os.Rename

// Rename is [os.Rename], but tries again for a while if another program holds either path.
func Rename(from, to string) error {
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause *= 2 {
		err := rename(from, to)
		if !mayBeHeld(err) || !time.Now().Before(deadline) {
			return err
		}
		time.Sleep(min(pause, time.Until(deadline)))
	}
}

// mayBeHeld recognises how Windows, and its shares on any system, refuse to replace an open file.
func mayBeHeld(err error) bool {
	const sharingViolation, lockViolation = syscall.Errno(32), syscall.Errno(33)
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EBUSY) || errors.Is(err, syscall.ETXTBSY) ||
		runtime.GOOS == "windows" && (errors.Is(err, sharingViolation) || errors.Is(err, lockViolation))
}

// renameOrKeep saves a draft under a name like its target's if that stays held, since it may have taken hours to compute.
func renameOrKeep(draft, path string) error {
	err := Rename(draft, path)
	if !mayBeHeld(err) {
		return err
	}
	extension := filepath.Ext(path)
	spare := strings.TrimSuffix(path, extension) + "-" + strings.ToLower(rand.Text()[:6]) + extension
	if rename(draft, spare) != nil {
		return err
	}
	return fmt.Errorf("%w; another program may have it open, so the new contents are in %q", cause(err), spare)
}
