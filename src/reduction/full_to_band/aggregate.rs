//! The matrix under reduction, and its product with a panel by Streaming-MM (Algorithm III.1).
//!
//! The matrix is the stored triangle plus the *pending* updates `U V^H + V U^H`, which have been
//! aggregated but not yet applied. Together they are `X Y^H`, in the notation of `update.rs`.
//!
//! A layer keeps only its own columns of `U` and `V`, where the products left them, so the current
//! matrix includes the sum of all layers' updates. Ranks compute with the pending updates while they
//! wait for a panel's messages. A pending `V` is not needed at their columns at once, so it goes there
//! during the next product.

use std::ops::Range;

use ndarray::Axis;

use super::grid::{Grid, Sides};
use super::movements::Movements;
use super::trailing::{TrailingPass, zeros_like};
use super::update::Update;
use super::{Parameters, Triangle, flush, trailing};
use crate::comm::even_cuts;
use crate::layout::{Band, Dense, StorageMut, Transfer};
use crate::local::{Matrix, Scalar, assign};

pub struct Aggregate<'a, T: 'static> {
    grid: &'a Grid<'a>,
    parameters: Parameters,
    stored: Triangle<T>,
    update: Update<T>,
    /// The slice of the latest `V`, while it has yet to reach the ranks at their columns.
    late_v: Option<Matrix<T>>,
}

/// What the product with a panel leaves for the step that brings the next one up to date.
pub struct Lookahead<T: 'static> {
    u: Sides<Matrix<T>>,
    /// This layer's terms of the next panel and its diagonal block, without the update by `u`.
    terms: Matrix<T>,
}

impl<'a, T: Scalar> Aggregate<'a, T> {
    pub fn new(grid: &'a Grid<'a>, stored: Triangle<T>, parameters: &Parameters) -> Self {
        let update = Update::new(stored.local.cols());
        Self { grid, parameters: *parameters, stored, update, late_v: None }
    }

    /// The first panel, in pieces.
    pub fn first_panel(&mut self) -> Dense<T> {
        self.take_panel(0, self.stored_terms(0))
    }

    /// Multiplies the trailing matrix, which begins at `start`, by `U`. It takes this rank's piece of
    /// `U`, and returns its piece of `W = A U`.
    pub fn multiply(&mut self, start: usize, u: &Matrix<T>) -> (Matrix<T>, Lookahead<T>) {
        if let Some(late_v) = self.late_v.take() {
            return self.streaming_mm_with_correction(start, u, &late_v);
        }
        if self.update.panels() > 0 && self.parameters.layers > 1 {
            flush::flush(self.grid, &mut self.stored, start, &mut self.update);
        }
        self.streaming_mm(start, u)
    }

    /// Algorithm III.1, with `U` as its `B` and one block of columns for each layer (`w = 1`).
    /// Updates can be pending here only if there is one layer, and are then applied on the way.
    fn streaming_mm(&mut self, start: usize, u: &Matrix<T>) -> (Matrix<T>, Lookahead<T>) {
        let (cpu, movements) = (self.grid.team.cpu, Movements::new(self.grid, start));
        let Self { stored, update, parameters, .. } = self;
        // Redistribute U among the layers, and gather the rows that meet this rank's entries.
        let sides = movements.gather(movements.slice(u).as_ref().unwrap_or(u), &mut |progress| {
            if parameters.overlap && update.panels() > 0 {
                trailing::update(cpu, stored, start, update, progress);
            }
        });
        // Multiply locally.
        let product = trailing::update_and_multiply(cpu, stored, start, update, &sides);
        // Reduce-scatter within the layer, and put the layers' columns side by side again.
        let mut terms = None;
        let w = movements.reduce_scatter(product, &mut |_| terms = Some(self.stored_terms(start)));
        let lookahead = Lookahead { u: sides, terms: terms.expect("it has been run") };
        (movements.join_slices(w, None, u.ncols()), lookahead)
    }

    /// As [`streaming_mm`](Self::streaming_mm), but the updates stay pending, and the correction
    /// `X (Y^H U)` is added to `W`. Each of the three products overlaps some messages.
    fn streaming_mm_with_correction(
        &mut self,
        start: usize,
        u: &Matrix<T>,
        late_v: &Matrix<T>,
    ) -> (Matrix<T>, Lookahead<T>) {
        let (cpu, movements) = (self.grid.team.cpu, Movements::new(self.grid, start));
        let (slice, mut cyclic) = movements.slice_and_cyclic_columns(u);

        // This rank's terms of Y^H U, while U is gathered.
        let mut projection =
            cpu.row_major_scratch(cyclic.ncols(), self.update.thickness()).transposed();
        let sides = movements.gather(&slice, &mut |_| {
            self.update.inner_products(cpu, &cyclic, &mut projection);
        });

        let product = self.multiply_while_summing(start, &sides, &mut projection, late_v);

        // The correction and the next panel's updates, while that product is summed.
        let mut terms = None;
        let w = movements.reduce_scatter(product, &mut |_| {
            let cols = self.panel_block(start).cols;
            let both = self.update.product_and_columns(cpu, cyclic.nrows(), &projection, cols);
            let (correction, updates) = both.view().split_at(Axis(1), cyclic.ncols());
            assign(&mut cyclic, &correction);
            terms.insert(self.stored_terms(start)).zip_mut_with(&updates, |sum, &x| *sum += x);
        });
        let lookahead = Lookahead { u: sides, terms: terms.expect("it has been run") };
        (movements.join_slices(w, Some(&cyclic), u.ncols()), lookahead)
    }

