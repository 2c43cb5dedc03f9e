// The eigenvalues of a Pauli matrix, on one rank.
#include <eig25d.h>
#include <mpi.h>

#include <cmath>

int main() {
    MPI_Init(nullptr, nullptr);
    const std::complex<double> a[] = {0, {0, 1}, {0, -1}, 0};
    const eig25d_int desc[] = {1, 0, 2, 2, 2, 2, 0, 0, 2};
    double w[2] = {};
    eig25d_solver *solver;
    eig25d_create(MPI_Comm_c2f(MPI_COMM_SELF), 1, 1, 'R', &solver);
    eig25d_solve(solver, EIG25D_COMPLEX_DOUBLE, 'L', 2, a, desc, nullptr, nullptr, 1, 2, w, nullptr, nullptr);
    eig25d_destroy(solver);
    MPI_Finalize();
    return std::hypot(w[0] + 1, w[1] - 1) < 1e-14 ? 0 : 1;
}
