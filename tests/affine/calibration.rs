//! Fitting intensities to quotes.

use defaultable::affine::AffineModel;
use defaultable::calibration::{IntensityCalibration, IntensityFamily, IntensityParameter};
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::{Error, Result};

use crate::fixtures::*;

const TODAY: Date = date(2024, 6, 12);
const MONTHS: [u32; 8] = [120, 6, 12, 24, 36, 48, 60, 84];

fn discount() -> DiscountCurve {
    curves().unwrap().discount_curve().clone()
}

fn spreads(process: AffineProcess) -> Result<Vec<CreditQuote>> {
    let model = AffineModel::intensity(&discount(), process)?;
    let quote = |months| {
        let cds = CdsTerms::new(Tenor::months(months), 0.01).resolve(TODAY, 0.4)?;
        Ok(CreditQuote::par_spread(Tenor::months(months), cds.analytics(&model)?.par_spread))
    };
    MONTHS.into_iter().map(quote).collect()
}

#[test]
fn recovers_a_cir_intensity_from_spreads() -> Result<()> {
    for truth in [[0.01, 0.4, 0.012, 0.15], [0.3, 0.8, 0.05, 0.5], [0.002, -0.25, 0.001, 0.2]] {
        let quotes = spreads(AffineProcess::square_root(truth[0], truth[1], truth[2], truth[3])?)?;
        let fit = IntensityCalibration::new(IntensityFamily::Cir).fit(TODAY, &discount(), &quotes, 0.4)?;
        let found = fit.parameters;
        assert!(fit.converged && fit.at_bounds.is_empty() && fit.spread_error < 1e-13, "{fit:?}");
        for (found, truth) in
            [found.start, found.mean_reversion, found.drift_at_zero, found.volatility].into_iter().zip(truth)
        {
            close(found / truth, 1.0, 1e-7);
        }
        assert_eq!(found.mean().is_some(), truth[1] > 0.0);
    }
    Ok(())
}

#[test]
fn recovers_jumps_once_the_volatility_is_known() -> Result<()> {
    let quotes = spreads(AffineProcess::jump_cir(0.01, 0.5, 0.02, 0.15, 0.08, 0.4)?)?;
    let calibration =
        IntensityCalibration::new(IntensityFamily::JumpCir).fixing(IntensityParameter::Volatility, 0.15)?;
    let fit = calibration.fit(TODAY, &discount(), &quotes, 0.4)?;
    let found = fit.parameters;
    assert!(fit.converged && fit.spread_error < 1e-12, "{fit:?}");
    let figures =
        [found.start, found.mean_reversion, found.drift_at_zero, found.jump_intensity, found.mean_jump];
    for (found, truth) in figures.into_iter().zip([0.01, 0.5, 0.01, 0.08, 0.4]) {
        close(found / truth, 1.0, 1e-5);
    }
    Ok(())
}

#[test]
fn recovers_all_six_parameters_from_exact_spreads() -> Result<()> {
    for truth in [[0.01, 0.5, 0.02, 0.15, 0.08, 0.4], [0.015, 0.6, 0.02, 0.14, 0.2, 0.1]] {
        let [start, speed, mean, volatility, intensity, size] = truth;
        let quotes = spreads(AffineProcess::jump_cir(start, speed, mean, volatility, intensity, size)?)?;
        let fit =
            IntensityCalibration::new(IntensityFamily::JumpCir).fit(TODAY, &discount(), &quotes, 0.4)?;
        assert!(fit.converged && fit.spread_error < 1e-14, "{fit:?}");
        let found = fit.parameters;
        let (speed, mean) = (found.mean_reversion, found.drift_at_zero / found.mean_reversion);
        let figures = [found.start, speed, mean, found.volatility, found.jump_intensity, found.mean_jump];
        figures.into_iter().zip(truth).for_each(|(found, truth)| close(found / truth, 1.0, 1e-6));
    }
    Ok(())
}

