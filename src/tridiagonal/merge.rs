//! One merge: the eigenproblem of a diagonal matrix plus a rank-one term, shared among a team.
//!
//! Whatever a SIMD kernel rounds is computed by one rank and sent to the others.

use std::cell::Cell;

use bytemuck::Pod;

use super::deflation::{Deflated, Outline, Rotation};
use super::secular::{Equation, root};
use crate::comm::{Team, even_cuts};
use crate::kernel::cauchy::Points;
use crate::kernel::secular::{projections, ratio_product};

/// The roots in one thread's task.
const BATCH: usize = 64;

/// The orthogonal factor of a merge: `rotations` times a matrix that is the identity outside
/// `rows`, and on them has the entries `pole's factor * root's factor / (pole - root)`.
/// A root's column is numbered as the row of the pole below it, so nothing is ever permuted.
pub struct Merge {
    pub rows: Vec<usize>,
    pub poles: Points,
    pub roots: Points,
    pub rotations: Vec<Rotation>,
}

/// Finds the roots' offsets, and puts the eigenvalues into `block`. A failure sets `has_failed`.
pub fn find_values(
    team: &Team<'_>,
    problem: &Deflated,
    block: &mut [Outline],
    has_failed: &Cell<bool>,
) -> Vec<f64> {
    let strengths: Vec<f64> = problem.z.iter().map(|z| z * z).collect();
    let equation = Equation { cpu: team.cpu, poles: &problem.poles, strengths: &strengths };
    let offsets = tabulate(team, strengths.len(), |j| equation.solve(j).unwrap_or(f64::NAN));
    has_failed.set(has_failed.get() || offsets.iter().any(|offset| offset.is_nan()));
    for (j, (&row, &offset)) in problem.rows.iter().zip(&offsets).enumerate() {
        block[row].value = (root(&problem.poles, j, offset).base + offset) * problem.unit;
    }
    offsets
}

/// Finds the eigenvectors' factors, and puts their first and last entries into `block`.
pub fn find_vectors(
    team: &Team<'_>,
    problem: Deflated,
    offsets: Vec<f64>,
    block: &mut [Outline],
) -> Merge {
    let weights = exact_weights(team, &problem, &offsets);
    let (cpu, Deflated { rows, poles, rotations, .. }) = (team.cpu, problem);
    let (firsts, lasts): (Vec<f64>, Vec<f64>) =
        rows.iter().map(|&row| (block[row].first, block[row].last)).unzip();
    let columns = tabulate(team, rows.len(), |j| {
        let at = root(&poles, j, offsets[j]);
        let [square, first, last] = projections(cpu, &poles, &weights, [&firsts, &lasts], at);
        let scale = square.sqrt().recip();
        [scale, first * scale, last * scale]
    });
    for (&row, &[_, first, last]) in rows.iter().zip(&columns) {
        block[row] = Outline { first, last, ..block[row] };
    }
    let scales = columns.iter().map(|column| column[0]).collect();
    Merge::new(rows, [poles, weights, offsets, scales], rotations)
}

/// The `z` for which the computed roots are exact. Vectors made from it are orthogonal however
/// close the roots are (Gu and Eisenstat).
fn exact_weights(team: &Team<'_>, problem: &Deflated, offsets: &[f64]) -> Vec<f64> {
    let (cpu, poles) = (team.cpu, &problem.poles);
    let bases = origins(poles, offsets);
    tabulate(team, poles.len(), |i| {
        let [below, above] = [0..i, i + 1..poles.len()].map(|j| {
            ratio_product(cpu, &poles[j.clone()], &bases[j.clone()], &offsets[j], poles[i])
        });
        let own = root(poles, i, offsets[i]).minus(poles[i].into());
        (below * above * own).sqrt().copysign(problem.z[i])
    })
}

fn origins(poles: &[f64], offsets: &[f64]) -> Vec<f64> {
    offsets.iter().enumerate().map(|(j, &offset)| root(poles, j, offset).base).collect()
}

/// `entry` of each index below `len`, computed by one thread of one rank and given to all.
fn tabulate<T: Pod + Send>(
    team: &Team<'_>,
    len: usize,
    entry: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut table = vec![T::zeroed(); len];
    let cuts = even_cuts(len, team.size());
    let mine = cuts[team.rank()]..cuts[team.rank() + 1];
    let fill = |(batch, start): (&mut [T], usize)| {
        batch.iter_mut().zip(start..).for_each(|(slot, index)| *slot = entry(index));
    };
    let batches = table[mine.clone()].chunks_mut(BATCH).zip(mine.step_by(BATCH));
    if batches.len() > 1 {
        team.cpu.for_each(batches, fill)
    } else {
        batches.for_each(fill)
    }
    team.all_gather(&mut table, &cuts);
    table
}

impl Merge {
    /// A record has two counts, five words for each root and four for each rotation.
    /// A row has a root or a rotation or neither, and a block has at least two rows.
    pub const WORDS_PER_ROW: usize = 6;

    fn new(
        rows: Vec<usize>,
        [poles, weights, offsets, scales]: [Vec<f64>; 4],
        rotations: Vec<Rotation>,
    ) -> Self {
        let roots = Points { bases: origins(&poles, &offsets), offsets, factors: scales };
        let poles = Points { bases: poles, offsets: vec![0.0; rows.len()], factors: weights };
        Self { rows, poles, roots, rotations }
    }

    pub fn store(&self, record: &mut [f64]) {
        let counts = [self.rows.len(), self.rotations.len()];
        let indices = counts.iter().chain(&self.rows).map(|&index| index as f64);
        let (poles, roots) = (&self.poles, &self.roots);
        let tables = [&poles.bases, &poles.factors, &roots.offsets, &roots.factors];
        let rotations = (self.rotations.iter())
            .flat_map(|&Rotation { rows: [i, j], cos, sin }| [i as f64, j as f64, cos, sin]);
        let words = indices.chain(tables.into_iter().flatten().copied()).chain(rotations);
        words.enumerate().for_each(|(place, word)| record[place] = word);
    }

    pub fn load(record: &[f64]) -> Self {
        let (roots, rotations) = (Self::roots_in(record), record[1] as usize);
        let table = |index: usize| &record[2 + index * roots..][..roots];
        let rotations = (record[2 + 5 * roots..].as_chunks().0[..rotations].iter())
            .map(|&[i, j, cos, sin]| Rotation { rows: [i as usize, j as usize], cos, sin });
        let rows = table(0).iter().map(|&row| row as usize).collect();
        Self::new(rows, [1, 2, 3, 4].map(|index| table(index).to_vec()), rotations.collect())
    }

    pub fn roots_in(record: &[f64]) -> usize {
        record[0] as usize
    }
}
