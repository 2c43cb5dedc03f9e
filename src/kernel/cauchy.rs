//! Blocks of a Cauchy matrix, and the row operations that go with multiplying by one.

use ndarray::ArrayRef2;

use super::secular::Point;
use super::simd::{Kernel, Simd};
use super::{Cpu, Real};

/// Points on the line, each with a factor for its row or column of a matrix.
#[derive(Default)]
pub struct Points {
    pub bases: Vec<f64>,
    pub offsets: Vec<f64>,
    pub factors: Vec<f64>,
}

/// A run of [`Points`].
#[derive(Clone, Copy)]
pub struct Run<'a> {
    bases: &'a [f64],
    offsets: &'a [f64],
    factors: &'a [f64],
}

impl Points {
    pub fn point(&self, index: usize) -> Point {
        Point { base: self.bases[index], offset: self.offsets[index] }
    }

    pub fn run(&self, range: std::ops::Range<usize>) -> Run<'_> {
        Run {
            bases: &self.bases[range.clone()],
            offsets: &self.offsets[range.clone()],
            factors: &self.factors[range],
        }
    }
}

impl FromIterator<(Point, f64)> for Points {
    fn from_iter<I: IntoIterator<Item = (Point, f64)>>(points: I) -> Self {
        let parts = points.into_iter().map(|(point, factor)| (point.base, point.offset, factor));
        let (bases, offsets, factors) = parts.collect();
        Self { bases, offsets, factors }
    }
}

impl Run<'_> {
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (Point, f64)> {
        let parts = self.bases.iter().zip(self.offsets).zip(self.factors);
        parts.map(|((&base, &offset), &factor)| (Point { base, offset }, factor))
    }
}

/// Fills the row-major `block` with `row's factor * column's factor / (row's point - column's)`.
pub fn fill<R: Real>(cpu: &Cpu, rows: Run<'_>, cols: Run<'_>, block: &mut [R]) {
    cpu.vectorize::<R, _>(Fill { rows, cols, block });
}

/// Copies `rows` of `from` to consecutive rows of `to`, and returns whether any entry is not zero.
/// Entries below `eps^2` become zero, since their products would be slow subnormal numbers.
pub fn gather_rows<R: Real>(
    cpu: &Cpu,
    from: &ArrayRef2<R>,
    rows: impl Iterator<Item = usize>,
    to: &mut [R],
) -> bool {
    cpu.vectorize::<R, _>(Gather { from, rows, to })
}

struct Fill<'a, R> {
    rows: Run<'a>,
    cols: Run<'a>,
    block: &'a mut [R],
}

impl<R: Real> Kernel<R> for Fill<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd<R>>(self, _: S) {
        let lines = self.block.chunks_exact_mut(self.cols.bases.len());
        for (line, (row, row_factor)) in lines.zip(self.rows.iter()) {
            for (entry, (col, col_factor)) in line.iter_mut().zip(self.cols.iter()) {
                *entry = R::of(row_factor * col_factor / row.minus(col));
            }
        }
    }
}

struct Gather<'a, R, I> {
    from: &'a ArrayRef2<R>,
    rows: I,
    to: &'a mut [R],
}

impl<R: Real, I: Iterator<Item = usize>> Kernel<R> for Gather<'_, R, I> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd<R>>(self, _: S) -> bool {
        let negligible = R::epsilon() * R::epsilon();
        let mut is_any_kept = false;
        for (line, row) in self.to.chunks_exact_mut(self.from.ncols()).zip(self.rows) {
            let row = self.from.row(row).to_slice().expect("rows are contiguous");
            for (copy, &entry) in line.iter_mut().zip(row) {
                let is_dropped = entry.abs() < negligible;
                *copy = if is_dropped { R::zero() } else { entry };
                is_any_kept |= !is_dropped;
            }
        }
        is_any_kept
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::testing::cpus;

    #[test]
    fn close_points_keep_their_distance() {
        let rows = Points::from_iter([(1.0.into(), 3.0)]);
        let near = |k| (Point { base: 1.0, offset: 0.5f64.powi(60 + k) }, 2.0);
        let cols = Points::from_iter((0..37).map(near));
        for cpu in cpus() {
            let mut block = [0f32; 37];
            fill(&cpu, rows.run(0..1), cols.run(0..37), &mut block);
            assert_eq!(block, std::array::from_fn(|k| -6.0 * 2f32.powi(60 + k as i32)));
        }
    }

    #[test]
    fn gathering_drops_what_is_negligible() {
        let from = array![[1.0, -1e-40], [0.0, 1e-300], [-1e-20, 2.0]];
        for cpu in cpus() {
            let mut to = [7.0; 4];
            assert!(gather_rows(&cpu, &from, [2, 0].into_iter(), &mut to));
            assert_eq!(to, [-1e-20, 2.0, 1.0, 0.0]);
            assert!(!gather_rows(&cpu, &from, 1..2, &mut to));
        }
    }
}
