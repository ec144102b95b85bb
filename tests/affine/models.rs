//! The model against curves, its shifts, and Duffie and Singleton's examples.

use defaultable::affine::{AffineModel, Method, Transform};
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::{Error, Result};

use crate::fixtures::*;

#[test]
fn independent_fitted_factors_price_as_the_curves_do() -> Result<()> {
    let (rate, hazard) = (
        AffineProcess::vasicek(0.01, 0.2, 0.06, 0.02)?,
        AffineProcess::jump_cir(0.01, 0.4, 0.02, 0.3, 0.1, 0.05)?,
    );
    let smooth = Curves::new(
        curves()?.discount_curve().clone(),
        HazardCurve::from_fn(|time| 0.03 + 0.01 * time, &[])?,
    )?;
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 12), 0.4)?;
    for curves in [curves()?, smooth] {
        let closed = AffineModel::independent(rate.clone(), hazard.clone())?.fitted_to(&curves);
        for model in [closed.clone().with_method(Method::Riccati { tolerance: 1e-12 })?, closed] {
            close(cds.analytics(&model)?.par_spread, cds.analytics(&curves)?.par_spread, 1e-12);
            close(model.survival(3.0)?, curves.survival(3.0)?, 0.0);
            for recovery in recoveries()? {
                let claim = mixed_claim(recovery)?;
                let (own, plain) = (model.price(&claim)?, curves.price(&claim)?);
                match own.promised {
                    Some(_) => close(own.value, plain.value, 1e-14 + own.error.size() + plain.error.size()),
                    // `E[exp(-L int h)]` is below `E[exp(-int h)]^L`, by Jensen's inequality.
                    None => assert!(own.value < plain.value - 1e-5 && own.value > plain.value - 1e-2),
                }
            }
        }
    }
    Ok(())
}

#[test]
fn shifts_fit_both_curves_under_correlation_and_jumps_at_default() -> Result<()> {
    let (curves, times) = (curves()?, [0.5, 2.0, 7.0]);
    for model in [correlated_cir()?, correlated_gaussian()?, jumping_at_default()?, time_dependent()?] {
        let fitted = model.clone().fitted_to(&curves);
        let start = fitted.process().start();
        for time in times {
            let (free, risky) = (fitted.log_discount(0.0, time)?, fitted.log_bond_price(0.6, 0.0, time)?);
            close(free.value(0.0, &start)?.exp(), curves.discount_curve().discount(time)?, 1e-12);
            let bond = Bond::zero_coupon(time, Recovery::market_value(0.4)?)?;
            close(risky.value(0.0, &start)?.exp(), fitted.price(&bond)?.value, 1e-12);
        }
        // Without interest, the default density integrates to the curve's default probability.
        let still =
            AffineModel::new(model.process().clone(), AffineFunction::constant(0.0), model.hazard().clone())?;
        let still = still.defaulting_at(model.default_jumps())?.fitted_to_hazard(curves.hazard_curve())?;
        let protection = Payments::builder().default_payment(0.0, 5.0, 1.0, 0.0).build()?;
        close(still.price(&protection)?.value, 1.0 - curves.survival(5.0)?, 1e-11);
    }
    Ok(())
}

#[test]
fn full_recovery_at_maturity_is_default_free() -> Result<()> {
    for model in [correlated_cir()?, correlated_gaussian()?, jumping_at_default()?, time_dependent()?] {
        let recovery = Recovery::time_dependent(|_| 1.0).paid(RecoveryTiming::AtMaturity)?;
        let whole = model.price(&Bond::zero_coupon(4.0, recovery)?)?.value;
        close(whole, model.discount(Horizons::at(&[4.0])?)?[0], 1e-11);
    }
    Ok(())
}

#[test]
fn hull_and_white_shift_is_the_forward_rate_plus_convexity() -> Result<()> {
    let (curves, speed, volatility) = (curves()?, 0.1_f64, 0.02_f64);
    let shift = AffineModel::hull_white(&curves, speed, volatility)?.shifts(&[3.0])?[0];
    let convexity = 0.5 * (volatility * (-3.0 * speed).exp_m1() / speed).powi(2);
    close(shift.short_rate, curves.discount_curve().forward_rate(3.0)? + convexity, 1e-16);
    close(shift.hazard, 0.06, 0.0);
    Ok(())
}

