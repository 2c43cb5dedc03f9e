use std::ops::Range;

use ndarray::{Array2, s};

use super::*;
use crate::kernel::{Cpu, Isa};
use crate::testing::{assert_eigenpairs, cpus, epsilon, for_each_scalar, gather, on_teams};

/// Named matrices of order `n` that between them take every path of deflation and clustering.
fn matrices<R: Real>(n: usize) -> Vec<(&'static str, Tridiagonal<R>)> {
    let mut rng = fastrand::Rng::with_seed(n as u64);
    let noise: Vec<f64> = (0..2 * n).map(|_| 2.0 * rng.f64() - 1.0).collect();
    let (eps, order) = (epsilon::<R>(), n as f64);
    let of = |row: &dyn Fn(f64, f64, f64) -> (f64, f64)| {
        let rows = (0..n).map(|k| row(k as f64, noise[2 * k], noise[2 * k + 1]));
        let (diagonal, mut off_diagonal): (Vec<R>, Vec<R>) =
            rows.map(|(d, e)| (R::of(d), R::of(e))).unzip();
        off_diagonal.pop();
        Tridiagonal { diagonal, off_diagonal }
    };
    let glued = |glue: f64| {
        of(&|k, _, _| ((k % 21.0 - 10.0).abs(), if k % 21.0 == 20.0 { glue } else { 1.0 }))
    };
    let graded =
        |size: &dyn Fn(f64) -> f64| of(&|k, x, y| (size(k) * x, size(k) * (1.0 + y / 9.0)));
    let [tiny, huge] = [R::min_positive_value().widen() / eps, R::max_value().widen() / 4.0];
    vec![
        ("reduced dense", of(&|k, x, y| (2.0 * x, (order - k).sqrt() + y / 2.0))),
        ("1-2-1", of(&|_, _, _| (2.0, -1.0))),
        ("nearly 1-2-1", of(&|_, x, y| (2.0 + x / 99.0, y.signum()))),
        ("random", of(&|_, x, y| (x, y))),
        ("zero", of(&|_, _, _| (0.0, 0.0))),
        ("diagonal", of(&|_, x, _| (x, 0.0))),
        ("split", of(&|k, _, _| (1.0, f64::from(k % 50.0 != 49.0)))),
        ("Wilkinson", of(&|k, _, _| ((k - (order - 1.0) / 2.0).abs(), 1.0))),
        ("glued Wilkinson", glued(eps.sqrt())),
        ("barely glued Wilkinson", glued(30.0 * eps)),
        ("Clement", of(&|k, _, _| (0.0, ((k + 1.0) * (order - k - 1.0)).sqrt()))),
        ("Laguerre", of(&|k, _, _| (2.0 * k + 1.0, k + 1.0))),
        ("cluster", of(&|_, x, _| (1.0 + 99.0 * eps * x, 3000.0 * eps))),
        ("two clusters", of(&|k, x, _| (x * eps, if k % 2.0 == 0.0 { 1.0 } else { eps.sqrt() }))),
        ("graded down", graded(&|k| eps.powf(k / order))),
        ("graded up", graded(&|k| eps.powf(1.0 - k / order))),
        ("graded to underflow", graded(&|k| 1e-9f64.powf((k % 80.0 - 40.0).abs()))),
        ("wild", of(&|_, x, y| (x * eps.powf(3.0 * y.abs()), y * eps.powf(3.0 * x.abs())))),
        ("tiny", graded(&|_| tiny)),
        ("huge", graded(&|_| huge)),
    ]
}

/// One eigenvalue by LAPACK's bisection, its most accurate method, in double precision.
fn bisected(matrix: &Tridiagonal<f64>, index: usize) -> f64 {
    let (n, index) = (matrix.diagonal.len(), index as i32 + 1);
    let (mut values, mut work) = (vec![0.0; n], vec![0.0; 4 * n]);
    let [mut blocks, mut splits, mut integers] = [n, n, 3 * n].map(|len| vec![0; len]);
    let (mut found, mut parts, mut info) = (0, 0, 0);
    // SAFETY: the arrays have the lengths that DSTEBZ documents.
    unsafe {
        lapack_sys::dstebz_(
            c"I".as_ptr(),
            c"E".as_ptr(),
            &(n as i32),
            &0.0,
            &0.0,
            &index,
            &index,
            &0.0,
            matrix.diagonal.as_ptr(),
            matrix.off_diagonal.as_ptr(),
            &mut found,
            &mut parts,
            values.as_mut_ptr(),
            blocks.as_mut_ptr(),
            splits.as_mut_ptr(),
            work.as_mut_ptr(),
            integers.as_mut_ptr(),
            &mut info,
        );
    }
    assert_eq!((found, info), (1, 0));
    values[0]
}

