//! The updates `U V^H + V U^H` that have not been applied to the matrix yet.
//!
//! A layer keeps only its own columns of `U` and `V`, where the products left them. The current
//! matrix is the stored one plus the sum of all layers' updates.

use super::grid::Grid;
use super::update::Update;
use super::{PanelTeam, Parameters, Triangle, panel, sweep};
use crate::kernel::{Scalar, adjoint};
use crate::layout::{Axis, Dense, Transfer};

pub struct Aggregate<'a, T: 'static> {
    grid: &'a Grid<'a>,
    pub update: Update<T>,
}

impl<'a, T: Scalar> Aggregate<'a, T> {
    pub fn new(grid: &'a Grid<'a>, a: &Triangle<T>) -> Self {
        let Parameters { width, layers, depth, .. } = grid.parameters;
        let thickness = 2 * depth.min(a.shape().0 / width) * width.div_ceil(layers);
        let shape = a.layout.local_shape(grid.team.rank());
        Self { grid, update: Update::new(grid.team.cpu, shape, thickness) }
    }

    pub fn is_full(&self) -> bool {
        self.update.widths().len() == self.grid.parameters.depth
    }

    /// The current matrix's next columns, from their diagonal down, on the ranks that factor them.
    pub fn updated_panel(&self, a: &Triangle<T>, members: &PanelTeam) -> Dense<T> {
        let (team, columns, n) = (&self.grid.team, members.columns.clone(), a.shape().0);
        let (rows, cols) = (a.local_rows(columns.start..n), a.local_cols(columns.clone()));
        let mut terms = team.cpu.row_major(rows.len(), cols.len());
        if self.grid.is_on_first_layer() {
            a.local.copy_block(rows.start, cols.clone(), &mut terms);
        }
        let right = self.update.right(team.cpu, cols);
        team.cpu.gemm(1.0, self.update.left(rows), right.view(), 1.0, &mut terms);

        let mut panel = Dense::zeros(team, panel::layout(team, n, members));
        self.grid.fibre.sum(terms, columns.start, a.layout.cols.window(columns), &mut panel);
        panel
    }

    /// Adds the update times `u` to `w`, as `[U V] ([V U]^H u)`.
    pub fn add_product(&self, a: &Triangle<T>, u: &Dense<T>, start: usize, w: &mut Dense<T>) {
        if self.update.widths().len() == 0 {
            return;
        }
        let (grid, cpu) = (self.grid, self.grid.team.cpu);
        let cols = Axis::cyclic(u.shape().1, 1, grid.fibre.col_parts());
        let u = grid.fibre.spread(&u.view(), start, cols.clone());
        let factor = self.update.left(a.local_rows(start..a.shape().0));

        let mut inner = cpu.product(adjoint(factor), u.view());
        if let Some(grid_column) = grid.cols.sharers() {
            grid_column.sum(inner.entries_mut());
        }
        // We have multiplied by [U V]^H, so each pair of blocks changes places.
        let mut rest = inner.entries_mut();
        for half in self.update.widths().map(|width| width * u.ncols()) {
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
        sweep::update(team.cpu, a, start, &self.update);
        self.update.clear();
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