#[test]
fn it_says_when_the_hazard_can_go_negative() -> Result<()> {
    assert_eq!(correlated_cir()?.negative_hazard_time(30.0)?, None);
    assert_eq!(correlated_gaussian()?.negative_hazard_time(30.0)?, Some(0.0));

    // The unshifted forward hazard rises from 1% towards 5%, and so passes a flat 3%.
    let process = AffineProcess::cir(0.01, 0.5, 0.05, 0.1)?;
    let model = AffineModel::shifted_intensity(&Curves::flat(0.02, 0.03)?, process.clone())?;
    assert_eq!(model.negative_hazard_time(1.0)?, None);
    let time = model.negative_hazard_time(30.0)?.unwrap();
    let (hazard, survival) =
        (AffineFunction::factor(0), Transform::new(&process, AffineFunction::factor(0))?);
    close(survival.weighted_values(&hazard, &[time])?[0] / survival.values(&[time])?[0], 0.03, 1e-10);

    let dip = HazardCurve::piecewise_flat(&[(4.0, 0.08), (4.001, 0.0), (9.0, 0.08)])?;
    close(model.fitted_to_hazard(&dip)?.negative_hazard_time(9.0)?.unwrap(), 4.0, 1e-12);
    Ok(())
}

#[test]
fn dates_and_default_jumps_are_checked() -> Result<()> {
    let (today, later) = (date(2024, 6, 12), date(2024, 6, 13));
    let model = correlated_cir()?.fitted_to_discount(&DiscountCurve::flat(0.03)?.dated(today))?;
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(later, 0.4)?;
    assert!(matches!(model.price(&cds), Err(Error::DateMismatch { .. })));
    assert!(model.clone().fitted_to_hazard(&HazardCurve::flat(0.02)?.dated(later)).is_err());
    assert!(model.clone().defaulting_at(&[1]).is_err() && model.defaulting_at(&[0, 0]).is_err());
    Ok(())
}

#[test]
fn the_four_factor_example_meets_its_footnote() -> Result<()> {
    let model = AffineModel::four_factor_example(0.06, 0.02)?;
    let (process, start) = (model.process(), model.process().start());
    let covariance = |first: &AffineFunction, second: &AffineFunction| -> Result<f64> {
        let exposure =
            |of: &AffineFunction, to: &[f64]| Ok::<_, Error>(of.value(0.0, to)? - of.value(0.0, &[0.0; 4])?);
        let shocks = process.shocks().iter();
        shocks
            .map(|shock| {
                Ok(exposure(first, &shock.exposures)?
                    * exposure(second, &shock.exposures)?
                    * shock.variance.value(0.0, &start)?)
            })
            .sum()
    };
    let (rate, hazard) = (model.short_rate(), model.hazard());
    close(hazard.value(0.0, &start)?, 0.06, 1e-16);
    close(covariance(hazard, hazard)?.sqrt(), 0.06, 1e-15);
    close(covariance(rate, hazard)? / covariance(rate, rate)?, -0.1, 1e-12);
    let mean = Transform::new(process, AffineFunction::constant(0.0))?.weighted_values(hazard, &[200.0])?[0];
    close(mean, 0.02, 1e-15);

    let spread = |recovery| Bond::in_years(10.0, 0.0, Frequency::Semiannual, recovery)?.par_spread(&model);
    assert!(spread(Recovery::market_value(0.5)?)? > spread(Recovery::face_value(0.5)?)? + 5e-4);
    assert!(
        AffineModel::four_factor_example(0.0039, 0.02).is_err()
            && AffineModel::four_factor_example(0.0041, 0.02).is_ok()
    );
    Ok(())
}

#[test]
fn the_three_factor_spread_is_positive_and_moves_against_the_rate() -> Result<()> {
    let parameters = defaultable::affine::ThreeFactor { third_exposures: [-0.01, -1.0], ..THREE_FACTOR };
    let model = AffineModel::three_factor(&parameters, 0.0)?;
    assert_eq!(model.negative_hazard_time(30.0)?, None);
    let at = Horizons::at(&[1.0])?;
    assert!(model.risky_discount(at)?[0] < model.discount(at)?[0] * model.survival(1.0)? - 1e-6);
    Ok(())
}
