/* The yardstick: every rank multiplies matrices of its own, all at the same time. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "scalapack.h"
#include "solver.h"

/* Large enough for BLAS's best rate. */
static const int order = 2000;

typedef struct {
    Solver solver;
    double *a, *b, *c;
} Dgemm;

static double *random_square(int stream) {
    double *entries = allocate((size_t)order * order, sizeof(double));
    for (int k = 0; k < order * order; k++) entries[k] = random_at(stream, k, 0);
    return entries;
}

static void run(Solver *solver, Problem *problem) {
    (void)problem;
    const Dgemm *d = (Dgemm *)solver;
    const double one = 1;
    dgemm_("N", "N", &order, &order, &order, &one, d->a, &order, d->b, &order, &one, d->c, &order,
           1, 1);
}

static void close_dgemm(Solver *solver) {
    Dgemm *dgemm = (Dgemm *)solver;
    free(dgemm->a);
    free(dgemm->b);
    free(dgemm->c);
    free(dgemm);
}

Solver *open_dgemm(const char *name, Problem *problem) {
    if (strcmp(name, "dgemm") != 0) return NULL;
    const double flops = 2 * pow(order, 3) * problem->grid->rows * problem->grid->cols;
    const double scale = 4.0 / 3 * pow(problem->order, 3) / flops;
    Dgemm *dgemm = allocate(1, sizeof *dgemm);
    const Solver solver = {run, close_dgemm, scale};
    *dgemm = (Dgemm){solver, random_square(0), random_square(1), random_square(2)};
    return &dgemm->solver;
}
