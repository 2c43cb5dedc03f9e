//! A step's diagonal block, which every rank needs whole.

use std::ops::Range;

use super::tiling::Grid;
use crate::kernel::{Matrix, Scalar};
use crate::layout::{Dense, Layout, Transfer};

impl Grid<'_> {
    /// The lower triangle of a diagonal block, on every rank.
    pub fn diagonal<T: Scalar>(&self, matrix: &Dense<T>, pivot: &Range<usize>) -> Matrix<T> {
        self.publish(self.collect(matrix, pivot))
    }

    /// Changes the lower triangle of a diagonal block, and gives the result to every rank.
    /// One rank does the arithmetic, so that all hold the same bits.
    pub fn transform_diagonal<T: Scalar>(
        &self,
        matrix: &mut Dense<T>,
        pivot: &Range<usize>,
        transform: impl FnOnce(&mut Matrix<T>),
    ) -> Matrix<T> {
        let mut block = self.collect(matrix, pivot);
        if block.parts.is_some() {
            transform(&mut block.local);
        }
        Transfer::all().lower().to(pivot.start, pivot.start).copy(&self.team, &block, matrix);
        self.publish(block)
    }

    /// The block's lower triangle with a real diagonal, on one rank. The ranks take turns.
    fn collect<T: Scalar>(&self, matrix: &Dense<T>, pivot: &Range<usize>) -> Dense<T> {
        let step = pivot.start / self.tiling.panel_width(matrix.shape().0);
        let root = [step % self.team.size()];
        let mut block = Dense::zeros(&self.team, Layout::whole_on(pivot.len(), pivot.len(), root));
        Transfer::block(pivot.clone(), pivot.clone()).lower().copy(&self.team, matrix, &mut block);
        block.local.diag_mut().mapv_inplace(|entry: T| T::from_real(entry.re()));
        block
    }

    fn publish<T: Scalar>(&self, block: Dense<T>) -> Matrix<T> {
        let (root, (order, _)) = (block.layout.ranks()[0], block.shape());
        let mut whole =
            if block.parts.is_some() { block.local } else { self.team.cpu.matrix(order, order) };
        self.team.broadcast(root, whole.entries_mut());
        whole
    }
}
