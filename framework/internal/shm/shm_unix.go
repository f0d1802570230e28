//go:build unix

package shm

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func open(address string, size int) ([]byte, error) {
	// Reading beyond the end of a mapped file is a fatal signal, and opening a device may have effects.
	if info, err := os.Stat(address); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() != int64(size) {
		return nil, errElsewhere
	}
	file, err := os.OpenFile(address, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return mapFile(file, size)
}

func unmap(memory []byte) { _ = unix.Munmap(memory) } // fails only for what is not mapped
