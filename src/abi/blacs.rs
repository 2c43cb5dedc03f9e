//! All that the library asks of BLACS. It uses the Fortran names, because they give a Fortran MPI
//! handle in every implementation.

use super::grid::Grid;
use super::types::Int;
use crate::comm::HostCommunicator;

unsafe extern "C" {
    fn blacs_gridinfo_(context: &Int, rows: &mut Int, cols: &mut Int, i: &mut Int, j: &mut Int);
    fn blacs_get_(context: &Int, what: &Int, value: &mut Int);
}

/// Asks `blacs_get_` for the grid's own communicator, which is ranked row by row.
const COMMUNICATOR: Int = 10;

/// The grid of `context` and its communicator, if this rank is on it.
pub fn locate(context: Int) -> Option<(Grid, HostCommunicator)> {
    let (mut rows, mut cols, mut row, mut col, mut handle) = (-1, -1, -1, -1, 0);
    // SAFETY: it accepts any context, and answers -1 for one that is not in use.
    unsafe { blacs_gridinfo_(&context, &mut rows, &mut cols, &mut row, &mut col) };
    if !((0..rows).contains(&row) && (0..cols).contains(&col)) {
        return None;
    }
    // SAFETY: the context is in use, and its communicator lives as long as it does.
    let host = unsafe {
        blacs_get_(&context, &COMMUNICATOR, &mut handle);
        HostCommunicator::from_fortran(handle)?
    };
    let [rows, cols, row, col] = [rows, cols, row, col].map(|number| number as usize);
    let (shape, rank) = ((rows, cols), row * cols + col);
    let grid = Grid { shape, rank, is_by_column: false, context: Some(context) };
    (host.size() == rows * cols && host.rank() == rank).then_some((grid, host))
}
