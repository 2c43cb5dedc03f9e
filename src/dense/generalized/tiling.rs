//! The layout that the generalized problem's matrices share, and its division into panels.

use std::ops::Range;

use crate::comm::Team;
use crate::layout::{Axis, Layout};

/// Deeper products are no faster, and leave more of the work in the panels.
const WIDEST_PANEL: usize = 192;
/// Every rank gets each panel's diagonal block. With this many panels to a rank of the grid's
/// longer side, that is a small part of the traffic.
const PANELS_PER_RANK: usize = 6;

/// A block-cyclic layout with square blocks, on the first `rows * cols` ranks of a team.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiling {
    pub rows: usize,
    pub cols: usize,
    pub block: usize,
}

impl Tiling {
    /// The layout of an `m` by `n` matrix.
    pub fn layout(&self, m: usize, n: usize) -> Layout {
        Layout::new(Axis::cyclic(m, self.block, self.rows), Axis::cyclic(n, self.block, self.cols))
    }

    pub fn ranks(&self) -> usize {
        self.rows * self.cols
    }

    /// How many columns a step of a sweep over a matrix of order `n` takes: whole blocks.
    pub fn panel_width(&self, n: usize) -> usize {
        let widest = WIDEST_PANEL.min(n / (PANELS_PER_RANK * self.rows.max(self.cols)));
        (widest / self.block).max(1) * self.block
    }

    /// The indices of each step's diagonal block.
    pub(super) fn pivots(&self, n: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + use<> {
        let width = self.panel_width(n);
        (0..n).step_by(width).map(move |start| start..n.min(start + width))
    }

    /// The ranks of `team` that hold the matrices, if this one is among them.
    pub(super) fn grid<'a>(&self, team: &Team<'a>) -> Option<Grid<'a>> {
        Some(Grid { team: team.subteam(0..self.ranks())?, tiling: *self })
    }
}

/// A tiling and exactly its ranks.
pub(super) struct Grid<'a> {
    pub team: Team<'a>,
    pub tiling: Tiling,
}
