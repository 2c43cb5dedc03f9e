//! The three passes that a chase step makes over a small square matrix.

use std::marker::PhantomData;

use num_traits::Zero;

use super::vector::{Dot, lanes, times_i};
use crate::kernel::Scalar;
use crate::kernel::simd::{Simd, prefetch};

/// The columns whose dot products are formed together.
pub const COLUMN_MULTIPLE: usize = 4;

/// A column-major matrix. The vectors that go with it have `height` entries.
pub struct Square<'a, T, S> {
    simd: S,
    entries: *mut T,
    height: usize,
    cols: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, T: Scalar, S: Simd<T::Real>> Square<'a, T, S> {
    #[inline(always)]
    pub fn new(simd: S, entries: &'a mut [T], height: usize, cols: usize) -> Self {
        assert!(entries.len() == height * cols && cols <= height);
        assert!(height.is_multiple_of(lanes::<T, S>()) && cols.is_multiple_of(COLUMN_MULTIPLE));
        Self { simd, entries: entries.as_mut_ptr(), height, cols, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn column(&self, col: usize) -> &[T] {
        assert!(col < self.cols);
        // SAFETY: the column lies within the borrowed entries.
        unsafe { std::slice::from_raw_parts(self.entries.add(col * self.height), self.height) }
    }

    /// `y = alpha M x`.
    #[inline(always)]
    pub fn multiply(&self, alpha: T::Real, x: &[T], y: &mut [T]) {
        assert!(x.len() == self.height && y.len() == self.height);
        let mut row = 0;
        while row < self.height {
            // SAFETY: each arm has the rows that it takes.
            row += unsafe {
                match (self.height - row) / lanes::<T, S>() {
                    1 => self.multiply_rows::<1>(row, alpha, x, y),
                    2 | 3 => self.multiply_rows::<2>(row, alpha, x, y),
                    _ => self.multiply_rows::<4>(row, alpha, x, y),
                }
            };
        }
    }

    /// # Safety
    /// The matrix and `y` have `VECTORS` vectors of rows from `row` on.
    #[inline(always)]
    unsafe fn multiply_rows<const VECTORS: usize>(
        &self,
        row: usize,
        alpha: T::Real,
        x: &[T],
        y: &mut [T],
    ) -> usize {
        let simd = self.simd;
        // Two sums hide the latency: of even and odd columns, or of real and imaginary factors.
        let mut sums = [[simd.splat(Zero::zero()); VECTORS]; 2];
        let mut column = self.entries.wrapping_add(row);
        for pair in bytemuck::cast_slice::<T, [T::Real; 2]>(&x[..self.cols]) {
            for (half, sum) in sums.iter_mut().enumerate() {
                let source = column.wrapping_add(half / T::PARTS * self.height);
                for (k, sum) in sum.iter_mut().enumerate() {
                    // SAFETY: the caller vouches for the rows.
                    let entries = unsafe { self.load(source, k) };
                    *sum = simd.mul_add(entries, simd.splat(pair[half]), *sum);
                }
            }
            column = column.wrapping_add(2 / T::PARTS * self.height);
        }
        let [first, second] = sums;
        for k in 0..VECTORS {
            let second = if T::IS_COMPLEX { times_i::<T, S>(simd, second[k]) } else { second[k] };
            let product = simd.mul(simd.add(first[k], second), simd.splat(alpha));
            // SAFETY: as above.
            unsafe { self.store(y.as_mut_ptr().add(row), k, product) };
        }
        VECTORS * lanes::<T, S>()
    }

    /// `y = M^H x`, in as many entries as there are columns.
    #[inline(always)]
    pub fn multiply_adjoint(&self, x: &[T], y: &mut [T]) {
        assert_eq!(x.len(), self.height);
        let simd = self.simd;
        let mut columns = self.entries;
        for y in y[..self.cols].chunks_exact_mut(COLUMN_MULTIPLE) {
            let mut sums = [Dot::new(simd), Dot::new(simd), Dot::new(simd), Dot::new(simd)];
            for k in 0..self.height / lanes::<T, S>() {
                for (col, sum) in sums.iter_mut().enumerate() {
                    // SAFETY: `x` and each of these columns have `height` entries.
                    let (entries, x) = unsafe {
                        (self.load(columns.add(col * self.height), k), self.load(x.as_ptr(), k))
                    };
                    sum.add(simd, entries, x);
                }
            }
            for (y, sum) in y.iter_mut().zip(&sums) {
                *y = sum.total(simd);
            }
            columns = columns.wrapping_add(COLUMN_MULTIPLE * self.height);
        }
    }

    /// Subtracts `x y^H` for both terms `(x, y)`. Meanwhile fetches the matrix that follows in memory.
    #[inline(always)]
    pub fn subtract(&mut self, terms: [(&[T], &[T]); 2]) {
        for (x, y) in terms {
            assert!(x.len() == self.height && y.len() == self.height);
        }
        let mut row = 0;
        while row < self.height {
            // SAFETY: each arm has the rows that it takes.
            row += unsafe {
                match (self.height - row) / lanes::<T, S>() {
                    1 => self.subtract_rows::<1>(row, terms),
                    4.. if S::REGISTERS >= 16 * T::PARTS => self.subtract_rows::<4>(row, terms),
                    _ => self.subtract_rows::<2>(row, terms),
                }
            };
        }
    }

    /// # Safety
    /// The matrix has `VECTORS` vectors of rows from `row` on, and the terms have `height` entries.
    #[inline(always)]
    unsafe fn subtract_rows<const VECTORS: usize>(
        &mut self,
        row: usize,
        terms: [(&[T], &[T]); 2],
    ) -> usize {
        let simd = self.simd;
        // Each `x`, and `i x`.
        let mut left = [[[simd.splat(Zero::zero()); 2]; 2]; VECTORS];
        for (k, left) in left.iter_mut().enumerate() {
            for (left, (x, _)) in left.iter_mut().zip(&terms) {
                // SAFETY: the caller vouches for the rows.
                let x = unsafe { self.load(x.as_ptr().add(row), k) };
                *left = [x, times_i::<T, S>(simd, x)];
            }
        }
        let mut column = self.entries.wrapping_add(row);
        for (&first, &second) in terms[0].1[..self.cols].iter().zip(terms[1].1) {
            for (k, left) in left.iter().enumerate() {
                if (k * size_of::<S::Vector>()).is_multiple_of(64) {
                    prefetch(column.wrapping_add(self.height * self.cols + k * lanes::<T, S>()));
                }
                // SAFETY: as above.
                let mut entries = unsafe { self.load(column, k) };
                for (&[x, ix], y) in left.iter().zip(&[first, second]) {
                    entries = simd.neg_mul_add(x, simd.splat(y.re()), entries);
                    if T::IS_COMPLEX {
                        entries = simd.mul_add(ix, simd.splat(y.im()), entries);
                    }
                }
                // SAFETY: as above.
                unsafe { self.store(column, k, entries) };
            }
            column = column.wrapping_add(self.height);
        }
        VECTORS * lanes::<T, S>()
    }

    /// # Safety
    /// The `k`-th vector from `start` is readable.
    #[inline(always)]
    unsafe fn load(&self, start: *const T, k: usize) -> S::Vector {
        // SAFETY: the caller vouches for it.
        unsafe { self.simd.load(start.add(k * lanes::<T, S>()).cast()) }
    }

    /// # Safety
    /// The `k`-th vector from `start` is writable.
    #[inline(always)]
    unsafe fn store(&self, start: *mut T, k: usize, x: S::Vector) {
        // SAFETY: the caller vouches for it.
        unsafe { self.simd.store(start.add(k * lanes::<T, S>()).cast(), x) }
    }
}
