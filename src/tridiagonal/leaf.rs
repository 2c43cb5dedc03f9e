//! The leaves' eigenproblems, by implicit QL iteration with Wilkinson's shift.
//!
//! Only correctly rounded operations are used, so every rank that solves a leaf, in either
//! phase, makes the same rotations.

use super::deflation::Rotation;
use super::tree::LARGEST_LEAF;
use super::{NoConvergence, Node, Tridiagonal};
use crate::kernel::simd::{Kernel, Simd};
use crate::kernel::{Cpu, Matrix};

const SWEEPS_PER_VALUE: usize = 30;

/// The eigenvalues of a leaf, and its eigenvectors in the top rows of a taller matrix.
pub fn eigenpairs(cpu: &Cpu, matrix: &Tridiagonal<f64>, leaf: Node) -> Pairs {
    cpu.vectorize(Eigenpairs { cpu, matrix, leaf })
}

type Pairs = Result<(Vec<f64>, Matrix<f64>), NoConvergence>;

struct Eigenpairs<'a> {
    cpu: &'a Cpu,
    matrix: &'a Tridiagonal<f64>,
    leaf: Node,
}

impl Kernel<f64> for Eigenpairs<'_> {
    type Output = Pairs;

    #[inline(always)]
    fn run<S: Simd<f64>>(self, _: S) -> Pairs {
        let mut vectors = self.cpu.identity(LARGEST_LEAF, self.leaf.order);
        let columns = vectors.entries_mut().as_chunks_mut::<LARGEST_LEAF>().0;
        Ok((solve(self.matrix, self.leaf, columns)?, vectors))
    }
}

/// The eigenvalues of a leaf, in no order. `vectors` has a column for each of the leaf's rows, and
/// is multiplied from the right by the eigenvectors.
#[inline(always)]
pub fn solve<const HEIGHT: usize>(
    matrix: &Tridiagonal<f64>,
    leaf: Node,
    vectors: &mut [[f64; HEIGHT]],
) -> Result<Vec<f64>, NoConvergence> {
    let (mut block, unit) = torn(matrix, leaf).normalized(0..leaf.order);
    // A sweep writes to the link below its last row.
    block.off_diagonal.push(0.0);
    let mut top = 0;
    for _ in 0..=SWEEPS_PER_VALUE * leaf.order {
        let is_cut = |row: &usize| row + 1 == leaf.order || is_negligible(&block, *row);
        top = (top..leaf.order).find(|row| !is_cut(row)).unwrap_or(leaf.order);
        let Some(bottom) = (top..leaf.order).find(is_cut) else {
            return Ok(block.diagonal.iter().map(|value| value * unit).collect());
        };
        sweep(&mut block, top, bottom, vectors);
    }
    Err(NoConvergence)
}

/// The leaf's block, less the share of its corners in the rank-one terms that join it to others.
fn torn(matrix: &Tridiagonal<f64>, leaf: Node) -> Tridiagonal<f64> {
    let rows = leaf.rows();
    let mut diagonal = matrix.diagonal[rows.clone()].to_vec();
    if rows.start > 0 {
        diagonal[0] -= matrix.off_diagonal[rows.start - 1].abs();
    }
    if rows.end < matrix.diagonal.len() {
        diagonal[leaf.order - 1] -= matrix.off_diagonal[rows.end - 1].abs();
    }
    Tridiagonal { diagonal, off_diagonal: matrix.off_diagonal[rows.start..rows.end - 1].to_vec() }
}

fn is_negligible(block: &Tridiagonal<f64>, link: usize) -> bool {
    let neighbours = block.diagonal[link].abs() + block.diagonal[link + 1].abs();
    block.off_diagonal[link].abs() <= f64::EPSILON / 4.0 * neighbours.max(f64::EPSILON)
}

/// Chases a bulge from row `bottom` up to row `top`.
#[inline(always)]
fn sweep<const HEIGHT: usize>(
    block: &mut Tridiagonal<f64>,
    top: usize,
    bottom: usize,
    vectors: &mut [[f64; HEIGHT]],
) {
    let Tridiagonal { diagonal, off_diagonal } = block;
    let slope = (diagonal[top + 1] - diagonal[top]) / (2.0 * off_diagonal[top]);
    let shift =
        diagonal[top] - off_diagonal[top] / (slope + (slope * slope + 1.0).sqrt().copysign(slope));

    let mut pivot = diagonal[bottom] - shift;
    let (mut cos, mut sin, mut moved) = (1.0, 1.0, 0.0);
    for row in (top..bottom).rev() {
        let (bulge, link) = (sin * off_diagonal[row], cos * off_diagonal[row]);
        (cos, sin, off_diagonal[row + 1]) = direction(pivot, bulge);
        let below = diagonal[row + 1] - moved;
        let mixed = (diagonal[row] - below) * sin + 2.0 * cos * link;
        moved = sin * mixed;
        diagonal[row + 1] = below + moved;
        pivot = cos * mixed - link;

        let rotation = Rotation { rows: [row, row + 1], cos, sin };
        let [left, right] = vectors[row..].first_chunk_mut().expect("a column for each row");
        for k in 0..HEIGHT {
            [left[k], right[k]] = rotation.turn([left[k], right[k]]);
        }
    }
    diagonal[top] -= moved;
    off_diagonal[top] = pivot;
    off_diagonal[bottom] = 0.0;
}

/// The cosine, sine and length of `(x, y)`. `hypot` is slow, and differs between systems.
#[inline(always)]
fn direction(mut x: f64, mut y: f64) -> (f64, f64, f64) {
    const TINY: f64 = 1e-140;
    let mut unit = 1.0;
    // Two scalings lift the least subnormal number above `TINY`.
    loop {
        let length = (x * x + y * y).sqrt();
        if length >= TINY || length.is_nan() {
            return (x / length, y / length, length * unit);
        } else if y == 0.0 {
            return (1.0, 0.0, x * unit);
        }
        (x, y, unit) = (x / TINY, y / TINY, unit * TINY);
    }
}
