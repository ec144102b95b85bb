//! Redraws every figure into `target/figures`, and prints the numbers behind each.

#[path = "common/plot.rs"]
mod plot;

mod gallery {
    pub mod calibrate_intensity;
    pub mod callable_bond;
    pub mod first_passage;
    pub mod forward_curves;
    pub mod rating_spreads;
    pub mod recovery_conventions;
    pub mod resolution_timing;
    pub mod senior_junior;
    pub mod spread_put;
    pub mod survival_measure;
    pub mod tranches;
}

type Topic = (&'static str, fn() -> plot::Outcome);

const TOPICS: [Topic; 11] = [
    ("recovery_conventions", gallery::recovery_conventions::draw),
    ("calibrate_intensity", gallery::calibrate_intensity::draw),
    ("resolution_timing", gallery::resolution_timing::draw),
    ("senior_junior", gallery::senior_junior::draw),
    ("callable_bond", gallery::callable_bond::draw),
    ("spread_put", gallery::spread_put::draw),
    ("survival_measure", gallery::survival_measure::draw),
    ("tranches", gallery::tranches::draw),
    ("first_passage", gallery::first_passage::draw),
    ("rating_spreads", gallery::rating_spreads::draw),
    ("forward_curves", gallery::forward_curves::draw),
];

fn main() -> plot::Outcome {
    TOPICS.into_iter().try_for_each(|(name, draw)| {
        println!("\n== {name}");
        draw()
    })
}
