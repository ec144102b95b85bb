//! The change of measure on finite-state models.

use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::survival::*;
use defaultable::{Error, Result};

use crate::models::*;

const RATE: f64 = 0.05;
const INTENSITY: f64 = 0.1;
const JUMP: f64 = -0.03;
const MATURITY: f64 = 10.0;

fn flight() -> FiniteStateModel {
    FiniteStateModel::flight_to_quality(RATE, INTENSITY, JUMP).unwrap()
}

#[test]
fn flight_to_quality_pays_each_recovery_at_the_rate_after_the_jump() -> Result<()> {
    let issuer = flight().name(0)?;
    let promised = (-(RATE + INTENSITY) * MATURITY).exp();
    let density = |t: f64| INTENSITY * (-(RATE + INTENSITY) * t).exp();
    let waiting = |t: f64, paid: f64| (-(RATE + JUMP) * (paid - t)).exp();
    let paid_at = |start: f64, end: f64, amount: &dyn Fn(f64) -> f64| {
        integral(start, end, |t| density(t) * amount(t) * waiting(t, end))
    };
    let rules: [(Recovery, &dyn Fn(f64) -> f64); 2] = [
        (Recovery::face_value(0.4)?, &|_| 0.4),
        (Recovery::time_dependent(|t| 0.2 + 0.03 * t), &|t| 0.2 + 0.03 * t),
    ];
    for (recovery, amount) in rules {
        for (timing, recovered) in [
            (RecoveryTiming::AtDefault, integral(0.0, MATURITY, |t| density(t) * amount(t))),
            (RecoveryTiming::AtMaturity, paid_at(0.0, MATURITY, amount)),
            (RecoveryTiming::NextDate(vec![4.0]), paid_at(0.0, 4.0, amount) + paid_at(4.0, MATURITY, amount)),
        ] {
            let bond = Bond::zero_coupon(MATURITY, recovery.clone().paid(timing)?)?;
            close(issuer.price(&bond)?.value, promised + recovered, 1e-13);
        }
    }
    let liquid = Bond::zero_coupon(MATURITY, Recovery::market_value_with_liquidity(0.4, 0.01)?)?;
    close(issuer.price(&liquid)?.value, (-(RATE + 0.6 * INTENSITY + 0.01) * MATURITY).exp(), 1e-15);
    Ok(())
}

#[test]
fn a_deferred_payment_sees_a_default_that_comes_while_it_waits() -> Result<()> {
    let issuer = flight().name(0)?;
    let treasury = issuer.discount(Horizons::at(&[6.0])?)?[0];
    let deferred = Payments::builder().deferred_cash_flow(4.0, 10.0, 1.0).build()?;
    close(issuer.price(&deferred)?.value, (-(RATE + INTENSITY) * 4.0).exp() * treasury, 1e-15);
    Ok(())
}

#[test]
fn the_jump_term_is_the_discounted_jump_of_the_naive_value() -> Result<()> {
    // Before the default the naive value is the Treasury's (4.4) times exp(-lambda t); after it, an exponential.
    let before = |left: f64| {
        let treasury =
            (JUMP * (-INTENSITY * left).exp() - INTENSITY * (-JUMP * left).exp()) / (JUMP - INTENSITY);
        (-(RATE + INTENSITY) * left).exp() * treasury
    };
    let after = |left: f64| (-(RATE + JUMP + INTENSITY) * left).exp();
    let jump =
        |t: f64| INTENSITY * (-(RATE + INTENSITY) * t).exp() * (after(MATURITY - t) - before(MATURITY - t));
    let diagnostic = flight().jump_diagnostic(&[0], &Bond::zero_coupon(MATURITY, Recovery::zero())?)?;
    close(diagnostic.naive, before(MATURITY), 1e-15);
    close(diagnostic.jump_term, integral(0.0, MATURITY, jump), 1e-14);
    Ok(())
}

