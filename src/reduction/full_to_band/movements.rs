//! The messages of Streaming-MM (Algorithm III.1). They take a panel to the ranks whose entries it
//! multiplies, and bring the product back as a sum. Each movement is one round of direct messages.
//!
//! A panel of `b` columns is distributed in four ways.
//!
//! | name | what a rank has |
//! |---|---|
//! | piece | `1 / p` of the rows, as `grid.rs` describes, and all columns |
//! | slice | the rows of the `c` pieces at its place on all layers, and its layer's `b / c` columns |
//! | sides | its layer's columns twice: at its rows of the matrix, and at its columns of the matrix |
//! | cyclic columns | its rows of the matrix, and every `s`-th column, the same on all layers |
//!
//! The paper's redistribution goes from pieces to slices, its gather from slices to sides, and its
//! reduce-scatter back to slices. Cyclic columns serve the products with the pending updates.

use std::ops::Range;

use super::grid::{Grid, Sides};
use super::routes::{Merge, Route, Strided, exchange, exchange_while};
use crate::comm::Meanwhile;
use crate::local::{Matrix, Scalar};

/// The movements of panels that have the rows from `start` on. All matrices are row-major.
pub struct Movements<'a> {
    grid: &'a Grid<'a>,
    start: usize,
}

/// This rank's routes at the two ends of a movement. `piece` has those of the matrix with few rows,
/// and `whole` those of the matrix that is assembled from several such.
struct Ends {
    piece: Vec<Route>,
    whole: Vec<Route>,
}

impl<'a> Movements<'a> {
    pub fn new(grid: &'a Grid<'a>, start: usize) -> Self {
        Self { grid, start }
    }

    /// The paper's redistribution, which turns the pieces into slices. It gives `None` on one
    /// layer, where a piece is already a slice.
    pub fn slice<T: Scalar>(&self, piece: &Matrix<T>) -> Option<Matrix<T>> {
        (self.grid.shape.layers > 1).then(|| {
            let (mut slice, across) = (self.empty_slice(piece), self.across_layers(piece.ncols()));
            let targets = &mut [(&mut slice, &across.whole[..])];
            exchange(&self.grid.team, &[(piece, &across.piece)], targets, Merge::Overwrite);
            slice
        })
    }

    /// As [`slice`](Self::slice), and the same round brings the rank's cyclic columns.
    pub fn slice_and_cyclic_columns<T: Scalar>(&self, piece: &Matrix<T>) -> (Matrix<T>, Matrix<T>) {
        let (team, shape, [i, j, _]) = (&self.grid.team, &self.grid.shape, self.grid.place);
        let cols = congruent(0..piece.ncols(), j, shape.cols).len;
        let mut slice = self.empty_slice(piece);
        let mut cyclic = team.cpu.row_major_scratch(self.count(i, shape.rows), cols);
        let (across, along) = (self.across_layers(piece.ncols()), self.along_row(0..piece.ncols()));
        let sources = [(piece, &across.piece[..]), (piece, &along.piece[..])];
        let targets = &mut [(&mut slice, &across.whole[..]), (&mut cyclic, &along.whole[..])];
        exchange(team, &sources, targets, Merge::Overwrite);
        (slice, cyclic)
    }

    /// Turns the slices into sides.
    pub fn gather<T: Scalar>(
        &self,
        slice: &Matrix<T>,
        meanwhile: Meanwhile<'_>,
    ) -> Sides<Matrix<T>> {
        self.gather_up_to(self.grid.shape.order, slice, meanwhile)
    }

    /// As [`gather`](Self::gather), but the side of the matrix's columns is only filled before
    /// column `end`. [`gather_from`](Self::gather_from) fills the rest.
    pub fn gather_up_to<T: Scalar>(
        &self,
        end: usize,
        slice: &Matrix<T>,
        meanwhile: Meanwhile<'_>,
    ) -> Sides<Matrix<T>> {
        let (team, shape, [i, j, _]) = (&self.grid.team, &self.grid.shape, self.grid.place);
        let [mut rows, mut cols] = [(i, shape.rows), (j, shape.cols)].map(|(class, step)| {
            team.cpu.row_major_scratch(self.count(class, step), slice.ncols())
        });
        let of_rows = self.side_of_rows(slice.ncols());
        let of_cols = self.side_of_cols(slice.ncols(), self.start..end);
        let sources = [(slice, &of_rows.piece[..]), (slice, &of_cols.piece[..])];
        let targets = &mut [(&mut rows, &of_rows.whole[..]), (&mut cols, &of_cols.whole[..])];
        exchange_while(team, &sources, targets, Merge::Overwrite, meanwhile);
        Sides { rows, cols }
    }

