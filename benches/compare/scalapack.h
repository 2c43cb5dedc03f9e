/* The routines of BLACS, ScaLAPACK and BLAS that the benchmark calls. They ship no header. */
#pragma once

#include <stddef.h>

/* A distributed matrix: its local piece, its first row and column, and its descriptor. */
#define MATRIX void *, const int *, const int *, const int *
/* An array and its length. */
#define WORK void *, const int *
/* VL, VU, IL and IU. */
#define SUBSET const double *, const double *, const int *, const int *
#define LETTER const char *

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int cols);
void Cblacs_gridinfo(int context, int *rows, int *cols, int *row, int *col);
void Cblacs_gridexit(int context);
int numroc_(const int *n, const int *block, const int *part, const int *source, const int *parts);

void dgemm_(LETTER, LETTER, const int *m, const int *n, const int *k, const double *alpha,
            const double *a, const int *lda, const double *b, const int *ldb, const double *beta,
            double *c, const int *ldc, size_t, size_t);

typedef void Product(LETTER, LETTER, const int *m, const int *n, const int *k, const double *alpha,
                     MATRIX, MATRIX, const double *beta, MATRIX);
Product pdgemm_, pzgemm_;

void pdsyev_(LETTER, LETTER, const int *n, MATRIX, double *w, MATRIX, WORK, int *info, size_t,
             size_t);
void pdsyevd_(LETTER, LETTER, const int *n, MATRIX, double *w, MATRIX, WORK, WORK, int *info,
              size_t, size_t);
void pzheevd_(LETTER, LETTER, const int *n, MATRIX, double *w, MATRIX, WORK, WORK, WORK, int *info,
              size_t, size_t);
void pdsyevr_(LETTER, LETTER, LETTER, const int *n, MATRIX, SUBSET, int *m, int *nz, double *w,
              MATRIX, WORK, WORK, int *info, size_t, size_t, size_t);
void pdsygvx_(const int *ibtype, LETTER, LETTER, LETTER, const int *n, MATRIX, MATRIX, SUBSET,
              const double *abstol, int *m, int *nz, double *w, const double *orfac, MATRIX, WORK,
              WORK, int *ifail, int *iclustr, double *gap, int *info, size_t, size_t, size_t);
