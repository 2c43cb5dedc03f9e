//! A few columns or rows of a tiled matrix: divided among all ranks to be worked on, then spread
//! over the grid as a factor of an update.

use std::ops::Range;

use ndarray::{ArrayRef2, Slice};

use super::tiling::Grid;
use crate::kernel::{Matrix, Scalar, assign};
use crate::layout::{Axis, Dense, DenseView, Layout, Transfer};

/// One of the two dimensions of a matrix and of the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Along {
    Rows,
    Cols,
}

/// The parts of a panel's long side that match a rank's own rows and its own columns.
pub struct Spread<T: 'static> {
    pub for_rows: Matrix<T>,
    pub for_cols: Matrix<T>,
}

/// Where a panel lies in a matrix.
pub struct Panel<'a> {
    grid: &'a Grid<'a>,
    /// The indices of the long side.
    span: Range<usize>,
    /// The indices of the short side.
    pivot: Range<usize>,
    long_side: Along,
}

impl<'a> Panel<'a> {
    /// The columns `pivot`, in the rows `span`.
    pub fn tall(grid: &'a Grid<'a>, span: &Range<usize>, pivot: &Range<usize>) -> Self {
        Self { grid, span: span.clone(), pivot: pivot.clone(), long_side: Along::Rows }
    }

    /// The rows `pivot`, in the columns `span`.
    pub fn wide(grid: &'a Grid<'a>, pivot: &Range<usize>, span: &Range<usize>) -> Self {
        Self { grid, span: span.clone(), pivot: pivot.clone(), long_side: Along::Cols }
    }

    /// A copy whose long side is divided among all ranks.
    pub fn share<T: Scalar>(&self, matrix: &Dense<T>) -> Dense<T> {
        let (axis, copies) = self.cyclic(self.long_side);
        self.moved(&self.within(matrix), axis.subdivided(copies), self.long_side)
    }

    /// Writes the shares back.
    pub fn store<T: Scalar>(&self, share: &Dense<T>, matrix: &mut Dense<T>) {
        let (rows, cols) = self.place();
        Transfer::all().by_columns().to(rows.start, cols.start).copy(
            &self.grid.team,
            share,
            matrix,
        );
    }

    /// Lets every rank change its share in `matrix`. Returns the result, spread along the long side.
    pub fn transform_and_spread<T: Scalar>(
        &self,
        matrix: &mut Dense<T>,
        transform: impl FnOnce(&mut ArrayRef2<T>),
    ) -> Matrix<T> {
        let (axis, copies) = self.cyclic(self.long_side);
        if copies == 1 {
            // The shares are where they belong already.
            let (rows, cols) = self.place();
            let mut share = matrix.block_mut(rows, cols).local;
            transform(&mut share);
            return self.grid.team.cpu.copy(&share);
        }
        let mut share = self.share(matrix);
        transform(&mut share.local);
        self.store(&share, matrix);
        self.moved(&share.view(), axis, self.long_side).local
    }

    /// As [`transform_and_spread`](Self::transform_and_spread), but returns the panel as it was.
    pub fn spread_and_transform<T: Scalar>(
        &self,
        matrix: &mut Dense<T>,
        transform: impl FnOnce(&mut ArrayRef2<T>),
    ) -> Matrix<T> {
        let mut share = self.share(matrix);
        let spread = self.moved(&share.view(), self.cyclic(self.long_side).0, self.long_side);
        transform(&mut share.local);
        self.store(&share, matrix);
        spread.local
    }

    /// Spreads the shares both ways, for an update of a Hermitian block.
    pub fn spread<T: Scalar>(&self, share: &Dense<T>) -> Spread<T> {
        let send = |along| self.moved(&share.view(), self.cyclic(along).0, along).local;
        let for_rows = send(Along::Rows);
        let has_all = self.grid.tiling.rows == 1;
        let for_cols = if has_all { self.select_cols(&for_rows) } else { send(Along::Cols) };
        Spread { for_rows, for_cols }
    }

    /// Spreads the panel as it stands in `matrix`, one way.
    pub fn fetch<T: Scalar>(&self, matrix: &Dense<T>, along: Along) -> Matrix<T> {
        let (axis, copies) = self.cyclic(along);
        // With many copies, the panel's few owners should not send them all.
        let share = (copies > 2).then(|| self.share(matrix));
        let source = share.as_ref().map_or_else(|| self.within(matrix), Dense::view);
        self.moved(&source, axis, along).local
    }

    fn place(&self) -> (Range<usize>, Range<usize>) {
        self.oriented(self.span.clone(), self.pivot.clone())
    }

    /// Something of the long side and of the short one, as that of the rows and of the columns.
    fn oriented<X>(&self, long: X, short: X) -> (X, X) {
        if self.long_side == Along::Rows { (long, short) } else { (short, long) }
    }

    fn within<'m, T>(&self, matrix: &'m Dense<T>) -> DenseView<'m, T> {
        let (rows, cols) = self.place();
        matrix.block(rows, cols)
    }

    /// The long side dealt as the matrix's rows or columns are, and how many ranks have each part.
    fn cyclic(&self, along: Along) -> (Axis, usize) {
        let tiling = self.grid.tiling;
        let parts = if along == Along::Rows { tiling.rows } else { tiling.cols };
        let axis = Axis::cyclic(self.span.end, tiling.block, parts).window(self.span.clone());
        (axis, tiling.ranks() / parts)
    }

    /// A copy with `axis` on the long side, whose parts run through the grid `along` first.
    fn moved<T: Scalar>(&self, source: &DenseView<'_, T>, axis: Axis, along: Along) -> Dense<T> {
        let Grid { team, tiling } = self.grid;
        let ranks = (0..tiling.ranks()).map(|place| match along {
            Along::Rows => place % tiling.rows * tiling.cols + place / tiling.rows,
            Along::Cols => place,
        });
        let (rows, cols) = self.oriented(axis, Axis::whole(self.pivot.len()));
        let layout = Layout::on_ranks(rows, cols, ranks);
        let local = self.scratch(layout.local_shape(team.rank()));
        let mut target = Dense::new(team.rank(), layout, local);
        Transfer::all().by_columns().copy(team, source, &mut target);
        target
    }

    /// The part of the `whole` panel that matches this rank's columns, on a grid of one row.
    fn select_cols<T: Scalar>(&self, whole: &Matrix<T>) -> Matrix<T> {
        let (axis, part) = (self.cyclic(Along::Cols).0, self.grid.team.rank());
        let mut selection = self.scratch(self.oriented(axis.count(part), self.pivot.len()));
        let long = ndarray::Axis(usize::from(self.long_side == Along::Cols));
        // Panels are whole blocks wide, so the long side starts with a whole block.
        let size = self.grid.tiling.block;
        let blocks = selection.axis_chunks_iter_mut(long, size);
        for (mut block, first) in blocks.zip(axis.globals(part).step_by(size)) {
            let indices = Slice::from(first..first + block.len_of(long));
            assign(&mut block, &whole.slice_axis(long, indices));
        }
        selection
    }

    fn scratch<T: Scalar>(&self, (rows, cols): (usize, usize)) -> Matrix<T> {
        Matrix::from_buffer(self.grid.team.cpu.scratch(rows * cols), rows, cols)
    }
}