    /// Fills the side of the matrix's columns from column `first` on.
    pub fn gather_from<T: Scalar>(
        &self,
        first: usize,
        slice: &Matrix<T>,
        side: &mut Matrix<T>,
        meanwhile: Meanwhile<'_>,
    ) {
        let Ends { piece, whole } = self.side_of_cols(slice.ncols(), first..self.grid.shape.order);
        let (sources, targets) = ([(slice, &piece[..])], &mut [(side, &whole[..])]);
        exchange_while(&self.grid.team, &sources, targets, Merge::Overwrite, meanwhile);
    }

    /// The reverse of [`gather`](Self::gather). It sums this layer's `terms` into slices.
    pub fn reduce_scatter<T: Scalar>(
        &self,
        terms: Sides<Matrix<T>>,
        meanwhile: Meanwhile<'_>,
    ) -> Matrix<T> {
        let team = &self.grid.team;
        let mut slice = team.cpu.row_major(self.slice_rows().len, terms.rows.ncols());
        let of_rows = self.side_of_rows(slice.ncols());
        let of_cols = self.side_of_cols(slice.ncols(), self.start..self.grid.shape.order);
        let sources = [(&terms.rows, &of_rows.whole[..]), (&terms.cols, &of_cols.whole[..])];
        let received: Vec<Route> = of_rows.piece.into_iter().chain(of_cols.piece).collect();
        exchange_while(team, &sources, &mut [(&mut slice, &received)], Merge::Add, meanwhile);
        slice
    }

    /// The reverse of [`slice_and_cyclic_columns`](Self::slice_and_cyclic_columns). Returns this
    /// rank's piece of all layers' slices side by side, plus all layers' `cyclic` terms.
    pub fn join_slices<T: Scalar>(
        &self,
        slice: Matrix<T>,
        cyclic: Option<&Matrix<T>>,
        width: usize,
    ) -> Matrix<T> {
        if self.grid.shape.layers == 1 && cyclic.is_none() {
            return slice;
        }
        let Ends { piece: mut received, whole } = self.across_layers(width);
        let (mut sources, mut along) = (vec![(&slice, &whole[..])], self.along_row(0..width));
        if let Some(cyclic) = cyclic {
            sources.push((cyclic, &along.whole));
            received.append(&mut along.piece);
        }
        let mut piece = self.zeros(width);
        exchange(&self.grid.team, &sources, &mut [(&mut piece, &received)], Merge::Add);
        piece
    }

    /// This rank's piece of the sum of all layers' `terms`, which are some `columns` of the matrix.
    /// Rows of `terms` above the panel's are ignored.
    pub fn sum_columns<T: Scalar>(&self, terms: &Matrix<T>, columns: Range<usize>) -> Matrix<T> {
        let mut piece = self.zeros(columns.len());
        let Ends { piece: received, mut whole } = self.along_row(columns);
        let above = terms.nrows() - self.count(self.grid.place[0], self.grid.shape.rows);
        whole.iter_mut().for_each(|route| route.rows.first += above);
        exchange(&self.grid.team, &[(terms, &whole)], &mut [(&mut piece, &received)], Merge::Add);
        piece
    }

    /// Room for this layer's slice of a panel.
    fn empty_slice<T: Scalar>(&self, piece: &Matrix<T>) -> Matrix<T> {
        let width = self.slice_cols(piece.ncols(), self.grid.place[2]).len();
        self.grid.team.cpu.row_major_scratch(self.slice_rows().len, width)
    }

    /// This rank's piece of a panel of zeros.
    fn zeros<T: Scalar>(&self, width: usize) -> Matrix<T> {
        self.grid.team.cpu.row_major(self.piece(self.grid.place).len, width)
    }

    /// The routes between slices and the side of the matrix's rows.
    fn side_of_rows(&self, width: usize) -> Ends {
        let (shape, [i, _, l]) = (&self.grid.shape, self.grid.place);
        let (all, cols) = (Strided::from(0..self.slice_rows().len), Strided::from(0..width));
        let routes = (0..shape.cols).map(|j| {
            let peer = shape.rank([i, j, l]);
            let rows = self.among(self.rows_of([i, j], 0..shape.layers), shape.rows);
            (Route { peer, rows: all, cols }, Route { peer, rows, cols })
        });
        let (piece, whole) = routes.unzip();
        Ends { piece, whole }
    }

