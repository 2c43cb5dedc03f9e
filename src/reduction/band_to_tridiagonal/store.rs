//! The reflectors, which stay on the ranks that made them until a batch of them is needed.

use std::ops::Range;

use super::pieces::{Pieces, scaled};
use super::schedule::Schedule;
use crate::comm::{Team, even_cuts};
use crate::kernel::bulge::ReflectorBatch;
use crate::kernel::simd::prefetch;
use crate::kernel::{Buffer, Scalar};

/// This rank's reflectors: by batch, then in the order of a [`ReflectorBatch`].
pub struct Store<T> {
    schedule: Schedule,
    entries: Buffer<T>,
    /// For each batch, this rank's steps and where they start in `entries`.
    batches: Vec<(Range<usize>, usize)>,
}

/// Some ranks all want some steps of a batch.
pub struct Request {
    pub ranks: Range<usize>,
    pub batch: usize,
    pub steps: Range<usize>,
}

impl<T: Scalar> Store<T> {
    pub fn new(team: &Team<'_>, schedule: Schedule) -> Self {
        let mut end = 0;
        let extent = |batch: usize| {
            let (steps, start) = (schedule.batch(batch).steps_of(team.rank()), end);
            end += steps.len() * schedule.step_words();
            (steps, start)
        };
        let batches = (0..schedule.batches()).map(extent).collect();
        Self { schedule, entries: team.cpu.scratch(end), batches }
    }

    /// Where one of this rank's reflectors belongs. The next step's place is fetched meanwhile.
    pub fn place(&mut self, sweep: usize, step: usize) -> &mut [T] {
        let Schedule { batch_sweeps, width, .. } = self.schedule;
        let (steps, start) = &self.batches[sweep / batch_sweeps];
        let index = (step - steps.start + 1) * batch_sweeps - 1 - sweep % batch_sweeps;
        let place = &mut self.entries[start + index * width..][..width];
        for entry in place.iter().step_by(64 / size_of::<T>()) {
            prefetch(std::ptr::from_ref(entry).wrapping_add(batch_sweeps * width));
        }
        place
    }

    /// Serves `requests`, of disjoint ranks, and returns what this rank has asked for. Collective.
    ///
    /// The few holders send each asking rank a different share, and those gather the shares.
    pub fn fetch(&self, team: &Team<'_>, requests: &[Request]) -> Option<ReflectorBatch<T>> {
        let (schedule, words) = (&self.schedule, self.schedule.step_words());
        let mut pieces = Pieces::new();
        for request in requests {
            let (steps, start) = &self.batches[request.batch];
            if !steps.is_empty() {
                let shares = (0..request.ranks.len()).map(|index| request.share(index, words));
                let held = &self.entries[*start..][..steps.len() * words];
                pieces.give(held, steps.start * words, request.ranks.clone().zip(shares));
            }
        }
        let Some(request) = requests.iter().find(|request| request.ranks.contains(&team.rank()))
        else {
            pieces.exchange(team);
            return None;
        };

        let askers = team.subteam(request.ranks.clone())?;
        let batch = schedule.batch(request.batch);
        let mut reflectors = team.cpu.scratch(request.steps.len() * words);
        let cuts = even_cuts(reflectors.len(), askers.size());
        pieces.take(
            &mut reflectors[cuts[askers.rank()]..cuts[askers.rank() + 1]],
            request.share(askers.rank(), words).start,
            batch.ranks().map(|holder| (holder, scaled(batch.steps_of(holder), words))),
        );
        pieces.exchange(team);
        askers.all_gather(&mut reflectors, &cuts);

        let rows = schedule.first_row(batch.sweeps.start, request.steps.start)..schedule.order;
        Some(ReflectorBatch::new(team.cpu, reflectors, schedule.width, schedule.batch_sweeps, rows))
    }
}

impl Request {
    /// The words of the batch that go to the `index`-th asking rank first.
    fn share(&self, index: usize, step_words: usize) -> Range<usize> {
        let wanted = scaled(self.steps.clone(), step_words);
        let cut = |index: usize| wanted.start + wanted.len() * index / self.ranks.len();
        cut(index)..cut(index + 1)
    }
}
