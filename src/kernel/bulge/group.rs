//! A few reflectors, each one row below the other, applied to rows of a stripe in two passes.
//!
//! The first pass forms all their dot products with the rows as they were. A small triangular
//! recurrence corrects each for the reflectors applied before it, and the second pass subtracts.
//! A complex reflector acts as two real ones, its real and its imaginary part.

use std::ops::Range;

use num_traits::Zero;

use crate::kernel::Scalar;
use crate::kernel::simd::{Simd, prefetch};
use crate::kernel::vector::{lanes, times_i};

/// A loop over a group's reflectors. It is written out, because the sums stay in registers only if
/// every index into them is a constant from the start.
macro_rules! for_each_index {
    ($index:ident in $range:expr => $body:block) => {
        for_each_index!($index, $range, $body, 0 1 2 3 4 5)
    };
    ($index:ident, $range:expr, $body:block, $($value:literal)*) => {{$(
        let $index: usize = $value;
        if $index < COUNT && ($range).contains(&$index) $body
    )*}};
}

/// For each reflector and each of its parts, a few vectors of a row.
type Sums<V, const COUNT: usize, const VECTORS: usize> = [[[V; VECTORS]; 2]; COUNT];

/// `COUNT` reflectors of `len` entries. Reflector `i` starts in row `i`.
/// They are stored and applied from the last to the first.
#[derive(Clone, Copy)]
pub struct Group<T, S, const COUNT: usize> {
    pub simd: S,
    /// Each reflector with `tau` in place of its leading 1.
    pub reflectors: *const T,
    pub len: usize,
    /// `v_k^H v_i` for descending `i`, and for each ascending `k < i`.
    pub couplings: *const T,
    pub rows: *mut T,
    pub row_len: usize,
    /// Rows that will be needed soon.
    pub upcoming: *const T,
}

impl<T: Scalar, S: Simd<T::Real>, const COUNT: usize> Group<T, S, COUNT> {
    /// Reflector `i` alone, cut off after `rows` rows.
    #[inline(always)]
    pub fn single(self, i: usize, rows: usize) -> Group<T, S, 1> {
        let Self { simd, couplings, row_len, upcoming, .. } = self;
        let reflectors = self.reflectors.wrapping_add((COUNT - 1 - i) * self.len);
        let (len, rows) = (self.len.min(rows), self.rows.wrapping_add(i * row_len));
        Group { simd, reflectors, len, couplings, rows, row_len, upcoming }
    }

    /// Transforms the first `cols` columns, rounded up to whole vectors.
    ///
    /// # Safety
    /// `len >= COUNT`, and the pointers are valid for what they describe, with `len + COUNT - 1` rows.
    #[inline(always)]
    pub unsafe fn apply(mut self, cols: usize) {
        let mut left = cols.div_ceil(lanes::<T, S>());
        while left > 0 {
            // SAFETY: each arm has the vectors that it takes.
            let done = unsafe {
                match left {
                    1 => self.apply_to::<1>(),
                    4.. if S::REGISTERS >= 32 || COUNT == 1 => self.apply_to::<4>(),
                    _ => self.apply_to::<2>(),
                }
            };
            self.rows = self.rows.wrapping_add(done * lanes::<T, S>());
            left -= done;
        }
    }

    /// # Safety
    /// As for `apply`, and the rows have `VECTORS` vectors.
    #[inline(always)]
    unsafe fn apply_to<const VECTORS: usize>(&self) -> usize {
        const { assert!(COUNT <= 6) };
        let mut sums = [[[self.simd.splat(Zero::zero()); VECTORS]; 2]; COUNT];
        let next_group = self.reflectors.wrapping_add(2 * COUNT * self.len);
        let line = 64 / size_of::<T>();
        // SAFETY: each row is paired with just the reflectors that reach it.
        unsafe {
            for_each_index!(row in 0..COUNT => {
                sums[row][0] = self.load(row);
                self.accumulate(&mut sums, row, 0..row);
            });
            for row in COUNT..self.len {
                prefetch(next_group.wrapping_add((row - COUNT) * line));
                self.accumulate(&mut sums, row, 0..COUNT);
            }
            for_each_index!(first in 1..COUNT => {
                self.accumulate(&mut sums, self.len + first - 1, first..COUNT);
            });

            let mut couplings = self.couplings;
            for_each_index!(done in 0..COUNT => {
                self.couple(&mut sums, COUNT - 1 - done, &mut couplings);
            });

            for_each_index!(row in 0..COUNT => {
                let mut entries = self.load(row);
                for (entry, &weight) in entries.iter_mut().zip(&sums[row][0]) {
                    *entry = self.simd.sub(*entry, weight);
                }
                self.subtract(entries, &sums, row, 0..row);
            });
            for row in COUNT..self.len {
                prefetch(self.upcoming.wrapping_add((row - COUNT) * line));
                self.subtract(self.load(row), &sums, row, 0..COUNT);
            }
            for_each_index!(first in 1..COUNT => {
                let row = self.len + first - 1;
                self.subtract(self.load(row), &sums, row, first..COUNT);
            });
        }
        VECTORS
    }

