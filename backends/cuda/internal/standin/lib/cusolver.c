// The stand-in for cuSOLVER. Each routine wants a workspace of its own size, and leaves all of it NaN.

#include "core.h"

#include <cusolverDn.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

static cusolverStatus_t status(outcome o) {
	static const cusolverStatus_t codes[] = {
		[FAILED] = CUSOLVER_STATUS_INTERNAL_ERROR, [NO_MEMORY] = CUSOLVER_STATUS_ALLOC_FAILED,
		[UNREADY] = CUSOLVER_STATUS_NOT_INITIALIZED, [INVALID] = CUSOLVER_STATUS_INVALID_VALUE,
	};
	return codes[o];
}

#define ROUTINE(traits) \
	BEGIN(traits); \
	REQUIRE(handle_serves(h, "cuSOLVER"))

// QUERY answers a bufferSize call whose arguments keep the rule.
#define QUERY(rule, need) \
	ROUTINE(CONTEXT); \
	REQUIRE(on_host(lwork) && (rule)); \
	*lwork = need; \
	return CUSOLVER_STATUS_SUCCESS

// RUN checks the workspace W and devInfo, and then makes the call of LAPACK.
#define RUN(need, call) \
	block W = locate(work, lwork, 1, lwork); \
	int *verdict = storage((uintptr_t)info, sizeof(int)); \
	REQUIRE(lwork >= need && W.data && apart(A, W) && verdict); \
	*verdict = admitted == MISINFORMED ? -1 : call; \
	memset(W.data, 0xff, lwork * sizeof(double)); \
	return CUSOLVER_STATUS_SUCCESS

enum { COMPUTES = LAUNCHES | ALLOCATES | INFORMS };

static int potrf_need(int n) { return n + 3; }
static int geqrf_need(int m, int n) { return 32 * n + m + 5; }
static int orgqr_need(int m, int n) { return 33 * n + m + 7; }
static int ormqr_need(int m, int n, int k) { return 32 * n + m * k + 11; }

static block vector(const double *at, int n) { return locate(at, n, 1, n); }

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *h) {
	BEGIN(CONTEXT | ALLOCATES);
	*h = (cusolverDnHandle_t)open_handle("cuSOLVER");
	return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t h) {
	LOCK;
	REQUIRE(handle_serves(h, "cuSOLVER"));
	close_handle(h);
	return status(admit(__func__, CONTEXT));
}

cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t h, cublasFillMode_t uplo, int n, double *a, int lda, int *lwork) {
	QUERY(uplo == CUBLAS_FILL_MODE_UPPER && locate(a, n, n, lda).data, potrf_need(n));
}

// Harsher than the manual: the lower triangle is lost, and NaN is not reported.
static int potrf(block a) {
	int info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', a.cols, a.data, a.ld);
	for (long j = 0; j < a.cols; j++)
		for (long i = j + 1; i < a.rows; i++) a.data[i + j * a.ld] = NAN;
	return info > 0 && isnan(a.data[(info - 1) * (a.ld + 1)]) ? 0 : info;
}

cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t h, cublasFillMode_t uplo, int n, double *a, int lda, double *work, int lwork, int *info) {
	ROUTINE(COMPUTES);
	block A = locate(a, n, n, lda);
	REQUIRE(uplo == CUBLAS_FILL_MODE_UPPER && A.data);
	RUN(potrf_need(n), potrf(A));
}

cusolverStatus_t cusolverDnDgeqrf_bufferSize(cusolverDnHandle_t h, int m, int n, double *a, int lda, int *lwork) {
	QUERY(locate(a, m, n, lda).data, geqrf_need(m, n));
}

cusolverStatus_t cusolverDnDgeqrf(cusolverDnHandle_t h, int m, int n, double *a, int lda, double *tau, double *work, int lwork, int *info) {
	ROUTINE(COMPUTES);
	block A = locate(a, m, n, lda), T = vector(tau, m < n ? m : n);
	REQUIRE(A.data && T.data && apart(A, T));
	RUN(geqrf_need(m, n), LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, n, A.data, lda, T.data, W.data, lwork));
}

cusolverStatus_t cusolverDnDorgqr_bufferSize(cusolverDnHandle_t h, int m, int n, int k, const double *a, int lda, const double *tau, int *lwork) {
	QUERY(m >= n && n >= k && locate(a, m, n, lda).data && vector(tau, k).data, orgqr_need(m, n));
}

cusolverStatus_t cusolverDnDorgqr(cusolverDnHandle_t h, int m, int n, int k, double *a, int lda, const double *tau, double *work, int lwork, int *info) {
	ROUTINE(COMPUTES);
	block A = locate(a, m, n, lda), T = vector(tau, k);
	REQUIRE(m >= n && n >= k && A.data && T.data && apart(A, T));
	RUN(orgqr_need(m, n), LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, n, k, A.data, lda, T.data, W.data, lwork));
}

static bool served(cublasSideMode_t side, cublasOperation_t op) { return side == CUBLAS_SIDE_LEFT && op == CUBLAS_OP_T; }

cusolverStatus_t cusolverDnDormqr_bufferSize(cusolverDnHandle_t h, cublasSideMode_t side, cublasOperation_t op, int m, int n, int k,
                                             const double *a, int lda, const double *tau, const double *c, int ldc, int *lwork) {
	QUERY(served(side, op) && m >= k && locate(a, m, k, lda).data && vector(tau, k).data && locate(c, m, n, ldc).data, ormqr_need(m, n, k));
}

cusolverStatus_t cusolverDnDormqr(cusolverDnHandle_t h, cublasSideMode_t side, cublasOperation_t op, int m, int n, int k,
                                  const double *a, int lda, const double *tau, double *c, int ldc, double *work, int lwork, int *info) {
	ROUTINE(COMPUTES);
	block A = locate(a, m, k, lda), T = vector(tau, k), C = locate(c, m, n, ldc);
	REQUIRE(served(side, op) && m >= k && A.data && T.data && C.data && apart(A, C) && apart(T, C));
	RUN(ormqr_need(m, n, k), LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', m, n, k, A.data, lda, T.data, C.data, ldc, W.data, lwork));
}
