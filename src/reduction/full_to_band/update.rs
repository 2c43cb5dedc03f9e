//! A rank's factors of a sum of updates `U V^H + V U^H`, arranged as one product.

use std::ops::Range;

use ndarray::{ArrayView2, s};

use super::grid::Sides;
use crate::kernel::{Cpu, Matrix, Scalar, assign, assign_map};

/// `[U V ...] [V U ...]^H`, at a rank's local rows and columns.
pub struct Update<T: 'static> {
    left: Matrix<T>,
    /// `V` and `U` of each panel. They lack the columns that were already reduced.
    right: Vec<Matrix<T>>,
    cols: usize,
}

impl<T: Scalar> Update<T> {
    /// None yet, with room for `thickness` columns of `U` and `V` together.
    pub fn new(cpu: &Cpu, (rows, cols): (usize, usize), thickness: usize) -> Self {
        Self { left: cpu.row_major_scratch(rows, thickness), right: Vec::new(), cols }
    }

    pub fn push(&mut self, u: Sides<Matrix<T>>, v: Sides<Matrix<T>>) {
        for (left, right) in [(u.rows, v.cols), (v.rows, u.cols)] {
            let (top, first) = (self.left.nrows() - left.nrows(), self.thickness());
            assign(&mut self.left.slice_mut(s![top.., first..first + left.ncols()]), &left);
            self.right.push(right);
        }
    }

    pub fn clear(&mut self) {
        self.right.clear();
    }

    /// The columns of each panel's `U`.
    pub fn widths(&self) -> impl ExactSizeIterator<Item = usize> {
        self.right.iter().step_by(2).map(|factor| factor.ncols())
    }

    fn thickness(&self) -> usize {
        self.right.iter().map(|factor| factor.ncols()).sum()
    }

    /// `[U V ...]` at some local rows.
    pub fn left(&self, rows: Range<usize>) -> ArrayView2<'_, T> {
        self.left.slice(s![rows, ..self.thickness()])
    }

    /// `[V U ...]^H` at some local columns, row-major.
    pub fn right(&self, cpu: &Cpu, cols: Range<usize>) -> Matrix<T> {
        let mut right = cpu.row_major_scratch(self.thickness(), cols.len());
        let mut first = 0;
        for factor in &self.right {
            let lacking = self.cols - factor.nrows();
            let part = factor.slice(s![cols.start - lacking..cols.end - lacking, ..]);
            assign_map(
                &mut right.slice_mut(s![first..first + part.ncols(), ..]),
                &part.t(),
                T::conj,
            );
            first += part.ncols();
        }
        right
    }
}
