//! A dense symmetric and Hermitian eigensolver for MPI programs.

// From the top layer to the bottom one: each imports only from those below it.
mod abi;

pub mod solver;

pub mod plan;

pub mod reduction;

pub mod tridiagonal;

pub mod dense;

pub mod layout;

pub mod comm;

pub mod kernel;

#[cfg(test)]
pub mod testing;
