//! The backward solver and its instruments.

#[path = "../common/mod.rs"]
mod common;

mod callables;
mod convergence;
mod errors;
mod hostile;
mod information;
mod linear;
mod options;

use defaultable::State;
use defaultable::affine::AffineModel;
use defaultable::claim::ExerciseRight;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;

type Amount = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A claim on one function of the factors: paid at maturity, or when a right is used.
struct OnFactors {
    payments: Payments,
    recovery: Recovery,
    times: Vec<f64>,
    rights: Vec<ExerciseRight>,
    amount: Box<Amount>,
}

impl OnFactors {
    fn new(
        maturity: f64,
        recovery: Recovery,
        amount: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> OnFactors {
        let payments = Payments::builder().face_until(maturity, 1.0).build().unwrap();
        OnFactors { payments, recovery, times: vec![maturity], rights: Vec::new(), amount: Box::new(amount) }
    }
}

impl DefaultableClaim for OnFactors {
    fn payments(&self) -> &Payments {
        &self.payments
    }
    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
    fn payoff_times(&self) -> &[f64] {
        &self.times
    }
    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        (self.amount)(state.factors)
    }
    fn exercise_rights(&self) -> &[ExerciseRight] {
        &self.rights
    }
    fn exercise_value(&self, index: usize, state: &State<'_>) -> f64 {
        self.payoff(index, state)
    }
}

fn bond(maturity: f64, coupon: f64, recovery: defaultable::Result<Recovery>) -> Bond {
    Bond::in_years(maturity, coupon, Frequency::Semiannual, recovery.unwrap()).unwrap()
}

fn cir(start: f64, mean_reversion: f64, mean: f64, volatility: f64) -> AffineProcess {
    AffineProcess::cir(start, mean_reversion, mean, volatility).unwrap()
}

fn hull_white(rate: f64, hazard_rate: f64, volatility: f64) -> AffineModel {
    AffineModel::hull_white(&Curves::flat(rate, hazard_rate).unwrap(), 0.05, volatility).unwrap()
}

fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x / std::f64::consts::SQRT_2)
}

/// Black's call on a forward with this total variance, and the probability of exercise.
fn black(forward: f64, strike: f64, variance: f64) -> (f64, f64) {
    let lower = ((forward / strike).ln() - 0.5 * variance) / variance.sqrt();
    (forward * normal_cdf(lower + variance.sqrt()) - strike * normal_cdf(lower), normal_cdf(lower))
}

#[track_caller]
fn assert_near(got: defaultable::Result<Valuation>, expected: f64, tolerance: f64) {
    let got = got.unwrap();
    assert!((got.value - expected).abs() <= tolerance, "{got:?} against {expected}");
}
