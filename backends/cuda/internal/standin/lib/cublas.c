// The stand-in for cuBLAS. It serves only upper triangles, on the left, with scalars on the host.

#include "core.h"

#include <cblas.h>
#include <cublas_v2.h>
#include <lapacke.h>
#include <stdlib.h>

static cublasStatus_t status(outcome o) {
	switch (o) {
	case FAILED: return CUBLAS_STATUS_EXECUTION_FAILED;
	case NO_MEMORY: return CUBLAS_STATUS_ALLOC_FAILED;
	case UNREADY: return CUBLAS_STATUS_NOT_INITIALIZED;
	case INVALID: return CUBLAS_STATUS_INVALID_VALUE;
	default: return CUBLAS_STATUS_SUCCESS;
	}
}

#define ROUTINE(traits) \
	BEGIN(traits); \
	REQUIRE(handle_serves(h, "cuBLAS"))

const char *cublasGetStatusName(cublasStatus_t s) {
	return s == CUBLAS_STATUS_EXECUTION_FAILED ? "CUBLAS_STATUS_EXECUTION_FAILED" : "another status";
}

cublasStatus_t cublasCreate(cublasHandle_t *h) {
	BEGIN(CONTEXT | ALLOCATES);
	*h = (cublasHandle_t)open_handle("cuBLAS");
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t h) {
	LOCK;
	REQUIRE(handle_serves(h, "cuBLAS"));
	close_handle(h);
	return status(admit(__func__, CONTEXT));
}

static enum CBLAS_TRANSPOSE flag(cublasOperation_t op) { return op == CUBLAS_OP_T ? CblasTrans : CblasNoTrans; }

// operand is the matrix that is rows × cols once op is applied to it.
static block operand(const double *at, cublasOperation_t op, int rows, int cols, int ld) {
	if (op != CUBLAS_OP_N && op != CUBLAS_OP_T) return (block){0};
	return op == CUBLAS_OP_T ? locate(at, cols, rows, ld) : locate(at, rows, cols, ld);
}

static double entry(block a, cublasOperation_t op, long i, long j) { return a.data[op == CUBLAS_OP_T ? j + i * a.ld : i + j * a.ld]; }

