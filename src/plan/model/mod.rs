//! The cost of each stage, one file a stage.

pub mod full_to_band;
pub mod generalized;
