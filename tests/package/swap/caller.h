#pragma once

typedef void Driver(const char *jobz, const char *uplo, int *n, double *a, int *ia, int *ja,
                    int *desca, double *w, double *z, int *iz, int *jz, int *descz, double *work,
                    int *lwork, int *info);
Driver pdsyev_;

/* These return 0 only if eig25d has served the call. */
int solve_with(Driver *driver);
int solve_with_pdsyev(void);
