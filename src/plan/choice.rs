//! The search for the best pipeline.

use super::{Pipeline, Rates, Request, candidates, model};

pub fn best_pipeline(request: &Request, rates: &Rates) -> Pipeline {
    let size = &request.size;
    let seconds = |p: &_| rates.seconds(size, &model::full_to_band::reduction(size, p));
    let grids = candidates::grids(request);
    let all = candidates::widths(size.order).flat_map(|width| {
        grids.iter().flat_map(move |&grid| candidates::full_to_band(size.order, width, grid))
    });
    let mut full_to_band =
        all.min_by(|x, y| seconds(x).total_cmp(&seconds(y))).expect("there is a grid");
    full_to_band.vector_rows = candidates::vector_rows(size.ranks).next().unwrap_or(1);
    Pipeline { tiling: model::generalized::candidates(size)[0], full_to_band }
}
