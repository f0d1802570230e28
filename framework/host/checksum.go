package host

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Pin lets a plugin start only if its file has this SHA-256 checksum, in hexadecimal. The plugin
// is an installed or admitted one, given by its name, its file's name or its path. A pin that
// matches no program is an error, since it would protect nothing. Pin before the first use.
func (h *Host) Pin(plugin, checksum string) error {
	sum, err := hex.DecodeString(checksum)
	if err != nil || len(sum) != sha256.Size {
		return fault.Input("the checksum of %s must be 64 hexadecimal digits, as sha256sum prints them", plugin)
	}
	var paths []string
	for _, e := range h.List() {
		if e.Path != "" && !e.Hidden {
			paths = append(paths, e.Path)
		}
	}
	h.mu.Lock()
	for _, path := range h.admitted {
		paths = append(paths, path)
	}
	h.mu.Unlock()
	absolute, _ := filepath.Abs(plugin) // matches no path if it fails
	pinned := false
	for _, path := range paths {
		file := filepath.Base(path)
		if _, name, ok := parseFileName(file); ok && plugin == name || plugin == file || absolute == path {
			p := h.program(path)
			p.mu.Lock()
			p.checksum, pinned = sum, true
			p.mu.Unlock()
		}
	}
	if !pinned {
		return fault.Input("cannot pin the checksum of %q: no plugin of that name runs as a program", plugin)
	}
	return nil
}

// verify compares a file with its pinned checksum, if it has one.
func verify(path string, pinned []byte) error {
	if pinned == nil {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return err
	}
	if sum := hash.Sum(nil); !bytes.Equal(sum, pinned) {
		return fmt.Errorf("%s was not started: its checksum is %x, not the pinned %x", path, sum, pinned)
	}
	return nil
}
