//! Callable, puttable and convertible bonds.

use defaultable::dates::years_between;
use defaultable::instruments::{CallableBond, ConvertibleBond};
use defaultable::prelude::*;
use defaultable::recursive::{ShareModel, Solver};

use crate::{assert_near, black, bond, hull_white};

const TODAY: Date = date(2024, 6, 12);

fn dated(terms: BondTerms) -> Bond {
    terms.resolve(TODAY, Recovery::face_value(0.4).unwrap()).unwrap()
}

fn ten_years() -> BondTerms {
    BondTerms::fixed(date(2034, 3, 15), 0.06)
}

#[test]
fn moving_a_call_date_across_a_coupon_moves_the_price_smoothly() {
    let model = hull_white(0.04, 0.02, 0.01);
    let solver = Solver::grid(&model).with_tolerance(1e-8).unwrap();
    let price = |day: i8| {
        solver
            .price(&CallableBond::new(dated(ten_years())).callable_on(date(2027, 9, day), 1.0).unwrap())
            .unwrap()
            .value
    };
    let prices: Vec<f64> = (8..=22).map(price).collect();
    let changes: Vec<f64> = prices.windows(2).map(|pair| pair[1] - pair[0]).collect();
    println!("daily changes: {changes:?}");
    // A day's accrual is 1.7e-4. The slope itself turns a little, as interest on the accrued coupon stops.
    assert!(changes.iter().all(|change| change.abs() < 2e-5));
    assert!(changes.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 3e-6));
}

#[test]
fn the_option_adjusted_spread_reprices_and_does_not_depend_on_the_face() {
    let model = hull_white(0.04, 0.0, 0.01);
    let solver = Solver::grid(&model);
    let callable = |face: f64| {
        CallableBond::new(dated(ten_years().with_face(face)))
            .callable_on_coupon_dates(date(2027, 1, 1), 1.0)
            .unwrap()
    };
    let [unit, large] =
        [1.0, 2.5e8].map(|face| solver.option_adjusted_spread(&callable(face), Price::Clean(0.98)).unwrap());
    assert!((unit - large).abs() < 1e-12, "{unit} against {large}");
    assert_near(
        solver.with_spread(unit).unwrap().price(&callable(1.0)),
        0.98 + callable(1.0).bond().accrued(),
        1e-8,
    );
}

#[test]
fn without_rights_the_option_adjusted_spread_is_the_z_spread() {
    let (model, straight) = (hull_white(0.04, 0.0, 0.01), dated(ten_years().with_settlement_days(5)));
    let z_spread = straight
        .z_spread(&DiscountCurve::flat(0.04).unwrap(), Price::Clean(0.9), Compounding::Continuous)
        .unwrap();
    let spread = Solver::grid(&model).option_adjusted_spread(&straight.into(), Price::Clean(0.9)).unwrap();
    assert!((spread - z_spread).abs() < 1e-7, "{spread} against {z_spread}");
}

#[test]
fn a_call_and_a_put_on_one_date_make_a_shorter_bond_with_accrued_by_the_day_count() {
    let (model, day) = (hull_white(0.04, 0.0, 0.01), date(2025, 1, 31));
    let both =
        CallableBond::new(dated(ten_years())).callable_on(day, 1.01).unwrap().puttable_on(day, 1.01).unwrap();
    let discount = |day: Date| (-0.04 * years_between(TODAY, day)).exp();
    assert_near(
        Solver::grid(&model).price(&both),
        0.03 * discount(date(2024, 9, 15)) + (1.01 + 0.06 * 136.0 / 360.0) * discount(day),
        1e-6,
    );
}

#[test]
fn a_window_is_the_limit_of_ever_denser_dates() {
    let model = hull_white(0.04, 0.02, 0.01);
    let straight = || CallableBond::new(bond(5.0, 0.055, Recovery::face_value(0.4)));
    let solver = Solver::grid(&model).with_tolerance(1e-6).unwrap();
    let dense = |per_year: u32| {
        let claim = (per_year..5 * per_year)
            .fold(straight(), |bond, i| bond.callable_on(f64::from(i) / f64::from(per_year), 1.0).unwrap());
        solver.price(&claim).unwrap().value
    };
    let window = solver.price(&straight().callable_between(1.0, 5.0, 1.0).unwrap());
    println!("{window:?} {} {} {}", dense(24), dense(48), dense(96));
    assert_near(window, 2.0 * dense(96) - dense(48), 5e-6);
}

#[test]
fn on_curves_the_issuer_calls_at_the_best_moment() {
    // The hazard falls, and later rates rise: calling pays only in between.
    let discount = DiscountCurve::from_factors(&[
        (4.2, (-0.03 * 4.2_f64).exp()),
        (8.0, (-0.03 * 4.2 - 0.05 * 3.8_f64).exp()),
    ])
    .unwrap();
    let curves =
        Curves::new(discount, HazardCurve::from_fn(|time| 0.2 * (-time).exp(), &[]).unwrap()).unwrap();
    let straight = || CallableBond::new(bond(8.0, 0.06, Recovery::market_value(0.4)));
    let solver = Solver::deterministic(&curves);
    let on = |time: f64| solver.price(&straight().callable_on(time, 1.0).unwrap()).unwrap().value;
    let coarse = (0..80).map(|i| 0.1 * f64::from(i)).min_by(|a, b| on(*a).total_cmp(&on(*b))).unwrap();
    let best = (-1000..1000).map(|i| on(coarse + 1e-4 * f64::from(i))).fold(f64::INFINITY, f64::min);
    assert!(coarse > 0.5 && best < curves.price(straight().bond()).unwrap().value - 0.01);
    assert_near(solver.price(&straight().callable_between(0.0, 8.0, 1.0).unwrap()), best, 1e-9);
}

