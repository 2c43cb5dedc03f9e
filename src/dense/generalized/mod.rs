//! What turns a generalized eigenproblem into a standard one, and its eigenvectors back.
//!
//! Every routine sweeps over panels. A panel is several blocks of the layout wide, so that the
//! products are deep while the triangle is dealt finely. All ranks share the work on a panel, and
//! so none waits for its owner.

mod back_substitution;
mod cholesky;
mod diagonal;
mod panel;
mod standard_form;
#[cfg(test)]
mod tests;
mod tiling;
mod update;

pub use back_substitution::back_substitute;
pub use cholesky::cholesky;
pub use standard_form::to_standard_form;
pub use tiling::Tiling;

/// Which generalized problem is meant, with `B = L L^H`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `A x = lambda B x`, ScaLAPACK's IBTYPE 1.
    AxLambdaBx,
    /// `A B x = lambda x`, IBTYPE 2.
    ABx,
    /// `B A x = lambda x`, IBTYPE 3.
    BAx,
}
