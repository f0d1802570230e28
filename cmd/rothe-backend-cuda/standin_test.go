//go:build cuda && standin

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDriverAndMemoryFailures(t *testing.T) {
	// An empty file hides any driver that this machine has.
	hidden := t.TempDir()
	if err := os.WriteFile(filepath.Join(hidden, "libcuda.so.1"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"LD_LIBRARY_PATH=" + hidden, "no NVIDIA driver can be loaded", "install one for CUDA 13"},
		{"STANDIN_VERSION=12080", "serves CUDA up to 12.8", "update the driver"},
		{"STANDIN_INIT=100", "finds no GPU", "check nvidia-smi"},
		{"STANDIN_INIT=803", "differ in version", "restart the machine"},
		{"STANDIN_INIT=999", "cuInit gave CUDA_ERROR_UNKNOWN", "check nvidia-smi"},
		{"STANDIN_MEMORY=2200000", "out of memory on GPU 0", "use fewer neurons"},
	} {
		refused(t, program(t), 1, c[:1], c[1], c[2])
	}
}

func TestReportNamesTheChosenDevice(t *testing.T) {
	if _, r := solve(t, "paper-c", "t,x", "0.05,0.3", "--backend", "cuda", "--device", "1"); !strings.HasPrefix(r.Device, "GPU 1: stand-in B") {
		t.Errorf("%+v", r)
	}
}
