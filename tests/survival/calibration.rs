//! Base intensities from CDS quotes.

use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::survival::*;
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::seeded;
use crate::models::*;

/// Each survivor's upfront on a contract of its own.
fn quotes(model: &LoopingContagion) -> Result<Vec<(Cds, f64)>> {
    let quote = |name: usize| {
        let terms = CdsTerms::new(Tenor::years(3 + 2 * (name % 3) as u32), 0.01);
        let cds = terms.resolve(today(), 0.25 + 0.05 * (name % 4) as f64)?;
        let upfront = cds.analytics(&model.name(name)?)?.upfront;
        Ok((cds, upfront))
    };
    (0..model.names()).filter(|&name| !model.has_defaulted(name)).map(quote).collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn known_bases_are_recovered(names in 2..8_usize, strength in -3.0..0.3_f64, scale in -0.3..1.3_f64) {
        let model = unequal(names, 10_f64.powf(strength));
        let bases: Vec<f64> = model.base_intensities().iter().map(|base| base * 10_f64.powf(scale)).collect();
        let quotes = quotes(&model.with_base_intensities(&bases)?)?;
        let fitted = model.calibrated(&quotes)?;
        for (name, (cds, upfront)) in quotes.iter().enumerate() {
            close(cds.analytics(&fitted.name(name)?)?.upfront, *upfront, 1e-11);
            close(fitted.base_intensities()[name], bases[name], 1e-7);
        }
    }
}

#[test]
fn only_the_survivors_are_fitted() -> Result<()> {
    let truth = unequal(15, 0.01).given_defaults(&[2])?;
    let fitted = truth.with_base_intensities(&[0.3; 15])?.calibrated(&quotes(&truth)?)?;
    for (name, &base) in fitted.base_intensities().iter().enumerate() {
        close(base, if name == 2 { 0.3 } else { truth.base_intensities()[name] }, 1e-12);
    }
    Ok(())
}

#[test]
fn a_quote_below_what_contagion_gives_is_refused_by_name() {
    let quotes = [0.05, 0.0002, 0.05].map(|spread| (cds(5.0, spread), 0.0));
    let error = uniform(3, 0.01, 0.05).calibrated(&quotes).unwrap_err();
    assert!(matches!(error, Error::Inadmissible { .. }) && error.to_string().contains("name 1"), "{error}");
}

#[test]
fn equal_names_reprice_their_cds_under_weak_strong_and_negative_contagion() -> Result<()> {
    for (names, contagion, spread) in
        [(125, 0.0013, 0.007), (125, 0.02, 0.007), (1250, 0.0013, 0.01), (50, -0.0002, 0.02)]
    {
        let fitted = EqualNames::new(&curve(), names, 0.5, contagion)?.calibrated(&cds(5.0, spread), 0.0)?;
        close(cds(5.0, spread).analytics(&fitted.name(0)?)?.par_spread, spread, 1e-13);
    }
    Ok(())
}

#[test]
fn simulation_fits_the_bases_to_its_sampling_error() -> Result<()> {
    let truth = unequal(8, 0.03);
    let fitted = truth.simulated(Simulation::new(40_000)?).calibrated(&quotes(&truth)?)?;
    for (got, expected) in fitted.base_intensities().iter().zip(truth.base_intensities()) {
        close(*got, *expected, 3e-4);
    }
    let quotes = vec![(cds(5.0, 0.007), 0.0); 125];
    let large = uniform(125, 0.01, 0.0013).simulated(Simulation::new(10_000)?).calibrated(&quotes)?;
    let exact = EqualNames::new(&curve(), 125, 0.01, 0.0013)?.calibrated(&quotes[0].0, 0.0)?;
    large.base_intensities().iter().for_each(|base| close(*base, exact.base_intensity(), 1e-4));
    Ok(())
}
