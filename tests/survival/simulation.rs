//! The crate's own simulation against the exact solutions.

use defaultable::Result;
use defaultable::instruments::{CloseOut, Pool, TwoBondCdo, VulnerableCds};
use defaultable::monte_carlo::{DefaultMethod, Estimate, Sampling, Simulation};
use defaultable::prelude::*;
use defaultable::survival::*;

use crate::baskets::mixed_pool;
use crate::models::*;

fn settings() -> Simulation {
    Simulation::new(40_000).unwrap().with_seed(5)
}

#[track_caller]
fn covers(estimate: Estimate, expected: f64) {
    close(estimate.mean(), expected, 4.0 * estimate.standard_error() + 1e-12);
}

pub fn compare(model: &impl MultiNameModel) -> Result<()> {
    let simulated = model.simulated(settings());
    let horizons = [(2, 3.0), (5, 7.0), (4, 1.0)];
    covers(simulated.joint_survival(&horizons)?, model.joint_survival(&horizons)?);
    covers(simulated.default_correlation(2, 3, 5.0)?, model.default_correlation(2, 3, 5.0)?);
    for (estimate, expected) in simulated.default_counts(8.0)?.into_iter().zip(model.default_counts(8.0)?) {
        covers(estimate, expected);
    }
    let terms = CdsTerms::new(Tenor::years(5), 0.02).with_notional(3.0);
    let tranche = mixed_pool(None).tranche(0.02, 0.7)?;
    for basket in [&tranche, &mixed_pool(Some(1.0)).nth_to_default(3)?] {
        let swap = basket.swap(today(), &terms)?;
        let got = swap.analytics(&simulated)?;
        agrees(got.value, got.error, swap.analytics(model)?.value);
    }
    let loss = tranche.expected_loss(&simulated, 5.0)?;
    agrees(loss.fraction, loss.error, tranche.expected_loss(model, 5.0)?.fraction);
    let vulnerable = VulnerableCds::new(cds(5.0, 0.01), 3, 4, CloseOut::WalkAway)?;
    let got = vulnerable.analytics(&simulated)?;
    agrees(got.value, got.error, vulnerable.analytics(model)?.value);
    let cdo = TwoBondCdo::new([2, 5], 5.0, 0.4)?;
    let got = cdo.analytics(&simulated)?;
    agrees(got.safe, got.error, cdo.analytics(model)?.safe);
    Ok(())
}

#[test]
fn default_times_give_every_exact_figure() -> Result<()> {
    compare(&unequal(6, 0.1))?;
    compare(&unequal(11, 0.08).given_defaults(&[1, 9])?)?;
    compare(&EqualNames::new(&curve(), 7, 0.03, 0.06)?.given_defaults(1)?)?;
    compare(&listed(&unequal(6, 0.1), -0.02))
}

#[test]
fn a_pool_too_large_to_solve_matches_the_equal_name_solution() -> Result<()> {
    let (simulated, exact) =
        (uniform(125, 0.008, 0.0013).simulated(settings()), EqualNames::new(&curve(), 125, 0.008, 0.0013)?);
    let swap = Pool::equal(125, 0.4)?.tranche(0.03, 0.07)?.swap_in_years(5.0, 0.01, Frequency::Quarterly)?;
    let got = swap.analytics(&simulated)?;
    agrees(got.value, got.error, swap.analytics(&exact)?.value);
    let got = simulated.name(124)?.price(&cds(5.0, 0.01))?;
    agrees(got.value, got.error, exact.name(0)?.price(&cds(5.0, 0.01))?.value);
    Ok(())
}

#[test]
fn monte_carlo_prices_every_linear_rule_by_weights_and_by_sampled_defaults() -> Result<()> {
    let issuers = [
        listed(&unequal(3, 0.3), -0.03).name(1)?,
        unequal(5, 0.2).survival_measure(&[0, 3])?,
        EqualNames::new(&curve(), 20, 0.02, 0.02)?.name(0)?,
    ];
    let late = Recovery::face_value(0.4)?.paid(RecoveryTiming::AtMaturity)?;
    let rules = [Recovery::face_value(0.4)?, late, Recovery::treasury(0.5)?, Recovery::market_value(0.4)?];
    for (issuer, recovery) in issuers.iter().flat_map(|issuer| rules.iter().map(move |rule| (issuer, rule))) {
        let bond = Bond::in_years(6.0, 0.05, Frequency::Annual, recovery.clone())?;
        for method in [DefaultMethod::SurvivalWeights, DefaultMethod::SampledTimes] {
            let got =
                issuer.monte_carlo(Simulation::new(20_000)?)?.with_default_method(method).price(&bond)?;
            agrees(got.value, got.error, issuer.price(&bond)?.value);
        }
    }
    Ok(())
}

#[test]
fn payoffs_see_the_other_names_defaults() -> Result<()> {
    let model = unequal(4, 0.2).given_defaults(&[3])?;
    let claim = Contingent::new(5.0, |indicators| indicators[2] * indicators[3]);
    let expected = model.joint_survival(&[(0, 5.0)])? - model.joint_survival(&[(0, 5.0), (2, 5.0)])?;
    let got = model.name(0)?.monte_carlo(settings())?.price(&claim)?;
    agrees(got.value, got.error, expected * curve().discount(5.0)?);
    Ok(())
}

#[test]
fn results_depend_on_the_paths_alone() -> Result<()> {
    let (model, whole) = (unequal(30, 0.01), Simulation::new(4000)?.with_sampling(Sampling::Antithetic)?);
    let run = |settings: Simulation| model.simulated(settings).joint_survival(&[(7, 5.0)]);
    let one_thread =
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| run(whole))?;
    assert_eq!(one_thread, run(whole)?);
    let merged = run(whole.with_range(0..1500)?)?.merge(run(whole.with_range(1500..4000)?)?);
    close(merged.mean(), one_thread.mean(), 1e-15);

    let (simulated, mut survivors) = (model.simulated(whole), 0.0);
    for path in whole.range() {
        let defaults = simulated.defaults(path, 5.0)?;
        assert!(defaults.is_sorted_by(|a, b| a.0 <= b.0));
        survivors += f64::from(defaults.iter().all(|default| default.1 != 7));
    }
    close(survivors / 4000.0, one_thread.mean(), 1e-14);
    Ok(())
}
