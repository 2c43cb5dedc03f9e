//! The way up the tree: all eigenvalues, and if wanted the record of every merge, on every rank.
//!
//! The ranks divide as the matrix does, and a subtree's data stay in its own team until its parent
//! is merged. A rank moves about `9 n` words in `1.5 log^2 p` messages, besides the records.

use std::cell::Cell;
use std::ops::Range;

use bytemuck::Pod;

use super::deflation::{Outline, deflate};
use super::{NoConvergence, Node, Tridiagonal, leaf, merge};
use crate::comm::Team;
use crate::kernel::Buffer;

/// The eigenvalues in the order of the root's columns, and the records if `keep_vectors`.
/// Deflation may change the matrix by about `epsilon` times its norm.
pub fn climb(
    team: &Team<'_>,
    matrix: &Tridiagonal<f64>,
    epsilon: f64,
    keep_vectors: bool,
) -> Result<(Vec<f64>, Option<Buffer<f64>>), NoConvergence> {
    let root = Node::root(matrix.diagonal.len());
    let mut climb = Climb {
        matrix,
        epsilon,
        outlines: team.cpu.buffer(root.order),
        records: keep_vectors.then(|| team.cpu.buffer(root.records().len())),
        has_failed: Cell::new(false),
    };
    if root.order > 0 {
        climb.solve(team, root);
    }
    if team.any(climb.has_failed.get()) {
        return Err(NoConvergence);
    }
    Ok((climb.outlines.iter().map(|outline| outline.value).collect(), climb.records))
}

struct Climb<'a> {
    matrix: &'a Tridiagonal<f64>,
    epsilon: f64,
    /// On the rows of each solved block, its eigenpairs.
    outlines: Buffer<Outline>,
    records: Option<Buffer<f64>>,
    /// A rank goes on after a failure, since others wait for its messages.
    has_failed: Cell<bool>,
}

impl Climb<'_> {
    fn solve(&mut self, team: &Team<'_>, node: Node) {
        let Some(halves) = node.halves() else {
            return self.solve_leaf(node);
        };
        self.solve_halves(team, halves);

        let link = self.matrix.off_diagonal[halves[0].rows().end - 1];
        let is_root = node.order == self.outlines.len();
        let block = &mut self.outlines[node.rows()];
        let problem = deflate(block, halves[0].order, link, self.epsilon);
        let offsets = merge::find_values(team, &problem, block, &self.has_failed);
        if is_root && self.records.is_none() {
            return;
        }
        let merge = merge::find_vectors(team, problem, offsets, block);
        if let Some(records) = &mut self.records {
            merge.store(&mut records[node.record()]);
        }
    }

    fn solve_halves(&mut self, team: &Team<'_>, halves: [Node; 2]) {
        if team.size() == 1 {
            return halves.into_iter().for_each(|half| self.solve(team, half));
        }
        let middle = team.size() / 2;
        for (ranks, half) in [0..middle, middle..team.size()].into_iter().zip(halves) {
            if let Some(subteam) = team.subteam(ranks) {
                self.solve(&subteam, half);
            }
        }
        trade(team, &mut self.outlines, halves.map(Node::rows));
        if let Some(records) = &mut self.records {
            trade(team, records, halves.map(Node::records));
        }
    }

    fn solve_leaf(&mut self, node: Node) {
        let mut ends = vec![[0.0; 2]; node.order];
        (ends[0][0], ends[node.order - 1][1]) = (1.0, 1.0);
        let Ok(values) = leaf::solve(self.matrix, node, &mut ends) else {
            return self.has_failed.set(true);
        };
        for (row, (value, [first, last])) in node.rows().zip(values.into_iter().zip(ends)) {
            self.outlines[row] = Outline { value, first, last };
        }
    }
}

/// Each half of the team brings one of `parts`, and all leave with both.
fn trade<T: Pod>(team: &Team<'_>, data: &mut [T], parts: [Range<usize>; 2]) {
    let [upper, lower] = data.get_disjoint_mut(parts).expect("halves do not overlap");
    let (rank, middle) = (team.rank(), team.size() / 2);
    if rank < middle {
        // In an odd team, the first rank also serves the last, which has no partner.
        let served = (rank + middle..team.size()).step_by(middle);
        let sends: Vec<(usize, &[T])> = served.map(|other| (other, &*upper)).collect();
        team.exchange(&sends, &mut [(rank + middle, lower)]);
    } else if rank < 2 * middle {
        team.exchange(&[(rank - middle, lower)], &mut [(rank - middle, upper)]);
    } else {
        team.receive(0, upper);
    }
}
