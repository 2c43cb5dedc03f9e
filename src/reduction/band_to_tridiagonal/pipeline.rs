//! Lang's pipeline: each rank takes consecutive steps of every sweep. In a sweep it passes one
//! reflector to the rank below and one column to the rank above.

use std::ops::Range;

use super::pieces::{Pieces, overlap, scaled};
use super::schedule::{Epoch, Schedule};
use super::store::Store;
use crate::comm::{Pending, Team};
use crate::kernel::bulge::{BlockShape, Chaser};
use crate::kernel::{Buffer, Scalar};
use crate::layout::{Axis, Band, Transfer};

/// One rank's part of the band that is still to be reduced.
pub struct Pipeline<'a, T> {
    team: &'a Team<'a>,
    schedule: Schedule,
    shape: BlockShape,
    epoch: Epoch,
    /// One for each of this rank's steps.
    blocks: Buffer<T>,
    /// On the head rank, the column that the next sweep reduces.
    column: Buffer<T>,
}

impl<'a, T: Scalar> Pipeline<'a, T> {
    /// Divides `band` for the first epoch.
    pub fn new(team: &'a Team<'a>, band: Band<T>, schedule: Schedule) -> Self {
        let (width, epoch) = (schedule.width, schedule.epoch(0));
        let mut cuts: Vec<_> = epoch.cuts.iter().map(|&step| schedule.first_row(0, step)).collect();
        cuts[0] = 0;
        let mut own = Band::zeros(team, width, Axis::from_cuts(cuts), epoch.ranks());
        Transfer::all().band(width).copy(team, &band, &mut own);
        drop(band);

        let (shape, steps) = (BlockShape::new(width, size_of::<T>()), epoch.steps_of(team.rank()));
        let mut blocks = team.cpu.buffer(steps.len() * shape.words());
        let mut column = team.cpu.buffer(shape.message_words());
        let columns = own.local.entries.entries().chunks(width + 1);
        for (col, entries) in own.global_cols().into_iter().zip(columns) {
            if let Some(index) = col.checked_sub(1) {
                let block = &mut blocks[(index / width - steps.start) * shape.words()..];
                shape.set_column(block, index % width, entries);
            } else {
                column[..width].copy_from_slice(&entries[1..]);
                column[shape.message_words() - 1] = entries[0];
            }
        }
        Self { team, schedule, shape, epoch, blocks, column }
    }

    /// Divides what is left of the band among the ranks of `next`.
    pub fn hand_over(&mut self, next: Epoch) {
        let (rank, words) = (self.team.rank(), self.shape.words());
        let held = |epoch: &Epoch, rank: usize| scaled(epoch.steps_of(rank), words);
        let (old, new) = (held(&self.epoch, rank), held(&next, rank));
        let mut blocks = self.team.cpu.scratch(new.len());
        let mut column = self.team.cpu.buffer(self.column.len());

        let mut pieces = Pieces::new();
        pieces.give(&self.blocks, old.start, next.ranks().map(|to| (to, held(&next, to))));
        let givers = self.epoch.ranks().map(|from| (from, held(&self.epoch, from)));
        pieces.take(&mut blocks, new.start, givers);
        if rank == self.epoch.head {
            pieces.give(&self.column, 0, [(next.head, 0..self.column.len())]);
        }
        if rank == next.head {
            pieces.take(&mut column, 0, [(self.epoch.head, 0..self.column.len())]);
        }
        pieces.exchange(self.team);
        (self.epoch, self.blocks, self.column) = (next, blocks, column);
    }

    /// Runs the epoch's sweeps. The head rank writes the columns that they finish to `reduced`.
    pub fn run(&mut self, reduced: &mut [[T; 2]], mut store: Option<&mut Store<T>>) {
        let (team, rank) = (self.team, self.team.rank());
        let own = self.epoch.steps_of(rank);
        let mut chaser = Chaser::new(team.cpu, self.shape);
        let (mut upwards, mut downwards) = (None, None);
        // The pivot at which the last block awaits a column from the rank below.
        let mut awaited = None;
        for sweep in self.epoch.sweeps.clone() {
            let (pivot, end) = (sweep % self.schedule.width, self.schedule.steps(sweep));
            if own.start >= end.min(own.end) {
                break;
            }
            if rank == self.epoch.head {
                reduced[sweep] = [self.diagonal_entry(), chaser.start(&self.column, pivot)];
            } else {
                team.receive(rank - 1, &mut chaser.reflector);
            }
            for step in overlap(&own, &(0..end)) {
                if let Some(store) = &mut store {
                    chaser.save_reflector(pivot, store.place(sweep, step));
                }
                if step + 1 == own.end {
                    self.receive_column(awaited.take(), &own, &mut chaser.column);
                }
                chaser.step(self.block(step - own.start), pivot);
                if step > own.start {
                    let shape = self.shape;
                    shape.append(self.block(step - own.start - 1), pivot, &chaser.column);
                } else if rank == self.epoch.head {
                    self.column.copy_from_slice(&chaser.column);
                } else {
                    self.post(&mut upwards, rank - 1, &chaser.column);
                }
            }
            if own.end < end {
                self.post(&mut downwards, rank + 1, &chaser.reflector);
                awaited = Some(pivot);
            }
        }
        self.receive_column(awaited, &own, &mut chaser.column);
        if rank == self.epoch.head && self.epoch.sweeps.end == self.schedule.sweeps {
            reduced[self.schedule.sweeps][0] = self.diagonal_entry();
        }
    }

    fn diagonal_entry(&self) -> T {
        self.column[self.column.len() - 1]
    }

    fn block(&mut self, index: usize) -> &mut [T] {
        &mut self.blocks[scaled(index..index + 1, self.shape.words())]
    }

    fn receive_column(&mut self, pivot: Option<usize>, own: &Range<usize>, column: &mut [T]) {
        if let Some(pivot) = pivot {
            self.team.receive(self.team.rank() + 1, column);
            let shape = self.shape;
            shape.append(self.block(own.len() - 1), pivot, column);
        }
    }

    /// Sends in the background. The previous message has been answered, so it is not waited for long.
    fn post(&self, previous: &mut Option<Pending<'a, T>>, to: usize, data: &[T]) {
        let mut copy =
            previous.take().map_or_else(|| self.team.cpu.scratch(data.len()), Pending::wait);
        copy.copy_from_slice(data);
        *previous = Some(self.team.start_send(to, copy));
    }
}
