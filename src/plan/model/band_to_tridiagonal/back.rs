//! The cost of the back-transformation.

use super::super::full_to_band::{COPY, collective};
use super::{elsewhere, reflector_words};
use crate::plan::{Cost, Size};
use crate::reduction::band_to_tridiagonal::{Parameters, Schedule};

/// The rows of a stripe that a reflector of this length meets stay in the first cache. Each such
/// length more slows it down by about a tenth.
const CACHED_WIDTH: f64 = 64.0;
const SPILL_SLOWDOWN: f64 = 0.1;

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
    let spill = SPILL_SLOWDOWN * (b / CACHED_WIDTH - 1.0).max(0.0);
    let slowdown =
        in_vectors * (1.0 + 4.0 / b + spill + 2.0 / cols as f64) * (1.0 + (r - 1.0) / batches);

    // A batch's holders serve all ranks between them.
    let served = size.ranks as f64 / schedule.pipeline_ranks as f64 + 0.5;
    let turns = batches / schedule.sets().min(schedule.epochs()) as f64;
    // If all ranks hold a batch, their shares need only be evened out.
    let is_in_place = schedule.pipeline_ranks == size.ranks && parts == 1;
    let scatter = Cost {
        words: reflectors / part_ranks as f64
            * if is_in_place { 0.15 * elsewhere(size.ranks) } else { 1.0 },
        messages: turns * if is_in_place { 1.2 } else { served } * elsewhere(size.ranks),
        supersteps: batches * elsewhere(size.ranks),
        ..Cost::default()
    };
    let batch = (part_steps(&schedule) * schedule.batch_sweeps) as f64 * (b + 3.0);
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

/// An upper bound on a row part's steps. It keeps at least as many as two batches add.
fn part_steps(schedule: &Schedule) -> usize {
    let even = schedule.steps(0).div_ceil(schedule.row_parts) + 1;
    even.max((2 * schedule.batch_sweeps).div_ceil(schedule.width) + 1).min(schedule.steps(0))
}

/// Passing rows between the row parts. The busiest is the last but one.
fn conveyor(size: &Size, schedule: &Schedule, arriving: f64, batch: f64) -> Cost {
    let (n, parts) = (size.order as f64, schedule.row_parts);
    let cols = size.padded_columns(size.vectors.div_ceil(size.ranks / parts)) as f64;
    let rounds = (schedule.batches() + parts - 1) as f64;
    let passing = 3 * schedule.batch_sweeps + 2 * schedule.width;
    let height = part_steps(schedule) * schedule.width + schedule.batch_sweeps;
    let window = height.min(size.order) as f64 * cols;
    let upwards = ((parts - 2) * schedule.batch_sweeps) as f64 / (parts * schedule.width) as f64;
    // No steps are handed up until the parts have outgrown their least height.
    let grown = (1.0 - (2 * parts * schedule.batch_sweeps) as f64 / n).max(0.0);
    let moved = n * cols * (1.0 + elsewhere(parts));
    Cost {
        effort: 3.0 * COPY * moved,
        words: moved,
        messages: schedule.batches() as f64 * (2.0 + grown * upwards.min(1.0)),
        supersteps: 3.0 * rounds,
        peak_words: window + window.max(arriving + batch + passing as f64 * cols),
        ..Cost::default()
    }
}
