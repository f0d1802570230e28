/* NAFEMS T3 by Chebyshev collocation, and CVODE's BDF with a dense, exact Jacobian.
 *
 * usage: chebyshev_cvode PROBLEM POINTS REPEATS DEGREE RTOL
 */
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <time.h>

enum { MAX_DEGREE = 128, MAX_POINTS = 1 << 20 };

static const double LENGTH = 0.1, DIFFUSIVITY = 35 / (7200 * 440.5);

/* column[j] is the effect of node j on the rates at the inner nodes 1 to n - 1. */
struct bar {
    int n;
    double x[MAX_DEGREE + 1], weight[MAX_DEGREE + 1], column[MAX_DEGREE + 1][MAX_DEGREE];
};

static void require(int ok, const char *what) {
    if (!ok) {
        fprintf(stderr, "%s failed\n", what);
        exit(1);
    }
}

static double heated_end(double t) { return 100 * sin(M_PI * t / 40); }

/* The second derivative from the barycentric weights, with rows that sum to zero. */
static void collocate(struct bar *b, int n) {
    b->n = n;
    for (int j = 0; j <= n; j++) {
        b->x[j] = LENGTH * (1 - cos(M_PI * j / n)) / 2;
        b->weight[j] = (j % 2 ? -1 : 1) * (j == 0 || j == n ? 0.5 : 1);
    }
    for (int i = 1; i < n; i++) {
        double first[MAX_DEGREE + 1], diagonal = 0, sum = 0;
        for (int j = 0; j <= n; j++) {
            first[j] = j == i ? 0 : b->weight[j] / (b->weight[i] * (b->x[i] - b->x[j]));
            diagonal -= first[j];
        }
        for (int j = 0; j <= n; j++)
            if (j != i)
                sum += b->column[j][i - 1] = 2 * DIFFUSIVITY * first[j] * (diagonal - 1 / (b->x[i] - b->x[j]));
        b->column[i][i - 1] = -sum;
    }
}

static int rate(sunrealtype t, N_Vector state, N_Vector result, void *data) {
    const struct bar *b = data;
    const double *restrict u = NV_DATA_S(state), end = heated_end(t);
    double *restrict f = NV_DATA_S(result);
    for (int i = 0; i < b->n - 1; i++)
        f[i] = b->column[b->n][i] * end;
    for (int j = 1; j < b->n; j++)
        for (int i = 0; i < b->n - 1; i++)
            f[i] += b->column[j][i] * u[j - 1];
    return 0;
}

static int jacobian(sunrealtype t, N_Vector u, N_Vector f, SUNMatrix J, void *data, N_Vector w1, N_Vector w2, N_Vector w3) {
    const struct bar *b = data;
    for (int j = 1; j < b->n; j++)
        memcpy(SM_COLUMN_D(J, j - 1), b->column[j], (b->n - 1) * sizeof(double));
    return 0;
}

static double interpolate(const struct bar *b, const double *inner, double t, double x) {
    double above = 0, below = 0;
    for (int j = 0; j <= b->n; j++) {
        double u = j == 0 ? 0 : j == b->n ? heated_end(t) : inner[j - 1];
        if (x == b->x[j])
            return u;
        double share = b->weight[j] / (x - b->x[j]);
        above += share * u;
        below += share;
    }
    return above / below;
}

/* The points are in order of time. */
static void solve(int degree, double rtol, int count, const double *t, const double *x, double *values) {
    static struct bar b;
    collocate(&b, degree);
    SUNContext context;
    require(!SUNContext_Create(0, &context), "SUNContext_Create");
    N_Vector u = N_VNew_Serial(degree - 1, context);
    N_VEnableFusedOps_Serial(u, SUNTRUE);
    N_VConst(0, u);
    SUNMatrix matrix = SUNDenseMatrix(degree - 1, degree - 1, context);
    SUNLinearSolver lu = SUNLinSol_Dense(u, matrix, context);
    void *cvode = CVodeCreate(CV_BDF, context);
    require(!(CVodeInit(cvode, rate, 0, u) || CVodeSetUserData(cvode, &b) || CVodeSStolerances(cvode, rtol, 100 * rtol) ||
              CVodeSetLinearSolver(cvode, lu, matrix) || CVodeSetJacFn(cvode, jacobian) || CVodeSetMaxNumSteps(cvode, 100000)),
            "setting up CVODE");
    double now = 0;
    for (int k = 0; k < count; k++) {
        if (t[k] != now)
            require(CVode(cvode, t[k], u, &now, CV_NORMAL) >= 0, "CVode");
        values[k] = interpolate(&b, NV_DATA_S(u), now, x[k]);
    }
    CVodeFree(&cvode);
    SUNLinSolFree(lu);
    SUNMatDestroy(matrix);
    N_VDestroy(u);
    SUNContext_Free(&context);
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

int main(int argc, char **argv) {
    static double t[MAX_POINTS], x[MAX_POINTS], values[MAX_POINTS];
    require(argc == 6 && atoi(argv[4]) >= 2 && atoi(argv[4]) <= MAX_DEGREE, "reading a degree from 2 to 128");
    FILE *points = fopen(argv[2], "r");
    int count;
    require(points && fscanf(points, "%d", &count) == 1 && count <= MAX_POINTS, "opening the points");
    for (int k = 0; k < count; k++)
        require(fscanf(points, "%lf %lf", &t[k], &x[k]) == 2, "reading a point");
    fclose(points);
    printf("version SUNDIALS %s\n", SUNDIALS_VERSION);
    for (int repeat = atoi(argv[3]); repeat > 0; repeat--) {
        double start = seconds();
        solve(atoi(argv[4]), atof(argv[5]), count, t, x, values);
        printf("seconds %.9f\n", seconds() - start);
    }
    for (int k = 0; k < count; k++)
        printf("value %.17g\n", values[k]);
    return 0;
}
