//! The cost of the chase.

use super::super::full_to_band::{collective, sum_over};
use super::{elsewhere, reflector_words};
use crate::kernel::bulge::BlockShape;
use crate::plan::{Cost, Size};
use crate::reduction::band_to_tridiagonal::{Parameters, Schedule, overlap};

/// A step's latency, which no width shortens, in flops of a product.
const STEP_OVERHEAD: f64 = 9000.0;

pub fn reduction(size: &Size, width: usize, parameters: &Parameters) -> Cost {
    let schedule = Schedule::new(size.order, width, size.ranks, parameters);
    let shape = BlockShape::new(schedule.width, size.scalar_bytes);
    let step_flops = 7.0 * size.flop_weight() * shape.words() as f64;
    let critical_path = sum_over(schedule.epochs(), |epoch| {
        let (sweeps, (ranks, steps)) =
            (schedule.epoch_sweeps(epoch).len(), schedule.division(epoch));
        // The last rank's share shrinks during the epoch, and the pipeline has to fill.
        let uneven = if ranks > 1 { 0.5 + (sweeps / schedule.width) as f64 / 8.0 } else { 0.0 };
        let path = sweeps as f64 * (steps as f64 / ranks as f64 + uneven) + steps as f64;
        Cost {
            flops: step_flops * (sweeps * steps) as f64 / busy_ranks(&schedule),
            effort: path * (step_flops + STEP_OVERHEAD),
            supersteps: if ranks > 1 { (sweeps + ranks) as f64 } else { 0.0 },
            ..Cost::default()
        }
    });

    let kept_words = if size.vectors > 0 { kept_words(&schedule) } else { 0.0 };
    let band = (width + 1) * size.order.div_ceil(size.ranks);
    let blocks = if schedule.sweeps > 0 { most_steps(&schedule, 0, 1) } else { 0.0 };
    let own = Cost {
        peak_words: kept_words
            + 2.0 * blocks * shape.words() as f64
            + (band + 6 * size.order) as f64,
        kept_words,
        ..Cost::default()
    };
    critical_path
        + collective(2.0 * size.order as f64, size.ranks).times(2.0)
        + busiest(&schedule, shape)
        + own
}

fn busy_ranks(schedule: &Schedule) -> f64 {
    (schedule.sets().min(schedule.epochs()).max(1) * schedule.pipeline_ranks) as f64
}

/// The most traffic of any rank. It falls on a rank near an end of the first or last sets.
fn busiest(schedule: &Schedule, shape: BlockShape) -> Cost {
    let ends = |count: usize| (0..count.min(2)).chain(count.saturating_sub(2).max(2)..count);
    let band = ((schedule.width + 1) * schedule.order) as f64 / schedule.ranks as f64;
    let loading = Cost {
        words: band * elsewhere(schedule.ranks),
        messages: schedule.pipeline_ranks.min(schedule.ranks - 1) as f64,
        ..Cost::default()
    };
    let mut most = Cost::default();
    for set in ends(schedule.sets()) {
        for place in ends(schedule.pipeline_ranks) {
            for (direction, before) in
                [(Direction::Sent, loading), (Direction::Received, Cost::default())]
            {
                let cost = before
                    + over_turns(schedule, set, |epoch| {
                        traffic(schedule, shape, epoch, place, direction)
                    });
                most.words = most.words.max(cost.words);
                most.messages = most.messages.max(cost.messages);
            }
        }
    }
    most
}

/// The sum of `cost` over the epochs in which `set` is the pipeline.
fn over_turns(schedule: &Schedule, set: usize, cost: impl Fn(usize) -> Cost) -> Cost {
    let cycle = 2 * schedule.sets();
    sum_over(schedule.epochs().div_ceil(cycle), |k| {
        let turns = [k * cycle + set, (k + 1) * cycle - 1 - set];
        turns.into_iter().filter(|&epoch| epoch < schedule.epochs()).map(&cost).sum()
    })
}

#[derive(Clone, Copy)]
enum Direction {
    Sent,
    Received,
}

/// What the rank at `place` in the pipeline sends during and after an epoch, or receives before and
/// during it.
fn traffic(
    schedule: &Schedule,
    shape: BlockShape,
    epoch: usize,
    place: usize,
    direction: Direction,
) -> Cost {
    let (sweeps, ranks) = (schedule.epoch_sweeps(epoch), schedule.division(epoch).0);
    let steps_in = |epoch: usize| schedule.cut(epoch, place)..schedule.cut(epoch, place + 1);
    let own = steps_in(epoch);
    // A rank has no more part in the sweeps that end above its first step.
    let reaching = |step: usize| {
        sweeps.len().min((schedule.sweeps - sweeps.start).saturating_sub(step * schedule.width))
    };
    let upwards = if place > 0 && place < ranks { reaching(own.start) } else { 0 };
    let posts = upwards + if place + 1 < ranks { reaching(own.end) } else { 0 };

    let changing_hands = |other: usize| {
        let live =
            overlap(&own, &(0..schedule.steps(schedule.epoch_sweeps(epoch.max(other)).start)));
        let stays = schedule.set_of(other) == schedule.set_of(epoch);
        (live.len() - if stays { overlap(&live, &steps_in(other)).len() } else { 0 })
            * shape.words()
    };
    let handed = match direction {
        Direction::Sent if epoch + 1 == schedule.epochs() => 0,
        Direction::Sent => changing_hands(epoch + 1),
        Direction::Received if epoch > 0 => changing_hands(epoch - 1),
        Direction::Received => {
            own.len() * schedule.width * (schedule.width + 1) * (schedule.ranks - 1)
                / schedule.ranks
        }
    };
    Cost {
        words: (posts * shape.message_words() + handed) as f64,
        messages: (posts + usize::from(handed > 0)) as f64,
        ..Cost::default()
    }
}

/// An upper bound, convex in `epoch`, on any rank's steps averaged over `batches` equal parts of it.
fn most_steps(schedule: &Schedule, epoch: usize, batches: usize) -> f64 {
    let in_steps = |rows: usize| rows as f64 / schedule.width as f64;
    let steps = in_steps(schedule.order.saturating_sub(epoch * schedule.epoch_sweeps)) + 1.0;
    let even = (steps / schedule.pipeline_ranks as f64 + 1.0).max(3.0);
    // The last rank's further steps, in the first half of the epoch.
    let early = in_steps(schedule.epoch_sweeps) / 2.0 * (0.25 + 0.75 / batches as f64) + 1.0;
    (even + early).min(schedule.steps(0) as f64)
}

/// A set's turns lie symmetrically in whole cycles, so by convexity the two ends bound their mean.
pub(super) fn kept_words(schedule: &Schedule) -> f64 {
    let (epochs, sets) = (schedule.epochs(), schedule.sets());
    let batches = schedule.epoch_sweeps / schedule.batch_sweeps;
    let span = match sets {
        1 => epochs,
        _ if epochs <= sets => 1,
        _ => epochs.next_multiple_of(2 * sets),
    };
    let ends =
        most_steps(schedule, 0, batches) + most_steps(schedule, span.saturating_sub(1), batches);
    let steps = ends / 2.0 * span.div_ceil(sets) as f64;
    let by_rank = steps * (batches * schedule.step_words()) as f64;
    by_rank.min(reflector_words(schedule, 1.0))
}
