//! Distributed dense building blocks.

pub mod reconstruction;
pub mod tsqr;
