//! Monte Carlo against the transforms.

use defaultable::affine::{AffineModel, Transform};
use defaultable::instruments::CallableBond;
use defaultable::monte_carlo::{DefaultMethod, Estimate, Sampling, Simulation};
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess, Domain};
use defaultable::{Error, Result};

use crate::fixtures::*;

const METHODS: [DefaultMethod; 2] = [DefaultMethod::SurvivalWeights, DefaultMethod::SampledTimes];

fn every_rule_agrees(model: &AffineModel, methods: &[DefaultMethod]) -> Result<()> {
    for (seed, recovery) in (0..).zip(recoveries()?) {
        let claim = mixed_claim(recovery)?;
        let exact = model.price(&claim)?;
        for &method in methods {
            let pricer =
                model.monte_carlo(Simulation::new(40_000)?.with_seed(seed)).with_steps_per_year(12)?;
            let simulated = pricer.with_default_method(method).price(&claim)?;
            agrees(&format!("{:?} by {method:?}", claim.recovery), simulated, exact.value);
            assert_eq!(simulated.recovery.is_some(), exact.recovery.is_some());
            close(simulated.recovery.unwrap_or(0.0), exact.recovery.unwrap_or(0.0), 0.015);
        }
    }
    Ok(())
}

#[test]
fn correlated_square_root_factors_with_jumps() -> Result<()> {
    every_rule_agrees(&correlated_cir()?, &METHODS)
}

#[test]
fn correlated_gaussian_factors() -> Result<()> {
    every_rule_agrees(&correlated_gaussian()?, &METHODS[..1])
}

#[test]
fn the_three_factor_model() -> Result<()> {
    every_rule_agrees(&AffineModel::three_factor(&THREE_FACTOR, 0.6)?, &METHODS)
}

#[test]
fn a_state_that_jumps_at_default() -> Result<()> {
    every_rule_agrees(&jumping_at_default()?, &METHODS)
}

#[test]
fn coefficients_that_depend_on_time() -> Result<()> {
    every_rule_agrees(&time_dependent()?, &METHODS)
}

#[test]
fn fitted_curves() -> Result<()> {
    every_rule_agrees(&correlated_cir()?.fitted_to(&curves()?), &METHODS[..1])?;
    every_rule_agrees(&jumping_at_default()?.fitted_to(&curves()?), &METHODS[..1])?;
    every_rule_agrees(&AffineModel::hull_white(&curves()?, 0.1, 0.02)?, &METHODS)
}

#[test]
fn survival_weights_are_exact_on_deterministic_curves() -> Result<()> {
    let pricer = AffineModel::hull_white(&curves()?, 0.1, 0.0)?
        .monte_carlo(Simulation::new(2)?)
        .with_steps_per_year(1)?;
    for recovery in recoveries()? {
        let claim = mixed_claim(recovery)?;
        let simulated = pricer.price(&claim)?;
        close(simulated.value, curves()?.price(&claim)?.value, 1e-13);
        assert_eq!(simulated.error.size(), 0.0);
    }
    Ok(())
}

#[test]
fn yearly_gaussian_steps_are_exact() -> Result<()> {
    let (model, simulation) =
        (correlated_gaussian()?, Simulation::new(400_000)?.with_sampling(Sampling::Antithetic)?);
    let bond = Bond::zero_coupon(10.0, Recovery::zero())?;
    agrees(
        "bond",
        model.monte_carlo(simulation).with_steps_per_year(1)?.price(&bond)?,
        model.price(&bond)?.value,
    );
    Ok(())
}

#[test]
fn monthly_steps_stay_unbiased_far_from_the_feller_condition() -> Result<()> {
    let process = AffineProcess::cir(0.1, 0.1, 0.1, 0.5)?;
    let model = AffineModel::new(process.clone(), AffineFunction::factor(0), AffineFunction::constant(0.0))?;
    let pricer = model.monte_carlo(Simulation::new(500_000)?).with_steps_per_year(12)?;
    let bond = Bond::zero_coupon(5.0, Recovery::zero())?;
    agrees("bond", pricer.price(&bond)?, model.price(&bond)?.value);

    let weighted = Transform::new(&process, AffineFunction::factor(0))?.with_terminal_weights(&[-3.0])?;
    let claim = option(5.0, |state| {
        assert!(state.factors[0] >= 0.0 && state.short_rate == state.factors[0]);
        (-3.0 * state.factors[0]).exp()
    })?;
    agrees("transform", pricer.price(&claim)?, weighted.values(&[5.0])?[0]);
    Ok(())
}

