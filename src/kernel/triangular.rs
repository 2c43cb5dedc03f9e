//! A small lower triangular matrix, or its inverse, applied to many vectors by all threads.

use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut2, Axis, s};

use super::blas::{self, Op, Shape, Side};
use super::{Cpu, Operand, Scalar, adjoint};

/// The vectors that a thread takes at a time; they stay in its cache.
const BATCH: usize = 192;
/// The order up to which BLAS substitutes. It does that far more slowly than it multiplies.
const LEAF: usize = 16;

/// `b = op(l)^-1 b` from the left, or `b = b op(l)^-1` from the right. Both are column-major.
/// This is substitution in another order, and as accurate: nothing is inverted.
pub fn solve<T: Scalar>(cpu: &Cpu, side: Side, op: Op, l: &ArrayRef2<T>, b: &mut ArrayRef2<T>) {
    in_batches(cpu, side, b, |batch| solve_by_halves(cpu, side, op, l.view(), batch));
}

/// `b = op(l) b` from the left, or `b = b op(l)` from the right. Both are column-major.
pub fn multiply<T: Scalar>(cpu: &Cpu, side: Side, op: Op, l: &ArrayRef2<T>, b: &mut ArrayRef2<T>) {
    in_batches(cpu, side, b, |mut batch| {
        blas::multiply_triangular(side, Shape::Lower, op, l, &mut batch);
    });
}

fn in_batches<T: Scalar>(
    cpu: &Cpu,
    side: Side,
    b: &mut ArrayRef2<T>,
    task: impl Fn(ArrayViewMut2<'_, T>) + Sync,
) {
    let across_vectors = Axis(usize::from(side == Side::Left));
    cpu.for_each(b.axis_chunks_iter_mut(across_vectors, BATCH), task);
}

fn solve_by_halves<T: Scalar>(
    cpu: &Cpu,
    side: Side,
    op: Op,
    l: ArrayView2<'_, T>,
    mut b: ArrayViewMut2<'_, T>,
) {
    if l.nrows() <= LEAF {
        return blas::solve_triangular(side, Shape::Lower, op, &l, &mut b);
    }
    let half = (l.nrows() / 2).next_multiple_of(LEAF);
    let (b1, b2) = b.split_at(Axis(usize::from(side == Side::Right)), half);
    let mut halves = [(l.slice(s![..half, ..half]), b1), (l.slice(s![half.., half..]), b2)];
    if (side == Side::Left) != (op == Op::Plain) {
        halves.reverse();
    }
    let [(l_first, mut first), (l_second, mut second)] = halves;
    let l21 = l.slice(s![half.., ..half]);
    let coupling = if op == Op::Plain { Operand::from(l21) } else { adjoint(l21) };

    solve_by_halves(cpu, side, op, l_first, first.view_mut());
    match side {
        Side::Left => cpu.gemm(-1.0, coupling, first.view(), 1.0, &mut second),
        Side::Right => cpu.gemm(-1.0, first.view(), coupling, 1.0, &mut second),
    }
    solve_by_halves(cpu, side, op, l_second, second);
}