    /// This rank's terms of the stored triangle times `u`. Meanwhile the grid's columns sum the
    /// `projection`, which takes two rounds, and the rest of the latest `V` is gathered.
    fn multiply_while_summing(
        &mut self,
        start: usize,
        u: &Sides<Matrix<T>>,
        projection: &mut Matrix<T>,
        late_v: &Matrix<T>,
    ) -> Sides<Matrix<T>> {
        let (cpu, column) = (self.grid.team.cpu, self.grid.column_team());
        let none = &mut Update::new(self.stored.local.cols());
        let pass = TrailingPass::new(cpu, &self.stored, start, none);
        let mut stripes = pass.trailing_stripes(&mut self.stored);
        // The first round has about a third of the words, so it gets a third of the triangle, which is
        // the first fifth of the stripes.
        let early = stripes.len() / 5 / cpu.threads() * cpu.threads();
        let (early, late) = stripes.split_at_mut(early);

        let (mut w, cuts) = (zeros_like(cpu, u), even_cuts(projection.len(), column.size()));
        column.reduce_scatter_while(projection.entries_mut(), &cuts, &mut |_| {
            pass.update_and_multiply(early, u, &mut w);
        });
        let of_v = Movements::new(self.grid, start - self.parameters.width);
        column.all_gather_while(projection.entries_mut(), &cuts, &mut |_| {
            of_v.gather_from(start, late_v, self.update.latest_v_at_cols(), &mut |progress| {
                progress();
                pass.update_and_multiply(late, u, &mut w);
            });
        });
        w
    }

    /// Adds `U V^H + V U^H` to the pending updates, given this rank's piece `v`. Returns the panel
    /// whose columns begin at `start`, with all updates applied to it.
    pub fn update_and_take_panel(
        &mut self,
        start: usize,
        Lookahead { u, mut terms }: Lookahead<T>,
        v: Matrix<T>,
    ) -> Dense<T> {
        let (cpu, movements) = (self.grid.team.cpu, Movements::new(self.grid, start));
        let slice = movements.slice(&v).unwrap_or(v);
        // An update that stays pending is needed at this panel's columns now, and at the others later.
        let stays_pending = self.update.panels() + 1 < self.parameters.depth;
        let end = if stays_pending { self.panel_columns(start).end } else { self.grid.shape.order };
        self.update.push(u, movements.gather_up_to(end, &slice, &mut |_| ()));
        self.late_v = stays_pending.then_some(slice);
        self.update.add_latest(cpu, self.panel_block(start).cols, &mut terms);
        self.take_panel(start, terms)
    }

    /// Collective. Adds the diagonal blocks, which are all that is left, to `band`.
    pub fn finish(self, band: &mut Band<T>) {
        let transfer = Transfer::all().band(self.parameters.width);
        transfer.merge(&self.grid.team, &self.stored, band, |entry: &mut T, term| *entry += term);
    }

    fn panel_columns(&self, first: usize) -> Range<usize> {
        first..self.grid.shape.order.min(first + self.parameters.width)
    }

    /// The local rows and columns of a panel and its diagonal block.
    fn panel_block(&self, first: usize) -> Sides<Range<usize>> {
        Sides {
            rows: self.stored.local_rows(first..self.grid.shape.order),
            cols: self.stored.local_cols(self.panel_columns(first)),
        }
    }

    /// This layer's terms of a panel and its diagonal block, without the pending updates. Only the
    /// first layer counts the stored entries, since all layers have them.
    fn stored_terms(&self, first: usize) -> Matrix<T> {
        let (cpu, block) = (self.grid.team.cpu, self.panel_block(first));
        let mut terms = cpu.row_major(block.rows.len(), block.cols.len());
        if self.grid.is_on_first_layer() {
            self.stored.local.copy_block(block.rows, block.cols, &mut terms);
        }
        terms
    }

    /// Sums all layers' `terms` below the diagonal block, and returns this rank's piece of the sum.
    /// Each layer stores its terms of the diagonal block, with zeros in the band below them, for
    /// [`finish`](Self::finish) to add up.
    fn take_panel(&mut self, first: usize, terms: Matrix<T>) -> Dense<T> {
        let (grid, columns) = (self.grid, self.panel_columns(first));
        let diagonal = self.stored.local_rows(columns.clone());
        let end = self.stored.local_rows(self.panel_columns(columns.end)).end;
        for (col, terms) in self.stored.local_cols(columns.clone()).zip(terms.columns()) {
            let (top, mut column) = self.stored.local.stored_column_mut(col);
            for row in diagonal.start.max(top)..end {
                column[row - top] =
                    if row < diagonal.end { terms[row - diagonal.start] } else { T::zero() };
            }
        }

        let piece = Movements::new(grid, columns.end).sum_columns(&terms, columns.clone());
        Dense::new(grid.team.rank(), grid.shape.panel(columns.end, columns.len()), piece)
    }
}
