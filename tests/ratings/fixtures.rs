//! Models and claims that several tests use.

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::ratings::*;
use proptest::prelude::*;

use crate::agency;

pub const RATE: f64 = 0.04;
pub const LABELS: [&str; 4] = ["A", "B", "C", "E"];

#[track_caller]
pub fn near(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} is {:e} from {expected}", got - expected);
}

/// The message of a call that must fail.
#[track_caller]
pub fn refusal<T: std::fmt::Debug>(outcome: Result<T>) -> String {
    outcome.unwrap_err().to_string()
}

/// The published matrix in continuous and in discrete time, with premia that change after two and four years.
pub fn both_clocks() -> Result<[RatingModel; 2]> {
    let premia =
        RiskPremia::new(&[(2.0, [2.0, 1.9, 1.8, 1.6, 1.4, 1.2, 1.1]), (4.0, [0.8; 7]), (5.0, [1.5; 7])])?;
    let model = |migration: Migration| {
        RatingModel::new(&DiscountCurve::flat(RATE)?, migration).with_premia(premia.clone())
    };
    Ok([model(agency::generator()?.into())?, model(agency::published()?.matrix.into())?])
}

pub fn class_recoveries() -> Result<ByRating> {
    ByRating::at_or_below(&[("AAA", 0.7), ("BBB", 0.5), ("B", 0.35), ("CCC", 0.2)])
}

pub fn coupon_bond(recovery: Recovery) -> Result<Bond> {
    Bond::in_years(6.25, 0.06, Frequency::Semiannual, recovery)
}

/// Every linear rule, and every timing.
pub fn recoveries() -> Result<Vec<Recovery>> {
    Ok(vec![
        Recovery::zero(),
        Recovery::face_value(0.4)?,
        Recovery::market_value(0.4)?,
        Recovery::market_value_with_liquidity(0.3, 0.004)?,
        Recovery::treasury(0.4)?,
        Recovery::face_value(0.4)?.paid(RecoveryTiming::AtMaturity)?,
        Recovery::face_value(0.4)?.paid(RecoveryTiming::NextDate(vec![1.0, 2.5, 4.0]))?,
        Recovery::time_dependent(|time| 0.5 - 0.02 * time),
    ])
}

/// Generators of four ratings whose rates are 0 or spread over three orders of magnitude.
pub fn any_generator() -> impl Strategy<Value = Generator> {
    let rate = prop_oneof![1 => Just(0.0), 4 => (-8.0..-1.0).prop_map(f64::exp)];
    prop::array::uniform4(prop::array::uniform5(rate)).prop_map(|mut rows| {
        for (index, row) in rows.iter_mut().enumerate() {
            row[index] -= row.iter().sum::<f64>();
        }
        Generator::new(&LABELS, &rows).unwrap()
    })
}
