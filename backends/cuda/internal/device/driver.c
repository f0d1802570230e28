//go:build cuda

// Loads the driver before any Go runs. Without one, the loader or the init of
// gorgonia.org/cu would end the program with no word of what to do.

#include <cuda.h>
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void give_up(const char *format, ...) {
	va_list arguments;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputs(", or use --backend cpu\n", stderr);
	exit(1);
}

static void check(const char *call, CUresult status) {
	if (status == CUDA_SUCCESS) return;
	const char *visible = getenv("CUDA_VISIBLE_DEVICES"), *name;
	if (status == CUDA_ERROR_NO_DEVICE && visible)
		give_up("no NVIDIA GPU is visible with CUDA_VISIBLE_DEVICES=\"%s\": unset it or set it to a GPU that nvidia-smi lists", visible);
	if (status == CUDA_ERROR_NO_DEVICE)
		give_up("the NVIDIA driver finds no GPU: check nvidia-smi, and give a container or a cluster job one with --gpus");
	if (status == CUDA_ERROR_SYSTEM_DRIVER_MISMATCH)
		give_up("the NVIDIA driver's library and kernel module differ in version: restart the machine or reinstall the driver");
	if (cuGetErrorName(status, &name) != CUDA_SUCCESS) name = "an unknown status";
	give_up("the NVIDIA driver does not start: %s gave %s (%d); check nvidia-smi, and that no stubs folder is in LD_LIBRARY_PATH",
	        call, name, (int)status);
}

// The program is linked with the driver's symbols unresolved, and each binds at its first call.
__attribute__((constructor)) static void load_driver(void) {
	if (!dlopen("libcuda.so.1", RTLD_LAZY | RTLD_GLOBAL))
		give_up("no NVIDIA driver can be loaded (%s): install one for CUDA %d or later, start a container with --gpus",
		        dlerror(), CUDA_VERSION / 1000);
	int version;
	check("cuInit", cuInit(0));
	check("cuDriverGetVersion", cuDriverGetVersion(&version));
	if (version / 1000 < CUDA_VERSION / 1000)
		give_up("the NVIDIA driver serves CUDA up to %d.%d, and this program was built for CUDA %d: update the driver, run \"make cuda\" with an older toolkit",
		        version / 1000, version % 1000 / 10, CUDA_VERSION / 1000);
}
