//! Figures 1 to 12 of Coculescu, Geman and Jeanblanc, from seeded paths.

#[path = "gallery/first_passage.rs"]
mod first_passage;
#[path = "common/plot.rs"]
mod plot;

fn main() -> plot::Outcome {
    first_passage::draw()
}
