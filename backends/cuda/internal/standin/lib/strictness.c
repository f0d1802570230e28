// Tests that the stand-in refuses what a GPU would, since every other test relies on that.

#include <cuda.h>
#include <cusolverDn.h>
#include <pthread.h>
#include <signal.h>
#include <standin.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static int failures;

static void expect(bool holds, const char *what) {
	if (!holds) printf("FAIL: %s\n", what), failures++;
}

#define ACCEPTS(call) expect((call) == 0, "accepts " #call)
#define REFUSES(call) \
	do { \
		long before = standin_count().violations; \
		expect((call) != 0 && standin_count().violations == before + 1, "refuses " #call); \
	} while (0)

static double *reserve(size_t entries) {
	CUdeviceptr at;
	ACCEPTS(cuMemAlloc(&at, entries * sizeof(double)));
	return (double *)at;
}

static void *stranger(void *unused) {
	CUdeviceptr at;
	REFUSES(cuMemAlloc(&at, 8));
	return NULL;
}

static void host_cannot_read(volatile double *at) {
	int how;
	if (fork() == 0) _exit(setrlimit(RLIMIT_CORE, &(struct rlimit){0}) + (*at == 0));
	expect(wait(&how) > 0 && WIFSIGNALED(how), "the host faults on a device address");
}

int main(void) {
	const cublasOperation_t N = CUBLAS_OP_N, T = CUBLAS_OP_T;
	CUcontext first, second;
	cublasHandle_t blas;
	cusolverDnHandle_t solver;
	pthread_t thread;
	double one = 1, host[17] = {0};
	int need;

	expect(freopen("/dev/null", "w", stderr), "the complaints are silenced");
	REFUSES(cuDevicePrimaryCtxRetain(&first, 0));
	ACCEPTS(cuInit(0) || cuDevicePrimaryCtxRetain(&first, 0) || cuDevicePrimaryCtxRetain(&second, 1));
	REFUSES(cublasCreate(&blas));
	ACCEPTS(cuCtxSetCurrent(first) || cublasCreate(&blas) || cusolverDnCreate(&solver));
	ACCEPTS(pthread_create(&thread, NULL, stranger, NULL) || pthread_join(thread, NULL));

	double *a = reserve(16), *c = reserve(16), *tau = reserve(4), *work = reserve(1000), *info = reserve(1), *twice[2] = {c, c};
	host_cannot_read(a);
	ACCEPTS(cuMemcpyHtoD((CUdeviceptr)a, host, 16 * 8));
	REFUSES(cuMemcpyHtoD((CUdeviceptr)a, host, 17 * 8));
	REFUSES(cuMemcpyDtoH(c, (CUdeviceptr)a, 8));

	ACCEPTS(cublasDgemm(blas, N, N, 4, 4, 4, &one, a, 4, a, 4, &one, c, 4));
	ACCEPTS(cublasDgemm(blas, N, N, 2, 2, 2, &one, a, 4, a + 8, 4, &one, a + 2, 4));
	REFUSES(cublasDgemm(blas, N, N, 2, 2, 2, &one, a, 4, a + 8, 4, &one, a + 1, 4));
	REFUSES(cublasDgemm(blas, N, N, 4, 4, 4, &one, host, 4, a, 4, &one, c, 4));
	REFUSES(cublasDgemm(blas, N, N, 4, 4, 4, tau, a, 4, a, 4, &one, c, 4));
	REFUSES(cublasDgemm(blas, N, N, 4, 4, 4, &one, a, 3, a, 4, &one, c, 4));
	REFUSES(cublasDgemm(blas, N, N, 4, 4, 4, &one, a, 4, a, 4, &one, c + 1, 4));
	REFUSES(cublasDgeam(blas, T, N, 4, 4, &one, c, 4, &one, a, 4, c, 4));
	ACCEPTS(cuMemcpyHtoD((CUdeviceptr)work, twice, sizeof twice) || cuMemcpyHtoD((CUdeviceptr)tau, (double *[]){a, a}, sizeof twice));
	const double *const *as = (const double *const *)tau;
	ACCEPTS(cublasDgemmBatched(blas, N, N, 4, 4, 4, &one, as, 4, as, 4, &one, (double **)work, 4, 1));
	REFUSES(cublasDgemmBatched(blas, N, N, 4, 4, 4, &one, as, 4, as, 4, &one, (double **)work, 4, 2));
	REFUSES(cublasDgemmBatched(blas, N, N, 4, 4, 4, &one, as, 4, as, 4, &one, twice, 4, 1));

	ACCEPTS(cusolverDnDgeqrf_bufferSize(solver, 4, 4, a, 4, &need));
	ACCEPTS(cusolverDnDgeqrf(solver, 4, 4, a, 4, tau, work, need, (int *)info));
	REFUSES(cusolverDnDgeqrf(solver, 4, 4, a, 4, tau, work, need - 1, (int *)info));
	REFUSES(cusolverDnDgeqrf(solver, 4, 4, a, 4, tau, c, need, (int *)info));
	REFUSES(cusolverDnDgeqrf(solver, 4, 4, a, 4, tau, work, need, &need));
	REFUSES(cusolverDnDorgqr(solver, 3, 4, 3, a, 4, tau, work, 1000, (int *)info));

	ACCEPTS(cuCtxSetCurrent(second));
	REFUSES(cuMemcpyDtoH(host, (CUdeviceptr)a, 8));
	REFUSES(cublasDestroy(blas));
	ACCEPTS(cuCtxSetCurrent(first) || cuMemFree((CUdeviceptr)a));
	REFUSES(cuMemFree((CUdeviceptr)a));
	REFUSES(cublasDasum(blas, 1, a, 1, &one));

	standin_counts left = standin_count();
	expect(left.live_allocations == 4 && left.live_handles == 2 && left.live_contexts == 2, "leaks are counted");
	return failures != 0;
}
