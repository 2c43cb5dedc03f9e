//! Applies the reflectors of full-to-band to eigenvectors: `Z = Q Z`, in `2 n^2 k / p` flops a rank.
//!
//! The ranks of all layers form one grid. It deals the rows of `Z` cyclically and divides its
//! columns into blocks; a batch of reflectors is shared along the grid's rows, and `U^H Z` is summed
//! along its columns.

use std::ops::Range;

use ndarray::{ArrayRef2, ArrayView2, Axis as Dimension, s};

use super::Parameters;
use super::face::Face;
use crate::comm::Team;
use crate::dense::reconstruction::factor_from_gram;
use crate::kernel::{Cpu, Matrix, Scalar, adjoint, conjugate, tile_at};
use crate::layout::{Axis, Dense, Layout, Stripe, Transfer, Vectors};
use crate::reduction::tails;

/// The reflectors applied at once: enough to hide the passes over `Z`, and few enough that the
/// flops of their triangular factor do not count.
pub fn batch_size(is_complex: bool) -> usize {
    if is_complex { 48 } else { 64 }
}

/// So many rows of a stripe fit the first cache.
const TILE_ROWS: usize = 48;

/// Each panel's `U`, or that of several columns. Reflector `k` begins at row `k + width`.
pub struct Reflectors<T: 'static> {
    width: usize,
    row_parts: usize,
    panels: Vec<Dense<T>>,
}

impl<T: Scalar> Reflectors<T> {
    pub(super) fn new(parameters: &Parameters) -> Self {
        Self { width: parameters.width, row_parts: parameters.vector_rows, panels: Vec::new() }
    }

    pub(super) fn push(&mut self, u: Dense<T>) {
        self.panels.push(u);
    }

    /// Moves them into the gap that the triangle has left, which may be too small for what follows.
    pub(super) fn settle(&mut self, cpu: &Cpu) {
        for Dense { local, .. } in &mut self.panels {
            *local = if local.is_standard_layout() {
                cpu.copy(&local.t()).transposed()
            } else {
                cpu.copy(local)
            };
        }
    }

    pub fn apply(self, team: &Team<'_>, vectors: Vectors<T>) -> Vectors<T> {
        let (cpu, (n, wanted)) = (team.cpu, vectors.shape());
        let (height, width) = (self.row_parts, team.size() / self.row_parts);
        let mut z = vectors
            .arranged(team, Layout::new(Axis::cyclic(n, 1, height), Axis::blocked(wanted, width)));
        let face = Face::new(team, n, [height, 1, width], [width, 0, 1]);
        let grid_column =
            z.parts.and_then(|(_, j)| team.subteam((0..height).map(|i| i * width + j)));

        let reach = if height == 1 { tails::heights(&mut z) } else { vec![n; z.local.count()] };

        let (count, batch_size) = (n.saturating_sub(self.width), batch_size(T::IS_COMPLEX));
        for first in (0..count).step_by(batch_size).rev() {
            let (u, t) = self.batch(team, &face, first..count.min(first + batch_size));
            let Some(grid_column) = &grid_column else { continue };
            let top = z.local_rows(first + self.width..n).start;
            let (stripes, stripe_width) = (z.local.count(), z.local.width());
            let mut projections = cpu.row_major(stripes * t.nrows(), stripe_width);
            let batch = Batch { cpu, u: u.view(), t: t.view(), top, reach: &reach };
            if height == 1 {
                // With nothing to sum, a stripe is updated while it is still in cache.
                batch.for_each_stripe(&mut z, &mut projections, |z, projection| {
                    batch.project(z, projection);
                    batch.update(z, projection);
                });
            } else {
                batch.for_each_stripe(&mut z, &mut projections, |z, projection| {
                    batch.project(z, projection)
                });
                grid_column.sum(projections.entries_mut());
                batch.for_each_stripe(&mut z, &mut projections, |z, projection| {
                    batch.update(z, projection)
                });
            }
        }
        z
    }

