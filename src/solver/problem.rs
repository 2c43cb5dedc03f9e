//! An eigenproblem on borrowed slices: how Rust callers state one.

use super::{Arrays, BlockCyclic, Form, Job, Role, Subset, Triangle};

/// A symmetric or Hermitian eigenproblem, as one rank sees it.
///
/// Each slice is this rank's local array, and is empty if the rank owns nothing. All else but the
/// leading dimensions must be the same on every rank. A and B are only read.
pub struct Problem<'a, T> {
    pub(super) job: Job,
    a: &'a [T],
    b: &'a [T],
    z: &'a mut [T],
}

impl<'a, T> Problem<'a, T> {
    /// All eigenvalues of the matrix of this `order` whose lower triangle is in `a`.
    pub fn new(order: usize, a: &'a [T], layout: BlockCyclic) -> Self {
        Self { job: Job::new(order, layout), a, b: &[], z: &mut [] }
    }

    /// Reads this triangle of A and B.
    pub fn triangle(mut self, triangle: Triangle) -> Self {
        self.job.triangle = triangle;
        self
    }

    /// Asks for these eigenvalues only.
    pub fn subset(mut self, subset: Subset) -> Self {
        self.job.subset = subset;
        self
    }

    /// Makes it a generalized problem with the positive definite matrix `b`.
    pub fn overlap(mut self, b: &'a [T], layout: BlockCyclic, form: Form) -> Self {
        self.job.b = Some((layout, form));
        Self { b, ..self }
    }

    /// Asks for eigenvectors too, in the first columns of `z`: one for each eigenvalue returned.
    pub fn vectors(mut self, z: &'a mut [T], layout: BlockCyclic) -> Self {
        self.job.z = Some(layout);
        Self { z, ..self }
    }

    fn array(&self, matrix: Role) -> &[T] {
        match matrix {
            Role::A => self.a,
            Role::B => self.b,
            Role::Z => self.z,
        }
    }
}

impl<T> Arrays<T> for Problem<'_, T> {
    fn capacity(&self, matrix: Role) -> usize {
        self.array(matrix).len()
    }

    fn read(&self, matrix: Role, len: usize) -> &[T] {
        &self.array(matrix)[..len]
    }

    fn write(&mut self, matrix: Role, len: usize) -> &mut [T] {
        assert_eq!(matrix, Role::Z, "a problem never asks for the factor of B");
        &mut self.z[..len]
    }
}
