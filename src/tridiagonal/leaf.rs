//! The leaves' eigenproblems, by implicit QL iteration with Wilkinson's shift.
//!
//! Only correctly rounded scalar operations are used, so every rank that solves a leaf, in either
//! phase, makes the same rotations.

use super::deflation::Rotation;
use super::{NoConvergence, Node, Tridiagonal};

const SWEEPS_PER_VALUE: usize = 30;

/// The eigenvalues of a leaf, in no order. `vectors` has a column of any height for each of the
/// leaf's rows, and is multiplied from the right by the eigenvectors.
pub fn solve(
    matrix: &Tridiagonal<f64>,
    leaf: Node,
    vectors: &mut [f64],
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
fn sweep(block: &mut Tridiagonal<f64>, top: usize, bottom: usize, vectors: &mut [f64]) {
    let Tridiagonal { diagonal, off_diagonal } = block;
    let height = vectors.len() / diagonal.len();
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

        let (left, right) = vectors[row * height..][..2 * height].split_at_mut(height);
        let rotation = Rotation { rows: [row, row + 1], cos, sin };
        for (x, y) in left.iter_mut().zip(right) {
            [*x, *y] = rotation.turn([*x, *y]);
        }
    }
    diagonal[top] -= moved;
    off_diagonal[top] = pivot;
    off_diagonal[bottom] = 0.0;
}

/// The cosine, sine and length of `(x, y)`. `hypot` is slow, and differs between systems.
fn direction(x: f64, y: f64) -> (f64, f64, f64) {
    const TINY: f64 = 1e-140;
    let length = (x * x + y * y).sqrt();
    if length >= TINY || length.is_nan() {
        (x / length, y / length, length)
    } else if y == 0.0 {
        (1.0, 0.0, x)
    } else {
        let (cos, sin, length) = direction(x / TINY, y / TINY);
        (cos, sin, length * TINY)
    }
}