/// Solves, and holds errors to a multiple of `sqrt(n) eps`, far below the usual `n eps`.
fn check<R: Real>(team: &Team, name: &str, matrix: &Tridiagonal<R>, wanted: Range<usize>) {
    let n = matrix.diagonal.len();
    let spectrum = decompose(team, matrix, true).unwrap();
    let values = spectrum.values().to_vec();
    assert_eq!(values, decompose(team, matrix, false).unwrap().values());
    let mut of_first_rank = values.clone();
    team.broadcast(0, &mut of_first_rank);
    assert!(values == of_first_rank && values.is_sorted());
    let z = gather(team, &spectrum.vectors::<R>(team, wanted.clone())).mapv(R::widen);
    if team.rank() > 0 {
        return;
    }

    let norm = values.iter().fold(f64::MIN_POSITIVE, |norm, x| x.abs().widen().max(norm));
    let assert_small = |what: &str, errors: &mut dyn Iterator<Item = f64>| {
        let worst = errors.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0) / epsilon::<R>();
        assert!(worst <= 10.0 + 2.0 * (n as f64).sqrt(), "{name}, n = {n}: {what} {worst:.1} eps");
    };
    let (normalized, unit) = matrix.normalized(0..n);
    let error = |index: usize| (values[index].widen() - bisected(&normalized, index) * unit) / norm;
    assert_small("values", &mut (0..n).step_by(1 + n / 12).map(error));

    let mut gram = Array2::eye(wanted.len());
    team.cpu.gemm(1.0, z.t(), z.view(), -1.0, &mut gram);
    assert_small("orthogonality", &mut gram.into_iter());

    let scaled = |entry: R| entry.widen() / norm;
    let residual = |(column, &value): (ndarray::ArrayView1<f64>, &R)| {
        let link = |i: usize, j: usize| {
            matrix
                .off_diagonal
                .get(i.min(j))
                .filter(|_| j < n)
                .map_or(0.0, |&e| scaled(e) * column[j])
        };
        let own = |i: usize| (scaled(matrix.diagonal[i]) - scaled(value)) * column[i];
        let entry = |i: usize| link(i, i.wrapping_sub(1)) + own(i) + link(i, i + 1);
        (0..n).map(|i| entry(i).powi(2)).sum::<f64>().sqrt()
    };
    assert_small("residual", &mut z.columns().into_iter().zip(&values[wanted]).map(residual));
}

fn check_all<R: Real>(team: &Team, n: usize, wanted: Range<usize>) {
    for (name, matrix) in matrices::<R>(n) {
        check(team, name, &matrix, wanted.clone());
    }
}

#[test]
fn small_matrices_on_any_ranks_with_mixed_kernels() {
    on_teams(&[1, 2, 3, 5], |team| {
        let (mut team, cpus) = (team.clone(), cpus());
        team.cpu = &cpus[team.rank() % cpus.len()];
        for n in [0, 1, 2, 3, 33, 131] {
            check_all::<f64>(&team, n, 0..n);
            check_all::<f32>(&team, n, n / 3..n / 2);
        }
    });
}

#[test]
fn large_merges_take_the_fast_product() {
    on_teams(&[1], |team| {
        check_all::<f64>(team, 801, 0..801);
        check_all::<f32>(team, 500, 0..500);
        check_all::<f64>(team, 2500, 1230..1300);
        check_all::<f32>(team, 2500, 0..20);
    });
}

fn is_an_eigenbasis<T: Scalar>(team: &Team) {
    let matrix = &matrices::<T::Real>(150)[0].1;
    let mut dense = Array2::zeros((150, 150));
    let diagonals =
        [(0, 0, &matrix.diagonal), (1, 0, &matrix.off_diagonal), (0, 1, &matrix.off_diagonal)];
    for (row, col, entries) in diagonals {
        let entries = ndarray::aview1(entries).mapv(T::from_real);
        dense.slice_mut(s![row.., col..]).diag_mut().assign(&entries);
    }
    for wanted in [0..150, 7..48, 9..9] {
        let spectrum = decompose(team, matrix, true).unwrap();
        let values = spectrum.values()[wanted.clone()].to_vec();
        assert_eigenpairs(&dense, &values, &gather(team, &spectrum.vectors::<T>(team, wanted)));
    }
}

#[test]
fn vectors_come_in_every_scalar_type() {
    on_teams(&[2], |team| for_each_scalar!(is_an_eigenbasis(team)));
}

#[test]
fn threads_change_no_bit() {
    on_teams(&[1], |team| {
        let matrix = &matrices::<f64>(700)[0].1;
        let [one, three] = [1, 3].map(|threads| {
            let (mut team, cpu) = (team.clone(), Cpu::new(Isa::best(), threads));
            team.cpu = &cpu;
            let spectrum = decompose(&team, matrix, true).unwrap();
            (spectrum.values().to_vec(), gather(&team, &spectrum.vectors::<f64>(&team, 0..700)))
        });
        assert!(one == three);
    });
}

#[test]
fn a_matrix_that_is_not_finite_fails_on_every_rank() {
    on_teams(&[3], |team| {
        let mut matrix = matrices::<f64>(100).remove(0).1;
        matrix.off_diagonal[80] = f64::NAN;
        assert_eq!(decompose(team, &matrix, true).err(), Some(NoConvergence));
        assert_eq!(values::climb(team, &matrix, f64::EPSILON, true).err(), Some(NoConvergence));
    });
}
