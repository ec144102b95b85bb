//! Spread curves by rating from a published transition matrix.

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/rating_spreads.rs"]
mod rating_spreads;

fn main() -> plot::Outcome {
    rating_spreads::draw()
}
