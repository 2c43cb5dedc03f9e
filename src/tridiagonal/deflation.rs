//! Deflation: the eigenpairs of two halves that survive their merge, at most rotated.
//!
//! Plain scalar arithmetic, which every rank of a merge repeats with the same result.

use std::f64::consts::FRAC_1_SQRT_2;

use bytemuck::{Pod, Zeroable};

use super::{ascending, unit_for};

/// A block this much smaller than the matrix counts as having this norm.
const SMALLEST_NORM: f64 = 1e-200;

/// An eigenvalue of a block, with the first and last entries of its vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Outline {
    pub value: f64,
    pub first: f64,
    pub last: f64,
}

/// A plane rotation of two eigenvectors.
#[derive(Clone, Copy)]
pub struct Rotation {
    pub rows: [usize; 2],
    pub cos: f64,
    pub sin: f64,
}

impl Rotation {
    #[inline]
    pub fn turn(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.cos * x - self.sin * y, self.sin * x + self.cos * y]
    }
}

/// What is left to solve: `diag(poles) + z z^T`, in multiples of `unit`.
pub struct Deflated {
    /// Each pole's place in the block.
    pub rows: Vec<usize>,
    /// Ascending, and apart by more than their rounding errors.
    pub poles: Vec<f64>,
    pub z: Vec<f64>,
    pub unit: f64,
    pub rotations: Vec<Rotation>,
}

/// Joins the halves of `block` that meet at `middle` through the matrix entry `link`.
/// Afterwards `block` is final outside the returned rows, to within `epsilon` times its norm.
pub fn deflate(block: &mut [Outline], middle: usize, link: f64, epsilon: f64) -> Deflated {
    let mut z = take_inner_rows(block, middle, link);
    let coupling = 2.0 * link.abs();
    let norm = block.iter().fold(coupling.max(SMALLEST_NORM), |max, x| x.value.abs().max(max));
    let tolerance = 2.0 * epsilon * norm;

    let (mut rows, mut rotations) = (Vec::with_capacity(block.len()), Vec::new());
    for row in ascending(block.iter().map(|outline| outline.value)) {
        if coupling * z[row].abs() <= tolerance {
            continue;
        }
        if let Some(&previous) = rows.last()
            && let Some(rotation) = combine(block, &mut z, [previous, row], tolerance)
        {
            rotations.push(rotation);
            rows.pop();
        }
        rows.push(row);
    }

    let unit = unit_for(norm);
    let length = (coupling / unit).sqrt();
    let poles = rows.iter().map(|&row| block[row].value / unit).collect();
    let z = rows.iter().map(|&row| z[row] * length).collect();
    Deflated { rows, poles, z, unit, rotations }
}

/// The unit vector of the rank-one term, from the two rows that meet. Each half's vectors are
/// zero at the far end of the other half.
fn take_inner_rows(block: &mut [Outline], middle: usize, link: f64) -> Vec<f64> {
    let (upper, lower) = block.split_at_mut(middle);
    let above = upper.iter_mut().map(|outline| std::mem::take(&mut outline.last));
    let below = lower.iter_mut().map(|outline| std::mem::take(&mut outline.first) * link.signum());
    above.chain(below).map(|entry| entry * FRAC_1_SQRT_2).collect()
}

/// Rotates all of two neighbours' `z` into the second, if that changes the matrix little enough.
fn combine(
    block: &mut [Outline],
    z: &mut [f64],
    [i, j]: [usize; 2],
    tolerance: f64,
) -> Option<Rotation> {
    let (gap, square) = (block[j].value - block[i].value, z[i] * z[i] + z[j] * z[j]);
    if (gap * z[i] * z[j]).abs() > tolerance * square {
        return None;
    }
    let length = square.sqrt();
    let rotation = Rotation { rows: [i, j], cos: z[j] / length, sin: z[i] / length };
    z[j] = length;
    let moved = gap * rotation.sin * rotation.sin;
    block[i].value += moved;
    block[j].value -= moved;
    [block[i].first, block[j].first] = rotation.turn([block[i].first, block[j].first]);
    [block[i].last, block[j].last] = rotation.turn([block[i].last, block[j].last]);
    Some(rotation)
}
