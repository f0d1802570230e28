//go:build unix && !linux

package shm

import "os"

// create makes a temporary file that only the user can open. It has a name only until the plugin has answered the offer.
func create(size int) (memory []byte, address string, withdraw func(), err error) {
	file, err := os.CreateTemp("", "rothe-window-")
	if err != nil {
		return nil, "", nil, err
	}
	defer file.Close()
	withdraw = func() { _ = os.Remove(file.Name()) }
	// Written, not truncated, so that a full disk is an error here and not a signal later.
	if _, err = file.Write(make([]byte, size)); err == nil {
		memory, err = mapFile(file, size)
	}
	if err != nil {
		withdraw()
		return nil, "", nil, err
	}
	return memory, file.Name(), withdraw, nil
}