#[test]
fn recovers_a_cir_intensity_from_bonds_and_an_upfront() -> Result<()> {
    let model = AffineModel::intensity(&discount(), AffineProcess::cir(0.03, 0.3, 0.05, 0.25)?)?;
    let terms = CdsTerms::new(Tenor::years(5), 0.05);
    let mut quotes =
        vec![CreditQuote::upfront(terms.clone(), terms.resolve(TODAY, 0.4)?.analytics(&model)?.upfront)];
    for (year, coupon) in [(2025, 0.03), (2027, 0.08), (2027, 0.02), (2031, 0.06), (2040, 0.07)] {
        let (terms, recovery) = (BondTerms::fixed(date(year, 9, 15), coupon), Recovery::market_value(0.3)?);
        let clean =
            |recovery| Ok::<_, Error>(Price::Clean(terms.resolve(TODAY, recovery)?.analytics(&model)?.clean));
        quotes.push(CreditQuote::bond_price(terms.clone(), clean(Recovery::face_value(0.4)?)?));
        quotes.push(CreditQuote::bond_price_under(terms.clone(), clean(recovery.clone())?, recovery));
    }
    let fit = IntensityCalibration::new(IntensityFamily::Cir).fit(TODAY, &discount(), &quotes, 0.4)?;
    assert!(fit.converged && fit.residuals.iter().all(|residual| residual.abs() < 1e-12), "{fit:?}");
    close(fit.parameters.volatility, 0.25, 1e-8);
    close(fit.parameters.mean().unwrap(), 0.05, 1e-8);
    Ok(())
}

#[test]
fn reports_bounds_outliers_and_running_out_of_iterations() -> Result<()> {
    let mut quotes = spreads(AffineProcess::cir(0.01, 0.4, 0.03, 0.15)?)?;
    let cir = IntensityCalibration::new(IntensityFamily::Cir);
    let fit = |calibration: &IntensityCalibration, quotes: &[CreditQuote]| {
        calibration.fit(TODAY, &discount(), quotes, 0.4)
    };

    let bounded = fit(&cir.clone().with_bounds(IntensityParameter::Volatility, 0.3, 0.5)?, &quotes)?;
    assert!(bounded.converged && bounded.spread_error > 1e-6);
    assert_eq!(
        (bounded.parameters.volatility, bounded.at_bounds),
        (0.3, vec![IntensityParameter::Volatility])
    );
    assert!(!fit(&cir.clone().with_max_iterations(1)?, &quotes)?.converged);

    quotes[3] = CreditQuote::par_spread(Tenor::years(2), 0.5);
    let weighted = fit(&cir.with_weights(&[1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0])?, &quotes)?;
    close(weighted.parameters.volatility, 0.15, 1e-7);
    assert!(weighted.residuals[3] < -0.48 && weighted.residuals[0].abs() < 1e-13);
    Ok(())
}

#[test]
fn bad_input_is_named() -> Result<()> {
    let cir = || IntensityCalibration::new(IntensityFamily::Cir);
    let quotes = [0.01, f64::NAN].map(|spread| CreditQuote::par_spread(Tenor::years(5), spread));
    let message = |calibration: IntensityCalibration, quotes, recovery| {
        calibration.fit(TODAY, &discount(), quotes, recovery).unwrap_err().to_string()
    };
    assert!(message(cir(), &quotes, 0.4).starts_with("quote 2: par spread is NaN"));
    assert!(message(cir(), &[], 0.4).contains("must be given"));
    assert!(message(cir(), &quotes[..1], 1.0).contains("recovery rate is 1"));
    assert!(message(cir().with_weights(&[1.0; 3])?, &quotes[..1], 0.4).contains("weights has 3 entries"));
    assert!(cir().fixing(IntensityParameter::MeanJump, 0.1).is_err());
    assert!(cir().with_bounds(IntensityParameter::Start, 0.2, 0.1).is_err());
    assert!(cir().with_guess(IntensityParameter::Volatility, -0.1).is_err());
    Ok(())
}
