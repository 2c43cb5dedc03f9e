//! The real symmetric tridiagonal eigenproblem, by divide and conquer in two phases.
//!
//! [`decompose`] goes up the tree of halves. It finds all eigenvalues in `O(n^2 / p)` work, since
//! a merge needs only the first and last rows of its halves' eigenvectors. Each merge's orthogonal
//! factor is a Cauchy matrix and some rotations, so `O(n)` words a level record it.
//!
//! [`Spectrum::vectors`] goes down again. Every rank multiplies the recorded factors into its own
//! columns, in `O(n log n)` work a column and without any message.

mod clusters;
mod deflation;
mod leaf;
mod merge;
mod multipole;
mod secular;
#[cfg(test)]
mod tests;
mod tree;
mod values;
mod vectors;

use std::ops::Range;

pub use tree::Node;
use tree::Tree;
pub use vectors::working_reals;

use crate::comm::Team;
use crate::kernel::{Real, Scalar};
use crate::layout::{Axis, Layout, Vectors};

/// A real symmetric tridiagonal matrix, whole and with the same bits on every rank.
#[derive(Clone, Debug, PartialEq)]
pub struct Tridiagonal<R> {
    pub diagonal: Vec<R>,
    /// One shorter than the diagonal, unless both are empty.
    pub off_diagonal: Vec<R>,
}

/// An iteration reached its bound, or the matrix is not finite. All ranks agree on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the tridiagonal eigenvalue iteration did not converge")]
pub struct NoConvergence;

/// All eigenvalues, and if it was asked for, what their vectors are made from.
pub struct Spectrum<R> {
    values: Vec<R>,
    /// Each eigenvalue's column in the tree's root.
    columns: Vec<usize>,
    tree: Option<Tree>,
}

/// Finds all eigenvalues of `matrix`. Their bits do not depend on `keep_vectors`.
pub fn decompose<R: Real>(
    team: &Team<'_>,
    matrix: &Tridiagonal<R>,
    keep_vectors: bool,
) -> Result<Spectrum<R>, NoConvergence> {
    if !matrix.diagonal.iter().chain(&matrix.off_diagonal).all(|entry| entry.is_finite()) {
        return Err(NoConvergence);
    }
    let (matrix, unit) = matrix.normalized(0..matrix.diagonal.len());
    let root = Node::root(matrix.diagonal.len());
    let ((values, records), only_leaf) = if keep_vectors && root.order > 0 && root.height == 0 {
        let (values, vectors) = leaf::eigenpairs(team.cpu, &matrix, root)?;
        ((values, Some(team.cpu.buffer(0))), Some(vectors))
    } else {
        (values::climb(team, &matrix, R::epsilon().widen(), keep_vectors)?, None)
    };
    let columns = ascending(values.iter().copied());
    Ok(Spectrum {
        values: columns.iter().map(|&column| R::of(values[column] * unit)).collect(),
        columns,
        tree: records.map(|records| Tree { matrix, records, only_leaf }),
    })
}

impl<R: Real> Spectrum<R> {
    /// Ascending, and with the same bits on every rank.
    pub fn values(&self) -> &[R] {
        &self.values
    }

    /// The eigenvectors of `values()[wanted]`, in whole columns divided evenly among the ranks.
    ///
    /// # Panics
    /// If [`decompose`] was not told to keep vectors.
    pub fn vectors<T: Scalar<Real = R>>(self, team: &Team<'_>, wanted: Range<usize>) -> Vectors<T> {
        let tree = self.tree.expect("the decomposition has kept its vectors");
        let shares = Axis::blocked(wanted.len(), team.size());
        let mine = shares.globals(team.rank()).map(|index| self.columns[wanted.start + index]);
        let mut vectors = Vectors::zeros(team, Layout::new(Axis::whole(self.values.len()), shares));
        vectors::descend(team.cpu, &tree, &Vec::from_iter(mine), &mut vectors.local);
        vectors
    }
}

impl<R: Real> Tridiagonal<R> {
    /// The block on `rows` in double precision, as a multiple of a unit near its largest entry.
    fn normalized(&self, rows: Range<usize>) -> (Tridiagonal<f64>, f64) {
        let links = rows.start..rows.end.saturating_sub(1);
        let parts = [&self.diagonal[rows], &self.off_diagonal[links]];
        let largest = parts.into_iter().flatten().fold(0.0, |max, x| x.abs().widen().max(max));
        let unit = unit_for(largest);
        let [diagonal, off_diagonal] =
            parts.map(|part| part.iter().map(|entry| entry.widen() / unit).collect());
        (Tridiagonal { diagonal, off_diagonal }, unit)
    }
}

/// The power of two at or below `size`, by which scaling is exact; never subnormal.
fn unit_for(size: f64) -> f64 {
    let exponent_bits = f64::INFINITY.to_bits();
    f64::from_bits(size.to_bits() & exponent_bits).max(f64::MIN_POSITIVE)
}

/// The indices of `values` from the least to the greatest.
fn ascending(values: impl Iterator<Item = f64>) -> Vec<usize> {
    let mut indexed: Vec<(f64, usize)> = values.zip(0..).collect();
    indexed.sort_by(|x, y| x.0.total_cmp(&y.0));
    indexed.into_iter().map(|(_, index)| index).collect()
}
