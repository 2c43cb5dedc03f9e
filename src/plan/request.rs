//! What a plan is made from.

use super::Size;

/// The band-widths that the user has asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bands {
    /// Those of Algorithm IV.3.
    Paper,
    /// Full-to-band's and then each later stage's.
    Widths(Vec<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub size: Size,
    pub generalized: bool,
    /// The bytes that a rank may use.
    pub memory: Option<usize>,
    pub layers: Option<usize>,
    pub bands: Option<Bands>,
}

impl Request {
    /// Whether the user has asked for the distributed algorithm, however small the problem.
    pub(super) fn is_forced(&self) -> bool {
        self.layers.is_some() || self.bands.is_some()
    }
}
