//! What a solve will do and what that will cost, computed without MPI.

mod cost;
pub mod model;

pub use cost::{Cost, Size};
