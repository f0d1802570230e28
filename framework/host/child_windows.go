package host

import (
	"os"
	"syscall"
)

// isolation gives a plugin a process group of its own, where Ctrl-C does not reach it while the host saves its results.
func isolation() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killGroup kills a plugin. It fails only if that is gone.
func killGroup(leader *os.Process) { _ = leader.Kill() }

func socketParent() string { return os.TempDir() }
