//! The drivers: each reads as a list of stages.
