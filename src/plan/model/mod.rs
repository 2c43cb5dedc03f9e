//! The cost of each stage, one file a stage.

pub mod generalized;
