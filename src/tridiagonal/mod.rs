//! The real symmetric tridiagonal eigenproblem.

/// A real symmetric tridiagonal matrix, whole and with the same bits on every rank.
#[derive(Clone, Debug, PartialEq)]
pub struct Tridiagonal<R> {
    pub diagonal: Vec<R>,
    /// One shorter than the diagonal, unless both are empty.
    pub off_diagonal: Vec<R>,
}
