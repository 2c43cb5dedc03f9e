//! A few columns or rows of a tiled matrix: divided among all ranks to be worked on, then spread
//! over the grid as a factor of an update.

use std::ops::Range;

use super::tiling::Grid;
use crate::kernel::{Matrix, Scalar};
use crate::layout::{Axis, Dense, DenseView, Layout, Transfer};

/// One of the two dimensions of a matrix and of the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Along {
    Rows,
    Cols,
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
        Transfer::all().to(rows.start, cols.start).copy(&self.grid.team, share, matrix);
    }

    /// Gives each rank the part of the long side that matches its own rows or columns.
    pub fn spread<T: Scalar>(&self, share: &Dense<T>, along: Along) -> Matrix<T> {
        self.moved(&share.view(), self.cyclic(along).0, along).local
    }

    /// As [`spread`](Self::spread), for a panel that is used as it stands in `matrix`.
    pub fn fetch<T: Scalar>(&self, matrix: &Dense<T>, along: Along) -> Matrix<T> {
        let (axis, copies) = self.cyclic(along);
        if copies > 2 {
            // Otherwise the panel's few owners would send every copy.
            return self.spread(&self.share(matrix), along);
        }
        self.moved(&self.within(matrix), axis, along).local
    }

    fn place(&self) -> (Range<usize>, Range<usize>) {
        match self.long_side {
            Along::Rows => (self.span.clone(), self.pivot.clone()),
            Along::Cols => (self.pivot.clone(), self.span.clone()),
        }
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
        let short = Axis::whole(self.pivot.len());
        let layout = match self.long_side {
            Along::Rows => Layout::on_ranks(axis, short, ranks),
            Along::Cols => Layout::on_ranks(short, axis, ranks),
        };
        let (rows, cols) = layout.local_shape(team.rank());
        let local = Matrix::from_buffer(team.cpu.scratch(rows * cols), rows, cols);
        let mut target = Dense::new(team.rank(), layout, local);
        Transfer::all().copy(team, source, &mut target);
        target
    }
}
