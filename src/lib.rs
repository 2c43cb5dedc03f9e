//! A dense symmetric and Hermitian eigensolver for MPI programs.

pub use kernel::{Real, Scalar};
#[doc(hidden)]
pub use solver::describe_plan;
pub use solver::{
    Argument, BlockCyclic, Error, Form, MAX_ORDER, Problem, Report, Role, Solver, Stage, Subset,
    Triangle,
};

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

/// The kernels, for the micro-benchmarks.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::kernel::*;
}

#[cfg(test)]
pub mod testing;
