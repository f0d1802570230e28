// Package atomicfile writes files whole or not at all, so that a full disk or
// a kill never damages what was there before.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Check reports, as bad input, why [Write] would refuse the path. It leaves nothing behind.
func Check(path string) error {
	target, err := locate(path)
	if err == nil && !target.stream {
		err = target.probe()
	}
	if err != nil {
		return fault.Input("cannot write %q: %w", path, cause(err))
	}
	return nil
}

// Write replaces the file at path with what fill writes, keeping its permissions
// and any link to it. On failure the earlier file stands. A device or a pipe,
// which cannot be replaced, is written directly.
// If another program holds the file, the error names a new one beside it that has the contents.
func Write(path string, fill func(io.Writer) error) error { return write(path, fill, renameOrKeep) }

// Refresh is [Write] for contents that will be written again: it gives up at once on a file that another program holds.
func Refresh(path string, fill func(io.Writer) error) error { return write(path, fill, rename) }

func write(path string, fill func(io.Writer) error, replace func(draft, path string) error) error {
	target, err := locate(path)
	if err == nil {
		err = target.write(fill, replace)
	}
	if err != nil {
		return fmt.Errorf("cannot write %q: %w", path, cause(err))
	}
	return nil
}

// WriteFile is [Write] for contents that are at hand.
func WriteFile(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// target is where a path leads.
type target struct {
	path     string
	existing fs.FileInfo // nil for a new file
	stream   bool
}

func locate(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the path is empty")
	}
	info, err := os.Stat(path)
	switch {
	case os.IsPathSeparator(path[len(path)-1]), err == nil && info.IsDir():
		return target{}, errors.New("it is a folder; name a file in it")
	case err == nil && (!info.Mode().IsRegular() || isStandardStream(info)):
		return target{path: path, stream: true}, nil
	case err == nil && info.Mode().Perm()&0o222 == 0:
		return target{}, errors.New("it is read-only")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return target{}, err
	}
	path = followLinks(path)
	if _, err := os.Stat(filepath.Dir(path)); errors.Is(err, fs.ErrNotExist) {
		return target{}, fmt.Errorf("the folder %q does not exist", filepath.Dir(path))
	}
	return target{path: path, existing: info}, nil
}

// isStandardStream reports whether the shell has redirected this program's output to the file.
func isStandardStream(info fs.FileInfo) bool {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && os.SameFile(info, own) {
			return true
		}
	}
	return false
}

// followLinks is filepath.EvalSymlinks for a file that may not exist yet. The caller has ruled out a loop.
func followLinks(path string) string {
	for {
		folder, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(folder + "."); err == nil {
			path = filepath.Join(resolved, name)
		}
		next, err := os.Readlink(path)
		if err != nil {
			return path
		}
		if !filepath.IsAbs(next) {
			next = filepath.Dir(path) + string(filepath.Separator) + next
		}
		path = next
	}
}

// draft opens a new file beside the target, since a rename is atomic only within a file system.
func (t target) draft() (*os.File, error) {
	name := filepath.Join(filepath.Dir(t.path), ".rothe-"+rand.Text()[:10]+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (t target) probe() error {
	file, err := t.draft()
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

func (t target) write(fill func(io.Writer) error, replace func(draft, path string) error) error {
	if t.stream {
		file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(file, fill), file.Close())
	}
	file, err := t.draft()
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if t.existing != nil {
		// A file system without permissions refuses this, and loses nothing by it.
		_ = file.Chmod(t.existing.Mode().Perm())
	}
	if err = buffered(file, fill); err == nil {
		// Some network and FUSE file systems cannot sync.
		if err = file.Sync(); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
			err = nil
		}
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	return replace(file.Name(), t.path)
}

// buffered runs fill. A failed write is reported even if fill overlooks it.
func buffered(w io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 64<<10)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// cause drops the name of the draft, which means nothing to the user.
func cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
