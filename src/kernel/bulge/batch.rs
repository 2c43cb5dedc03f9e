//! The reflectors of consecutive sweeps, applied to a stripe of eigenvectors.
//!
//! A reflector must follow those of later sweeps that share a row with it, and they belong to the
//! same step or an earlier one. So a batch is applied step by step, each from its last sweep to its
//! first: a window of little more than `width` rows creeps up the stripe, and stays in cache.

use std::ops::Range;

use super::group::Group;
use crate::kernel::simd::{Kernel, Simd};
use crate::kernel::vector::dot;
use crate::kernel::{Buffer, Cpu, Scalar};

/// A batch has a multiple of this many sweeps: the real reflectors in a group, or twice the complex.
pub const SWEEP_MULTIPLE: usize = 6;

/// Some steps of some sweeps. A step starts `width` rows below the one before it, and a sweep one
/// row below. Reflectors are cut off at row `order`, and those beyond it are never read.
pub struct ReflectorBatch<T> {
    /// By step, then by descending sweep, `width` entries each.
    reflectors: Buffer<T>,
    couplings: Buffer<T>,
    width: usize,
    sweeps: usize,
    first_row: usize,
    order: usize,
}

impl<T: Scalar> ReflectorBatch<T> {
    const GROUP: usize = SWEEP_MULTIPLE / T::PARTS;
    const PAIRS: usize = Self::GROUP * (Self::GROUP - 1) / 2;

    /// `rows` runs from where the first sweep's first step starts to the end of the matrix.
    pub fn new(
        cpu: &Cpu,
        reflectors: Buffer<T>,
        width: usize,
        sweeps: usize,
        rows: Range<usize>,
    ) -> Self {
        assert!(sweeps.is_multiple_of(SWEEP_MULTIPLE));
        let groups = if width < Self::GROUP { 0 } else { reflectors.len() / (Self::GROUP * width) };
        let mut couplings = cpu.scratch(groups * Self::PAIRS);
        let pieces = reflectors.chunks(PIECE * Self::GROUP * width);
        cpu.for_each(pieces.zip(couplings.chunks_mut(PIECE * Self::PAIRS)), |(from, to)| {
            cpu.vectorize(Couple { reflectors: from, couplings: to, width });
        });
        Self { reflectors, couplings, width, sweeps, first_row: rows.start, order: rows.end }
    }

    pub fn steps(&self) -> usize {
        self.reflectors.len() / (self.sweeps * self.width)
    }

    /// Applies `steps` to the first `cols` columns of `stripe`, which holds the rows from
    /// `first_row` on, each `ROW_BYTES` long. Later columns are either zero or of no interest.
    pub fn apply<const ROW_BYTES: usize>(
        &self,
        cpu: &Cpu,
        steps: Range<usize>,
        stripe: &mut [T],
        first_row: usize,
        cols: usize,
    ) {
        let row_len = ROW_BYTES / size_of::<T>();
        let top = self.first_row + steps.start * self.width;
        let end = self.order.min(top + steps.len() * self.width + self.sweeps - 1);
        if steps.is_empty() || top >= end {
            return;
        }
        assert!(steps.end <= self.steps() && cols <= row_len && ROW_BYTES.is_multiple_of(64));
        let rows = &mut stripe[(top - first_row) * row_len..(end - first_row) * row_len];
        cpu.vectorize(Apply::<T, ROW_BYTES> { batch: self, steps, rows, cols });
    }
}

/// The groups whose couplings a thread takes at a time.
const PIECE: usize = 128;

struct Couple<'a, T> {
    reflectors: &'a [T],
    couplings: &'a mut [T],
    width: usize,
}

impl<T: Scalar> Kernel<T::Real> for Couple<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd<T::Real>>(self, simd: S) {
        let (width, count) = (self.width, ReflectorBatch::<T>::GROUP);
        let mut done = 0;
        for group in self.reflectors.chunks_exact(count * width) {
            for first in 0..count {
                for later in (first + 1..count).rev() {
                    let shared = &group[later * width..][later - first..width];
                    let own = &group[first * width..][1..shared.len()];
                    self.couplings[done] = shared[0].conj() + dot(simd, &shared[1..], own);
                    done += 1;
                }
            }
        }
    }
}

/// `rows` are just those that `steps` reach.
struct Apply<'a, T, const ROW_BYTES: usize> {
    batch: &'a ReflectorBatch<T>,
    steps: Range<usize>,
    rows: &'a mut [T],
    cols: usize,
}

impl<T: Scalar, const ROW_BYTES: usize> Kernel<T::Real> for Apply<'_, T, ROW_BYTES> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd<T::Real>>(self, simd: S) {
        if T::IS_COMPLEX {
            self.in_groups::<S, { SWEEP_MULTIPLE / 2 }>(simd)
        } else {
            self.in_groups::<S, SWEEP_MULTIPLE>(simd)
        }
    }
}

impl<T: Scalar, const ROW_BYTES: usize> Apply<'_, T, ROW_BYTES> {
    #[inline(always)]
    fn in_groups<S: Simd<T::Real>, const COUNT: usize>(self, simd: S) {
        let &ReflectorBatch { width, sweeps, .. } = self.batch;
        let row_len = ROW_BYTES / size_of::<T>();
        let (start, height) = (self.rows.as_mut_ptr(), self.rows.len() / row_len);
        for (index, step) in self.steps.enumerate() {
            let bottom = index * width + sweeps;
            for done in (0..sweeps).step_by(COUNT) {
                let (top, place) = (bottom - done - COUNT, step * sweeps + done);
                let pairs = place / COUNT * ReflectorBatch::<T>::PAIRS;
                let group = Group::<T, S, COUNT> {
                    simd,
                    reflectors: self.batch.reflectors[place * width..].as_ptr(),
                    len: width,
                    couplings: self.batch.couplings.as_ptr().wrapping_add(pairs),
                    rows: start.wrapping_add(top * row_len),
                    row_len,
                    upcoming: start.wrapping_add((bottom + width + done) * row_len),
                };
                if width >= COUNT && top + COUNT - 1 + width <= height {
                    // SAFETY: the condition covers the rows, and `new` has made the couplings.
                    unsafe { group.apply(self.cols) };
                    continue;
                }
                for row in (top..height.min(top + COUNT)).rev() {
                    // SAFETY: the reflector is cut off at the last row, and needs no coupling.
                    unsafe { group.single(row - top, height - row).apply(self.cols) };
                }
            }
        }
    }
}
