//! The plan for tiny problems: the first rank has the whole matrix and calls LAPACK.
//!
//! Eigenvalues always come from the QR iteration, and never from divide and conquer, because
//! callers expect the same ones with and without vectors. A second rank hides that extra work.

use std::ops::Range;

use ndarray::{Zip, s};

use super::Error;
use crate::comm::Team;
use crate::kernel::serial::{tridiagonal_values, tridiagonal_vectors, tridiagonalize};
use crate::kernel::{Real, Scalar};
use crate::layout::{Dense, Layout};

/// A matrix on the first rank alone.
pub fn layout(rows: usize, cols: usize) -> Layout {
    Layout::whole_on(rows, cols, [0])
}

/// The whole spectrum, and some of its vectors.
type Pairs<T> = (Vec<<T as Scalar>::Real>, Option<Dense<T>>);

/// Collective. All eigenvalues of the lower triangle `a` on every rank, and the vectors that
/// `select` picks from them, if there is one, on the first.
pub fn solve<T: Scalar>(
    team: &Team<'_>,
    a: Dense<T>,
    select: Option<impl Fn(&[T::Real]) -> Range<usize>>,
) -> Result<Pairs<T>, Error> {
    let (order, has_helper) = (a.shape().0, select.is_some() && team.size() > 1);
    // NaNs tell the other ranks of a failure, without a message of their own.
    let failure = || vec![T::Real::of(f64::NAN); order];
    let values_of = |diagonals| tridiagonal_values(diagonals).unwrap_or_else(failure);
    let (mut values, mut factors) = (failure(), None);
    if team.rank() == 0 {
        let (q, diagonals) = tridiagonalize(team.cpu, a.local);
        match has_helper {
            true => team.send(1, &diagonals),
            false => values = values_of(diagonals.clone()),
        }
        factors =
            select.as_ref().and_then(|_| Some((q, tridiagonal_vectors(team.cpu, diagonals)?)));
        if has_helper {
            team.receive(1, &mut values);
        }
        if select.is_some() && factors.is_none() {
            values = failure();
        }
    } else if team.rank() == 1 && has_helper {
        let mut diagonals = values.repeat(2);
        team.receive(0, &mut diagonals);
        team.send(0, &values_of(diagonals));
    }
    team.tree_broadcast(0, &mut values);
    if values.iter().any(|value| value.widen().is_nan()) {
        return Err(Error::NoConvergence);
    }

    let Some(wanted) = select.map(|select| select(&values)) else { return Ok((values, None)) };
    let mut vectors = Dense::zeros(team, layout(order, wanted.len()));
    if let Some((mut q, all)) = factors {
        Zip::from(&mut *vectors.local)
            .and(all.slice(s![.., wanted]))
            .for_each(|entry, &real| *entry = T::from_real(real));
        q.apply(team.cpu, &mut vectors.local);
    }
    Ok((values, Some(vectors)))
}
