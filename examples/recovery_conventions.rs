//! Duffie and Singleton's Figures 2 and 3: recovery of market value against recovery of face value, in their
//! four-factor model.

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/recovery_conventions.rs"]
mod recovery_conventions;

fn main() -> plot::Outcome {
    recovery_conventions::draw()
}
