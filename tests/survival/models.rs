//! The models and comparisons that the tests share.

use defaultable::prelude::*;
use defaultable::pricing::ErrorEstimate;
use defaultable::survival::{FiniteStateModel, LoopingContagion, Transition};

#[track_caller]
pub fn close(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} against {expected}: off by {:e}", got - expected);
}

/// Within four standard errors.
#[track_caller]
pub fn agrees(got: f64, error: ErrorEstimate, expected: f64) {
    assert!(matches!(error, ErrorEstimate::Standard(_)), "{error:?}");
    close(got, expected, 4.0 * error.size() + 1e-12);
}

pub fn curve() -> DiscountCurve {
    DiscountCurve::from_zero_rates(&[(1.0, 0.02), (2.3, 0.035), (10.0, 0.04)], Compounding::Continuous)
        .unwrap()
}

pub fn today() -> Date {
    date(2024, 6, 12)
}

/// Numbers spread evenly over `(0, 1)`.
pub fn spread(index: usize) -> f64 {
    ((index + 1) as f64 * 0.754_877_666_246_7).fract()
}

/// Unequal names whose contagion entries go up to `strength`; one of them is negative.
pub fn unequal(names: usize, strength: f64) -> LoopingContagion {
    let base: Vec<f64> = (0..names).map(|name| 0.01 + 0.04 * spread(name)).collect();
    let entry = |i: usize, j: usize| match (i, j) {
        _ if i == j => 0.0,
        (0, 1) => -0.005,
        _ => strength * spread(31 * i + 7 * j),
    };
    let contagion: Vec<Vec<f64>> = (0..names).map(|i| (0..names).map(|j| entry(i, j)).collect()).collect();
    LoopingContagion::new(&curve(), &base, &contagion).unwrap()
}

/// Looping contagion in which every name is the same.
pub fn uniform(names: usize, base: f64, contagion: f64) -> LoopingContagion {
    let row = |i: usize| (0..names).map(|j| contagion * f64::from(i != j)).collect();
    LoopingContagion::new(&curve(), &vec![base; names], &(0..names).map(row).collect::<Vec<Vec<f64>>>())
        .unwrap()
}

/// The same names as a listed chain, in which each default adds `rate_jump` to the short rate.
pub fn listed(model: &LoopingContagion, rate_jump: f64) -> FiniteStateModel {
    let (names, mut moves) = (model.base_intensities().len(), Vec::new());
    for state in 0..1_usize << names {
        for (name, row) in model.contagion().enumerate() {
            let raised: f64 =
                (0..names).filter(|other| state >> other & 1 == 1).map(|other| row[other]).sum();
            moves.push(Transition::default_of(
                name,
                state,
                state | 1 << name,
                model.base_intensities()[name] + raised,
            ));
        }
    }
    let rates: Vec<f64> =
        (0..1_u32 << names).map(|state| rate_jump * f64::from(state.count_ones())).collect();
    FiniteStateModel::new(&rates, &moves).unwrap().with_discount_curve(model.discount_curve())
}

pub fn cds(maturity: f64, coupon: f64) -> Cds {
    Cds::in_years(maturity, coupon, Frequency::Quarterly, 0.4).unwrap()
}

/// A claim that pays a function of the factors at its maturity.
pub struct Contingent {
    pub payments: Payments,
    pub recovery: Recovery,
    pub times: [f64; 1],
    pub payoff: fn(&[f64]) -> f64,
}

impl Contingent {
    pub fn new(maturity: f64, payoff: fn(&[f64]) -> f64) -> Contingent {
        let payments = Payments::builder().maturity(maturity).build().unwrap();
        Contingent { payments, recovery: Recovery::zero(), times: [maturity], payoff }
    }
}

impl DefaultableClaim for Contingent {
    fn payments(&self) -> &Payments {
        &self.payments
    }
    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
    fn payoff_times(&self) -> &[f64] {
        &self.times
    }
    fn payoff(&self, _index: usize, state: &defaultable::State<'_>) -> f64 {
        (self.payoff)(state.factors)
    }
}

/// Simpson's rule on 2000 intervals.
pub fn integral(start: f64, end: f64, f: impl Fn(f64) -> f64) -> f64 {
    let step = (end - start) / 2000.0;
    let weight = |node: usize| if node.is_multiple_of(2000) { 1.0 } else { 2.0 + 2.0 * (node % 2) as f64 };
    (0..=2000).map(|node| weight(node) * f(start + node as f64 * step)).sum::<f64>() * step / 3.0
}
