//! Senior and junior debt, solved together.

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/senior_junior.rs"]
mod senior_junior;

fn main() -> plot::Outcome {
    senior_junior::draw()
}
