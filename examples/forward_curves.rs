//! Simulated defaultable forward curves, and options priced on them.

#[path = "gallery/forward_curves.rs"]
mod forward_curves;
#[path = "common/plot.rs"]
mod plot;

fn main() -> plot::Outcome {
    forward_curves::draw()
}
