//! The `r x s x c` cuboid of ranks, and the three ways in which a panel lies on it.

use super::Parameters;
use super::face::Face;
use crate::comm::Team;
use crate::kernel::{Matrix, Scalar};
use crate::layout::{Axis, Dense, Layout};

/// Rank `(i, j)` of layer `l` is number `(l r + i) s + j`. It has the rows `i mod r` and the
/// columns `j mod s` of the matrix.
pub struct Grid<'a> {
    pub team: Team<'a>,
    pub parameters: Parameters,
    order: usize,
    /// A rank's rows and its layer's columns of the panel, shared along its grid row.
    rows: Face<'a>,
    /// The rows that match a rank's columns, and its layer's columns, shared along its grid column.
    pub cols: Face<'a>,
    /// A rank's rows and every `s`-th column, shared through the layers.
    pub fibre: Face<'a>,
}

/// A layer's columns of a panel, at a rank's own rows and at its own columns. Both are row-major.
pub struct Sides<M> {
    pub rows: M,
    pub cols: M,
}

impl<'a> Grid<'a> {
    pub fn new(team: &Team<'a>, order: usize, parameters: &Parameters) -> Self {
        let (r, s, c) = (parameters.rows, parameters.cols, parameters.layers);
        Self {
            team: team.clone(),
            parameters: *parameters,
            order,
            rows: Face::new(team, order, [r, c, s], [s, r * s, 1]),
            cols: Face::new(team, order, [s, c, r], [1, r * s, s]),
            fibre: Face::new(team, order, [r, s, c], [s, 1, r * s]),
        }
    }

    /// The matrix, with a copy on each layer.
    pub fn replicated(&self) -> Layout {
        let cyclic = |parts: usize| Axis::cyclic(self.order, 1, parts);
        Layout::on_ranks(
            cyclic(self.parameters.rows),
            cyclic(self.parameters.cols),
            0..self.parameters.ranks(),
        )
    }

    /// The matrix from `start` on, with each rank's piece divided among the layers.
    pub fn divided(&self, start: usize) -> Layout {
        let Parameters { rows: r, cols: s, layers: c, .. } = self.parameters;
        let cyclic = |parts: usize| Axis::cyclic(self.order, 1, parts).window(start..self.order);
        let ranks = (0..r).flat_map(|i| (0..s * c).map(move |k| (k / s * r + i) * s + k % s));
        Layout::on_ranks(cyclic(r), cyclic(s * c), ranks)
    }

    pub fn is_on_first_layer(&self) -> bool {
        self.team.rank() < self.parameters.rows * self.parameters.cols
    }

    /// How the layers divide a panel's columns.
    pub fn slices(&self, width: usize) -> Axis {
        Axis::blocked(width, self.parameters.layers)
    }

    /// Brings a panel, whose rows begin at `start`, to the ranks whose entries it multiplies.
    pub fn spread<T: Scalar>(&self, panel: &Dense<T>, start: usize) -> Sides<Matrix<T>> {
        let spread =
            |face: &Face<'_>| face.spread(&panel.view(), start, self.slices(panel.shape().1));
        Sides { rows: spread(&self.rows), cols: spread(&self.cols) }
    }

    /// Adds all ranks' `terms` to `panel`.
    pub fn sum<T: Scalar>(&self, terms: Sides<Matrix<T>>, start: usize, panel: &mut Dense<T>) {
        let width = panel.shape().1;
        self.rows.sum(terms.rows, start, self.slices(width), panel);
        self.cols.sum(terms.cols, start, self.slices(width), panel);
    }
}
