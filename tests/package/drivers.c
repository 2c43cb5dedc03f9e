/* Each of the 20 drivers, with every job and range, on seeded layouts. Run on 4 ranks. */
#include <stdint.h>

#include "call.h"

/* The same on all ranks of a grid. */
static uint32_t seed;

static int below(int bound) { return ((seed = seed * 1664525 + 1013904223) >> 8) % bound; }

static Layout any_layout(Grid grid) {
    static const int BLOCKS[] = {1, 3, 8, 16, 100}, STARTS[] = {1, 1, 2, 11};
    Layout layout;
    layout.mb = BLOCKS[below(5)], layout.nb = BLOCKS[below(5)];
    layout.i = STARTS[below(4)], layout.j = STARTS[below(4)];
    layout.rsrc = below(grid.rows), layout.csrc = below(grid.cols), layout.pad = below(3);
    return layout;
}

/* Any one of the lengths makes a query, which writes one element of each and solves nothing. */
static void query(Call *call) {
    int has_rwork = is_complex(call->type), has_iwork = call->kind != EV, which = below(3);
    call->lwork = call->lrwork = call->liwork = 0;
    *(which == 1 && has_rwork ? &call->lrwork : which == 2 && has_iwork ? &call->liwork : &call->lwork) = -1;
    CHECK_EQUAL(run(call), 0);
    call->lwork = creal(get(call->type, call->work, 0));
    call->lrwork = creal(get(real_type(call->type), call->rwork, 0));
    call->liwork = call->iwork[0];
    CHECK(call->lwork == 1 && call->lrwork == has_rwork && call->liwork == has_iwork);
    CHECK(get(call->type, call->work, 1) == 0 && get(real_type(call->type), call->rwork, 1) == 0);
    CHECK(call->iwork[1] == 0 && call->m == -7 && call->iclustr[0] != 0);
}

static void try(Grid grid, char type, Kind kind, int n, char jobz, char range) {
    Layout a = any_layout(grid), b = any_layout(grid), z = any_layout(grid);
    Call call = new_call(grid, type, kind, n, "LUlu"[below(4)], a, b, z);
    call.jobz = jobz, call.ibtype = 1 + below(3);
    int il = n ? 1 + below(n) : 1;
    if (kind >= EVR) choose(&call, range, il, n ? il + below(n - il + 1) : 0);
    query(&call);
    CHECK_EQUAL(run(&call), 0);
    check_call(&call);
    free_call(&call);
}

int main(int argc, char **argv) {
    static const int GRIDS[][2] = {{2, 2}, {1, 3}, {1, 1}}, ORDERS[] = {0, 1, 2, 7, 33, 33, 50, 50};
    MPI_Init(&argc, &argv);
    for (int g = 0; g < 3; g++) {
        Grid grid = new_grid(MPI_COMM_WORLD, GRIDS[g][0], GRIDS[g][1]);
        seed = g;
        for (const char *type = "sdcz"; *type && grid.row >= 0; type++)
            for (Kind kind = EV; kind < KINDS; kind++) {
                try(grid, *type, kind, 41, 'V', 'A');
                try(grid, *type, kind, ORDERS[below(8)], 'v', 'i');
                try(grid, *type, kind, ORDERS[below(8)], 'V', 'V');
                try(grid, *type, kind, ORDERS[below(8)], "Nn"[below(2)], "aIv"[below(3)]);
            }
        free_grid(&grid);
    }
    return MPI_Finalize();
}
