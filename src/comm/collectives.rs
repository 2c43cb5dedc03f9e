//! The collective operations: all-gather, reduce-scatter, all-reduce and broadcast.
//!
//! Each takes a logarithmic number of rounds, and gives all ranks the same bits. The algorithms are
//! those of Thakur, Rabenseifner and Gropp (2005): short data go along a tree, and long data are cut
//! into a piece for each rank. The all-gather is that of Bruck et al. (1997).

use std::ops::{AddAssign, Range};

use bytemuck::Pod;

use super::{Meanwhile, Team};

/// The most ranks that exchange messages in one round. More make fewer rounds but more messages. It
/// rests on the estimate that posting a message takes a tenth of the time that it takes to arrive.
const RADIX: usize = 16;
/// Data of up to four cache lines go along a tree. It needs the fewest messages, and for so few
/// bytes the load on its root does not matter.
const SHORT_BYTES: usize = 256;
/// A broadcast scatters its data first if there are this many entries for each rank. That spares
/// the root some words, but takes more rounds. It was not tuned systematically.
const LONG: usize = 16;

/// The bounds of `parts` nearly equal pieces of `0..len`.
pub fn even_cuts(len: usize, parts: usize) -> Vec<usize> {
    (0..=parts).map(|part| len * part / parts).collect()
}

/// The rounds of an all-gather among `ranks`, and the least radix that needs no more.
pub fn rounds_and_radix(ranks: usize) -> (u32, usize) {
    let rounds = ranks.saturating_sub(1).checked_ilog(RADIX).map_or(0, |log| log + 1);
    (rounds, (2..RADIX).find(|radix| radix.pow(rounds) >= ranks).unwrap_or(RADIX))
}

/// One round of an all-gather: the entries that go to each peer, and those that come from each.
#[derive(Default)]
struct Round {
    sends: Vec<(usize, Range<usize>)>,
    receives: Vec<(usize, Range<usize>)>,
}