    /// Adds a row's terms to the dot products of the reflectors in `which`.
    #[inline(always)]
    unsafe fn accumulate<const VECTORS: usize>(
        &self,
        sums: &mut Sums<S::Vector, COUNT, VECTORS>,
        row: usize,
        which: Range<usize>,
    ) {
        // SAFETY: `apply_to` passes a row of the group, and reflectors that reach it.
        unsafe {
            let entries = self.load::<VECTORS>(row);
            for_each_index!(i in which => {
                self.add_terms(&mut sums[i][0], &entries, self.factor(i, row, 0));
                if T::IS_COMPLEX {
                    self.add_terms(&mut sums[i][1], &entries, self.factor(i, row, 1));
                }
            });
        }
    }

    /// Turns the dot product of reflector `i` into the weights `w` and `i w` of its two parts, and
    /// corrects the dot products of the reflectors that are applied after it.
    #[inline(always)]
    unsafe fn couple<const VECTORS: usize>(
        &self,
        sums: &mut Sums<S::Vector, COUNT, VECTORS>,
        i: usize,
        couplings: &mut *const T,
    ) {
        let simd = self.simd;
        // SAFETY: a reflector's first entry is its `tau`.
        let tau = unsafe { self.factor(i, i, 0) };
        let [mut w, mut iw] = sums[i];
        for k in 0..VECTORS {
            if T::IS_COMPLEX {
                w[k] = simd.sub(w[k], times_i::<T, S>(simd, iw[k]));
            }
            w[k] = simd.mul(w[k], tau);
            iw[k] = times_i::<T, S>(simd, w[k]);
        }
        sums[i] = [w, iw];
        for_each_index!(later in 0..i => {
            // SAFETY: there is one coupling for each pair, in this order.
            let coupling = unsafe { couplings.read() };
            *couplings = couplings.wrapping_add(1);
            self.subtract_terms(&mut sums[later][0], &w, simd.splat(coupling.re()));
            if T::IS_COMPLEX {
                self.subtract_terms(&mut sums[later][0], &iw, simd.splat(coupling.im()));
            }
        });
    }

    #[inline(always)]
    fn add_terms<const N: usize>(&self, to: &mut [S::Vector; N], x: &[S::Vector; N], y: S::Vector) {
        for k in 0..N {
            to[k] = self.simd.mul_add(x[k], y, to[k]);
        }
    }

    #[inline(always)]
    fn subtract_terms<const N: usize>(
        &self,
        from: &mut [S::Vector; N],
        x: &[S::Vector; N],
        y: S::Vector,
    ) {
        for k in 0..N {
            from[k] = self.simd.neg_mul_add(x[k], y, from[k]);
        }
    }

    /// Stores `entries`, less the terms of the reflectors in `which`, in a row.
    #[inline(always)]
    unsafe fn subtract<const VECTORS: usize>(
        &self,
        mut entries: [S::Vector; VECTORS],
        weights: &Sums<S::Vector, COUNT, VECTORS>,
        row: usize,
        which: Range<usize>,
    ) {
        // SAFETY: `apply_to` passes reflectors that reach the row.
        unsafe {
            for_each_index!(i in which => {
                self.subtract_terms(&mut entries, &weights[i][0], self.factor(i, row, 0));
                if T::IS_COMPLEX {
                    self.subtract_terms(&mut entries, &weights[i][1], self.factor(i, row, 1));
                }
            });
        }
        for (k, &entry) in entries.iter().enumerate() {
            // SAFETY: `apply_to` passes a row of the group.
            unsafe { self.simd.store(self.vector(row, k), entry) };
        }
    }

    #[inline(always)]
    unsafe fn load<const VECTORS: usize>(&self, row: usize) -> [S::Vector; VECTORS] {
        let mut entries = [self.simd.splat(Zero::zero()); VECTORS];
        for (k, entry) in entries.iter_mut().enumerate() {
            // SAFETY: `apply_to` passes a row of the group.
            *entry = unsafe { self.simd.load(self.vector(row, k)) };
        }
        entries
    }

    #[inline(always)]
    fn vector(&self, row: usize, k: usize) -> *mut T::Real {
        self.rows.wrapping_add(row * self.row_len + k * lanes::<T, S>()).cast()
    }

    /// A part of the entry that reflector `i` has in `row`, in every lane.
    #[inline(always)]
    unsafe fn factor(&self, i: usize, row: usize, part: usize) -> S::Vector {
        // SAFETY: the caller vouches that the reflector reaches the row.
        self.simd.splat(unsafe {
            *self.reflectors.add((COUNT - 1 - i) * self.len + row - i).cast::<T::Real>().add(part)
        })
    }
}
