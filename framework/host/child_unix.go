//go:build unix

package host

import (
	"os"
	"syscall"
)

// killGroup kills a plugin and whatever it started. It fails only if they are all gone.
func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }

// socketParent is the folder for a plugin's private folder. The path of a socket
// may have about 100 bytes, and TMPDIR may be long, relative or missing.
func socketParent() string {
	folder := os.TempDir()
	if info, err := os.Stat(folder); err != nil || !info.IsDir() || folder[0] != '/' || len(folder) > 60 {
		return "/tmp"
	}
	return folder
}