impl Team<'_> {
    /// Bruck's algorithm with a high radix: a rank that has the pieces of the `held` ranks from
    /// itself on gets as many from each of the ranks that are a multiple of `held` further on.
    fn gather_rounds(&self, cuts: &[usize]) -> impl DoubleEndedIterator<Item = Round> {
        let (rank, size) = (self.rank(), self.size());
        assert_eq!(cuts.len(), size + 1);
        let (rounds, radix) = rounds_and_radix(size);
        // Pieces may wrap around the end, hence two ranges.
        let pieces = move |first: usize, count: usize| {
            let end = first + count;
            [cuts[first]..cuts[end.min(size)], cuts[0]..cuts[end.saturating_sub(size)]]
                .into_iter()
                .filter(|range| !range.is_empty())
        };
        (0..rounds).map(move |level| {
            let (held, mut round) = (radix.pow(level), Round::default());
            for distance in (held..size.min(radix * held)).step_by(held) {
                let (to, from) = ((rank + size - distance) % size, (rank + distance) % size);
                let count = held.min(size - distance);
                round.sends.extend(pieces(rank, count).map(|range| (to, range)));
                round.receives.extend(pieces(from, count).map(|range| (from, range)));
            }
            round
        })
    }

    /// `MPI_Allgatherv` in place: rank `k` gives `data[cuts[k]..cuts[k + 1]]` to all.
    pub fn all_gather<T: Pod>(&self, data: &mut [T], cuts: &[usize]) {
        self.all_gather_while(data, cuts, &mut |_| ());
    }

    /// As [`all_gather`](Self::all_gather), with work for the time of its last and longest round.
    pub fn all_gather_while<T: Pod>(&self, data: &mut [T], cuts: &[usize], work: Meanwhile<'_>) {
        let mut rounds = self.gather_rounds(cuts);
        let last = rounds.next_back().unwrap_or_default();
        for Round { sends, receives } in rounds {
            self.exchange_ranges(data, &sends, &receives, &mut |_| ());
        }
        self.exchange_ranges(data, &last.sends, &last.receives, work);
    }

    /// `MPI_Reduce_scatter` in place: rank `k` gets the team's sum in `data[cuts[k]..cuts[k + 1]]`.
    /// The rest of `data` may be overwritten.
    pub fn reduce_scatter<T: Pod + AddAssign>(&self, data: &mut [T], cuts: &[usize]) {
        self.reduce_scatter_while(data, cuts, &mut |_| ());
    }

    /// An all-gather run backwards, with work for the time of its first and longest round.
    pub fn reduce_scatter_while<T: Pod + AddAssign>(
        &self,
        data: &mut [T],
        cuts: &[usize],
        work: Meanwhile<'_>,
    ) {
        let mut work = Some(work);
        for Round { sends: kept, receives: given } in self.gather_rounds(cuts).rev() {
            let mut terms = self.cpu.scratch::<T>(kept.iter().map(|(_, range)| range.len()).sum());
            let mut room = &mut terms[..];
            let mut take = |len: usize| room.split_off_mut(..len).expect("it was counted");
            let mut receives: Vec<_> =
                kept.iter().map(|(from, range)| (*from, take(range.len()))).collect();
            let sends: Vec<_> = given.into_iter().map(|(to, range)| (to, &data[range])).collect();
            self.exchange_while(&sends, &mut receives, work.take().unwrap_or(&mut |_| ()));
            for ((_, range), (_, terms)) in kept.into_iter().zip(receives) {
                add(&mut data[range], terms);
            }
        }
        work.into_iter().for_each(|work| work(&|| ()));
    }

    /// `MPI_Allreduce` with `MPI_SUM`: replaces `data` by its sum over the team.
    pub fn sum<T: Pod + AddAssign>(&self, data: &mut [T]) {
        self.sum_while(data, &mut |_| ());
    }

    /// As [`sum`](Self::sum), with work for the time of its first messages.
    pub fn sum_while<T: Pod + AddAssign>(&self, data: &mut [T], work: Meanwhile<'_>) {
        if self.size() == 2 {
            // One round takes no more words than two, and `a + b` has the bits of `b + a`.
            let (peer, mut terms) = (1 - self.rank(), self.cpu.scratch(data.len()));
            self.exchange_while(&[(peer, data)], &mut [(peer, &mut terms[..])], work);
            add(data, &terms);
        } else if size_of_val(data) <= SHORT_BYTES {
            work(&|| ());
            self.all_reduce(data, add);
        } else {
            let cuts = even_cuts(data.len(), self.size());
            self.reduce_scatter_while(data, &cuts, work);
            self.all_gather(data, &cuts);
        }
    }

    /// `MPI_Allreduce` for short data, with any operation. It folds the ranks' `data` in rank order.
    pub fn all_reduce<T: Pod>(&self, data: &mut [T], fold: impl Fn(&mut [T], &[T])) {
        if data.is_empty() {
            return;
        }
        let radix = self.radix_for(data);
        for level in self.children_by_level(0, radix) {
            let mut theirs = self.cpu.scratch(level.len() * data.len());
            let mut receives: Vec<_> =
                level.into_iter().zip(theirs.chunks_mut(data.len())).collect();
            self.exchange(&[], &mut receives);
            receives.into_iter().for_each(|(_, theirs)| fold(data, theirs));
        }
        if let Some(parent) = self.parent_in_tree(0, radix) {
            self.send(parent, data);
        }
        self.tree_broadcast(0, data);
    }

    /// Whether `condition` holds on any rank.
    pub fn any(&self, condition: bool) -> bool {
        let mut flag = [u8::from(condition)];
        self.all_reduce(&mut flag, |ours, theirs| ours[0] |= theirs[0]);
        flag[0] != 0
    }

    /// `MPI_Bcast`: gives all ranks the `data` of `root`.
    pub fn broadcast<T: Pod>(&self, root: usize, data: &mut [T]) {
        if self.size() <= 2 || data.len() < LONG * self.size() {
            return self.tree_broadcast(root, data);
        }
        // Scattering first spares the root from sending everything log p times.
        let rotated = (0..self.size()).map(|k| (root + k) % self.size());
        let team = self.subteam(rotated).expect("a rotation has every rank");
        let cuts = even_cuts(data.len(), team.size());
        let subtree =
            |rank: usize| cuts[rank]..cuts[(rank + (1 << rank.trailing_zeros())).min(team.size())];
        if let Some(parent) = team.parent(0) {
            team.receive(parent, &mut data[subtree(team.rank())]);
        }
        for child in team.children(0).rev() {
            team.send(child, &data[subtree(child)]);
        }
        team.all_gather(data, &cuts);
    }

    /// A broadcast in the fewest messages, which loads the root most.
    pub fn tree_broadcast<T: Pod>(&self, root: usize, data: &mut [T]) {
        let radix = self.radix_for(data);
        if let Some(parent) = self.parent_in_tree(root, radix) {
            self.receive(parent, data);
        }
        let children = self.children_by_level(root, radix).into_iter().flatten();
        let sends: Vec<(usize, &[T])> = children.rev().map(|child| (child, &*data)).collect();
        self.exchange(&sends, &mut []);
    }

    /// This rank's parent in the binomial tree on `root`.
    pub fn parent(&self, root: usize) -> Option<usize> {
        self.parent_in_tree(root, 2)
    }

    /// This rank's children in the binomial tree on `root`, nearest first.
    pub fn children(&self, root: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        self.children_by_level(root, 2).into_iter().flatten()
    }

    fn radix_for<T>(&self, data: &[T]) -> usize {
        if size_of_val(data) <= SHORT_BYTES { rounds_and_radix(self.size()).1 } else { 2 }
    }

    /// The parent in a k-nomial tree. Count the ranks from `root`, and write them in base `radix`:
    /// clearing a rank's lowest non-zero digit gives its parent.
    fn parent_in_tree(&self, root: usize, radix: usize) -> Option<usize> {
        let place = (self.rank() + self.size() - root) % self.size();
        let mut spans = powers(radix).take_while(|&span| span <= place);
        let span = spans.find(|span| !place.is_multiple_of(span * radix))?;
        Some((root + place - place % (span * radix)) % self.size())
    }

    fn children_by_level(&self, root: usize, radix: usize) -> Vec<Vec<usize>> {
        let size = self.size();
        let place = (self.rank() + size - root) % size;
        let spans = powers(radix)
            .take_while(|span| place + span < size && place.is_multiple_of(span * radix));
        let level = |span: usize| {
            let places = (place + span..size.min(place + radix * span)).step_by(span);
            places.map(|place| (root + place) % size).collect()
        };
        spans.map(level).collect()
    }
}

