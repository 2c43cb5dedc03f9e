//! The Cholesky factorisation `B = L L^H`, in place.
//!
//! In: the lower triangle of `B` in the tiling's layout. Out: `L` there, and anything above it.
//! Cost: `n^3 / 3` flops in all, and about `n^2 / sqrt(p)` words a rank.

use super::Tiling;
use super::panel::Panel;
use super::tiling::Grid;
use super::update::update_lower;
use crate::comm::Team;
use crate::kernel::blas::{Op, Side};
use crate::kernel::{Real, Scalar, adjoint, lapack, triangular};
use crate::layout::Dense;

/// The matrix has no Cholesky factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the leading minor of order {minor} is not positive definite")]
pub struct NotPositiveDefinite {
    /// The order of the first leading minor that is not positive definite, from 1.
    pub minor: usize,
}

/// Overwrites `b` with its factor. All ranks of `team` get the same result.
pub fn cholesky<T: Scalar>(
    team: &Team<'_>,
    tiling: &Tiling,
    b: &mut Dense<T>,
) -> Result<(), NotPositiveDefinite> {
    let failure = tiling.grid(team).and_then(|grid| factor(&grid, b).err());
    // Ranks outside the grid need the verdict too.
    let mut minor = [failure.map_or(0, |failure| failure.minor)];
    team.broadcast(0, &mut minor);
    match minor {
        [0] => Ok(()),
        [minor] => Err(NotPositiveDefinite { minor }),
    }
}

fn factor<T: Scalar>(grid: &Grid<'_>, b: &mut Dense<T>) -> Result<(), NotPositiveDefinite> {
    let (cpu, n) = (grid.team.cpu, b.shape().0);
    for pivot in grid.tiling.pivots(n) {
        let l11 = grid.transform_diagonal(b, &pivot, |b11| lapack::factor_cholesky(b11));
        let is_positive = |entry: &T| entry.re().widen() > 0.0;
        if let Some(index) = l11.diag().iter().position(|entry| !is_positive(entry)) {
            return Err(NotPositiveDefinite { minor: pivot.start + index + 1 });
        }

        let rest = pivot.end..n;
        let panel = Panel::tall(grid, &rest, &pivot);
        let mut l21 = panel.share(b);
        triangular::solve(cpu, Side::Right, Op::Adjoint, &l11, &mut l21.local);
        panel.store(&l21, b);

        let l21 = panel.spread(&l21);
        let b22 = b.block_mut(rest.clone(), rest);
        update_lower(cpu, b22, -1.0, l21.for_rows.view(), adjoint(l21.for_cols.view()));
    }
    Ok(())
}
