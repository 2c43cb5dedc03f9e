/* The lowest levels of a particle on a ring that encloses a magnetic flux: a complex Hermitian
 * problem, solved from C with MPI alone. There is no BLACS and no workspace.
 *
 *     mpirun -np 4 from_c
 */
#include <complex.h>
#include <eig25d.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { SITES = 400, LEVELS = 5, BLOCK = 16 };

/* The block-cyclic layout of one dimension: the global index of a rank's `local` one. */
static int global_index(int local, int place, int places) {
    return (local / BLOCK * places + place) * BLOCK + local % BLOCK;
}

static void require(eig25d_int info) {
    if (info == 0) return;
    fprintf(stderr, "from_c: %s\n", eig25d_error_text(info));
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static void show(const eig25d_stage *stage, void *stream) {
    fprintf(stream, "%-24s %9.6f s\n", stage->name, stage->seconds);
}

int main(int argc, char **argv) {
    int rank, ranks, grid[2] = {0, 0};
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Dims_create(ranks, 2, grid);

    eig25d_solver *solver;
    require(eig25d_create(MPI_Comm_c2f(MPI_COMM_WORLD), grid[0], grid[1], 'R', &solver));
    require(eig25d_set(solver, "memory", "1G"));
    if (rank == 0) eig25d_set_progress(solver, show, stdout);

    /* Hopping to the next site picks up a phase. Only the lower triangle is needed. */
    const double step = 2 * acos(-1) / SITES, flux = 0.25;
    const double complex hop = -cexp(I * step * flux);
    const int row = rank / grid[1], col = rank % grid[1];
    eig25d_int desc[9] = {1, 0, SITES, SITES, BLOCK, BLOCK, 0, 0, 0}, shape[2];
    eig25d_local_shape(solver, desc, shape);
    const int rows = desc[8] = shape[0], cols = shape[1];
    double complex *h = calloc((size_t)rows * cols, sizeof *h);
    double complex *z = calloc((size_t)rows * cols, sizeof *z);
    for (int c = 0; c < cols; c++)
        for (int r = 0; r < rows; r++) {
            int distance = global_index(r, row, grid[0]) - global_index(c, col, grid[1]);
            if (distance == 1) h[(size_t)c * rows + r] = hop;
            if (distance == SITES - 1) h[(size_t)c * rows + r] = conj(hop);
        }

    double w[LEVELS], error = 0;
    require(eig25d_solve(solver, EIG25D_COMPLEX_DOUBLE, 'L', SITES, h, desc, NULL, NULL,
                         1, LEVELS, w, z, desc));

    for (int level = 0; level < LEVELS; level++) {
        int momentum = level % 2 ? (level + 1) / 2 : -level / 2;
        double exact = -2 * cos(step * (momentum - flux));
        error = fmax(error, fabs(w[level] - exact));
        if (rank == 0) printf("level %d: %.12f (closed form: %.12f)\n", level + 1, w[level], exact);
    }

    free(h);
    free(z);
    eig25d_destroy(solver);
    MPI_Finalize();
    return error < 1e-12 ? EXIT_SUCCESS : EXIT_FAILURE;
}
