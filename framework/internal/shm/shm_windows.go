package shm

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

// create makes a section with no name. Only a process that may open this one can duplicate its handle.
func create(size int) (memory []byte, address string, withdraw func(), err error) {
	section, err := windows.CreateFileMapping(windows.InvalidHandle, nil, windows.PAGE_READWRITE, 0, uint32(size), nil)
	if err != nil {
		return nil, "", nil, err
	}
	withdraw = func() { release(section) }
	if memory, err = mapSection(section, size); err != nil {
		withdraw()
		return nil, "", nil, err
	}
	return memory, fmt.Sprintf("%d:%d", os.Getpid(), section), withdraw, nil
}

func open(address string, size int) ([]byte, error) {
	var pid uint32
	var theirs, ours windows.Handle
	if _, err := fmt.Sscanf(address, "%d:%d", &pid, &theirs); err != nil {
		return nil, err
	}
	host, err := windows.OpenProcess(windows.PROCESS_DUP_HANDLE, false, pid)
	if err != nil {
		return nil, err
	}
	defer release(host)
	if err := windows.DuplicateHandle(host, theirs, windows.CurrentProcess(), &ours, 0, false, windows.DUPLICATE_SAME_ACCESS); err != nil {
		return nil, err
	}
	defer release(ours)
	return mapSection(ours, size)
}

func mapSection(section windows.Handle, size int) ([]byte, error) {
	start, err := windows.MapViewOfFile(section, windows.FILE_MAP_WRITE, 0, 0, uintptr(size))
	if err != nil {
		return nil, err
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&start)), size), nil // outside Go's heap, so it never moves
}

func release(handle windows.Handle) { _ = windows.CloseHandle(handle) }

func unmap(memory []byte) { _ = windows.UnmapViewOfFile(uintptr(unsafe.Pointer(&memory[0]))) }
