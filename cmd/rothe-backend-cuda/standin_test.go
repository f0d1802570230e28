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
		{"STANDIN_CAPABILITY=61", "compute capability 6.1", "with CUDA 12"},
		{"STANDIN_CAPABILITY=70", "compute capability 7.0", "with CUDA 12"},
		{"STANDIN_CAPABILITY=37", "compute capability 3.7", "--backend cpu"},
		{"STANDIN_MODE=2", "is closed to computing", "--device"},
		{"STANDIN_RETAIN=46", "CUDA_ERROR_DEVICE_UNAVAILABLE", "--jobs 1"},
		{"STANDIN_RETAIN=802", "gave CUDA_ERROR_SYSTEM_NOT_READY", "nvidia-smi"},
		{"STANDIN_RETAIN=4711", "gave status 4711", "nvidia-smi"},
		{"STANDIN_MEMORY=2200000", "out of memory on GPU 0", "use fewer neurons"},
	} {
		refused(t, program(t), 1, c[:1], c[1], c[2], "--method", "elm")
	}
	refused(t, program(t), 1, []string{"STANDIN_MODE=3", "STANDIN_RETAIN=101"}, "one process at a time", "--jobs 1")
}

func TestReportNamesTheChosenDevice(t *testing.T) {
	if _, r := solve(t, "paper-c", "t,x", "0.05,0.3", "--backend", "cuda", "--device", "1"); !strings.HasPrefix(r.Device, "GPU 1: stand-in B") {
		t.Errorf("%+v", r)
	}
}