cublasStatus_t cublasDasum(cublasHandle_t h, int n, const double *x, int incx, double *sum) {
	ROUTINE(LAUNCHES | WAITS);
	counts.transfers++, counts.bytes_moved += sizeof *sum;
	block X = locate(x, 1, n, incx);
	REQUIRE(X.data && on_host(sum));
	*sum = cblas_dasum(n, X.data, incx);
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDswap(cublasHandle_t h, int n, double *x, int incx, double *y, int incy) {
	ROUTINE(LAUNCHES);
	block X = locate(x, 1, n, incx), Y = locate(y, 1, n, incy);
	REQUIRE(X.data && Y.data && apart(X, Y));
	cblas_dswap(n, X.data, incx, Y.data, incy);
	return CUBLAS_STATUS_SUCCESS;
}

static cublasStatus_t repack(bool pack, cublasFillMode_t uplo, int n, const double *a, int lda, const double *packed) {
	long size = (long)n * (n + 1) / 2;
	block A = locate(a, n, n, lda), P = locate(packed, size, 1, size);
	REQUIRE(uplo == CUBLAS_FILL_MODE_UPPER && A.data && P.data && apart(A, P));
	if (pack) LAPACKE_dtrttp_work(LAPACK_COL_MAJOR, 'U', n, A.data, lda, P.data);
	else LAPACKE_dtpttr_work(LAPACK_COL_MAJOR, 'U', n, P.data, A.data, lda);
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDtrttp(cublasHandle_t h, cublasFillMode_t uplo, int n, const double *a, int lda, double *packed) {
	ROUTINE(LAUNCHES);
	return repack(true, uplo, n, a, lda, packed);
}

cublasStatus_t cublasDtpttr(cublasHandle_t h, cublasFillMode_t uplo, int n, const double *packed, double *a, int lda) {
	ROUTINE(LAUNCHES);
	return repack(false, uplo, n, a, lda, packed);
}

// A term of geam is apart from C, or is C itself, untransposed.
static bool term(block a, cublasOperation_t op, block c) {
	return a.data && (a.data == c.data ? op == CUBLAS_OP_N && a.ld == c.ld : apart(a, c));
}

cublasStatus_t cublasDgeam(cublasHandle_t h, cublasOperation_t opa, cublasOperation_t opb, int m, int n, const double *alpha,
                           const double *a, int lda, const double *beta, const double *b, int ldb, double *c, int ldc) {
	ROUTINE(LAUNCHES);
	block A = operand(a, opa, m, n, lda), B = operand(b, opb, m, n, ldb), C = locate(c, m, n, ldc);
	REQUIRE(on_host(alpha) && on_host(beta) && C.data && term(A, opa, C) && term(B, opb, C));
	for (long j = 0; j < n; j++)
		for (long i = 0; i < m; i++)
			C.data[i + j * ldc] = (*alpha == 0 ? 0 : *alpha * entry(A, opa, i, j)) + (*beta == 0 ? 0 : *beta * entry(B, opb, i, j));
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDsyrk(cublasHandle_t h, cublasFillMode_t uplo, cublasOperation_t op, int n, int k, const double *alpha,
                           const double *a, int lda, const double *beta, double *c, int ldc) {
	ROUTINE(LAUNCHES);
	block A = operand(a, op, n, k, lda), C = locate(c, n, n, ldc);
	REQUIRE(uplo == CUBLAS_FILL_MODE_UPPER && on_host(alpha) && on_host(beta) && A.data && C.data && apart(A, C));
	cblas_dsyrk(CblasColMajor, CblasUpper, flag(op), n, k, *alpha, A.data, lda, *beta, C.data, ldc);
	return CUBLAS_STATUS_SUCCESS;
}

static cublasStatus_t gemm(cublasOperation_t opa, cublasOperation_t opb, int m, int n, int k, const double *alpha,
                           const double *a, int lda, const double *b, int ldb, const double *beta, double *c, int ldc) {
	block A = operand(a, opa, m, k, lda), B = operand(b, opb, k, n, ldb), C = locate(c, m, n, ldc);
	REQUIRE(on_host(alpha) && on_host(beta) && A.data && B.data && C.data && apart(C, A) && apart(C, B));
	cblas_dgemm(CblasColMajor, flag(opa), flag(opb), m, n, k, *alpha, A.data, lda, B.data, ldb, *beta, C.data, ldc);
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemm(cublasHandle_t h, cublasOperation_t opa, cublasOperation_t opb, int m, int n, int k, const double *alpha,
                           const double *a, int lda, const double *b, int ldb, const double *beta, double *c, int ldc) {
	ROUTINE(LAUNCHES);
	return gemm(opa, opb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

// The members of a batch run at once on a GPU. Here they run last first, so that a hidden order shows.
cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t h, cublasOperation_t opa, cublasOperation_t opb, int m, int n, int k,
                                         const double *alpha, const double *a, int lda, long long stepa, const double *b, int ldb,
                                         long long stepb, const double *beta, double *c, int ldc, long long stepc, int count) {
	ROUTINE(LAUNCHES);
	REQUIRE(count > 0 && stepa != 0 && stepb != 0 && stepc >= (long long)(n - 1) * ldc + m);
	cublasStatus_t result = CUBLAS_STATUS_SUCCESS;
	while (!result && count--)
		result = gemm(opa, opb, m, n, k, alpha, a + count * stepa, lda, b + count * stepb, ldb, beta, c + count * stepc, ldc);
	return result;
}

static double **table(const void *at, int count) { return count > 0 ? storage((uintptr_t)at, count * sizeof(double *)) : NULL; }

// clear reports that no member's result, shaped like c, touches another member's operand, shaped like a.
static bool clear(double **results, block c, double **operands, block a, int count) {
	for (int i = 0; i < count; i++)
		for (int j = 0; j < count; j++) {
			c.data = results[i], a.data = operands[j];
			if (i != j && !apart(c, a)) return false;
		}
	return true;
}

cublasStatus_t cublasDgemmBatched(cublasHandle_t h, cublasOperation_t opa, cublasOperation_t opb, int m, int n, int k,
                                  const double *alpha, const double *const a[], int lda, const double *const b[], int ldb,
                                  const double *beta, double *const c[], int ldc, int count) {
	ROUTINE(LAUNCHES);
	double **as = table(a, count), **bs = table(b, count), **cs = table(c, count);
	REQUIRE(as && bs && cs);
	block A = operand(*as, opa, m, k, lda), B = operand(*bs, opb, k, n, ldb), C = locate(*cs, m, n, ldc);
	REQUIRE(A.data && B.data && C.data && clear(cs, C, as, A, count) && clear(cs, C, bs, B, count) && clear(cs, C, cs, C, count));
	cublasStatus_t result = CUBLAS_STATUS_SUCCESS;
	while (!result && count--) result = gemm(opa, opb, m, n, k, alpha, as[count], lda, bs[count], ldb, beta, cs[count], ldc);
	return result;
}

static cublasStatus_t trsm(cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t op, cublasDiagType_t diag,
                           int m, int n, const double *alpha, const double *a, int lda, double *b, int ldb) {
	REQUIRE(side == CUBLAS_SIDE_LEFT && uplo == CUBLAS_FILL_MODE_UPPER && diag == CUBLAS_DIAG_NON_UNIT);
	block A = operand(a, op, m, m, lda), B = locate(b, m, n, ldb);
	REQUIRE(on_host(alpha) && A.data && B.data && apart(B, A));
	cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, flag(op), CblasNonUnit, m, n, *alpha, A.data, lda, B.data, ldb);
	return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDtrsm(cublasHandle_t h, cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t op, cublasDiagType_t diag,
                           int m, int n, const double *alpha, const double *a, int lda, double *b, int ldb) {
	ROUTINE(LAUNCHES | ALLOCATES);
	return trsm(side, uplo, op, diag, m, n, alpha, a, lda, b, ldb);
}

cublasStatus_t cublasDtrsmBatched(cublasHandle_t h, cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t op, cublasDiagType_t diag,
                                  int m, int n, const double *alpha, const double *const a[], int lda, double *const b[], int ldb, int count) {
	ROUTINE(LAUNCHES | ALLOCATES);
	double **as = table(a, count), **bs = table(b, count);
	REQUIRE(as && bs);
	block A = locate(*as, m, m, lda), B = locate(*bs, m, n, ldb);
	REQUIRE(A.data && B.data && clear(bs, B, as, A, count) && clear(bs, B, bs, B, count));
	cublasStatus_t result = CUBLAS_STATUS_SUCCESS;
	while (!result && count--) result = trsm(side, uplo, op, diag, m, n, alpha, as[count], lda, bs[count], ldb);
	return result;
}
