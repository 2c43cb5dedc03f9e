//! The cost of the bulge chase and of its back-transformation, and the parameters worth trying.

use super::full_to_band::{COPY, collective, sum_over};
use crate::kernel::bulge::BlockShape;
use crate::plan::{Cost, Size};
use crate::reduction::band_to_tridiagonal::{Parameters, Schedule};

/// A step's latency, which no width shortens, in flops of a product.
const STEP_OVERHEAD: f64 = 5000.0;
/// A rank of a long pipeline starts with this many steps, to outweigh its two messages a sweep.
const STEPS_A_RANK: usize = 9;
/// Short batches take less memory, and long ones fewer passes over the vectors.
const BATCH_SWEEPS: [usize; 2] = [30, 96];

pub fn candidates(size: &Size, width: usize) -> Vec<Parameters> {
    let steps = size.order / width.max(1);
    let longest = (steps / STEPS_A_RANK).max(steps.min(8) / 4).clamp(1, size.ranks);
    let without_idle_ranks = size.ranks / size.ranks.div_ceil(longest);
    let most_parts = if size.vectors > 0 { size.ranks.isqrt().min(steps / 4).max(1) } else { 1 };
    let mut candidates = Vec::new();
    for pipeline_ranks in [longest, without_idle_ranks] {
        let sets = size.ranks / pipeline_ranks;
        let wanted = match sets {
            1 => 8 * (pipeline_ranks - 1),
            _ => 2 * sets * (pipeline_ranks / sets).max(1),
        };
        let epochs = wanted.min(size.order / BATCH_SWEEPS[0]).max(1);
        for batch_sweeps in BATCH_SWEEPS {
            let epoch_batches = size.order.div_ceil(epochs * batch_sweeps).max(1);
            for row_parts in (0..=most_parts.ilog2()).map(|level| 1 << level) {
                let parameters = Parameters { pipeline_ranks, epochs, epoch_batches, row_parts };
                if !candidates.contains(&parameters) {
                    candidates.push(parameters);
                }
            }
        }
    }
    candidates
}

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
            effort: path * (1.2 * step_flops + STEP_OVERHEAD),
            supersteps: if ranks > 1 { (sweeps + ranks) as f64 } else { 0.0 },
            ..Cost::default()
        }
    });

    let sets = [0, 1, 2].map(|set| traffic(&schedule, shape, set));
    let most = |of: fn(&Cost) -> f64| sets.iter().map(of).fold(0.0, f64::max);
    let kept_words = if size.vectors > 0 { kept_words(&schedule) } else { 0.0 };
    let band = (width + 1) * size.order.div_ceil(size.ranks);
    let blocks = if schedule.sweeps > 0 { most_steps(&schedule, 0, 1) } else { 0.0 };
    let own = Cost {
        words: most(|cost| cost.words),
        messages: most(|cost| cost.messages),
        peak_words: kept_words
            + 2.0 * blocks * shape.words() as f64
            + (band + 6 * size.order) as f64,
        kept_words,
        ..Cost::default()
    };
    critical_path + collective(2.0 * size.order as f64, size.ranks).times(2.0) + own
}

fn busy_ranks(schedule: &Schedule) -> f64 {
    (schedule.sets().min(schedule.epochs()).max(1) * schedule.pipeline_ranks) as f64
}

/// The epochs below `end` in which `set` is the pipeline.
fn turns(schedule: &Schedule, set: usize, end: usize) -> impl Iterator<Item = usize> {
    let cycle = 2 * schedule.sets();
    let end = if set < schedule.sets() { end } else { 0 };
    let pairs = (0..end).step_by(cycle).map(move |first| [first + set, first + cycle - 1 - set]);
    pairs.flatten().filter(move |&epoch| epoch < end)
}

/// The words and messages of a rank in the middle of one set's pipeline.
fn traffic(schedule: &Schedule, shape: BlockShape, set: usize) -> Cost {
    let [mut sent, mut received, mut messages] = [0.0; 3];
    for epoch in turns(schedule, set, schedule.epochs()) {
        let (sweeps, (ranks, steps)) =
            (schedule.epoch_sweeps(epoch).len(), schedule.division(epoch));
        let posts = (sweeps * (ranks - 1).min(2)) as f64;
        let share = steps.div_ceil(ranks) as f64;
        // Within a set, only the blocks near the boundaries change hands.
        let shift = (sweeps * (ranks - 1)) as f64 / (schedule.width * ranks) as f64;
        let blocks = |other: usize| match other {
            _ if other >= schedule.epochs() => 0.0,
            _ if schedule.set_of(other) == set => shift.min(share) / 2.0 * shape.words() as f64,
            _ => share * shape.words() as f64,
        };
        let band = share * (schedule.width * (schedule.width + 1)) as f64;
        let chased = posts * shape.message_words() as f64;
        let handed = if schedule.sets() == 1 { 2.0 } else { 1.0 };
        received += chased
            + epoch
                .checked_sub(1)
                .map_or(band * elsewhere(schedule.ranks), |last| handed * blocks(last));
        sent += chased + handed * blocks(epoch + 1);
        messages += posts + if schedule.ranks > 1 { 2.0 } else { 0.0 };
    }
    let loading = (schedule.pipeline_ranks as f64).min(schedule.ranks as f64 - 1.0);
    Cost { words: sent.max(received), messages: messages + loading, ..Cost::default() }
}

/// The share of evenly spread data that is on other ranks.
fn elsewhere(ranks: usize) -> f64 {
    1.0 - 1.0 / ranks as f64
}

