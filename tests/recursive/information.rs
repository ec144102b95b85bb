//! When information arrives (DSS, proposition 4), and DS's discrete model.

use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::recursive::{Intensity, Issues, Scenario, ScenarioTree, Solver};
use proptest::prelude::*;

use crate::{OnFactors, assert_near, bond, common};

/// The payoff is the product of two independent shocks, which become known at these times.
fn revealed_at(times: [f64; 2], hazard_rate: f64, sizes: [f64; 2]) -> ScenarioTree {
    let root = ScenarioTree::new(Scenario::new(0.04, hazard_rate, &[0.5]).unwrap());
    times.into_iter().zip(sizes).fold(root, |tree, (time, size)| {
        let outcome = |from: &Scenario, sign: f64| {
            Ok((0.5, Scenario::new(0.04, hazard_rate, &[from.factors()[0] * (1.0 + sign * size)])?))
        };
        tree.branch(time, |from| [1.0, -1.0].into_iter().map(|sign| outcome(from, sign)).collect()).unwrap()
    })
}

proptest! {
    #![proptest_config(common::seeded(128))]

    #[test]
    fn earlier_news_raises_the_price_under_a_convex_driver_and_lowers_it_under_a_concave_one(
        first in 0.0..2.0, gap in 0.0..2.0, delays in [0.1..0.5, 0.0..0.5], sizes in [0.1..0.4, 0.1..0.4],
        hazard_rate in 0.05..0.5, linear in 0.0..0.4, weight in 0.1..0.5, bend in 1.2..3.0,
    ) {
        let early = revealed_at([first, first + gap], hazard_rate, sizes);
        let late = revealed_at([first + delays[0], first + gap + delays[0] + delays[1]], hazard_rate, sizes);
        let gain = |exponent: f64| {
            let claim = OnFactors::new(5.0, Recovery::power(linear, weight, exponent).unwrap(), |x| x[0]);
            Solver::tree(&early).price(&claim).unwrap().value - Solver::tree(&late).price(&claim).unwrap().value
        };
        prop_assert!(gain(bend) > 1e-9 && gain(1.0 / bend) < -1e-9 && gain(1.0).abs() < 1e-11);
    }

    #[test]
    fn the_better_credit_prefers_late_news(own in 0.0..0.1, extra in 0.01..0.2, time in 0.0..4.0) {
        let forward = OnFactors::new(5.0, Recovery::two_sided(0.4, 0.4)?, |x| x[0] - 0.5);
        let at = |time: f64, intensity| Solver::tree(&revealed_at([time; 2], 0.0, [0.3; 2])).with_intensity(intensity).price(&forward).unwrap().value;
        let (better, worse) = (Intensity::two_sided(own, own + extra)?, Intensity::two_sided(own + extra, own)?);
        prop_assert!(at(time, better.clone()) < at(time + 1.0, better) && at(time, worse.clone()) > at(time + 1.0, worse));
    }
}

/// Yearly periods in which the rate and the default probability go up or down together, recombining.
fn lattice(years: usize) -> ScenarioTree {
    let scenario =
        |year: usize, ups: usize| Scenario::new(rate(year, ups), -(-default(ups)).ln_1p(), &[]).unwrap();
    (1..years).fold(ScenarioTree::discrete(scenario(0, 0), 1.0).unwrap(), |tree, year| {
        let moves = (0..year).flat_map(|ups| [(ups, ups, 0.6), (ups, ups + 1, 0.4)]).collect();
        tree.recombine(year as f64, (0..=year).map(|ups| scenario(year, ups)).collect(), moves).unwrap()
    })
}

fn rate(year: usize, ups: usize) -> f64 {
    0.05 + 0.01 * (2.0 * ups as f64 - year as f64)
}

fn default(ups: usize) -> f64 {
    0.02 + 0.03 * ups as f64
}

/// DS 2 and 47 as printed, for a 7% five-year bond: the value just after the coupon of `year`.
fn printed(year: usize, ups: usize, recovered: &dyn Fn(f64) -> f64, call_price: f64) -> f64 {
    if year == 5 {
        return 1.0;
    }
    let next = 0.07
        + 0.6 * printed(year + 1, ups, recovered, call_price)
        + 0.4 * printed(year + 1, ups + 1, recovered, call_price);
    let value = (-rate(year, ups)).exp() * (default(ups) * recovered(next) + (1.0 - default(ups)) * next);
    if year >= 2 { value.min(call_price) } else { value }
}

#[test]
fn a_discrete_tree_follows_the_printed_recursion() {
    let tree = lattice(5);
    let rules: [(_, &dyn Fn(f64) -> f64); 3] = [
        (Recovery::market_value(0.4), &|next| 0.4 * next),
        (Recovery::face_value(0.4), &|_| 0.4),
        (Recovery::capped(0.5, 1.05), &|next| 0.5 * next.min(1.05)),
    ];
    for (recovery, recovered) in rules {
        let straight = Bond::in_years(5.0, 0.07, Frequency::Annual, recovery.unwrap()).unwrap();
        assert_near(Solver::tree(&tree).price(&straight), printed(0, 0, recovered, f64::INFINITY), 1e-14);
        for callable in [
            CallableBond::new(straight.clone()).callable_on_coupon_dates(2.0, 1.0),
            CallableBond::new(straight).callable_between(2.0, 5.0, 1.0),
        ] {
            assert_near(Solver::tree(&tree).price(&callable.unwrap()), printed(0, 0, recovered, 1.0), 1e-14);
        }
    }
    let off_the_periods = Solver::tree(&tree).price(&bond(5.0, 0.07, Ok(Recovery::zero()))).unwrap_err();
    assert!(off_the_periods.to_string().contains("date is 4.5"), "{off_the_periods}");
}

#[test]
fn priority_only_shares_out_the_recovery_on_a_grid() {
    let model = crate::hull_white(0.04, 0.08, 0.01);
    let issues = |recovery: fn() -> defaultable::Result<Recovery>| {
        [bond(3.0, 0.05, recovery()), bond(7.0, 0.08, recovery())]
    };
    let [senior, junior] = issues(|| Ok(Recovery::zero()));
    let solutions = Solver::grid(&model)
        .solve_jointly(&Issues::new(&[&senior, &junior]).with_priority(0.4).unwrap())
        .unwrap();
    let equal = issues(|| Recovery::market_value(0.4)).map(|bond| model.price(&bond).unwrap().value);
    assert!(solutions[0].valuation().value > equal[0] + 0.05);
    assert_near(Ok(solutions[1].valuation()), equal[0] + equal[1] - solutions[0].valuation().value, 2e-6);
}
