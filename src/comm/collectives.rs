//! Collective operations, each in a logarithmic number of steps. All ranks get the same bits.

use std::ops::{AddAssign, Range};

use bytemuck::Pod;

use super::Team;

/// With fewer entries a rank, a tree's fewer messages matter more than the load on its root.
const LONG: usize = 16;

/// The bounds of `parts` nearly equal pieces of `0..len`.
pub fn even_cuts(len: usize, parts: usize) -> Vec<usize> {
    (0..=parts).map(|part| len * part / parts).collect()
}

/// One step of an all-gather: the entries that go to one rank and those that come from another.
/// Either may wrap around the end, hence two ranges.
struct Step {
    to: usize,
    given: [Range<usize>; 2],
    from: usize,
    taken: [Range<usize>; 2],
}

impl Team<'_> {
    /// Recursive doubling on a power of two, and Bruck's algorithm otherwise.
    fn gather_steps(&self, cuts: &[usize]) -> Vec<Step> {
        let (rank, size) = (self.rank(), self.size());
        assert_eq!(cuts.len(), size + 1);
        let step = |distance: usize| {
            let count = distance.min(size - distance);
            let held_by = |rank: usize| {
                let first = if size.is_power_of_two() { rank & !(distance - 1) } else { rank };
                let end = first + count;
                [cuts[first]..cuts[end.min(size)], cuts[0]..cuts[end.saturating_sub(size)]]
            };
            let (to, from) = if size.is_power_of_two() {
                (rank ^ distance, rank ^ distance)
            } else {
                ((rank + size - distance) % size, (rank + distance) % size)
            };
            Step { to, given: held_by(rank), from, taken: held_by(from) }
        };
        (0..size.next_power_of_two().ilog2()).map(|level| step(1 << level)).collect()
    }

    /// Rank `k` brings `data[cuts[k]..cuts[k + 1]]`, and all leave with every piece.
    pub fn all_gather<T: Pod>(&self, data: &mut [T], cuts: &[usize]) {
        for Step { to, given: [g0, g1], from, taken: [t0, t1] } in self.gather_steps(cuts) {
            let ranges = [g0, g1, t0, t1].map(|range| if range.is_empty() { 0..0 } else { range });
            let [g0, g1, t0, t1] = data.get_disjoint_mut(ranges).expect("pieces do not overlap");
            self.exchange(&[(to, g0), (to, g1)], &mut [(from, t0), (from, t1)]);
        }
    }

    /// Rank `k` leaves with the team's sum in `data[cuts[k]..cuts[k + 1]]`; the rest is spoilt.
    pub fn reduce_scatter<T: Pod + AddAssign>(&self, data: &mut [T], cuts: &[usize]) {
        // An all-gather run backwards.
        for Step { to, given: [g0, g1], from, taken: [t0, t1] } in
            self.gather_steps(cuts).into_iter().rev()
        {
            let mut terms = self.cpu.scratch::<T>(g0.len() + g1.len());
            let (first, second) = terms.split_at_mut(g0.len());
            self.exchange(
                &[(from, &data[t0]), (from, &data[t1])],
                &mut [(to, first), (to, second)],
            );
            add(&mut data[g0], first);
            add(&mut data[g1], second);
        }
    }

    /// Replaces `data` by its sum over the team.
    pub fn sum<T: Pod + AddAssign>(&self, data: &mut [T]) {
        if data.len() < LONG * self.size() {
            return self.combine(data, add);
        }
        let cuts = even_cuts(data.len(), self.size());
        self.reduce_scatter(data, &cuts);
        self.all_gather(data, &cuts);
    }

    /// Folds all ranks' `data` into one, in rank order, and gives it to all. For short data.
    pub fn combine<T: Pod>(&self, data: &mut [T], fold: impl Fn(&mut [T], &[T])) {
        for child in self.children(0) {
            let mut theirs = self.cpu.scratch(data.len());
            self.receive(child, &mut theirs);
            fold(data, &theirs);
        }
        if let Some(parent) = self.parent(0) {
            self.send(parent, data);
        }
        self.tree_broadcast(0, data);
    }

    /// Whether `condition` holds on any rank.
    pub fn any(&self, condition: bool) -> bool {
        let mut flag = [u8::from(condition)];
        self.combine(&mut flag, |ours, theirs| ours[0] |= theirs[0]);
        flag[0] != 0
    }

    /// Gives all ranks the `data` of `root`.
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
        if let Some(parent) = self.parent(root) {
            self.receive(parent, data);
        }
        let sends: Vec<(usize, &[T])> =
            self.children(root).rev().map(|child| (child, &*data)).collect();
        self.exchange(&sends, &mut []);
    }

    /// This rank's parent in the binomial tree on `root`.
    pub fn parent(&self, root: usize) -> Option<usize> {
        let place = (self.rank() + self.size() - root) % self.size();
        (place > 0).then(|| (root + (place & (place - 1))) % self.size())
    }

    /// This rank's children in the binomial tree on `root`, nearest first.
    pub fn children(&self, root: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let size = self.size();
        let place = (self.rank() + size - root) % size;
        let levels = place.trailing_zeros().min((size - place).next_power_of_two().ilog2());
        (0..levels).map(move |level| (root + place + (1 << level)) % size)
    }
}

/// The fold that makes [`Team::combine`] a sum.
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
        on_teams(&[1, 2, 3, 4, 5, 7], |team| {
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
