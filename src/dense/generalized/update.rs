//! Adds the product of two spread panels to a block of a tiled matrix. No message is needed.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis, s};

use crate::kernel::{Cpu, Operand, Scalar};
use crate::layout::DenseViewMut;

/// The width of a step of the staircase that covers a triangle.
const STAIR: usize = 32;
/// The columns that a thread takes at a time.
const STRIP: usize = 192;

/// `block += alpha * left * right`, on all threads.
pub fn update<'a, T: Scalar>(
    cpu: &Cpu,
    block: ArrayViewMut2<'_, T>,
    alpha: f64,
    left: impl Into<Operand<'a, T>>,
    right: impl Into<Operand<'a, T>>,
) {
    let tops = vec![0; block.ncols()];
    Product { cpu, alpha, left: left.into(), right: right.into(), tops }.add_to(block);
}

/// As [`update`], for the lower triangle of a tiled block. Some entries above it change too.
pub fn update_lower<'a, T: Scalar>(
    cpu: &Cpu,
    block: DenseViewMut<'_, T>,
    alpha: f64,
    left: impl Into<Operand<'a, T>>,
    right: impl Into<Operand<'a, T>>,
) {
    let tops = block.global_cols().into_iter().map(|col| block.local_rows(0..col).end).collect();
    Product { cpu, alpha, left: left.into(), right: right.into(), tops }.add_to(block.local);
}

struct Product<'a, 'b, T> {
    cpu: &'a Cpu,
    alpha: f64,
    left: Operand<'b, T>,
    right: Operand<'b, T>,
    /// The first wanted row of each column, ascending.
    tops: Vec<usize>,
}

impl<T: Scalar> Product<'_, '_, T> {
    fn add_to(&self, mut target: ArrayViewMut2<'_, T>) {
        if target.is_empty() {
            return;
        }
        let width = if self.cpu.threads() > 1 { STRIP } else { target.ncols() };
        self.cpu.for_each(target.axis_chunks_iter_mut(Axis(1), width).enumerate(), |(k, strip)| {
            self.add_staircase(k * width, strip);
        });
    }

    /// Halves the staircase, so that most of it lies in a few large rectangles.
    /// `strip` starts at row 0 and column `first`.
    fn add_staircase(&self, first: usize, strip: ArrayViewMut2<'_, T>) {
        let (height, width) = strip.dim();
        let (top, last_top) = (self.tops[first], self.tops[first + width - 1]);
        if width <= STAIR || last_top - top < STAIR {
            return self.add_rectangle(top..height, first, strip);
        }
        let half = (width / 2).next_multiple_of(STAIR);
        let (mut near, far) = strip.split_at(Axis(1), half);
        let corner = self.tops[first + half];
        self.add_staircase(first, near.slice_mut(s![..corner, ..]));
        self.add_rectangle(corner..height, first, near);
        self.add_staircase(first + half, far);
    }

    fn add_rectangle(&self, rows: Range<usize>, first: usize, mut strip: ArrayViewMut2<'_, T>) {
        let cols = first..first + strip.ncols();
        let left = Operand { view: self.left.view.slice(s![rows.clone(), ..]), ..self.left };
        let right = Operand { view: self.right.view.slice(s![.., cols]), ..self.right };
        self.cpu.gemm(self.alpha, left, right, 1.0, &mut strip.slice_mut(s![rows, ..]));
    }
}
