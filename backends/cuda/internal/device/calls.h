// Every call of cuBLAS and cuSOLVER. Device addresses cross from Go as integers, and scalars by value.

#include <cublas_v2.h>
#include <cusolverDn.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
	uintptr_t at;
	int rows, cols, stride;
} matrix;

#define AT(m) ((double *)(m).at)
#define LAID(m) AT(m), (m).stride
#define OP(trans) ((trans) ? CUBLAS_OP_T : CUBLAS_OP_N)
#define UPPER CUBLAS_FILL_MODE_UPPER

static inline cublasStatus_t blasCreate(cublasHandle_t *h) { return cublasCreate(h); }
static inline cublasStatus_t blasDestroy(cublasHandle_t h) { return cublasDestroy(h); }

// A vector is a matrix of one row, so that its stride is its increment.
static inline cublasStatus_t asum(cublasHandle_t h, matrix x, double *sum) { return cublasDasum(h, x.cols, LAID(x), sum); }
static inline cublasStatus_t swap(cublasHandle_t h, matrix x, matrix y) { return cublasDswap(h, x.cols, LAID(x), LAID(y)); }

static inline cublasStatus_t geam(cublasHandle_t h, matrix c, double alpha, matrix a, bool trans, double beta) {
	return cublasDgeam(h, OP(trans), CUBLAS_OP_N, c.rows, c.cols, &alpha, LAID(a), &beta, LAID(c), LAID(c));
}

static inline cublasStatus_t trttp(cublasHandle_t h, matrix packed, matrix a) { return cublasDtrttp(h, UPPER, a.cols, LAID(a), AT(packed)); }
static inline cublasStatus_t tpttr(cublasHandle_t h, matrix a, matrix packed) { return cublasDtpttr(h, UPPER, a.cols, AT(packed), LAID(a)); }

static inline cublasStatus_t gemm(cublasHandle_t h, matrix c, double alpha, matrix a, bool transA, matrix b, bool transB, double beta) {
	return cublasDgemm(h, OP(transA), OP(transB), c.rows, c.cols, transA ? a.rows : a.cols, &alpha, LAID(a), LAID(b), &beta, LAID(c));
}

// In the two batched calls, the address of each matrix is that of a table of addresses.
static inline cublasStatus_t gemmBatched(cublasHandle_t h, matrix c, double alpha, matrix a, bool transA, matrix b, bool transB, double beta, int count) {
	return cublasDgemmBatched(h, OP(transA), OP(transB), c.rows, c.cols, transA ? a.rows : a.cols, &alpha,
	                          (const double *const *)a.at, a.stride, (const double *const *)b.at, b.stride, &beta,
	                          (double *const *)c.at, c.stride, count);
}

static inline cublasStatus_t trsmBatched(cublasHandle_t h, matrix r, bool trans, matrix b, int count) {
	const double one = 1;
	return cublasDtrsmBatched(h, CUBLAS_SIDE_LEFT, UPPER, OP(trans), CUBLAS_DIAG_NON_UNIT, b.rows, b.cols, &one,
	                          (const double *const *)r.at, r.stride, (double *const *)b.at, b.stride, count);
}

static inline cublasStatus_t trsm(cublasHandle_t h, matrix r, bool trans, matrix b) {
	const double one = 1;
	return cublasDtrsm(h, CUBLAS_SIDE_LEFT, UPPER, OP(trans), CUBLAS_DIAG_NON_UNIT, b.rows, b.cols, &one, LAID(r), LAID(b));
}

// Each column times itself, as a batch of 1 × 1 products.
static inline cublasStatus_t squares(cublasHandle_t h, matrix sums, matrix a) {
	const double one = 1, zero = 0;
	return cublasDgemmStridedBatched(h, CUBLAS_OP_T, CUBLAS_OP_N, 1, 1, a.rows, &one, LAID(a), a.stride, LAID(a), a.stride,
	                                 &zero, AT(sums), 1, 1, a.cols);
}

static inline cublasStatus_t syrk(cublasHandle_t h, matrix c, double alpha, matrix a, double beta) {
	return cublasDsyrk(h, UPPER, CUBLAS_OP_T, a.cols, a.rows, &alpha, LAID(a), &beta, LAID(c));
}

// Each of these asks for the size of its workspace if size is given, and otherwise runs.
typedef struct {
	cusolverDnHandle_t handle;
	matrix work;
	uintptr_t info;
} solver;

#define WORK(s) AT((s).work), (s).work.rows, (int *)(s).info

static inline cusolverStatus_t potrf(solver s, int *size, matrix a) {
	return size ? cusolverDnDpotrf_bufferSize(s.handle, UPPER, a.cols, LAID(a), size)
	            : cusolverDnDpotrf(s.handle, UPPER, a.cols, LAID(a), WORK(s));
}

static inline cusolverStatus_t geqrf(solver s, int *size, matrix a, matrix tau) {
	return size ? cusolverDnDgeqrf_bufferSize(s.handle, a.rows, a.cols, LAID(a), size)
	            : cusolverDnDgeqrf(s.handle, a.rows, a.cols, LAID(a), AT(tau), WORK(s));
}

static inline cusolverStatus_t orgqr(solver s, int *size, matrix a, matrix tau) {
	return size ? cusolverDnDorgqr_bufferSize(s.handle, a.rows, a.cols, a.cols, LAID(a), AT(tau), size)
	            : cusolverDnDorgqr(s.handle, a.rows, a.cols, a.cols, LAID(a), AT(tau), WORK(s));
}

static inline cusolverStatus_t ormqr(solver s, int *size, matrix a, matrix tau, matrix c) {
	return size ? cusolverDnDormqr_bufferSize(s.handle, CUBLAS_SIDE_LEFT, CUBLAS_OP_T, c.rows, c.cols, a.cols, LAID(a), AT(tau), LAID(c), size)
	            : cusolverDnDormqr(s.handle, CUBLAS_SIDE_LEFT, CUBLAS_OP_T, c.rows, c.cols, a.cols, LAID(a), AT(tau), LAID(c), WORK(s));
}
