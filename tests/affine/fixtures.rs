//! Models, claims and comparisons that the tests share.

use std::sync::Arc;

use defaultable::affine::{AffineModel, ThreeFactor};
use defaultable::nalgebra::dmatrix;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpDistribution, JumpLaw, TimeFunction};
use defaultable::{Result, State};

#[track_caller]
pub fn close(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} against {expected}: off by {:e}", got - expected);
}

/// Asserts that a simulated value is within four standard errors of the exact one.
#[track_caller]
pub fn agrees(what: &str, simulated: Valuation, exact: f64) {
    let errors = (simulated.value - exact) / simulated.error.size();
    assert!(errors.abs() < 4.0, "{what}: {simulated:?} is {errors:.1} standard errors from {exact}");
}

/// Sizes uniform from 0 to a bound.
pub struct Uniform(pub f64);

impl Uniform {
    /// `E[(Z / bound)^power exp(u Z)]`, by its series.
    fn moment(&self, u: f64, power: f64) -> f64 {
        (0..60)
            .map(f64::from)
            .rev()
            .fold(0.0, |sum, n| 1.0 / (n + power + 1.0) + sum * u * self.0 / (n + 1.0))
    }
}

impl JumpDistribution for Uniform {
    fn transform(&self, u: f64) -> f64 {
        self.moment(u, 0.0)
    }
    fn transform_slope(&self, u: f64) -> f64 {
        self.0 * self.moment(u, 1.0)
    }
    fn quantile(&self, probability: f64) -> f64 {
        self.0 * probability
    }
}

pub const THREE_FACTOR: ThreeFactor = ThreeFactor {
    start: [1.2, 0.035, -0.004],
    mean: [1.5, 0.04, 0.0],
    mean_reversion: [[0.6, -0.8], [-0.002, 0.25]],
    third_mean_reversion: 1.2,
    third_exposures: [-0.004, -0.5],
    second_variance: 0.006,
    third_variance: [4e-5, 1e-5, 0.001],
    short_rate: [0.005, 0.002],
    spread: [0.001, 0.008, 0.1],
};

pub fn curves() -> Result<Curves> {
    let discount =
        DiscountCurve::from_zero_rates(&[(0.7, 0.05), (2.2, 0.04), (9.0, 0.035)], Compounding::Continuous)?;
    Curves::new(discount, HazardCurve::piecewise_flat(&[(1.1, 0.04), (3.3, 0.06), (10.0, 0.07)])?)
}

/// Two square-root factors, both of which move the hazard.
pub fn correlated_cir() -> Result<AffineModel> {
    let factors = [
        AffineProcess::cir(0.04, 0.4, 0.05, 0.15)?,
        AffineProcess::jump_cir(0.03, 0.3, 0.02, 0.25, 0.3, 0.05)?,
    ];
    AffineModel::new(
        AffineProcess::independent(&factors)?,
        AffineFunction::factor(0),
        AffineFunction::new(0.002, &[0.8, 1.0]),
    )
}

pub fn correlated_gaussian() -> Result<AffineModel> {
    let factors =
        [AffineProcess::vasicek(0.02, 0.3, 0.05, 0.03)?, AffineProcess::vasicek(0.08, 1.5, 0.05, 0.04)?];
    let process = AffineProcess::correlated(&factors, &dmatrix![1.0, -0.7; -0.7, 1.0])?;
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::factor(1))
}

/// Default cuts the rate by 3% and raises the intensity, and another jump excites itself.
pub fn jumping_at_default() -> Result<AffineModel> {
    let factors = [AffineProcess::vasicek(0.04, 0.3, 0.05, 0.01)?, AffineProcess::cir(0.08, 0.5, 0.06, 0.1)?];
    let default = Jump::new(AffineFunction::new(0.03, &[0.0, 1.0]))
        .moving(0, JumpLaw::Constant { size: -0.03 })
        .moving(1, JumpLaw::Exponential { mean: 0.15 });
    let other = Jump::new(AffineFunction::new(0.2, &[0.0, 2.0]))
        .moving(0, JumpLaw::Normal { mean: 0.005, standard_deviation: 0.02 })
        .moving(1, JumpLaw::Custom(Arc::new(Uniform(0.08))));
    let process = AffineProcess::independent(&factors)?.with_jump(other)?.with_jump(default)?;
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::constant(0.02))?.defaulting_at(&[1])
}

