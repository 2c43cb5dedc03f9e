//! The updates `U V^H + V U^H` that have not been applied to the matrix yet.
//!
//! A layer keeps only its own columns of `U` and `V`, where the products left them. The current
//! matrix is the stored one plus the sum of all layers' updates.

use ndarray::{ArrayView2, s};

use super::grid::{Grid, Sides};
use super::{PanelTeam, Parameters, Triangle, panel, sweep};
use crate::kernel::{Matrix, Scalar, adjoint, assign};
use crate::layout::{Axis, Dense, Transfer};

pub struct Aggregate<'a, T: 'static> {
    grid: &'a Grid<'a>,
    /// `[U V ...]` at the rows and `[V U ...]` at the columns: the update is `rows cols^H`.
    factors: Sides<Matrix<T>>,
    /// This layer's columns of each aggregated `U`.
    widths: Vec<usize>,
}

impl<'a, T: Scalar> Aggregate<'a, T> {
    pub fn new(grid: &'a Grid<'a>, a: &Triangle<T>, parameters: &Parameters) -> Self {
        let (rows, cols) = a.layout.local_shape(grid.team.rank());
        let panels = parameters.depth.min(a.shape().0 / parameters.width);
        let room = 2 * panels * parameters.width.div_ceil(parameters.layers);
        let side = |len: usize| grid.team.cpu.row_major_scratch(len, room);
        Self { grid, factors: Sides { rows: side(rows), cols: side(cols) }, widths: Vec::new() }
    }

    pub fn is_full(&self) -> bool {
        self.widths.len() == self.grid.parameters.depth
    }

    fn used(&self) -> usize {
        2 * self.widths.iter().sum::<usize>()
    }

    fn leading(&self, columns: usize) -> Sides<ArrayView2<'_, T>> {
        let Sides { rows, cols } = &self.factors;
        Sides { rows: rows.slice(s![.., ..columns]), cols: cols.slice(s![.., ..columns]) }
    }

    pub fn push(&mut self, u: &Sides<Matrix<T>>, v: &Sides<Matrix<T>>) {
        let (used, width) = (self.used(), u.rows.ncols());
        let Sides { rows, cols } = &mut self.factors;
        for (side, pair) in [(rows, [&u.rows, &v.rows]), (cols, [&v.cols, &u.cols])] {
            for (first, factor) in [used, used + width].into_iter().zip(pair) {
                let top = side.nrows() - factor.nrows();
                assign(&mut side.slice_mut(s![top.., first..first + width]), factor);
            }
        }
        self.widths.push(width);
    }

    /// Hands over the factors, for the caller to apply.
    pub fn take(&mut self) -> Sides<ArrayView2<'_, T>> {
        let used = self.used();
        self.widths.clear();
        self.leading(used)
    }

    /// The current matrix's next columns, from their diagonal down, on the ranks that factor them.
    pub fn updated_panel(&self, a: &Triangle<T>, members: &PanelTeam) -> Dense<T> {
        let (team, columns, n) = (&self.grid.team, members.columns.clone(), a.shape().0);
        let (rows, cols) = (a.local_rows(columns.start..n), a.local_cols(columns.clone()));
        let mut terms = team.cpu.row_major(rows.len(), cols.len());
        if self.grid.is_on_first_layer() {
            a.local.copy_block(rows.start, cols.clone(), &mut terms);
        }
        let factors = self.leading(self.used());
        let right = adjoint(factors.cols.slice(s![cols, ..]));
        team.cpu.gemm(1.0, factors.rows.slice(s![rows, ..]), right, 1.0, &mut terms);

        let mut panel = Dense::zeros(team, panel::layout(team, n, members));
        self.grid.fibre.sum(terms, columns.start, a.layout.cols.window(columns), &mut panel);
        panel
    }

    /// Adds the update times `u` to `w`, as `[U V] ([V U]^H u)`.
    pub fn add_product(&self, a: &Triangle<T>, u: &Dense<T>, start: usize, w: &mut Dense<T>) {
        if self.widths.is_empty() {
            return;
        }
        let (grid, cpu) = (self.grid, self.grid.team.cpu);
        let cols = Axis::cyclic(u.shape().1, 1, grid.fibre.col_parts());
        let u = grid.fibre.spread(&u.view(), start, cols.clone());
        let factors = self.leading(self.used());
        let factor = factors.rows.slice(s![a.local_rows(start..a.shape().0), ..]);

        let mut inner = cpu.product(adjoint(factor), u.view());
        if let Some(grid_column) = grid.cols.sharers() {
            grid_column.sum(inner.entries_mut());
        }
        // We have multiplied by [U V]^H, so each pair of blocks changes places.
        let mut rest = inner.entries_mut();
        for half in self.widths.iter().map(|width| width * u.ncols()) {
            rest.split_off_mut(..2 * half).expect("a pair a panel").rotate_left(half);
        }
        grid.fibre.sum(cpu.product(factor, inner.view()), start, cols, w);
    }

    /// Applies the update to the matrix from `start` on. Each layer does its own share of the flops.
    pub fn flush(&mut self, a: &mut Triangle<T>, start: usize) {
        let (grid, team, n) = (self.grid, &self.grid.team, a.shape().0);
        if !grid.is_on_first_layer() {
            let first_col = a.local_cols(start..n).start;
            let live = a.local.iter_mut().filter(|stripe| stripe.cols.end > first_col);
            live.for_each(|mut stripe| stripe.entries.fill(T::zero()));
        }
        sweep::update(team.cpu, a, start, self.take());
        if grid.parameters.layers > 1 {
            let mut total = Dense::zeros(team, grid.divided(start));
            Transfer::block(start..n, start..n).lower().merge(
                team,
                a,
                &mut total,
                |entry: &mut T, term| *entry += term,
            );
            Transfer::all().lower().to(start, start).copy(team, &total, a);
        }
    }
}
