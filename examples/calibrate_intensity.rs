//! Fits CIR and jump-CIR intensities to a CDS curve, and then shifts one to fit it exactly.

#[path = "gallery/calibrate_intensity.rs"]
mod calibrate_intensity;
#[path = "common/plot.rs"]
mod plot;

fn main() -> plot::Outcome {
    calibrate_intensity::draw()
}
