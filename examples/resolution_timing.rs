//! How the timing of news moves a price under convex and concave recovery.

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/resolution_timing.rs"]
mod resolution_timing;

fn main() -> plot::Outcome {
    resolution_timing::draw()
}