#[test]
fn a_seasoned_call_schedule_keeps_what_is_left() {
    let callable = CallableBond::new(dated(ten_years())).callable_on(date(2023, 3, 15), 1.02).unwrap();
    let callable = callable.callable_between(date(2024, 1, 1), date(2025, 1, 1), 1.01).unwrap();
    assert_eq!(callable.exercise_rights().iter().map(|right| right.start()).collect::<Vec<_>>(), [0.0]);
}

fn share(hazard_rate: f64, elasticity: f64) -> ShareModel {
    ShareModel::new(&DiscountCurve::flat(0.04).unwrap(), 50.0, 0.3)
        .unwrap()
        .with_hazard(hazard_rate, elasticity)
        .unwrap()
}

fn note() -> Bond {
    bond(5.0, 0.03, Recovery::face_value(0.4)).with_face(1000.0).unwrap()
}

#[test]
fn without_dividends_a_convertible_is_a_bond_and_a_call() {
    let straight = Curves::flat(0.04, 0.03).unwrap().price(&note()).unwrap().value;
    let call = (-0.35_f64).exp() * black(800.0 * 0.35_f64.exp(), 1015.0, 0.45).0;
    let (model, convertible) = (share(0.03, 0.0), ConvertibleBond::new(note(), 16.0).unwrap());
    assert_near(
        Solver::grid(&model).with_tolerance(1e-6).unwrap().price(&convertible),
        straight + call,
        1.2e-3,
    );
}

#[test]
fn a_hazard_that_rises_as_the_share_falls_takes_away_the_bond_floor() {
    let convertible = ConvertibleBond::new(note(), 16.0).unwrap();
    let at_ten = |elasticity: f64| {
        Solver::grid(&share(0.03, elasticity))
            .solve(&convertible)
            .unwrap()
            .surface()
            .unwrap()
            .value(&[10.0])
            .unwrap()
    };
    assert!(
        at_ten(0.0) > 850.0 && (400.0..650.0).contains(&at_ten(2.0)),
        "{} and {}",
        at_ten(0.0),
        at_ten(2.0)
    );
}

#[test]
fn a_call_that_forces_conversion_is_a_barrier() {
    // A zero, callable at 1.2 throughout: called when the shares are worth that, and otherwise converted at maturity.
    let zero = CallableBond::new(Bond::zero_coupon(3.0, Recovery::zero()).unwrap())
        .callable_between(0.0, 3.0, 1.2)
        .unwrap();
    let convertible = ConvertibleBond::new(zero, 0.016).unwrap();
    let (rate, variance, distance) = (0.07_f64, 0.09_f64, (1.2_f64 / 0.8).ln());
    let (drift, spread) = (rate - 0.5 * variance, (3.0 * variance).sqrt());
    let gauss = |x: f64| {
        (-0.5 * ((x - 3.0 * drift) / spread).powi(2)).exp() / (spread * std::f64::consts::TAU.sqrt())
    };
    // The shares are a martingale, so the rest is a put on those paths that never reach the barrier.
    let put = |x: f64| {
        (1.0 - 0.8 * x.exp()).max(0.0)
            * (gauss(x) - (2.0 * drift * distance / variance).exp() * gauss(x - 2.0 * distance))
    };
    let exact = 0.8
        + (-3.0 * rate).exp()
            * (0..600_000).map(|i| put(distance - 1e-5 * (f64::from(i) + 0.5)) * 1e-5).sum::<f64>();
    let got = Solver::grid(&share(0.03, 0.0)).price(&convertible);
    println!("{got:?} against {exact}");
    assert_near(got, exact, 1e-5);
}

#[test]
fn contract_dates_count_when_their_payments_roll_back() {
    let terms =
        BondTerms::fixed(date(2031, 5, 31), 0.06).with_payment_rule(BusinessDayRule::ModifiedFollowing);
    let bond = CallableBond::new(dated(terms)).callable_on_coupon_dates(date(2030, 11, 30), 1.0).unwrap();
    let bond = bond.puttable_between(date(2031, 1, 1), date(2031, 5, 31), 0.9).unwrap();
    let ends: Vec<f64> = bond.exercise_rights().iter().map(|right| right.end()).collect();
    assert_eq!(ends, [date(2030, 11, 29), date(2031, 5, 30)].map(|day| years_between(TODAY, day)));
}

#[test]
fn a_convertible_needs_a_share_price() {
    let refusal =
        Solver::grid(&hull_white(0.04, 0.02, 0.01)).price(&ConvertibleBond::new(note(), 16.0).unwrap());
    assert!(refusal.unwrap_err().to_string().contains("ShareModel"));
}