    /// The routes between slices and the side of the matrix's columns, for some of these `columns`.
    fn side_of_cols(&self, width: usize, columns: Range<usize>) -> Ends {
        let (shape, [i, j, l]) = (&self.grid.shape, self.grid.place);
        let route = |[i, j]: [usize; 2], rows: Strided| Route {
            peer: shape.rank([i, j, l]),
            rows,
            cols: (0..width).into(),
        };
        let matching_column = shape.class_and_segment([i, j]).0 % shape.cols;
        let own = Strided::from(self.slice_rows().places_in(&columns));
        let owners = (0..shape.segments).flat_map(|segment| {
            (j..shape.classes).step_by(shape.cols).map(move |class| shape.owner(class, segment))
        });
        let from = |owner: [usize; 2]| {
            let rows = self.rows_of(owner, 0..shape.layers).within(&columns);
            route(owner, self.among(rows, shape.cols))
        };
        Ends {
            piece: (0..shape.rows).map(|i| route([i, matching_column], own)).collect(),
            whole: owners.map(from).collect(),
        }
    }

    /// The routes between pieces and slices.
    fn across_layers(&self, width: usize) -> Ends {
        let (shape, [i, j, l]) = (&self.grid.shape, self.grid.place);
        let all = Strided::from(0..self.piece(self.grid.place).len);
        let own_slice = Strided::from(0..self.slice_cols(width, l).len());
        let (mut ends, mut top) = (Ends { piece: Vec::new(), whole: Vec::new() }, 0);
        for layer in 0..shape.layers {
            let (peer, len) = (shape.rank([i, j, layer]), self.piece([i, j, layer]).len);
            ends.piece.push(Route { peer, rows: all, cols: self.slice_cols(width, layer).into() });
            ends.whole.push(Route { peer, rows: (top..top + len).into(), cols: own_slice });
            top += len;
        }
        ends
    }

    /// The routes between pieces and cyclic columns, for a panel that has these `columns`.
    fn along_row(&self, columns: Range<usize>) -> Ends {
        let (shape, [i, j, _]) = (&self.grid.shape, self.grid.place);
        let cols_of = |j: usize| {
            let cols = congruent(columns.clone(), j, shape.cols);
            Strided { first: cols.first - columns.start, ..cols }
        };
        let all = Strided::from(0..self.piece(self.grid.place).len);
        let own_cols = Strided::from(0..cols_of(j).len);
        let places = (0..shape.cols).flat_map(|j| (0..shape.layers).map(move |l| [i, j, l]));
        let routes = places.map(|place| {
            let (peer, rows) = (shape.rank(place), self.among(self.piece(place), shape.rows));
            (
                Route { peer, rows: all, cols: cols_of(place[1]) },
                Route { peer, rows, cols: own_cols },
            )
        });
        let (piece, whole) = routes.unzip();
        Ends { piece, whole }
    }

    /// The columns of a panel that a layer handles.
    fn slice_cols(&self, width: usize, layer: usize) -> Range<usize> {
        let layers = self.grid.shape.layers;
        width * layer / layers..width * (layer + 1) / layers
    }

    /// The matrix's rows in a rank's piece.
    fn piece(&self, [i, j, l]: [usize; 3]) -> Strided {
        self.rows_of([i, j], l..l + 1)
    }

    /// The matrix's rows in this rank's slice.
    fn slice_rows(&self) -> Strided {
        let [i, j, _] = self.grid.place;
        self.rows_of([i, j], 0..self.grid.shape.layers)
    }

    /// The matrix's rows in the pieces of one place in the grid, on some of the layers.
    fn rows_of(&self, owner: [usize; 2], layers: Range<usize>) -> Strided {
        let shape = &self.grid.shape;
        let (class, segment) = shape.class_and_segment(owner);
        let (height, segments) = (shape.order - self.start, shape.segments * shape.layers);
        let cut = |layer: usize| self.start + height * (segment * shape.layers + layer) / segments;
        congruent(cut(layers.start)..cut(layers.end), class, shape.classes)
    }

    /// The places of some of the matrix's `rows` on a rank that has every `step`-th row.
    fn among(&self, rows: Strided, step: usize) -> Strided {
        Strided { first: (rows.first - self.start) / step, step: rows.step / step, len: rows.len }
    }

    /// How many of the panel's rows are `class` modulo `step`.
    fn count(&self, class: usize, step: usize) -> usize {
        congruent(self.start..self.grid.shape.order, class, step).len
    }
}

/// The numbers in `range` that are `class` modulo `step`.
fn congruent(range: Range<usize>, class: usize, step: usize) -> Strided {
    let first = range.start + (class + step - range.start % step) % step;
    Strided { first, step, len: range.end.saturating_sub(first).div_ceil(step) }
}
