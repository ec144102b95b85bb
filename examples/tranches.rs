//! What ignoring contagion does to CDO tranches, when each name is priced right.
//!
//!     cargo run --release --example tranches

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/tranches.rs"]
mod tranches;

fn main() -> plot::Outcome {
    tranches::draw()
}
