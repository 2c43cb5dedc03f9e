//! One round of direct messages between row-major local matrices, along routes that both ends
//! compute. Whole consecutive rows travel without being packed.

use std::ops::Range;

use crate::comm::{Meanwhile, Team, add};
use crate::local::{Buffer, Cpu, Matrix, Scalar};

/// Evenly spaced rows or columns.
#[derive(Clone, Copy)]
pub struct Strided {
    pub first: usize,
    pub step: usize,
    pub len: usize,
}

impl Strided {
    /// Which of them lie in `range`, counted from the first.
    pub fn places_in(&self, range: &Range<usize>) -> Range<usize> {
        let before = |end: usize| end.saturating_sub(self.first).div_ceil(self.step).min(self.len);
        before(range.start)..before(range.end)
    }

    /// Those that lie in `range`.
    pub fn within(&self, range: &Range<usize>) -> Self {
        let places = self.places_in(range);
        Self { first: self.first + places.start * self.step, step: self.step, len: places.len() }
    }
}

impl From<Range<usize>> for Strided {
    fn from(range: Range<usize>) -> Self {
        Self { first: range.start, step: 1, len: range.len() }
    }
}

/// A block of a local matrix, and the rank that it goes to or comes from, which may be this one.
/// Two ranks list the routes between them in the same order.
pub struct Route {
    pub peer: usize,
    pub rows: Strided,
    pub cols: Strided,
}

impl Route {
    fn len(&self) -> usize {
        self.rows.len * self.cols.len
    }

    /// Where the block lies in a matrix of `width` columns, if it has no gaps.
    fn span(&self, width: usize) -> Option<Range<usize>> {
        let start = self.rows.first * width;
        (self.rows.step == 1 && self.cols.len == width).then(|| start..start + self.len())
    }

    /// Where each of the block's rows begins.
    fn row_starts(&self, width: usize) -> impl Iterator<Item = usize> {
        let start = self.rows.first * width + self.cols.first;
        (start..).step_by((self.rows.step * width).max(1)).take(self.rows.len)
    }

    fn pack<T: Scalar>(&self, matrix: &Matrix<T>, message: &mut [T]) {
        let rows = message.chunks_exact_mut(self.cols.len.max(1));
        for (row, start) in rows.zip(self.row_starts(matrix.ncols())) {
            let entries = &matrix.entries()[start..];
            if self.cols.step == 1 {
                row.copy_from_slice(&entries[..row.len()]);
            } else {
                let entries = entries.iter().step_by(self.cols.step);
                row.iter_mut().zip(entries).for_each(|(value, &entry)| *value = entry);
            }
        }
    }

    fn unpack<T: Scalar>(&self, cpu: &Cpu, message: &[T], matrix: &mut Matrix<T>, merge: Merge) {
        let (width, entries) = (matrix.ncols(), matrix.entries_mut());
        let put = |target: &mut [T], values: &[T]| match merge {
            Merge::Overwrite => target.copy_from_slice(values),
            Merge::Add => add(target, values),
        };
        if let Some(span) = self.span(width).filter(|span| !span.is_empty()) {
            return cpu.zip_pieces(&mut entries[span], message, put);
        }
        for (row, start) in message.chunks_exact(self.cols.len.max(1)).zip(self.row_starts(width)) {
            if self.cols.step == 1 {
                put(&mut entries[start..start + row.len()], row);
            } else {
                let targets = entries[start..].iter_mut().step_by(self.cols.step);
                for (target, &value) in targets.zip(row) {
                    *target = if merge == Merge::Add { *target + value } else { value };
                }
            }
        }
    }
}

/// What becomes of the entries that arrive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    Overwrite,
    Add,
}

/// Sends the blocks of the `sources`, and merges what arrives into those of the `targets`.
pub fn exchange<T: Scalar>(
    team: &Team<'_>,
    sources: &[(&Matrix<T>, &[Route])],
    targets: &mut [(&mut Matrix<T>, &[Route])],
    merge: Merge,
) {
    exchange_while(team, sources, targets, merge, &mut |_| ());
}

/// As [`exchange`], with work for the time that the messages take.
pub fn exchange_while<T: Scalar>(
    team: &Team<'_>,
    sources: &[(&Matrix<T>, &[Route])],
    targets: &mut [(&mut Matrix<T>, &[Route])],
    merge: Merge,
    meanwhile: Meanwhile<'_>,
) {
    let (rank, size) = (team.rank(), team.size());
    let outgoing = || {
        let blocks = sources.iter().flat_map(|&(x, routes)| routes.iter().map(move |r| (x, r)));
        blocks.filter(|(_, route)| route.len() > 0)
    };
    let gapped = outgoing().filter(|(matrix, route)| route.span(matrix.ncols()).is_none());
    let mut packed = team.cpu.scratch(gapped.map(|(_, route)| route.len()).sum());
    let mut room = &mut packed[..];
    let mut sends: Vec<(usize, &[T])> = Vec::new();
    for (matrix, route) in outgoing() {
        let message = if let Some(span) = route.span(matrix.ncols()) {
            &matrix.entries()[span]
        } else {
            let message = room.split_off_mut(..route.len()).expect("it was counted");
            route.pack(matrix, message);
            message
        };
        sends.push((route.peer, message));
    }
    // Each rank starts with a different peer.
    sends.sort_by_key(|(peer, _)| (peer + size - rank - 1) % size);

    let mut staged: Vec<Option<Buffer<T>>> = Vec::new();
    for (matrix, routes) in targets.iter() {
        let is_direct = merge == Merge::Overwrite && joint_span(routes, matrix.ncols()).is_some();
        staged.push((!is_direct).then(|| team.cpu.scratch(routes.iter().map(Route::len).sum())));
    }
    let mut receives = Vec::new();
    for ((matrix, routes), staged) in targets.iter_mut().zip(&mut staged) {
        let span = joint_span(routes, matrix.ncols()).unwrap_or_default();
        let mut room = staged.as_deref_mut().unwrap_or(&mut matrix.entries_mut()[span]);
        for route in routes.iter().filter(|route| route.len() > 0) {
            let message = room.split_off_mut(..route.len()).expect("it was counted");
            receives.push((route.peer, message));
        }
    }
    team.exchange_while(&sends, &mut receives, meanwhile);

    for ((matrix, routes), staged) in targets.iter_mut().zip(staged) {
        let Some(mut messages) = staged.as_deref() else { continue };
        for route in routes.iter() {
            route.unpack(
                team.cpu,
                messages.split_off(..route.len()).expect("it was counted"),
                matrix,
                merge,
            );
        }
    }
}

/// Where the messages lie in a matrix of `width` columns, if each follows the one before without a gap.
fn joint_span(routes: &[Route], width: usize) -> Option<Range<usize>> {
    let mut spans = routes.iter().filter(|route| route.len() > 0).map(|route| route.span(width));
    let first = spans.next()??;
    spans.try_fold(first, |all, next| next.filter(|x| x.start == all.end).map(|x| all.start..x.end))
}
