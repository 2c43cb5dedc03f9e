//! One step of a sweep, on a block: `width` columns of the band, as the full square on the diagonal
//! and the square below it, which holds the bulge.
//!
//! A block slides down the band by one row and column a sweep. Its rows and columns are numbered
//! modulo `width`, so that the new ones take the place of those that leave, the *pivot*.
//! Nothing else moves, and every column stays aligned.

use super::householder::make_reflector;
use super::square::{COLUMN_MULTIPLE, Square};
use super::vector::{combine, dot};
use crate::kernel::simd::{Kernel, Simd};
use crate::kernel::{Buffer, Cpu, Real, Scalar};

/// How a block is stored, whatever the instruction set: the lower square and then the diagonal
/// one, each column-major and padded with zeros.
#[derive(Clone, Copy, Debug)]
pub struct BlockShape {
    width: usize,
    height: usize,
    cols: usize,
}

impl BlockShape {
    pub fn new(width: usize, scalar_bytes: usize) -> Self {
        let height = width.next_multiple_of(64 / scalar_bytes);
        Self { width, height, cols: width.next_multiple_of(COLUMN_MULTIPLE) }
    }

    /// The scalars in a block.
    pub fn words(&self) -> usize {
        2 * self.height * self.cols
    }

    /// The scalars in a reflector or a column that passes between blocks: the padded entries, and
    /// then `tau` or the diagonal entry.
    pub fn message_words(&self) -> usize {
        self.height + 1
    }

    /// Copies the `col`-th column of a block that has not slid yet from the band's `entries`, which
    /// start on the diagonal.
    pub fn set_column<T: Scalar>(&self, block: &mut [T], col: usize, entries: &[T]) {
        let (lower, diagonal) = block.split_at_mut(self.words() / 2);
        for (row, &entry) in (col..).zip(entries) {
            if row < self.width {
                diagonal[col * self.height + row] = entry;
                diagonal[row * self.height + col] = entry.conj();
            } else {
                lower[col * self.height + row - self.width] = entry;
            }
        }
        diagonal[col * self.height + col] = T::from_real(entries[0].re());
    }

    /// Completes the slide of `block` with the `column` that has left the next block.
    pub fn append<T: Scalar>(&self, block: &mut [T], pivot: usize, column: &[T]) {
        let start = pivot * self.height;
        block[start..start + self.height].copy_from_slice(&column[..self.height]);
        block[self.words() / 2 + start + pivot] = column[self.height];
    }

    /// Moves the pivot's column out to `column`, and its row up from the lower square.
    #[inline(always)]
    fn slide<T: Scalar>(&self, block: &mut [T], pivot: usize, column: &mut [T]) {
        let (lower, diagonal) = block.split_at_mut(self.words() / 2);
        let height = self.height;
        let own = pivot * height..(pivot + 1) * height;
        column[..height].copy_from_slice(&diagonal[own.clone()]);
        column[height] = T::from_real(column[pivot].re());
        column[pivot] = std::mem::replace(&mut lower[own.start + pivot], T::zero());
        for col in 0..self.width {
            let entry = std::mem::replace(&mut lower[col * height + pivot], T::zero());
            diagonal[col * height + pivot] = entry;
            diagonal[own.start + col] = entry.conj();
        }
    }
}

/// What a sweep carries from block to block.
pub struct Chaser<'a, T> {
    cpu: &'a Cpu,
    shape: BlockShape,
    /// The reflector for the next step.
    pub reflector: Buffer<T>,
    /// The column that the last step has pushed out of its block.
    pub column: Buffer<T>,
    next_reflector: Buffer<T>,
    work: [Buffer<T>; 2],
}

impl<'a, T: Scalar> Chaser<'a, T> {
    pub fn new(cpu: &'a Cpu, shape: BlockShape) -> Self {
        let [reflector, column, next_reflector] =
            [(); 3].map(|_| cpu.buffer(shape.message_words()));
        let work = [(); 2].map(|_| cpu.buffer(shape.height));
        Self { cpu, shape, reflector, column, next_reflector, work }
    }

    /// Starts a sweep with the reflector that reduces `column`, and returns the entry that is left
    /// below the diagonal.
    pub fn start(&mut self, column: &[T], pivot: usize) -> T {
        self.reflector.copy_from_slice(column);
        self.cpu.vectorize(Start { reflector: &mut self.reflector, pivot })
    }

    /// Applies the reflector to `block`, replaces it by the one that removes the first column of
    /// the bulge, and slides the block. The column that enters it is zero until it is appended.
    pub fn step(&mut self, block: &mut [T], pivot: usize) {
        self.cpu.vectorize(Step { chaser: self, block, pivot });
        std::mem::swap(&mut self.reflector, &mut self.next_reflector);
    }

    /// Writes the reflector in the order of its rows, with `tau` in place of the leading 1.
    pub fn save_reflector(&self, pivot: usize, target: &mut [T]) {
        let (front, back) = target.split_at_mut(self.shape.width - pivot);
        front.copy_from_slice(&self.reflector[pivot..self.shape.width]);
        back.copy_from_slice(&self.reflector[..pivot]);
        target[0] = self.reflector[self.shape.height];
    }
}

struct Start<'a, T> {
    reflector: &'a mut [T],
    pivot: usize,
}

impl<T: Scalar> Kernel<T::Real> for Start<'_, T> {
    type Output = T;

    #[inline(always)]
    fn run<S: Simd<T::Real>>(self, simd: S) -> T {
        let (last, v) = self.reflector.split_last_mut().expect("a reflector ends with tau");
        let (tau, left) = make_reflector(simd, v, self.pivot);
        *last = T::from_real(tau);
        left
    }
}

struct Step<'a, 'cpu, T> {
    chaser: &'a mut Chaser<'cpu, T>,
    block: &'a mut [T],
    pivot: usize,
}

impl<T: Scalar> Kernel<T::Real> for Step<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd<T::Real>>(self, simd: S) {
        let Self { chaser, block, pivot } = self;
        let BlockShape { height, cols, .. } = chaser.shape;
        let (v, tau) = (&chaser.reflector[..height], chaser.reflector[height].re());
        let u = &mut chaser.next_reflector[..height];
        let [y, z] = &mut chaser.work;
        let (lower, diagonal) = block.split_at_mut(height * cols);

        // B := (I - sigma u u^H) B (I - tau v v^H) = B - y v^H - u z^H.
        let mut square = Square::new(simd, lower, height, cols);
        square.multiply(tau, v, y);
        u.copy_from_slice(square.column(pivot));
        combine(simd, -T::one(), y, T::one(), u);
        let (sigma, left) = make_reflector(simd, u, pivot);
        square.multiply_adjoint(u, z);
        combine(simd, -dot(simd, y, u).scale(sigma), v, T::from_real(sigma), z);
        square.subtract([(y, v), (u, z)]);
        lower[pivot * height + pivot] = left;
        chaser.next_reflector[height] = T::from_real(sigma);

        // D := (I - tau v v^H) D (I - tau v v^H) = D - y v^H - v y^H.
        let mut square = Square::new(simd, diagonal, height, cols);
        square.multiply(tau, v, y);
        let shift = dot(simd, v, y).re() * tau * Real::of(-0.5);
        combine(simd, T::from_real(shift), v, T::one(), y);
        square.subtract([(y, v), (v, y)]);

        chaser.shape.slide(block, pivot, &mut chaser.column);
    }
}