/// A drift, a variance, an intensity and a hazard loading that all depend on time.
pub fn time_dependent() -> Result<AffineModel> {
    let steps = TimeFunction::piecewise_flat(&[(1.3, 0.5), (2.0, 2.0), (9.0, 1.0)])?;
    let wave = TimeFunction::from_fn(|time| 1.0 + 0.8 * (2.0 * time).sin(), &[])?;
    let factor = AffineFunction::factor(0);
    let drift = AffineFunction::constant(0.03).varying(&steps).plus(factor.clone().times(-0.6));
    let process = AffineProcess::builder()
        .factor(0.04, defaultable::process::Domain::NonNegative, drift)
        .shock(&[0.2], factor.clone().varying(&wave))
        .jump(
            Jump::new(AffineFunction::constant(0.3).varying(&steps))
                .moving(0, JumpLaw::Constant { size: 0.02 }),
        )
        .build()?;
    AffineModel::new(process, factor.clone().times(0.5), factor.varying(&steps))
}

/// Every linear recovery rule and timing.
pub fn recoveries() -> Result<Vec<Recovery>> {
    let falling = Recovery::time_dependent(|time| 0.6 - 0.1 * time);
    Ok(vec![
        Recovery::zero(),
        Recovery::face_value(0.4)?,
        Recovery::face_value(0.7)?.paid(RecoveryTiming::NextDate(vec![0.8, 2.0, 6.0]))?,
        Recovery::face_value(0.7)?.paid(RecoveryTiming::AtMaturity)?,
        Recovery::treasury(0.6)?,
        Recovery::market_value_with_liquidity(0.4, 0.003)?,
        falling.clone(),
        falling.paid(RecoveryTiming::AtMaturity)?,
    ])
}

/// A claim from its parts, with a payoff on the state at each of `times`.
pub struct Claim<F = fn(&State<'_>) -> f64> {
    pub payments: Payments,
    pub recovery: Recovery,
    pub times: Vec<f64>,
    pub payoff: F,
}

impl<F: Fn(&State<'_>) -> f64 + Send + Sync> DefaultableClaim for Claim<F> {
    fn payments(&self) -> &Payments {
        &self.payments
    }
    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
    fn payoff_times(&self) -> &[f64] {
        &self.times
    }
    fn payoff(&self, _: usize, state: &State<'_>) -> f64 {
        (self.payoff)(state)
    }
}

/// Four years of every kind of known payment that all pricers take under `recovery`.
pub fn mixed_claim(recovery: Recovery) -> Result<Claim> {
    let mut payments = Payments::builder().cash_flow(0.0, 0.1).cash_flow(1.0, 0.2).cash_flow(4.0, 1.0);
    if !matches!(recovery.rule(), defaultable::recovery::RecoveryRule::MarketValue { .. }) {
        payments = payments.deferred_cash_flow(1.5, 3.0, 0.5).default_payment(0.5, 2.5, 0.3, -0.1);
    }
    let payments = payments.continuous_coupon(0.05).face_until(1.7, 1.5).face_until(4.0, 1.0).build()?;
    Ok(Claim { payments, recovery, times: Vec::new(), payoff: |_| 0.0 })
}

/// `payoff(state)` at `time`, on survival.
pub fn option<F>(time: f64, payoff: F) -> Result<Claim<F>>
where
    F: Fn(&State<'_>) -> f64,
{
    Ok(Claim {
        payments: Payments::builder().maturity(time).build()?,
        recovery: Recovery::zero(),
        times: vec![time],
        payoff,
    })
}
