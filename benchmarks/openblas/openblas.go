//go:build openblas

package main

/*
#cgo LDFLAGS: -lopenblas
#include <stddef.h>

char *openblas_get_config(void);
void openblas_set_num_threads(int);
void dgemm_(char *, char *, int *, int *, int *, double *, double *, int *, double *, int *, double *, double *, int *, size_t, size_t);
void dgemv_(char *, int *, int *, double *, double *, int *, double *, int *, double *, double *, int *, size_t);
void dsyrk_(char *, char *, int *, int *, double *, double *, int *, double *, double *, int *, size_t, size_t);
void dtrsm_(char *, char *, char *, char *, int *, int *, double *, double *, int *, double *, int *, size_t, size_t, size_t, size_t);
void dtrsv_(char *, char *, char *, int *, double *, int *, double *, int *, size_t, size_t, size_t);
void dpotrf_(char *, int *, double *, int *, int *, size_t);
void dgeqrf_(int *, int *, double *, int *, double *, double *, int *, int *);
void dgelsy_(int *, int *, int *, double *, int *, double *, int *, int *, double *, int *, double *, int *, int *);

static double one = 1, zero = 0;
static int unit = 1;

static void product(int n, double *a, double *b, double *c) { dgemm_("N", "N", &n, &n, &n, &one, a, &n, b, &n, &zero, c, &n, 1, 1); }
static void matvec(int n, double *a, double *x, double *y) { dgemv_("N", &n, &n, &one, a, &n, x, &unit, &zero, y, &unit, 1); }
static void gram(int n, double *a, double *c) { dsyrk_("U", "T", &n, &n, &one, a, &n, &zero, c, &n, 1, 1); }
static void solve(int n, double *r, double *b) { dtrsm_("L", "U", "T", "N", &n, &n, &one, r, &n, b, &n, 1, 1, 1, 1); }
static void solve_vector(int n, double *r, double *x) { dtrsv_("U", "T", "N", &n, r, &n, x, &unit, 1, 1, 1); }
static void cholesky(int n, double *a) { int info; dpotrf_("U", &n, a, &n, &info, 1); }
static void qr(int n, double *a, double *work, int size) { int info; size -= n; dgeqrf_(&n, &n, a, &n, work, work + n, &size, &info); }
static int least_squares(int m, int n, double *a, double *b, int *pivots, double cutoff, double *work, int size) {
	int rank, info, rows = m > n ? m : n;
	dgelsy_(&m, &n, &unit, a, &m, b, &rows, pivots, &cutoff, &rank, work, &size, &info);
	return info ? -1 : rank;
}
*/
import "C"

func pointer(x []float64) *C.double { return (*C.double)(&x[0]) }

// configure sets the number of threads, and returns the library's version and kernels.
func configure(threads int) string {
	C.openblas_set_num_threads(C.int(threads))
	return C.GoString(C.openblas_get_config())
}

func dgemm(n int, a, b, c []float64)  { C.product(C.int(n), pointer(a), pointer(b), pointer(c)) }
func dgemv(n int, a, x, y []float64)  { C.matvec(C.int(n), pointer(a), pointer(x), pointer(y)) }
func dsyrk(n int, a, c []float64)     { C.gram(C.int(n), pointer(a), pointer(c)) }
func dtrsm(n int, r, b []float64)     { C.solve(C.int(n), pointer(r), pointer(b)) }
func dtrsv(n int, r, x []float64)     { C.solve_vector(C.int(n), pointer(r), pointer(x)) }
func dpotrf(n int, a []float64)       { C.cholesky(C.int(n), pointer(a)) }
func dgeqrf(n int, a, work []float64) { C.qr(C.int(n), pointer(a), pointer(work), C.int(len(work))) }

// dgelsy returns a solver for a and b, with all its storage made beforehand. The rank is −1 on failure.
func dgelsy(rows, cols int, a, b []float64, cutoff float64) func() (x []float64, rank int) {
	factors, x, pivots, size := make([]float64, len(a)), make([]float64, max(rows, cols)), make([]C.int, cols), []float64{0}
	call := func(work []float64, size int) int {
		return int(C.least_squares(C.int(rows), C.int(cols), pointer(factors), pointer(x), &pivots[0], C.double(cutoff), pointer(work), C.int(size)))
	}
	call(size, -1)
	work := make([]float64, int(size[0]))
	return func() ([]float64, int) {
		copy(factors, a)
		copy(x, b)
		clear(pivots)
		return x[:cols], call(work, len(work))
	}
}
