//! The reduction of a generalized problem to a standard one with the same eigenvalues.
//!
//! In: the lower triangles of `A` and of `B`'s factor `L`, in the tiling's layout.
//! Out: in place of `A`, the lower triangle of `L^-1 A L^-H` or of `L^H A L`, and anything above it.
//! Cost: `n^3` flops in all, and about `3 n^2 / sqrt(p)` words a rank.
//!
//! The arithmetic is that of LAPACK's xHEGST. Its steps each apply a large triangle to one panel,
//! which few ranks could share. Here all of those form one sweep of their own.

use ndarray::ArrayRef2;

use super::panel::{Along, Panel};
use super::tiling::Grid;
use super::update::{update, update_lower};
use super::{Form, Tiling};
use crate::comm::Team;
use crate::kernel::blas::{Op, Side};
use crate::kernel::lapack::{self, Congruence};
use crate::kernel::{Cpu, Matrix, Scalar, adjoint, triangular};
use crate::layout::Dense;

/// Overwrites `a` with the matrix of the standard problem.
pub fn to_standard_form<T: Scalar>(
    team: &Team<'_>,
    tiling: &Tiling,
    form: Form,
    a: &mut Dense<T>,
    l: &Dense<T>,
) {
    let Some(grid) = tiling.grid(team) else { return };
    match form {
        Form::AxLambdaBx => {
            solve_on_both_sides(&grid, a, l);
            solve_below_diagonal(&grid, a, l);
        }
        Form::ABx | Form::BAx => {
            multiply_below_diagonal(&grid, a, l);
            multiply_on_both_sides(&grid, a, l);
        }
    }
}

/// All of `L^-1 A L^-H`, except that each panel `A21` still lacks its factor `L22^-1`.
fn solve_on_both_sides<T: Scalar>(grid: &Grid<'_>, a: &mut Dense<T>, l: &Dense<T>) {
    let (cpu, n) = (grid.team.cpu, a.shape().0);
    for pivot in grid.tiling.pivots(n) {
        let mut l11 = grid.diagonal(l, &pivot);
        let a11 = hermitian(grid.transform_diagonal(a, &pivot, |a11| {
            lapack::transform_hermitian(Congruence::Inverse, a11, &mut l11);
        }));

        let rest = pivot.end..n;
        let panel = Panel::tall(grid, &rest, &pivot);
        let (mut a21, l21) = (panel.share(a), panel.share(l));
        triangular::solve(cpu, Side::Right, Op::Adjoint, &l11, &mut a21.local);
        let half = product(cpu, -0.5, &l21.local, &a11);
        *a21.local += &*half;
        let (x, y) = (panel.spread(&a21), panel.spread(&l21));
        for (left, right) in [(&x.for_rows, &y.for_cols), (&y.for_rows, &x.for_cols)] {
            let a22 = a.block_mut(rest.clone(), rest.clone());
            update_lower(cpu, a22, -1.0, left.view(), adjoint(right.view()));
        }
        *a21.local += &*half;
        panel.store(&a21, a);
    }
}

/// `A21 = L22^-1 A21` for all panels at once, by forward substitution.
fn solve_below_diagonal<T: Scalar>(grid: &Grid<'_>, a: &mut Dense<T>, l: &Dense<T>) {
    let (cpu, n) = (grid.team.cpu, a.shape().0);
    for pivot in grid.tiling.pivots(n).skip(1) {
        let (done, rest) = (0..pivot.start, pivot.end..n);
        let l11 = grid.diagonal(l, &pivot);
        let l21 = Panel::tall(grid, &rest, &pivot).fetch(l, Along::Rows);
        let a10 = Panel::wide(grid, &pivot, &done).transform_and_spread(a, |a10| {
            triangular::solve(cpu, Side::Left, Op::Plain, &l11, a10)
        });
        update(cpu, a.block_mut(rest, done).local, -1.0, l21.view(), a10.view());
    }
}

/// `A10 = A10 L00` for all panels at once.
fn multiply_below_diagonal<T: Scalar>(grid: &Grid<'_>, a: &mut Dense<T>, l: &Dense<T>) {
    let (cpu, n) = (grid.team.cpu, a.shape().0);
    for pivot in grid.tiling.pivots(n).filter(|pivot| pivot.end < n) {
        let (done, rest) = (0..pivot.start, pivot.end..n);
        let l11 = grid.diagonal(l, &pivot);
        let l10 = Panel::wide(grid, &pivot, &done).fetch(l, Along::Cols);
        let a21 = Panel::tall(grid, &rest, &pivot).spread_and_transform(a, |a21| {
            triangular::multiply(cpu, Side::Right, Op::Plain, &l11, a21)
        });
        update(cpu, a.block_mut(rest, done).local, 1.0, a21.view(), l10.view());
    }
}

/// The rest of `L^H A L`, once each panel `A10` has its factor `L00`.
fn multiply_on_both_sides<T: Scalar>(grid: &Grid<'_>, a: &mut Dense<T>, l: &Dense<T>) {
    let (cpu, n) = (grid.team.cpu, a.shape().0);
    for pivot in grid.tiling.pivots(n) {
        let (mut l11, a11) = (grid.diagonal(l, &pivot), hermitian(grid.diagonal(a, &pivot)));

        let done = 0..pivot.start;
        let panel = Panel::wide(grid, &pivot, &done);
        let (mut a10, l10) = (panel.share(a), panel.share(l));
        let half = product(cpu, 0.5, &a11, &l10.local);
        *a10.local += &*half;
        let (x, y) = (panel.spread(&a10), panel.spread(&l10));
        for (left, right) in [(&x.for_rows, &y.for_cols), (&y.for_rows, &x.for_cols)] {
            let a00 = a.block_mut(done.clone(), done.clone());
            update_lower(cpu, a00, 1.0, adjoint(left.view()), right.view());
        }
        *a10.local += &*half;
        triangular::multiply(cpu, Side::Left, Op::Adjoint, &l11, &mut a10.local);
        panel.store(&a10, a);

        grid.transform_diagonal(a, &pivot, |a11| {
            lapack::transform_hermitian(Congruence::Adjoint, a11, &mut l11);
        });
    }
}

/// Fills in the upper triangle.
fn hermitian<T: Scalar>(mut matrix: Matrix<T>) -> Matrix<T> {
    for col in 0..matrix.ncols() {
        for row in 0..col {
            matrix[[row, col]] = matrix[[col, row]].conj();
        }
    }
    matrix
}

fn product<T: Scalar>(cpu: &Cpu, alpha: f64, x: &ArrayRef2<T>, y: &ArrayRef2<T>) -> Matrix<T> {
    let mut product = cpu.matrix(x.nrows(), y.ncols());
    update(cpu, product.view_mut(), alpha, x.view(), y.view());
    product
}
