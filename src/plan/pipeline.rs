//! The plan of a distributed solve: each stage's parameters.

use std::fmt;

use super::{Cost, Request, model};
use crate::dense::Tiling;
use crate::reduction::full_to_band;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pipeline {
    /// Where a generalized problem's matrices lie.
    pub tiling: Tiling,
    pub full_to_band: full_to_band::Parameters,
}

impl Pipeline {
    pub fn stages(&self, request: &Request) -> Vec<(&'static str, Cost)> {
        vec![("full-to-band", model::full_to_band::reduction(&request.size, &self.full_to_band))]
    }
}

impl fmt::Display for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let full_to_band::Parameters { width, rows, cols, layers, depth, .. } = self.full_to_band;
        write!(f, "grid {rows}x{cols}x{layers}, depth {depth}, bands {width}")
    }
}