#[test]
fn the_jump_term_vanishes_where_default_moves_nothing_that_matters() -> Result<()> {
    // Name 1 feels name 0's default, but not the other way round.
    let one_way = LoopingContagion::new(&curve(), &[0.02, 0.03], &[[0.0, 0.0], [0.2, 0.0]])?;
    let bond = Bond::in_years(7.0, 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?;
    for name in 0..2 {
        close(one_way.jump_diagnostic(&[name], &bond)?.jump_term, 0.0, 1e-14);
    }
    assert!(uniform(2, 0.03, 0.2).jump_diagnostic(&[0], &bond)?.jump_term < -1e-3);
    Ok(())
}

#[test]
fn three_statements_of_one_model_agree() -> Result<()> {
    let (looping, equal) = (uniform(7, 0.02, 0.03), EqualNames::new(&curve(), 7, 0.02, 0.03)?);
    fn figures(model: &impl MultiNameModel) -> Result<Vec<f64>> {
        let bond = Bond::in_years(6.0, 0.05, Frequency::Annual, Recovery::market_value(0.3)?)?;
        let mut figures = model.default_counts(4.0)?;
        for names in [&[5][..], &[6, 2, 3]] {
            let diagnostic = model.jump_diagnostic(names, &bond)?;
            let swap = CdsTerms::new(Tenor::years(5), 0.01).resolve(today(), 0.4)?;
            figures.extend([
                diagnostic.price,
                diagnostic.naive,
                swap.analytics(&model.survival_measure(names)?)?.upfront,
            ]);
        }
        figures.push(model.joint_survival(&[(4, 3.0), (2, 8.0), (6, 3.0), (3, 0.5)])?);
        figures.push(model.default_correlation(3, 4, 5.0)?);
        Ok(figures)
    }
    let expected = figures(&looping)?;
    for (got, expected) in [
        (figures(&equal)?, expected.clone()),
        (figures(&listed(&looping, 0.0))?, expected),
        (figures(&equal.given_defaults(2)?)?, figures(&looping.given_defaults(&[1, 0])?)?),
    ] {
        assert_eq!(got.len(), expected.len());
        got.iter().zip(expected).for_each(|(got, expected)| close(*got, expected, 1e-13));
    }
    Ok(())
}

#[test]
fn unequal_names_agree_with_their_listed_chain_at_different_horizons() -> Result<()> {
    let (looping, horizons) = (unequal(8, 0.1), [(7, 1.0), (0, 6.0), (3, 2.5), (1, 2.5), (5, 9.0)]);
    close(looping.joint_survival(&horizons)?, listed(&looping, 0.0).joint_survival(&horizons)?, 1e-15);
    Ok(())
}

#[test]
fn earlier_defaults_raise_the_intensities_and_count() -> Result<()> {
    let model =
        LoopingContagion::new(&curve(), &[0.02, 0.03], &[[0.0, 0.1], [0.15, 0.0]])?.given_defaults(&[1])?;
    let survival = (-0.12_f64 * 5.0).exp();
    close(model.name(0)?.survival(5.0)?, survival, 1e-15);
    assert_eq!(model.joint_survival(&[(0, 5.0), (1, 0.0)])?, 0.0);
    let counts = model.default_counts(5.0)?;
    assert_eq!(counts[0], 0.0);
    close(counts[1], survival, 1e-15);
    assert!(matches!(model.name(1), Err(Error::OutOfRange { input: "name", .. })));
    Ok(())
}

#[test]
fn twenty_unequal_names_are_exact() -> Result<()> {
    // Two groups of ten with no contagion between them, shuffled together: the counts are a convolution.
    let (first, second) = (unequal(10, 0.02), unequal(10, 0.01));
    let group = |name: usize| [&first, &second][name % 2];
    let base: Vec<f64> = (0..20).map(|name| group(name).base_intensities()[name / 2]).collect();
    let entry =
        |i: usize, j: usize| f64::from(i % 2 == j % 2) * group(i).contagion().nth(i / 2).unwrap()[j / 2];
    let contagion: Vec<Vec<f64>> = (0..20).map(|i| (0..20).map(|j| entry(i, j)).collect()).collect();
    let model = LoopingContagion::new(&curve(), &base, &contagion)?;

    let (left, right) = (first.default_counts(5.0)?, second.default_counts(5.0)?);
    for (count, got) in model.default_counts(5.0)?.into_iter().enumerate() {
        let expected: f64 =
            (count.saturating_sub(10)..=count.min(10)).map(|k| left[k] * right[count - k]).sum();
        close(got, expected, 1e-13 * expected);
    }
    close(model.name(19)?.survival(5.0)?, second.name(9)?.survival(5.0)?, 1e-14);
    Ok(())
}

#[test]
fn a_large_pool_has_the_marginal_of_its_own_survival_measure() -> Result<()> {
    for (names, contagion) in [(1250, 0.00013), (1250, 0.0013), (5000, 0.00002)] {
        let model = EqualNames::new(&curve(), names, 0.008, contagion)?;
        let counts = model.default_counts(5.0)?;
        let mean: f64 =
            counts.iter().enumerate().map(|(count, probability)| count as f64 * probability).sum();
        close(counts.iter().sum(), 1.0, 1e-12);
        close(1.0 - mean / names as f64, model.name(0)?.survival(5.0)?, 1e-12);
    }
    Ok(())
}

#[test]
fn a_starting_distribution_mixes_the_prices() -> Result<()> {
    let moves =
        [Transition::new(0, 1, 0.3), Transition::new(1, 0, 0.5), Transition::default_of(0, 1, 0, 0.2)];
    let model = FiniteStateModel::new(&[-0.01, 0.06], &moves)?;
    let price =
        |start: &[f64]| Ok(model.clone().starting_from(start)?.name(0)?.price(&cds(5.0, 0.01))?.value);
    let mixed: Result<f64> = price(&[0.25, 0.75]);
    close(mixed?, 0.25 * price(&[1.0, 0.0])? + 0.75 * price(&[0.0, 1.0])?, 1e-14);
    Ok(())
}

#[test]
fn later_regimes_move_the_treasury_but_not_the_catastrophe_bond() -> Result<()> {
    let (calm, crisis) = (OutputRegime::new(0.025, 0.03, 0.25)?, OutputRegime::new(0.0, 0.1, 0.4)?);
    let economy = SystematicJumpEconomy::new(2.0, 0.02, &[calm, crisis])?;
    assert!(economy.risk_neutral_intensity() > economy.intensity());
    let model = economy.pricing_model()?;
    let diagnostic = model.jump_diagnostic(&[0], &Bond::zero_coupon(5.0, Recovery::zero())?)?;
    close(diagnostic.price, economy.catastrophe_bond(5.0)?, 1e-15);
    assert!(diagnostic.jump_term > 1e-3);

    // The Treasury straight from the pricing kernel, under the real-world measure, by the time of the first jump.
    let drift = |r: OutputRegime| -2.0 * r.growth() + 2.0 * r.volatility().powi(2);
    let (before, after) = (drift(calm) - 0.02, drift(crisis) + 0.02 * (2.0 * crisis.jump_size()).exp_m1());
    let jumped =
        integral(0.0, 5.0, |t| 0.02 * (before * t + 2.0 * calm.jump_size() + after * (5.0 - t)).exp());
    close(model.name(0)?.discount(Horizons::at(&[5.0])?)?[0], (before * 5.0).exp() + jumped, 1e-13);
    Ok(())
}
