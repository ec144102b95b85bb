//! The capped credit-spread put of Duffie and Singleton's Figures 4 and 5.

#[path = "common/plot.rs"]
mod plot;
#[path = "gallery/spread_put.rs"]
mod spread_put;

fn main() -> plot::Outcome {
    spread_put::draw()
}
