// The stand-in for libcuda. The environment sets cuInit's status (STANDIN_INIT), the driver's version (STANDIN_VERSION),
// and each GPU's bytes (STANDIN_MEMORY), compute capability (STANDIN_CAPABILITY, 75 for 7.5), compute mode (STANDIN_MODE)
// and status when it is asked for a context (STANDIN_RETAIN).

#include "core.h"

#include <cuda.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static CUresult status(outcome o) {
	switch (o) {
	case FAILED: return CUDA_ERROR_LAUNCH_FAILED;
	case NO_MEMORY: return CUDA_ERROR_OUT_OF_MEMORY;
	case UNREADY: return CUDA_ERROR_INVALID_CONTEXT;
	case INVALID: return CUDA_ERROR_INVALID_VALUE;
	default: return CUDA_SUCCESS;
	}
}

static bool initialised;

static bool exists(int gpu) { return initialised && gpu >= 0 && gpu < GPUS; }

static int setting(const char *name, int otherwise) { return getenv(name) ? atoi(getenv(name)) : otherwise; }

CUresult cuInit(unsigned int flags) {
	BEGIN(0);
	REQUIRE(flags == 0);
	const char *visible = getenv("CUDA_VISIBLE_DEVICES");
	CUresult result = visible && !*visible ? CUDA_ERROR_NO_DEVICE : setting("STANDIN_INIT", CUDA_SUCCESS);
	initialised = result == CUDA_SUCCESS;
	return result;
}

CUresult cuDriverGetVersion(int *version) {
	BEGIN(0);
	*version = setting("STANDIN_VERSION", CUDA_VERSION);
	return CUDA_SUCCESS;
}

CUresult cuGetErrorName(CUresult error, const char **name) {
	switch ((int)error) {
	case 46: *name = "CUDA_ERROR_DEVICE_UNAVAILABLE"; break;
	case CUDA_ERROR_INVALID_DEVICE: *name = "CUDA_ERROR_INVALID_DEVICE"; break;
	case 802: *name = "CUDA_ERROR_SYSTEM_NOT_READY"; break;
	case CUDA_ERROR_UNKNOWN: *name = "CUDA_ERROR_UNKNOWN"; break;
	default: *name = NULL;
	}
	return *name ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuDeviceGetCount(int *count) {
	BEGIN(0);
	REQUIRE(initialised);
	*count = GPUS;
	return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *gpu, int number) {
	BEGIN(0);
	REQUIRE(exists(number));
	*gpu = number;
	return CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char *name, int room, CUdevice gpu) {
	BEGIN(0);
	REQUIRE(exists(gpu) && room > 0);
	snprintf(name, room, "stand-in %c, not a GPU", 'A' + gpu);
	return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice gpu) {
	BEGIN(0);
	REQUIRE(exists(gpu));
	switch (attribute) {
	case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = setting("STANDIN_CAPABILITY", 75) / 10; break;
	case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: *value = setting("STANDIN_CAPABILITY", 75) % 10; break;
	case CU_DEVICE_ATTRIBUTE_COMPUTE_MODE: *value = setting("STANDIN_MODE", CU_COMPUTEMODE_DEFAULT); break;
	default: return CUDA_ERROR_INVALID_VALUE;
	}
	return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice gpu) {
	BEGIN(ALLOCATES);
	REQUIRE(exists(gpu));
	CUresult refusal = setting("STANDIN_RETAIN", CUDA_SUCCESS);
	if (refusal != CUDA_SUCCESS) return refusal;
	contexts[gpu].retained++, counts.live_contexts++;
	*context = (CUcontext)&contexts[gpu];
	return CUDA_SUCCESS;
}

// Unlike the driver, this frees nothing with the context, so that leaks stay to be counted.
CUresult cuDevicePrimaryCtxRelease(CUdevice gpu) {
	LOCK;
	REQUIRE(exists(gpu) && contexts[gpu].retained);
	counts.live_contexts--;
	if (--contexts[gpu].retained == 0) contexts[gpu].faulted = false;
	return status(admit(__func__, 0));
}

CUresult cuCtxSetCurrent(CUcontext context) {
	BEGIN(0);
	struct context *c = (struct context *)context;
	REQUIRE(!c || (c >= contexts && c < contexts + GPUS && c->retained));
	current = c;
	return CUDA_SUCCESS;
}

CUresult cuCtxSynchronize(void) {
	BEGIN(WAITS);
	return CUDA_SUCCESS;
}

CUresult cuMemGetInfo(size_t *spare, size_t *total) {
	BEGIN(CONTEXT);
	*total = capacity();
	*spare = *total > current->used ? *total - current->used : 0;
	return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr *at, size_t bytes) {
	BEGIN(CONTEXT | ALLOCATES);
	REQUIRE(bytes > 0);
	counts.allocations++;
	*at = allocate(bytes);
	return status(*at ? PROCEED : NO_MEMORY);
}

CUresult cuMemFree(CUdeviceptr at) {
	LOCK;
	outcome admitted = admit(__func__, CONTEXT);
	if (admitted == FAILED) forgive(at);
	if (admitted == PROCEED) REQUIRE(release(at));
	return status(admitted);
}

static CUresult transfer(void *to, const void *from, size_t bytes) {
	REQUIRE(on_host(to) && on_host(from));
	counts.transfers++, counts.bytes_moved += bytes;
	memcpy(to, from, bytes);
	return CUDA_SUCCESS;
}

CUresult cuMemcpyHtoD(CUdeviceptr to, const void *from, size_t bytes) {
	BEGIN(WAITS);
	return transfer(storage(to, bytes), from, bytes);
}

CUresult cuMemcpyDtoH(void *to, CUdeviceptr from, size_t bytes) {
	BEGIN(WAITS);
	return transfer(to, storage(from, bytes), bytes);
}