fn powers(base: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(1_usize), move |power| power.checked_mul(base))
}

/// The fold that makes [`Team::all_reduce`] a sum.
pub fn add<T: Copy + AddAssign>(sums: &mut [T], terms: &[T]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_teams;

    #[test]
    fn collectives_agree_with_their_definitions() {
        on_teams(&[1, 2, 3, 4, 5, 7, 19], |team| {
            let (rank, size) = (team.rank(), team.size());
            for len in [0, 1, 3, 50, 1000] {
                let ramp = |factor: usize| (0..len).map(|k| k * factor).collect::<Vec<_>>();
                let cuts = even_cuts(len, size);
                let mine = cuts[rank]..cuts[rank + 1];

                let mut data = ramp(0);
                data[mine.clone()].copy_from_slice(&ramp(1)[mine]);
                team.all_gather(&mut data, &cuts);
                assert_eq!(data, ramp(1));

                let mut data = ramp(rank + 1);
                team.sum(&mut data);
                assert_eq!(data, ramp(size * (size + 1) / 2));

                for root in 0..size {
                    let mut data = ramp(rank + 1);
                    team.broadcast(root, &mut data);
                    assert_eq!(data, ramp(root + 1));
                }
            }
            assert!(team.any(rank == size - 1) && !team.any(false));
        });
    }
}
