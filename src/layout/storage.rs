//! What the redistribution needs to know about a rank's way of storing its piece.

use std::ops::{Deref, DerefMut};

use ndarray::{ArrayRef2, ArrayView1, ArrayViewMut1};

/// Local storage that can show each column, from some row on, as one strided vector.
pub trait Storage<T> {
    /// The first stored row of a local column, and the column from there on.
    fn stored_column(&self, col: usize) -> (usize, ArrayView1<'_, T>);
}

pub trait StorageMut<T> {
    /// As [`Storage::stored_column`].
    fn stored_column_mut(&mut self, col: usize) -> (usize, ArrayViewMut1<'_, T>);
}

impl<T, S: Deref<Target = ArrayRef2<T>>> Storage<T> for S {
    #[inline]
    fn stored_column(&self, col: usize) -> (usize, ArrayView1<'_, T>) {
        (0, self.column(col))
    }
}

impl<T, S: DerefMut<Target = ArrayRef2<T>>> StorageMut<T> for S {
    #[inline]
    fn stored_column_mut(&mut self, col: usize) -> (usize, ArrayViewMut1<'_, T>) {
        (0, self.column_mut(col))
    }
}
