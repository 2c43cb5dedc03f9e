//! The back-transformation `Z := Q Z`: the sweeps in reverse, a batch at a time.
//!
//! It takes `2 n^2 k` flops for `k` vectors. With whole vectors on each rank, every rank receives
//! all `n^2 / 2` words of reflectors; the [conveyor](super::conveyor) divides those among row parts.

use super::conveyor;
use super::schedule::Schedule;
use super::store::{Request, Store};
use crate::comm::Team;
use crate::kernel::{Cpu, Scalar};
use crate::layout::{Axis, Layout, STRIPE_BYTES, Vectors};
use crate::reduction::tails;

/// This rank's share of `Q`: the product of the reflectors and, if complex, a diagonal of phases.
pub struct Reflectors<T> {
    pub(super) schedule: Schedule,
    pub(super) store: Store<T>,
    pub(super) phases: Option<Vec<T>>,
}

impl<T: Scalar> Reflectors<T> {
    /// `Q vectors`, in a layout of its own choice. Collective over the team of the reduction.
    pub fn apply(self, team: &Team<'_>, mut vectors: Vectors<T>) -> Vectors<T> {
        let (order, count) = vectors.shape();
        assert_eq!((order, team.size()), (self.schedule.order, self.schedule.ranks));
        if let Some(phases) = &self.phases {
            scale_rows(team.cpu, &mut vectors, phases);
        }
        if self.schedule.sweeps == 0 || count == 0 {
            return vectors;
        }
        if self.schedule.row_parts > 1 {
            return conveyor::apply(team, &self.schedule, self.store, vectors);
        }
        let layout = Layout::new(Axis::whole(order), Axis::blocked(count, team.size()));
        let mut vectors = vectors.arranged(team, layout);
        let heights = tails::heights(&mut vectors);
        for batch in (0..self.schedule.batches()).rev() {
            let sweep = batch * self.schedule.batch_sweeps;
            let steps = 0..self.schedule.steps(sweep);
            let request = Request { ranks: 0..team.size(), batch, steps: steps.clone() };
            let reflectors = self.store.fetch(team, &[request]).expect("every rank has asked");
            let top = self.schedule.first_row(sweep, 0);
            let reached =
                vectors.local.iter_mut().zip(&heights).filter(|&(_, &height)| height > top);
            team.cpu.for_each(reached, |(stripe, _)| {
                let rows = stripe.entries.into_slice().expect("a stripe is contiguous");
                reflectors.apply::<STRIPE_BYTES>(
                    team.cpu,
                    steps.clone(),
                    rows,
                    0,
                    stripe.cols.len(),
                );
            });
        }
        vectors
    }
}

fn scale_rows<T: Scalar>(cpu: &Cpu, vectors: &mut Vectors<T>, factors: &[T]) {
    let rows = vectors.global_rows();
    cpu.for_each(vectors.local.iter_mut(), |mut stripe| {
        for (mut entries, &row) in stripe.entries.rows_mut().into_iter().zip(&rows) {
            entries.map_inplace(|entry| *entry *= factors[row]);
        }
    });
}
