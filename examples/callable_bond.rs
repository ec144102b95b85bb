//! A callable bond: its price, its call boundary and its option-adjusted spread.

#[path = "gallery/callable_bond.rs"]
mod callable_bond;
#[path = "common/plot.rs"]
mod plot;

fn main() -> plot::Outcome {
    callable_bond::draw()
}