/// An upper bound, convex in `epoch`, on any rank's steps averaged over `batches` equal parts of it.
fn most_steps(schedule: &Schedule, epoch: usize, batches: usize) -> f64 {
    let in_steps = |rows: usize| rows as f64 / schedule.width as f64;
    let steps = in_steps(schedule.order.saturating_sub(epoch * schedule.epoch_sweeps)) + 1.0;
    let even = (steps / schedule.pipeline_ranks as f64 + 1.0).max(3.0);
    let early = (in_steps(schedule.epoch_sweeps) / 2.0 + 1.0) * (0.25 + 0.75 / batches as f64);
    (even + early * elsewhere(schedule.pipeline_ranks)).min(schedule.steps(0) as f64)
}

/// The first set has the longest and the shortest sweeps, so by convexity its bound is the highest.
fn kept_words(schedule: &Schedule) -> f64 {
    let batches = schedule.epoch_sweeps / schedule.batch_sweeps;
    let whole_cycles = schedule.epochs().next_multiple_of(2 * schedule.sets());
    let is_unfinished = schedule.sets() > 1 && schedule.epochs() > schedule.sets();
    let epochs = turns(schedule, 0, if is_unfinished { whole_cycles } else { schedule.epochs() });
    let steps: f64 = epochs.map(|epoch| most_steps(schedule, epoch, batches)).sum();
    let by_rank = steps * (batches * schedule.step_words()) as f64;
    by_rank.min(reflector_words(schedule, 1.0))
}

/// All ranks' reflectors, where each batch's last step counts as `last_step` of a full one.
fn reflector_words(schedule: &Schedule, last_step: f64) -> f64 {
    let batches = schedule.batches() as f64;
    let rows = schedule.sweeps as f64 - (batches - 1.0) * schedule.batch_sweeps as f64 / 2.0;
    batches * schedule.step_words() as f64 * (rows / schedule.width as f64 + last_step)
}

/// For vectors that arrive whole and evenly divided.
pub fn back_transformation(size: &Size, width: usize, parameters: &Parameters) -> Cost {
    let schedule = Schedule::new(size.order, width, size.ranks, parameters);
    let (parts, batches) = (schedule.row_parts, schedule.batches() as f64);
    let (n, b, r) = (size.order as f64, schedule.width as f64, parts as f64);
    let arriving = n * size.padded_columns(size.vectors.div_ceil(size.ranks)) as f64;
    if schedule.sweeps == 0 || size.vectors == 0 {
        return Cost { peak_words: arriving, ..Cost::default() };
    }
    let part_ranks = size.ranks / parts;
    let cols = size.vectors.div_ceil(part_ranks);
    let reflectors = reflector_words(&schedule, 0.5) / r;
    let flops = 2.0 * size.flop_weight() * n * n * cols as f64 / r;
    let in_vectors = cols.next_multiple_of(64 / size.scalar_bytes) as f64 / cols as f64;
    let slowdown = in_vectors * (1.0 + 4.0 / b + 2.0 / cols as f64) * (1.0 + (r - 1.0) / batches);

    // A batch's holders serve all ranks between them.
    let served = (size.ranks as f64 / schedule.pipeline_ranks as f64).ceil();
    let turns = batches / schedule.sets().min(schedule.epochs()) as f64;
    let is_in_place = schedule.pipeline_ranks == size.ranks && parts == 1;
    let scatter = Cost {
        words: if is_in_place { 0.0 } else { reflectors / part_ranks as f64 },
        messages: turns * (served + 1.0) * elsewhere(size.ranks),
        supersteps: batches * elsewhere(size.ranks),
        ..Cost::default()
    };
    let steps =
        (schedule.steps(0).div_ceil(parts) + 2 * window_slack(&schedule)).min(schedule.steps(0));
    let batch = (steps * schedule.batch_sweeps) as f64 * (b + 3.0);
    let local = Cost {
        flops,
        effort: flops * slowdown / size.threads as f64 + COPY * reflectors,
        cache_words: batches * n * cols as f64 / r,
        peak_words: arriving + batch,
        ..Cost::default()
    };
    let cost = local + scatter + collective(reflectors / batches, part_ranks).times(batches);
    if parts == 1 { cost } else { cost + conveyor(size, &schedule, arriving, batch) }
}

/// The steps by which a row part may exceed its even share, being a batch ahead of the next.
fn window_slack(schedule: &Schedule) -> usize {
    2 * schedule.batch_sweeps.div_ceil(schedule.width) + 1
}

/// Passing rows between the row parts. The busiest is the last but one.
fn conveyor(size: &Size, schedule: &Schedule, arriving: f64, batch: f64) -> Cost {
    let (n, parts) = (size.order as f64, schedule.row_parts);
    let cols = size.padded_columns(size.vectors.div_ceil(size.ranks / parts)) as f64;
    let rounds = (schedule.batches() + parts - 1) as f64;
    let passing = 2 * window_slack(schedule) * schedule.width;
    let window = (size.order.div_ceil(parts) + passing).min(size.order) as f64 * cols;
    let moved = n * cols * (1.0 + elsewhere(parts));
    Cost {
        effort: 3.0 * COPY * moved,
        words: moved,
        messages: rounds * if parts > 2 { 3.0 } else { 2.0 },
        supersteps: 3.0 * rounds,
        peak_words: window + window.max(arriving + batch + passing as f64 * cols),
        ..Cost::default()
    }
}
