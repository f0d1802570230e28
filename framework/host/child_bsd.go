//go:build unix && !linux

package host

import "syscall"

// isolation gives a plugin a process group of its own, where Ctrl-C does not reach it while the host saves its results.
func isolation() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
