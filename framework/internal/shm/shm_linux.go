package shm

import (
	"cmp"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// create makes a file that never has a name. It is reached through /proc, which admits only the user.
func create(size int) (memory []byte, address string, withdraw func(), err error) {
	const name = "rothe-window"
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, "", nil, err
	}
	file := os.NewFile(uintptr(fd), name)
	if err = cmp.Or(file.Chmod(0o600), file.Truncate(int64(size))); err == nil {
		// A plugin that shrank the file would crash the host.
		_, err = unix.FcntlInt(file.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW|unix.F_SEAL_SEAL)
	}
	if err == nil {
		memory, err = mapFile(file, size)
	}
	if err != nil {
		file.Close()
		return nil, "", nil, err
	}
	return memory, fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd), func() { file.Close() }, nil
}
