//! Models and checks that several tests use.

use defaultable::Result;
use defaultable::affine::AffineModel;
use defaultable::hjm::*;
use defaultable::monte_carlo::{Estimate, Simulation};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::{ByRating, Generator, RatingModel};

pub const RECOVERED: f64 = 0.4;
pub const CLASS_RECOVERIES: [f64; 3] = [0.6, 0.45, 0.3];

/// The Gaussian model's volatility and decay for rates, the same for spreads, and their correlation.
pub const GAUSSIAN: [f64; 5] = [0.012, 0.1, 0.006, 0.3, -0.5];

/// How many standard errors a simulated figure may be off. The tests make some hundreds of such comparisons.
pub const ERRORS: f64 = 3.5;

#[track_caller]
pub fn near(got: f64, expected: f64, tolerance: f64) {
    assert!(
        (got - expected).abs() <= tolerance,
        "{got} is {:e} from {expected}, above {tolerance:e}",
        got - expected
    );
}

/// The distance of an estimate from `expected`, in standard errors.
pub fn score(estimate: Estimate, expected: f64) -> f64 {
    (estimate.mean() - expected) / estimate.standard_error()
}

#[track_caller]
pub fn assert_within_error(valuation: Valuation, expected: f64) {
    println!(
        "{:.7} for {expected:.7}: {:+.1} standard errors",
        valuation.value,
        (valuation.value - expected) / valuation.error.size()
    );
    near(valuation.value, expected, ERRORS * valuation.error.size());
}

pub fn paths(count: u64) -> Result<Simulation> {
    Ok(Simulation::new(count)?.with_seed(1999))
}

pub fn rules() -> Result<[Recovery; 2]> {
    Ok([Recovery::market_value(RECOVERED)?, Recovery::treasury(RECOVERED)?])
}

pub fn discount() -> Result<DiscountCurve> {
    DiscountCurve::from_zero_rates(&[(1.0, 0.03), (3.0, 0.036), (10.0, 0.042)], Compounding::Continuous)
}

/// Spreads that rise from 300 bp.
pub fn defaultable() -> Result<DiscountCurve> {
    DiscountCurve::from_zero_rates(&[(1.0, 0.06), (3.0, 0.072), (10.0, 0.088)], Compounding::Continuous)
}

pub fn still() -> Vec<HjmFactor> {
    vec![HjmFactor::new(Volatility::zero(), Volatility::zero())]
}

pub fn gaussian() -> Result<Vec<HjmFactor>> {
    let [rate, rate_decay, spread, decay, correlation] = GAUSSIAN;
    Ok(vec![
        HjmFactor::new(
            Volatility::exponential(rate, rate_decay)?,
            Volatility::exponential(correlation * spread, decay)?,
        ),
        HjmFactor::new(
            Volatility::zero(),
            Volatility::exponential((1.0 - correlation * correlation).sqrt() * spread, decay)?,
        ),
    ])
}

/// Three factors: a humped one, a proportional one and one with a square root.
pub fn by_level() -> Result<Vec<HjmFactor>> {
    let humped = Volatility::from_fn(|time, maturity| {
        (0.006 + 0.004 * (maturity - time)) * (-0.3 * (maturity - time)).exp()
    });
    Ok(vec![
        HjmFactor::new(humped, Volatility::exponential(-0.1, 0.2)?.proportional(0.1)?),
        HjmFactor::new(Volatility::exponential(0.1, 0.0)?.proportional(0.2)?, Volatility::zero()),
        HjmFactor::new(
            Volatility::zero(),
            Volatility::from_level_fn(|_, _, spread| 0.015 * spread.clamp(0.0, 0.1).sqrt()),
        ),
    ])
}

pub fn model(recovery: Recovery, factors: Vec<HjmFactor>) -> Result<HjmModel> {
    HjmModel::new(&discount()?, &defaultable()?, recovery, factors)
}

/// The Gaussian model under recovery of market value, as two Hull and White factors fitted to the same curves.
pub fn gaussian_twin() -> Result<AffineModel> {
    let [rate, rate_decay, spread, decay, correlation] = GAUSSIAN;
    let factors = [
        AffineProcess::vasicek(0.0, rate_decay, 0.0, rate)?,
        AffineProcess::vasicek(0.0, decay, 0.0, spread / (1.0 - RECOVERED))?,
    ];
    let correlations = defaultable::nalgebra::dmatrix![1.0, correlation; correlation, 1.0];
    // The hazard rate's mean makes up for the convexity of `r + hL` and of `r`, which the shift of `r` has in it.
    let (free, risky) = (discount()?, defaultable()?);
    let mean = move |time: f64| {
        let [own, of_rates] = [(spread, decay), (rate, rate_decay)]
            .map(|(size, speed)| -size * (-speed * time).exp_m1() / speed);
        let forward = risky.forward_rate(time).unwrap() - free.forward_rate(time).unwrap();
        (forward + 0.5 * own * own + correlation * own * of_rates) / (1.0 - RECOVERED)
    };
    let mean = AffineFunction::constant(1.0)
        .varying(&defaultable::process::TimeFunction::from_fn(mean, &[1.0, 3.0])?);
    let process = AffineProcess::correlated(&factors, &correlations)?;
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::factor(1).plus(mean))?
        .fitted_to_discount(&discount()?)
}

pub fn chain() -> Result<RatingModel> {
    let rows = [[-0.09, 0.07, 0.01, 0.01], [0.05, -0.17, 0.09, 0.03], [0.01, 0.1, -0.21, 0.1]];
    Ok(RatingModel::new(&discount()?, Generator::new(&["A", "B", "C"], &rows)?))
}

pub fn class_recoveries() -> Result<ByRating> {
    ByRating::each(&["A", "B", "C"].into_iter().zip(CLASS_RECOVERIES).collect::<Vec<_>>())
}

/// An issuer rated B, with today's curves of [`chain`] at these recovery rates.
pub fn rated(recovery: Recovery, rates: &ByRating, factors: Vec<HjmFactor>) -> Result<HjmModel> {
    use defaultable::ratings::{Migration, RatedClaim};
    let chain = chain()?;
    let curve = |rating: &String| {
        let node = |month: u32| {
            let bond = Bond::zero_coupon(f64::from(month) / 12.0, recovery.clone())?;
            let claim = RatedClaim::from_bond(&bond).with_recovery_rates(rates.clone())?;
            Ok((bond.maturity(), chain.issuer(rating)?.price_rated(&claim)?.value))
        };
        DiscountCurve::from_factors(&(1..=72).map(node).collect::<Result<Vec<_>>>()?)
    };
    let curves = chain.ratings().iter().map(curve).collect::<Result<Vec<_>>>()?;
    let Migration::Continuous(generator) = chain.migration().clone() else { unreachable!() };
    HjmModel::by_rating(&discount()?, &curves, generator, recovery, factors)?
        .with_recovery_rates(rates)?
        .issuer("B")
}

/// Rates, a common spread factor, and one that pulls the ratings apart.
pub fn rated_factors() -> Result<Vec<HjmFactor>> {
    let spread = |size: f64| Volatility::exponential(size, 0.3)?.proportional(0.2);
    Ok(vec![
        HjmFactor::new(Volatility::exponential(0.01, 0.1)?, spread(-0.12)?),
        HjmFactor::by_rating(Volatility::zero(), vec![spread(0.02)?, spread(0.05)?, spread(0.08)?]),
    ])
}