#[test]
fn square_root_factors_that_feed_each_other_at_zero() -> Result<()> {
    let process = AffineProcess::builder()
        .factor(0.05, Domain::NonNegative, AffineFunction::new(0.0, &[-1.0, 0.6]))
        .factor(0.0, Domain::NonNegative, AffineFunction::new(0.01, &[0.9, -0.8]))
        .shock(&[0.6, 0.0], AffineFunction::factor(0))
        .shock(&[0.0, 0.5], AffineFunction::factor(1))
        .build()?;
    let model = AffineModel::new(process, AffineFunction::factor(0), AffineFunction::factor(1).times(3.0))?;
    let bond = Bond::zero_coupon(4.0, Recovery::face_value(0.4)?)?;
    agrees("bond", model.monte_carlo(Simulation::new(300_000)?).price(&bond)?, model.price(&bond)?.value);
    Ok(())
}

#[test]
fn a_bond_option_under_hull_and_white_matches_jamshidian() -> Result<()> {
    let (curves, speed, volatility, strike) = (curves()?, 0.1_f64, 0.02, 0.9);
    let model = AffineModel::hull_white(&curves, speed, volatility)?;
    let bond = model.log_discount(2.0, 5.0)?;
    let call = option(2.0, |state| (bond.value(2.0, state.factors).unwrap().exp() - strike).max(0.0))?;

    let spread =
        volatility * -(-3.0 * speed).exp_m1() / speed * (-(-4.0 * speed).exp_m1() / (2.0 * speed)).sqrt();
    let (near, far) = (curves.discount_curve().discount(2.0)?, curves.discount_curve().discount(5.0)?);
    let normal = |x: f64| 0.5 * libm::erfc(-x / 2.0_f64.sqrt());
    let d = (far / (strike * near)).ln() / spread + 0.5 * spread;
    let exact = curves.survival(2.0)? * (far * normal(d) - strike * near * normal(d - spread));
    agrees("call", model.monte_carlo(Simulation::new(400_000)?).with_steps_per_year(1)?.price(&call)?, exact);
    Ok(())
}

#[test]
fn sampled_paths_default_at_the_survival_rate_and_reject_the_naive_one() -> Result<()> {
    let model = jumping_at_default()?;
    let paths = model.monte_carlo(Simulation::new(100_000)?).paths(&[0.0, 2.0, 5.0])?;
    let mean =
        |of: &dyn Fn(&defaultable::monte_carlo::SampledPath) -> f64| paths.iter().map(of).sum::<f64>() / 1e5;
    assert_eq!(paths[0].factors[..2], model.process().start());
    close(mean(&|path| path.discounts[2]), model.discount(Horizons::at(&[5.0])?)?[0], 2e-3);
    close(
        mean(&|path| f64::from(path.default_time.is_none_or(|time| time > 2.0))),
        model.survival(2.0)?,
        6e-3,
    );
    let survivors = mean(&|path| f64::from(path.default_time.is_none()));
    close(survivors, model.survival(5.0)?, 6e-3);
    let naive = Transform::new(model.process(), model.total_hazard().clone())?.values(&[5.0])?[0];
    assert!(survivors - naive > 0.02);
    Ok(())
}

#[test]
fn the_standard_error_is_the_spread_across_seeds_and_antithetics_cut_it() -> Result<()> {
    let (model, bond) = (correlated_gaussian()?, Bond::zero_coupon(2.0, Recovery::zero())?);
    let exact = model.price(&bond)?.value;
    let mut errors = Vec::new();
    for sampling in [Sampling::Independent, Sampling::Antithetic] {
        let (mut squares, mut claimed) = (0.0, 0.0);
        for seed in 0..400 {
            let simulation = Simulation::new(600)?.with_seed(seed).with_sampling(sampling)?;
            let estimate = model.monte_carlo(simulation).with_steps_per_year(1)?.estimate(&bond)?;
            squares += (estimate.mean() - exact).powi(2);
            claimed += estimate.standard_error().powi(2);
        }
        close((squares / claimed).sqrt(), 1.0, 0.12);
        errors.push(claimed.sqrt());
    }
    assert!(errors[1] < 0.1 * errors[0]);
    Ok(())
}

