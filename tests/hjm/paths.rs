//! Default times, the report on negative hazard rates, and what a simulation promises.

use defaultable::hjm::*;
use defaultable::prelude::*;
use defaultable::{Error, Result};

use crate::fixtures::*;

#[test]
fn sampled_defaults_and_ratings_agree_with_their_probabilities() -> Result<()> {
    let model = rated(Recovery::treasury(RECOVERED)?, &class_recoveries()?, rated_factors()?)?;
    let run = model.monte_carlo(paths(30_000)?).estimate(&[4.0], &[], |path| {
        let curves = path.curves(0)?;
        assert_eq!(curves.rating().is_none(), path.default_time().is_some());
        let held: Vec<f64> = curves.rating_probabilities().collect();
        let [a, b, c] = [0, 1, 2].map(|rating| f64::from(curves.rating() == Some(rating)) - held[rating]);
        Ok([a, b, c, f64::from(path.default_time().is_none()) - curves.survival()])
    })?;
    assert!(run.result.iter().all(|&gap| score(gap, 0.0).abs() < ERRORS), "{run:?}");
    Ok(())
}

#[test]
fn default_times_fall_between_the_steps_at_the_implied_rate() -> Result<()> {
    let (free, risky) = (DiscountCurve::flat(0.04)?, DiscountCurve::flat(0.34)?);
    let model = HjmModel::new(&free, &risky, Recovery::market_value(RECOVERED)?, still())?;
    let pricer = model.monte_carlo(paths(50_000)?).with_steps_per_year(1)?;
    let times = [0.3, 1.5, 2.9];
    let run = pricer.estimate(&[3.0], &[], |path| {
        Ok(times.map(|time| f64::from(path.default_time().is_none_or(|end| end > time))))
    })?;
    assert!(
        run.result.iter().zip(times).all(|(&share, time)| score(share, (-0.5 * time).exp()).abs() < ERRORS)
    );
    Ok(())
}

#[test]
fn a_negative_hazard_rate_is_reported_with_its_place() -> Result<()> {
    let wild = vec![HjmFactor::new(Volatility::zero(), Volatility::exponential(0.02, 0.0)?)];
    let pricer = model(Recovery::market_value(RECOVERED)?, wild)?.monte_carlo(paths(1000)?);
    let bond = Bond::zero_coupon(5.0, Recovery::face_value(0.4)?)?;
    let run = pricer.price_with_report(&bond)?;
    let counted = pricer.estimate(&[5.0], &[], |path| {
        let rates =
            (1..=60).map(|month| path.hazard_rate(0, f64::from(month) / 12.0)).collect::<Result<Vec<_>>>()?;
        Ok([f64::from(rates.iter().any(|&rate| rate < 0.0))])
    })?;
    assert!(run.hazard.negative_paths > 100 && run.hazard == counted.hazard);
    near(run.hazard.negative_share(), counted.result[0].mean(), 1e-14);
    let lowest = run.hazard.lowest.unwrap();
    let there = pricer
        .inspect(lowest.path, &[5.0], &[], |path| path.hazard_rate(lowest.rating, lowest.time + 0.01))?;
    assert_eq!(there.result, lowest.hazard_rate);

    assert!(pricer.price(&bond).unwrap_err().to_string().contains("the implied hazard rate is negative on"));
    assert_eq!(pricer.with_negative_hazard_tolerance(0.9)?.price(&bond)?, run.result);
    Ok(())
}

#[test]
fn curves_that_cross_today_are_reported_on_every_path() -> Result<()> {
    let risky = DiscountCurve::from_factors(&[(1.0, 0.94), (2.0, 0.92)])?;
    let model = HjmModel::new(&DiscountCurve::flat(0.04)?, &risky, Recovery::zero(), still())?;
    let hazard =
        model.monte_carlo(paths(10)?).price_with_report(&Bond::zero_coupon(2.0, Recovery::zero())?)?.hazard;
    assert_eq!(hazard.negative_paths, 10);
    near(hazard.lowest.unwrap().hazard_rate, (0.94_f64 / 0.92).ln() - 0.04, 1e-12);
    Ok(())
}

#[test]
fn a_bond_below_its_recovery_of_treasury_is_an_error() -> Result<()> {
    let model = HjmModel::new(
        &DiscountCurve::flat(0.04)?,
        &DiscountCurve::flat(0.14)?,
        Recovery::treasury(0.5)?,
        still(),
    )?;
    let price =
        |maturity: f64| model.monte_carlo(paths(2)?).price(&Bond::zero_coupon(maturity, Recovery::zero())?);
    assert!(price(6.5)?.value > 0.0);
    assert!(matches!(price(7.5), Err(Error::Inadmissible { .. })));
    Ok(())
}

#[test]
fn the_three_kinds_of_volatility_give_the_same_paths() -> Result<()> {
    let shape = |time: f64, maturity: f64| 0.004 * (-0.2 * (maturity - time)).exp();
    let bond = Bond::in_years(3.0, 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?;
    let value = |volatility: Volatility| {
        let model =
            model(Recovery::treasury(RECOVERED)?, vec![HjmFactor::new(volatility.clone(), volatility)])?;
        Ok::<f64, Error>(model.monte_carlo(paths(21)?).price_with_report(&bond)?.result.value)
    };
    let expected = value(Volatility::exponential(0.004, 0.2)?)?;
    near(value(Volatility::from_fn(shape))?, expected, 1e-14);
    near(value(Volatility::from_level_fn(move |time, maturity, _| shape(time, maturity)))?, expected, 1e-14);
    let by_hand = Volatility::from_level_fn(|_, _, level| 0.2 * level.clamp(0.0, 0.04));
    near(value(by_hand)?, value(Volatility::exponential(0.2, 0.0)?.proportional(0.04)?)?, 1e-14);
    let broken = value(Volatility::from_fn(|time, _| (1.0 - time).sqrt())).unwrap_err().to_string();
    assert!(broken.starts_with("time 1.04") && broken.contains("volatility is NaN"), "{broken}");
    Ok(())
}

#[test]
fn a_result_depends_on_neither_threads_nor_ranges() -> Result<()> {
    let (model, whole) = (model(Recovery::treasury(RECOVERED)?, by_level()?)?, paths(1003)?);
    let run = |simulation| {
        let pricer = model.monte_carlo(simulation);
        pricer.estimate(&[1.0], &[3.0], |path| {
            Ok([path.curves(0)?.defaultable_bond(0, 3.0)? + path.default_time().unwrap_or(0.0)])
        })
    };
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(whole))
    };
    assert_eq!(on(1)?, on(3)?);
    let (first, second) = (run(whole.with_range(0..333)?)?, run(whole.with_range(333..1003)?)?);
    near(first.result[0].merge(second.result[0]).mean(), on(1)?.result[0].mean(), 1e-14);
    assert_eq!(first.hazard.merge(second.hazard), on(1)?.hazard);
    Ok(())
}
