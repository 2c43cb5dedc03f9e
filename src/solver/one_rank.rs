//! The plan for tiny problems: the first rank has the whole matrix and calls LAPACK.

use std::ops::Range;

use ndarray::{Zip, s};

use super::Error;
use crate::comm::Team;
use crate::kernel::{Cpu, Matrix, Real, Scalar, Tridiagonalized};
use crate::layout::{Dense, Layout};

/// A matrix on the first rank alone.
pub fn layout(rows: usize, cols: usize) -> Layout {
    Layout::whole_on(rows, cols, [0])
}

/// The whole spectrum, and some of its vectors.
type Pairs<T, V> = (Vec<<T as Scalar>::Real>, Option<V>);

/// Collective. All eigenvalues of the lower triangle `a` on every rank, and the vectors that
/// `select` picks from them, if there is one, on the first.
pub fn solve<T: Scalar>(
    team: &Team<'_>,
    a: Dense<T>,
    select: Option<impl Fn(&[T::Real]) -> Range<usize>>,
) -> Result<Pairs<T, Dense<T>>, Error> {
    let order = a.shape().0;
    let found = (team.rank() == 0).then(|| eigenpairs(team.cpu, a.local, select.as_ref()));
    // The NaNs tell the other ranks of a failure, without a message of its own.
    let failure = || (vec![T::Real::of(f64::NAN); order], None);
    let (mut values, vectors) = found.flatten().unwrap_or_else(failure);
    team.tree_broadcast(0, &mut values);
    if values.iter().any(|value| value.widen().is_nan()) {
        return Err(Error::NoConvergence);
    }
    let vectors = select.map(|select| {
        let local = vectors.unwrap_or_else(|| team.cpu.matrix(0, 0));
        Dense::new(team.rank(), layout(order, select(&values).len()), local)
    });
    Ok((values, vectors))
}

fn eigenpairs<T: Scalar>(
    cpu: &Cpu,
    a: Matrix<T>,
    select: Option<&impl Fn(&[T::Real]) -> Range<usize>>,
) -> Option<Pairs<T, Matrix<T>>> {
    let mut reduced = Tridiagonalized::new(cpu, a);
    // Never those of divide and conquer: callers expect the same values with and without vectors.
    let values = reduced.eigenvalues()?;
    let Some(wanted) = select.map(|select| select(&values)) else {
        return Some((values, None));
    };
    let all = reduced.tridiagonal_vectors(cpu)?;
    let mut vectors = cpu.matrix(values.len(), wanted.len());
    Zip::from(&mut *vectors)
        .and(all.slice(s![.., wanted]))
        .for_each(|entry, &real| *entry = T::from_real(real));
    drop(all);
    reduced.back_transform(cpu, &mut vectors);
    Some((values, Some(vectors)))
}
