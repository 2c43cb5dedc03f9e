//! Streaming-MM's two movements (Algorithm III.1): gathering a thin operand where it is needed, and
//! summing a thin result from where it arises.

use std::ops::Range;

use ndarray::s;

use crate::comm::Team;
use crate::kernel::{Matrix, Scalar};
use crate::layout::{Axis, Dense, DenseView, DenseViewMut, Distributed, Layout, Transfer};

/// One face of a cuboid of ranks. Two of its directions divide the rows and the columns of a panel;
/// the ranks along the third share their block, and each handles a piece of its rows in transit.
pub struct Face<'a> {
    team: Team<'a>,
    /// All rows of the matrix, of which a panel has the last ones.
    rows: Axis,
    col_parts: usize,
    /// By piece, then row part, then column part.
    ranks: Vec<usize>,
    sharers: Option<Team<'a>>,
}

/// A rank's block of a panel, row-major, on its way to being shared.
pub struct Transit<T: 'static> {
    pub block: Matrix<T>,
    /// The bounds of the sharers' pieces, in rows.
    cuts: Vec<usize>,
    piece: Range<usize>,
    layout: Layout,
    parts: Option<(usize, usize)>,
}

impl<T: Scalar> Transit<T> {
    /// The whole panel, divided into all ranks' pieces.
    pub fn pieces(&mut self) -> DenseViewMut<'_, T> {
        let local = self.block.slice_mut(s![self.piece.clone(), ..]);
        Distributed { layout: self.layout.clone(), parts: self.parts, local }
    }

    fn cuts_in_entries(&self) -> Vec<usize> {
        self.cuts.iter().map(|cut| cut * self.block.ncols()).collect()
    }
}

impl<'a> Face<'a> {
    /// The cuboid has `extents` ranks for the rows, the columns and sharing, and is `strides` apart.
    pub fn new(team: &Team<'a>, order: usize, extents: [usize; 3], strides: [usize; 3]) -> Self {
        let [row_parts, col_parts, sharers] = extents;
        let area = row_parts * col_parts;
        let rank_at = |place: usize| {
            place / col_parts % row_parts * strides[0]
                + place % col_parts * strides[1]
                + place / area * strides[2]
        };
        let ranks: Vec<usize> = (0..area * sharers).map(rank_at).collect();
        let place = ranks.iter().position(|&rank| rank == team.rank());
        let sharers = place
            .and_then(|place| team.subteam(ranks[place % area..].iter().step_by(area).copied()));
        Self {
            team: team.clone(),
            rows: Axis::cyclic(order, 1, row_parts),
            col_parts,
            ranks,
            sharers,
        }
    }

    pub fn col_parts(&self) -> usize {
        self.col_parts
    }

    pub fn sharers(&self) -> Option<&Team<'a>> {
        self.sharers.as_ref()
    }

    /// Prepares the movement of a panel that has the rows from `start` on and the columns `cols`.
    /// `block` gets this rank's shape.
    pub fn transit<T>(
        &self,
        start: usize,
        cols: Axis,
        block: impl FnOnce(usize, usize) -> Matrix<T>,
    ) -> Transit<T> {
        let rows = self.rows.window(start..self.rows.len());
        let (row_parts, pieces) =
            (rows.parts(), self.ranks.len() / (rows.parts() * self.col_parts));
        let layout = Layout::on_ranks(rows.subdivided(pieces), cols, self.ranks.iter().copied());
        let parts = layout.parts_of(self.team.rank());
        let Some((part, col_part)) = parts else {
            return Transit { block: block(0, 0), cuts: Vec::new(), piece: 0..0, layout, parts };
        };
        let mut cuts = vec![0];
        for piece in 0..pieces {
            cuts.push(cuts[piece] + layout.rows.count(piece * row_parts + part % row_parts));
        }
        let piece = cuts[part / row_parts]..cuts[part / row_parts + 1];
        Transit {
            block: block(cuts[pieces], layout.cols.count(col_part)),
            cuts,
            piece,
            layout,
            parts,
        }
    }

    /// Completes each sharer's block from the pieces.
    pub fn share<T: Scalar>(&self, mut transit: Transit<T>) -> Matrix<T> {
        if let Some(sharers) = &self.sharers {
            let cuts = transit.cuts_in_entries();
            sharers.all_gather(transit.block.entries_mut(), &cuts);
        }
        transit.block
    }

    /// This rank's block of `panel`, row-major.
    pub fn spread<T: Scalar>(
        &self,
        panel: &DenseView<'_, T>,
        start: usize,
        cols: Axis,
    ) -> Matrix<T> {
        let mut transit =
            self.transit(start, cols, |rows, cols| self.team.cpu.row_major_scratch(rows, cols));
        Transfer::all().copy(&self.team, &panel.t(), &mut transit.pieces().reversed_axes());
        self.share(transit)
    }

    /// Adds the sum of the sharers' row-major `terms` to `panel`.
    pub fn sum<T: Scalar>(&self, terms: Matrix<T>, start: usize, cols: Axis, panel: &mut Dense<T>) {
        let mut transit = self.transit(start, cols, |_, _| terms);
        if let Some(sharers) = &self.sharers {
            let cuts = transit.cuts_in_entries();
            sharers.reduce_scatter(transit.block.entries_mut(), &cuts);
        }
        let (sums, mut panel) =
            (transit.pieces().reversed_axes(), panel.view_mut().reversed_axes());
        Transfer::all().merge(&self.team, &sums, &mut panel, |entry, sum| *entry += sum);
    }
}
