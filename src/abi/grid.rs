//! The caller's grid of ranks, and the solver that is kept for each grid of BLACS.

use super::types::Int;
use crate::comm::{Attribute, HostCommunicator};
use crate::solver::Solver;

#[derive(Clone, Copy)]
pub struct Grid {
    /// Its rows and columns.
    pub shape: (usize, usize),
    /// This rank, in the communicator.
    pub rank: usize,
    /// Whether the communicator's ranks go down the columns.
    pub is_by_column: bool,
    /// What descriptors must name, if the grid is one of BLACS.
    pub context: Option<Int>,
}

impl Grid {
    /// This rank's row and column.
    pub fn place(&self) -> (usize, usize) {
        let Self { shape: (rows, cols), rank, is_by_column, .. } = *self;
        if is_by_column { (rank % rows, rank / rows) } else { (rank / cols, rank % cols) }
    }

    /// The grid of a BLACS context and its communicator, or why there is none.
    pub fn of_context(context: Int) -> Result<(Self, HostCommunicator), String> {
        #[cfg(feature = "blacs")]
        return super::blacs::locate(context)
            .ok_or_else(|| format!("= {context} is not a BLACS grid that has this rank"));
        #[cfg(not(feature = "blacs"))]
        Err(format!("= {context} is of no use: the library was built without BLACS"))
    }
}

/// Lends the solver of `host`. Collective the first time, when it is made.
///
/// BLACS reuses context numbers, so the solver hangs on the communicator and goes when that does.
pub fn with_kept_solver<R>(host: HostCommunicator, work: impl FnOnce(&mut Solver) -> R) -> R {
    static SOLVERS: Attribute<Solver> = Attribute::unused();
    let mut solver = SOLVERS.get_or_insert(host, || Solver::on(host.duplicate()).frugal());
    // SAFETY: collective calls on one communicator never overlap, and none of them frees it.
    work(unsafe { solver.as_mut() })
}
