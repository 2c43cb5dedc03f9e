//! The cost of the Cholesky factorisation, the reduction to standard form and the back-substitution.

use crate::dense::Tiling;
use crate::plan::{Cost, Size};

/// Small enough to balance a triangle, and large enough to copy quickly.
const BLOCK: usize = 32;

/// The tilings worth comparing: the squarest grid of all ranks, of half of them, and so on.
pub fn candidates(size: &Size) -> Vec<Tiling> {
    let halvings =
        std::iter::successors(Some(size.ranks), |&ranks| (ranks > 1).then_some(ranks / 2));
    let mut tilings = Vec::new();
    for ranks in halvings {
        let side = ranks.isqrt();
        let exact = (1..=side).rfind(|&rows| ranks.is_multiple_of(rows)).unwrap_or(1);
        // An awkward count does better with a few ranks idle.
        tilings.extend([exact, side].map(|rows| Tiling { rows, cols: ranks / rows, block: BLOCK }));
    }
    tilings.dedup();
    tilings
}

pub fn cholesky(size: &Size, tiling: &Tiling) -> Cost {
    sweep(size, tiling, 1.0 / 3.0, 1.0)
}

pub fn standard_form(size: &Size, tiling: &Tiling) -> Cost {
    sweep(size, tiling, 1.0, 2.0)
}

pub fn back_substitution(size: &Size, tiling: &Tiling) -> Cost {
    sweep(size, tiling, size.vectors as f64 / size.order.max(1) as f64, 2.0)
}

fn sweep(size: &Size, tiling: &Tiling, cubes: f64, matrices: f64) -> Cost {
    let (n, width) = (size.order as f64, tiling.panel_width(size.order) as f64);
    let [rows, cols] =
        [tiling.rows, tiling.cols].map(|parts| n / parts as f64 + tiling.block as f64);
    let flops = size.flop_weight() * cubes * n * rows * cols;
    let messages = 3.0 * matrices * (n / width).ceil() * (tiling.rows + tiling.cols - 2) as f64;
    Cost {
        flops,
        effort: flops / 0.85,
        words: 1.5 * cubes * n * (rows + cols),
        cache_words: flops / width,
        messages,
        supersteps: messages,
        peak_words: matrices * rows * cols + 4.0 * width * (rows + cols + width) + 524288.0,
        kept_words: 0.0,
    }
}
