use ndarray::{Array2, ArrayRef2};

use super::cholesky::NotPositiveDefinite;
use super::*;
use crate::comm::Team;
use crate::kernel::{Cpu, Isa, Real, Scalar};
use crate::layout::Dense;
use crate::testing::*;

/// Every grid of the team's size and one that leaves a rank idle, each with some orders.
fn cases(team: &Team) -> Vec<(Tiling, usize)> {
    let ranks = team.size();
    let grids = (1..=ranks).filter(|&rows| ranks.is_multiple_of(rows)).map(|r| (r, ranks / r));
    let grids = grids.chain((ranks > 1).then_some((1, ranks - 1)));
    let on_grid = |(rows, cols)| {
        [(4, 0), (4, 1), (16, 13), (5, 23), (2, 75)]
            .map(|(block, n)| (Tiling { rows, cols, block }, n))
    };
    grids.flat_map(on_grid).collect()
}

fn lower<T: Scalar>(matrix: &ArrayRef2<T>) -> Array2<T> {
    Array2::from_shape_fn(matrix.dim(), |(i, j)| if i >= j { matrix[[i, j]] } else { T::zero() })
}

/// The lower triangle, with rubbish in the imaginary part of the diagonal.
fn input<T: Scalar>(team: &Team, tiling: &Tiling, matrix: &ArrayRef2<T>) -> Dense<T> {
    let mut content = lower(matrix);
    content.diag_mut().mapv_inplace(|entry| T::from_parts(entry.re(), Real::of(7.0)));
    distribute(team, &content, tiling.layout(matrix.nrows(), matrix.ncols()))
}

fn positive_definite<T: Scalar>(n: usize) -> Array2<T> {
    let size = T::from_real(Real::of(1.0 / (4.0 * n as f64 + 1.0).sqrt()));
    random_hermitian::<T>(n, 1).mapv(|entry| entry * size) + Array2::eye(n).mapv(|e: T| e + e)
}

fn satisfies_the_definitions<T: Scalar>(team: &Team, tiling: &Tiling, n: usize) {
    let (a, b) = (random_hermitian::<T>(n, 2), positive_definite::<T>(n));
    let mut factor = input(team, tiling, &b);
    cholesky(team, tiling, &mut factor).unwrap();
    let l = lower(&gather(team, &factor));
    let (lh, units) = (adjoint_of(&l), allowance(n, 1.0));
    assert_close(&l.dot(&lh), &b, units);

    for (form, k) in [(Form::AxLambdaBx, n), (Form::ABx, n.min(2)), (Form::BAx, n / 2)] {
        let mut reduced = input(team, tiling, &a);
        to_standard_form(team, tiling, form, &mut reduced, &factor);
        let c = gather(team, &reduced);
        let c = Array2::from_shape_fn((n, n), |(i, j)| match i >= j {
            true => c[[i, j]],
            false => c[[j, i]].conj(),
        });
        match form {
            Form::AxLambdaBx => assert_close(&l.dot(&c).dot(&lh), &a, units),
            _ => assert_close(&c, &lh.dot(&a).dot(&l), units),
        }

        let y = random_matrix::<T>(n, k, 3);
        let mut z = distribute(team, &y, tiling.layout(n, k));
        back_substitute(team, tiling, form, &factor, &mut z);
        match form {
            Form::BAx => assert_close(&gather(team, &z), &l.dot(&y), units),
            _ => assert_close(&lh.dot(&gather(team, &z)), &y, units),
        }
    }
}

#[test]
fn every_form_satisfies_its_definition() {
    on_teams(&[1, 2, 6], |team| {
        for (case, (tiling, n)) in cases(team).into_iter().enumerate() {
            satisfies_the_definitions::<num_complex::Complex64>(team, &tiling, n);
            if case < 5 {
                for_each_scalar!(satisfies_the_definitions(team, &tiling, n));
            }
        }
    });
}

#[test]
fn threads_share_wide_panels() {
    on_world(2, |world| {
        let cpu = Cpu::new(Isa::best(), 2);
        let tiling = Tiling { rows: 1, cols: 2, block: 8 };
        satisfies_the_definitions::<f64>(&Team::new(&world, &cpu), &tiling, 500);
    });
}

#[test]
fn all_ranks_name_the_first_bad_minor() {
    on_teams(&[1, 4], |team| {
        for (tiling, n) in cases(team).into_iter().filter(|&(_, n)| n > 0) {
            for (index, entry) in [(0, 0.0), (n / 2, -1.0), (n - 1, f64::NAN)] {
                let mut b = positive_definite::<f64>(n);
                b[[n - 1, n - 1]] = -1.0;
                b[[index, index]] = entry;
                let verdict = cholesky(team, &tiling, &mut input(team, &tiling, &b));
                assert_eq!(verdict, Err(NotPositiveDefinite { minor: index + 1 }));
            }
        }
    });
}

/// Multiplying by the inverses of diagonal blocks would lose digits here.
#[test]
fn an_ill_conditioned_overlap_leaves_small_residuals() {
    on_teams(&[2], |team| {
        let (n, tiling) = (150, Tiling { rows: 1, cols: 2, block: 64 });
        let overlap = |(i, j): (usize, usize)| {
            (-(i.abs_diff(j) as f64 / 6.0).powi(2)).exp() + if i == j { 1e-12 } else { 0.0 }
        };
        let b = Array2::from_shape_fn((n, n), overlap);
        let mut factor = input(team, &tiling, &b);
        cholesky(team, &tiling, &mut factor).unwrap();
        let l = lower(&gather(team, &factor));
        assert_close(&l.dot(&l.t()), &b, 20.0);

        let y = l.t().dot(&random_matrix::<f64>(n, 9, 4));
        let mut z = distribute(team, &y, tiling.layout(n, 9));
        back_substitute(team, &tiling, Form::AxLambdaBx, &factor, &mut z);
        assert_close(&l.t().dot(&gather(team, &z)), &y, 20.0);
    });
}
