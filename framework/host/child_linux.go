package host

import "syscall"

// isolation gives a plugin a process group of its own, where Ctrl-C does not reach it while the
// host saves its results. The kernel kills it with the host, even if it is too stuck to notice.
func isolation() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
