//! The eigenvectors of a generalized problem from those of its standard form.
//!
//! In: `B`'s factor `L` and `k` vectors `Z`, both in the tiling's layout.
//! Out: `L^-H Z` or `L Z`, in place of `Z`.
//! Cost: `n^2 k` flops in all, and about `(n^2 / 2 + n k) / sqrt(p)` words a rank.

use super::panel::{Along, Panel};
use super::tiling::Grid;
use super::update::update;
use super::{Form, Tiling};
use crate::comm::Team;
use crate::kernel::blas::{Op, Side};
use crate::kernel::{Scalar, adjoint, triangular};
use crate::layout::Dense;

/// Overwrites `z` with the eigenvectors of the generalized problem.
pub fn back_substitute<T: Scalar>(
    team: &Team<'_>,
    tiling: &Tiling,
    form: Form,
    l: &Dense<T>,
    z: &mut Dense<T>,
) {
    let Some(grid) = tiling.grid(team).filter(|_| z.shape().1 > 0) else { return };
    match form {
        Form::AxLambdaBx | Form::ABx => solve_adjoint(&grid, l, z),
        Form::BAx => multiply(&grid, l, z),
    }
}

/// `Z = L^-H Z`.
fn solve_adjoint<T: Scalar>(grid: &Grid<'_>, l: &Dense<T>, z: &mut Dense<T>) {
    let (cpu, (n, k)) = (grid.team.cpu, z.shape());
    for pivot in grid.tiling.pivots(n).rev() {
        let above = 0..pivot.start;
        let l11 = grid.diagonal(l, &pivot);
        let l10 = Panel::wide(grid, &pivot, &above).fetch(l, Along::Rows);
        let z1 = Panel::wide(grid, &pivot, &(0..k)).transform_and_spread(z, |z1| {
            triangular::solve(cpu, Side::Left, Op::Adjoint, &l11, z1)
        });
        update(cpu, z.block_mut(above, 0..k).local, -1.0, adjoint(l10.view()), z1.view());
    }
}

/// `Z = L Z`.
fn multiply<T: Scalar>(grid: &Grid<'_>, l: &Dense<T>, z: &mut Dense<T>) {
    let (cpu, (n, k)) = (grid.team.cpu, z.shape());
    for pivot in grid.tiling.pivots(n).rev() {
        let below = pivot.end..n;
        let l11 = grid.diagonal(l, &pivot);
        let l21 = Panel::tall(grid, &below, &pivot).fetch(l, Along::Rows);
        let z1 = Panel::wide(grid, &pivot, &(0..k)).spread_and_transform(z, |z1| {
            triangular::multiply(cpu, Side::Left, Op::Plain, &l11, z1)
        });
        update(cpu, z.block_mut(below, 0..k).local, 1.0, l21.view(), z1.view());
    }
}
