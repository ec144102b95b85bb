//! The naive value against the price, as the jump at default varies (Collin-Dufresne, Goldstein and Hugonnier, 2004).
//!
//!     cargo run --release --example survival_measure

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/survival_measure.rs"]
mod survival_measure;

fn main() -> plot::Outcome {
    survival_measure::draw()
}
