//! Distributed dense building blocks.
