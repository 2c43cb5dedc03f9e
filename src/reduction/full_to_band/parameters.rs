//! The choices that a plan makes for this stage, and the schedule of panels that follows from them.

use std::ops::Range;

/// Who factors a panel, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panels {
    /// Every rank, each for itself. The width is 1, and there is one layer.
    Columns,
    /// A few ranks, by TSQR.
    Thin,
    /// All ranks, by rect-QR.
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// The band-width `b`, which is the width of a panel too.
    pub width: usize,
    /// A layer is `rows x cols` ranks.
    pub rows: usize,
    pub cols: usize,
    pub layers: usize,
    /// How many panels' updates are aggregated before they are applied. One is the right-looking
    /// algorithm, and all of them the paper's left-looking one.
    pub depth: usize,
    pub panels: Panels,
    /// The most ranks that share a thin panel.
    pub panel_ranks: usize,
    /// Whether ranks apply the update while others factor the next panel. Otherwise, on one layer,
    /// the update is fused with the next product.
    pub overlap: bool,
    /// The back-transformation deals the rows of the vectors to this many groups of ranks.
    pub vector_rows: usize,
}

/// The consecutive ranks, wrapping around, that factor one panel.
#[derive(Clone, Debug)]
pub struct PanelTeam {
    pub columns: Range<usize>,
    pub is_wide: bool,
    pub first: usize,
    pub size: usize,
    among: usize,
}

impl PanelTeam {
    pub fn ranks(&self) -> impl Iterator<Item = usize> {
        (self.first..self.first + self.size).map(|rank| rank % self.among)
    }
}

impl Parameters {
    /// The ranks at work; any others are idle.
    pub fn ranks(&self) -> usize {
        self.rows * self.cols * self.layers
    }

    /// Layers sum their shares of an update before they can use it, which leaves nothing to fuse.
    pub fn fuses(&self) -> bool {
        self.layers == 1 && !self.overlap
    }

    /// How many ranks share a panel of `rows` rows below the band. As many as may, since together
    /// they write to every rank.
    pub fn team_size(&self, rows: usize) -> usize {
        (rows / self.width).clamp(1, self.panel_ranks.min(self.ranks()))
    }

    /// The most rows of a panel that one rank ever holds.
    pub fn tallest_block(&self, order: usize) -> usize {
        order.min(order.div_ceil(self.team_size(order)).max(4 * self.width) + self.width)
    }

    /// Teams take turns, which spreads the traffic of their trees and the reflectors that they keep.
    pub fn panel_teams(self, order: usize) -> impl Iterator<Item = PanelTeam> {
        let (among, is_wide) = (self.ranks(), self.panels == Panels::Wide);
        let mut next = 0;
        (0..order).step_by(self.width).map(move |start| {
            let end = order.min(start + self.width);
            let (first, size) = (next, self.team_size(order - end));
            // Skipping a rank keeps the same few from leading every time.
            next = (first + size + usize::from(size + 1 < among)) % among;
            PanelTeam { columns: start..end, is_wide, first, size, among }
        })
    }
}