    /// This rank's rows of the reflectors numbered `numbers`, and their triangular factor.
    fn batch(
        &self,
        team: &Team<'_>,
        face: &Face<'_>,
        numbers: Range<usize>,
    ) -> (Matrix<T>, Matrix<T>) {
        let cpu = team.cpu;
        let cols = Axis::whole(numbers.len());
        let mut transit =
            face.transit(numbers.start + self.width, cols, |rows, cols| cpu.row_major(rows, cols));
        let mut pieces = transit.pieces().reversed_axes();
        let each = self.panels[0].shape().1;
        for index in numbers.start / each..numbers.end.div_ceil(each) {
            let (u, offset) = (&self.panels[index], index * each);
            let (first, end) = (numbers.start.max(offset), numbers.end.min(offset + each));
            let block = Transfer::block(first - offset..end - offset, first - offset..u.shape().0);
            block.to(first - numbers.start, first - numbers.start).copy(team, &u.t(), &mut pieces);
        }
        let mut gram = cpu.row_major(numbers.len(), numbers.len());
        if pieces.parts.is_some() {
            cpu.gemm(1.0, conjugate(pieces.local.view()), pieces.local.t(), 0.0, &mut gram);
        }
        team.sum(gram.entries_mut());
        (face.share(transit), factor_from_gram(cpu, &gram))
    }
}

/// `I - U T U^H` at this rank's rows, which begin at the local row `top` of `Z`.
struct Batch<'a, T> {
    cpu: &'a Cpu,
    u: ArrayView2<'a, T>,
    t: ArrayView2<'a, T>,
    top: usize,
    /// For each stripe, the row from which on its entries are negligible.
    reach: &'a [usize],
}

impl<T: Scalar> Batch<'_, T> {
    fn for_each_stripe(
        &self,
        z: &mut Vectors<T>,
        projections: &mut ArrayRef2<T>,
        task: impl Fn(&mut ArrayRef2<T>, &mut ArrayRef2<T>) + Sync,
    ) {
        let projections = projections.axis_chunks_iter_mut(Dimension(0), self.t.nrows());
        let stripes = z.local.iter_mut().zip(projections).zip(self.reach);
        self.cpu.for_each(
            stripes.filter(|&(_, &reach)| reach > self.top),
            |((Stripe { cols, mut entries, .. }, mut projection), _)| {
                task(
                    &mut entries.slice_mut(s![self.top.., ..cols.len()]),
                    &mut projection.slice_mut(s![.., ..cols.len()]),
                );
            },
        );
    }

    fn project(&self, z: &ArrayRef2<T>, projection: &mut ArrayRef2<T>) {
        let tiles = self
            .u
            .axis_chunks_iter(Dimension(0), TILE_ROWS)
            .zip(z.axis_chunks_iter(Dimension(0), TILE_ROWS));
        for (index, (u, tile)) in tiles.enumerate() {
            let upcoming = [z.view(), self.u]
                .map(|matrix| tile_at(matrix, (index + 1) * TILE_ROWS, TILE_ROWS));
            self.cpu.gemm_prefetching(1.0, adjoint(u), tile.into(), 1.0, projection, upcoming);
        }
    }

    fn update(&self, z: &mut ArrayRef2<T>, projection: &ArrayRef2<T>) {
        let weights = self.cpu.product(self.t, projection.view());
        // From the bottom up, since the projection has just left those rows in cache.
        for top in (0..z.nrows()).step_by(TILE_ROWS).rev() {
            let (above, tile) = z.view_mut().split_at(Dimension(0), top);
            let height = tile.nrows().min(TILE_ROWS);
            let (u, mut tile) =
                (self.u.slice(s![top..top + height, ..]), tile.slice_move(s![..height, ..]));
            let upcoming = [above.view(), self.u]
                .map(|matrix| tile_at(matrix, top.saturating_sub(TILE_ROWS), TILE_ROWS));
            self.cpu.gemm_prefetching(
                -1.0,
                u.into(),
                weights.view().into(),
                1.0,
                &mut tile,
                upcoming,
            );
        }
    }
}