#[test]
fn threads_do_not_matter_and_ranges_merge() -> Result<()> {
    let (model, claim) = (jumping_at_default()?, mixed_claim(Recovery::treasury(0.4)?)?);
    for (sampling, method) in [Sampling::Independent, Sampling::Antithetic].into_iter().zip(METHODS) {
        let whole = Simulation::new(35_002)?.with_seed(9).with_sampling(sampling)?;
        let run = |simulation| {
            model.monte_carlo(simulation).with_steps_per_year(2)?.with_default_method(method).estimate(&claim)
        };
        let on = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(whole))
        };
        let expected = on(1)?;
        assert_eq!(on(3)?, expected);
        assert_ne!(run(whole.with_seed(10))?, expected);

        let mut merged = Estimate::default();
        for range in [1234..35_002, 0..6, 6..1234] {
            let part = run(whole.with_range(range)?)?;
            merged = merged.merge(Estimate::new(part.samples(), part.mean(), part.variance())?);
        }
        assert_eq!(merged.samples(), expected.samples());
        close(merged.mean(), expected.mean(), 1e-14);
        close(merged.standard_error(), expected.standard_error(), 1e-16);
    }
    Ok(())
}

#[test]
fn what_cannot_be_simulated_is_refused() -> Result<()> {
    let pricer = correlated_gaussian()?.monte_carlo(Simulation::new(100)?);
    let bond = |recovery| Bond::zero_coupon(5.0, recovery);
    let sampled =
        pricer.clone().with_default_method(DefaultMethod::SampledTimes).price(&bond(Recovery::zero())?);
    assert!(sampled.unwrap_err().to_string().contains("use survival weights"));
    let nonlinear = pricer.price(&bond(Recovery::price_dependent(|_, value| value))?);
    assert!(nonlinear.unwrap_err().to_string().contains("backward solver"));
    assert!(matches!(pricer.price(&option(1.0, |_| f64::NAN)?), Err(Error::Diverged { time: 1.0, .. })));
    let callable = CallableBond::new(Bond::in_years(5.0, 0.05, Frequency::Annual, Recovery::zero())?);
    let early = pricer.price(&callable.callable_on_coupon_dates(2.0, 1.0)?);
    assert!(matches!(early, Err(Error::Unsupported { feature: "an exercise right", .. })));
    let fine = pricer.with_steps_per_year(1_000_000)?.price(&bond(Recovery::zero())?);
    assert!(matches!(fine, Err(Error::TooLarge { input: "time steps", .. })));

    let huge = correlated_cir()?.monte_carlo(Simulation::new(4_000_000_000)?);
    assert!(matches!(huge.price(&bond(Recovery::zero())?), Err(Error::TooLarge { .. })));
    assert!(matches!(huge.paths(&[1.0]), Err(Error::TooLarge { .. })));
    assert!(Simulation::new(1).is_err() && Simulation::new(u64::MAX).is_err());
    assert!(Simulation::new(101)?.with_sampling(Sampling::Antithetic).is_err());

    let growth = AffineFunction::factor(0).times(-1.0);
    let exploding =
        AffineModel::new(AffineProcess::cir(0.02, 0.1, 0.02, 0.6)?, growth, AffineFunction::constant(0.0))?;
    let value = exploding.monte_carlo(Simulation::new(100)?).price(&bond(Recovery::zero())?);
    assert!(matches!(value, Err(Error::Explosion { .. })));

    // Survival offsets that growth, but what is recovered still has no finite mean.
    let (process, rate) = (exploding.process().clone(), exploding.short_rate().clone());
    let offset =
        AffineModel::new(process, rate, AffineFunction::factor(0))?.monte_carlo(Simulation::new(100)?);
    close(offset.price(&bond(Recovery::zero())?)?.value, 1.0, 1e-12);
    for recovery in [Recovery::treasury(0.4)?, Recovery::market_value(0.95)?] {
        assert!(matches!(offset.price(&bond(recovery)?), Err(Error::Explosion { .. })));
    }
    Ok(())
}
