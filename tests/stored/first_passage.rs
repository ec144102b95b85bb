//! Firms, barriers and noise.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, CyclicalFirm, GeometricFirm, HiddenBarrierFirm, MeanRevertingFirm, Noise,
};

use crate::{refused, sample};

#[test]
fn firms_and_noise() -> Result<()> {
    let noise = sample("noise", &Noise::new(0.1, -0.5)?);
    refused(&noise, "/correlation", 1.0, "noise correlation is 1");

    let geometric =
        sample("geometric_firm", &GeometricFirm::new(86.3, 0.03, 0.05, Barrier::constant(76.0)?)?);
    refused(&geometric, "/barrier/constant", 90.0, "must be above its barrier 90");

    let trend = GeometricFirm::new(100.0, 0.03, 0.1, Barrier::exponential(80.0, 0.02)?)?;
    let cyclical = sample("cyclical_firm", &CyclicalFirm::new(trend, 0.07, 1.0)?);
    refused(&cyclical, "/cycles_per_year", 0.0, "cycles per year is 0");

    let barrier = Barrier::piecewise_linear(&[(0.0, 0.0), (2.0, 0.1)])?;
    let reverting = sample("mean_reverting_firm", &MeanRevertingFirm::new(0.35, 0.18, 0.3, 0.12, barrier)?);
    refused(&reverting, "/barrier/piecewise_linear/0/0", 3.0, "out of order");

    let hidden = sample("hidden_barrier_firm", &HiddenBarrierFirm::new(100.0, 2.0, 8.0, 88.0, 0.4, 10.0)?);
    refused(&hidden, "/threshold", 100.0, "above the default threshold");
    Ok(())
}

#[test]
fn a_barrier_function_is_refused() {
    let message = serde_json::to_string(&Barrier::from_fn(|_| 76.0)).unwrap_err().to_string();
    assert!(message.contains("use a piecewise-linear barrier"), "{message}");
}
