//! Rating migration through the backward solver, with one value for each rating.

use std::fmt;
use std::sync::Arc;

use super::scale::Scale;
use super::valuation::Terms;
use super::{LandoModel, RatedClaim};
use crate::claim::{DefaultableClaim, Payments, next_window};
use crate::error::{Error, Result};
use crate::pricing::{Pricer, Valuation};
use crate::process::AffineFunction;
use crate::recovery::{Recovery, RecoveryRule, RecoveryTiming};
use crate::recursive::Solver;
use crate::state::State;

/// Adds to a row for each rating its rates of moving to each rating and then to default.
type Rates = dyn Fn(&State<'_>, &mut [f64]) + Send + Sync;

/// A backward [`Solver`] whose issuer moves between ratings at rates that depend on the state in any way (Bielecki and
/// Rutkowski, 64). It solves for all ratings together, and takes exercise rights, payoffs on the state and recovery
/// that depends on the price.
///
/// ```
/// use defaultable::instruments::CallableBond;
/// use defaultable::prelude::*;
/// use defaultable::ratings::RatingSolver;
/// use defaultable::recursive::Solver;
///
/// let (curves, rates) = (Curves::flat(0.04, 0.0)?, [[0.0, 0.05, 0.002], [0.2, 0.0, 0.05]]);
/// let solver = RatingSolver::new(Solver::deterministic(&curves), &["IG", "HY"], move |_, from, to| rates[from][to])?;
/// let bond = Bond::in_years(10.0, 0.06, Frequency::Annual, Recovery::face_value(0.4)?)?;
/// // The issuer calls after an upgrade.
/// let callable = CallableBond::new(bond.clone()).callable_on_coupon_dates(2.0, 1.0)?;
/// assert!(solver.issuer("HY")?.price(&callable)?.value < solver.issuer("HY")?.price(&bond)?.value - 0.01);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct RatingSolver<'a> {
    solver: Solver<'a>,
    scale: Scale,
    rates: Arc<Rates>,
}

/// A [`RatingSolver`] for an issuer of known rating. It is a [`Pricer`] of every claim.
#[derive(Clone, Debug)]
pub struct SolvedIssuer<'a> {
    solver: RatingSolver<'a>,
    rating: usize,
}

/// An affine function in a checked state. A coefficient that fails gives NaN, which the solver reports with its state.
fn weight_in(weight: &AffineFunction, state: &State<'_>) -> f64 {
    let values = weight.terms.iter().map(|term| {
        let profile = term.profile.as_ref().map_or(1.0, |profile| profile.at(state.time).unwrap_or(f64::NAN));
        term.weight * profile * term.factor.map_or(1.0, |factor| state.factors[factor])
    });
    values.sum()
}

impl LandoModel {
    /// The model on a finite-difference grid, for one or two factors. The eigenvectors may move with the state.
    pub fn solver(&self) -> RatingSolver<'_> {
        self.solved_by(Solver::grid(&self.rates))
    }

    /// The same by [`Solver::simulation`], for any number of factors.
    pub fn simulation_solver(&self, seed: u64) -> RatingSolver<'_> {
        self.solved_by(Solver::simulation(&self.rates, seed))
    }

    fn solved_by<'a>(&self, solver: Solver<'a>) -> RatingSolver<'a> {
        let terms: Vec<_> = self
            .terms()
            .iter()
            .map(|(weight, generator)| (weight.clone(), generator.rows().concat()))
            .collect();
        let rates = move |state: &State<'_>, table: &mut [f64]| {
            for (weight, rates) in &terms {
                let weight = weight_in(weight, state);
                table.iter_mut().zip(rates).for_each(|(entry, rate)| *entry += weight * rate);
            }
        };
        RatingSolver { solver, scale: self.scale().clone(), rates: Arc::new(rates) }
    }
}

impl<'a> RatingSolver<'a> {
    /// From a solver, which gives the state and the short rate, and `rate(state, from, to)`, the yearly rate of a move.
    /// Ratings count from 0, best first, and the index after the last is default. These rates take the place of the
    /// solver's hazard rate or intensity. One that is negative or not finite is an error, with its state, from the call
    /// that meets it.
    ///
    /// # Errors
    /// No ratings or more than [`MAX_RATINGS`](super::MAX_RATINGS), or a blank or repeated label.
    pub fn new(
        solver: Solver<'a>,
        ratings: &[impl AsRef<str>],
        rate: impl Fn(&State<'_>, usize, usize) -> f64 + Send + Sync + 'static,
    ) -> Result<RatingSolver<'a>> {
        let (scale, states) = (Scale::new(ratings)?, ratings.len() + 1);
        let rates = move |state: &State<'_>, table: &mut [f64]| {
            for (from, row) in table.chunks_exact_mut(states).enumerate() {
                (0..states).filter(|&to| to != from).for_each(|to| row[to] += rate(state, from, to));
            }
        };
        Ok(RatingSolver { solver, scale, rates: Arc::new(rates) })
    }

    /// Sets the solver's tolerance.
    ///
    /// # Errors
    /// As [`Solver::with_tolerance`].
    pub fn with_tolerance(self, tolerance: f64) -> Result<RatingSolver<'a>> {
        Ok(RatingSolver { solver: self.solver.with_tolerance(tolerance)?, ..self })
    }

    /// The ratings before default, best first.
    pub fn ratings(&self) -> &[String] {
        self.scale.labels()
    }

    /// The solver for an issuer that holds `rating` today.
    ///
    /// # Errors
    /// An unknown rating.
    pub fn issuer(&self, rating: &str) -> Result<SolvedIssuer<'a>> {
        Ok(SolvedIssuer { solver: self.clone(), rating: self.scale.index(rating)? })
    }

    /// The claim's value for each rating held today, best first, from one solve.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn price_by_rating(&self, claim: &dyn DefaultableClaim) -> Result<Vec<Valuation>> {
        self.solver.price_regimes(&vec![claim; self.scale.count()], &*self.rates)
    }

    /// What the holder has while the issuer holds `rating`.
    fn held(&self, claim: &RatedClaim, terms: &Terms, rating: usize) -> Result<Held> {
        let recovery = match (claim.recovery.rule(), terms.recovered[rating]) {
            (RecoveryRule::FaceValue(_), rate) => Recovery::face_value(rate)?,
            (RecoveryRule::Treasury(_), rate) => Recovery::treasury(rate)?,
            (RecoveryRule::MarketValue { .. }, _) => {
                Recovery::market_value_with_liquidity(terms.kept[rating], terms.liquidity_spread)?
            }
            _ => claim.recovery.clone(),
        };
        let mut recovery = recovery.paid(claim.recovery.timing().clone())?;
        if claim.trigger.is_some() {
            recovery = self.at_exit(&claim.payments, terms, rating, &recovery)?;
        }
        let (times, amounts) =
            terms.flows.iter().map(|flow| (flow.payment_time, flow.amounts[rating])).unzip();
        Ok(Held { payments: claim.payments.clone(), recovery, times, amounts })
    }

    /// A trigger is solved as one more way to default, so an exit pays the recovery or the redemption by their rates.
    fn at_exit(
        &self,
        payments: &Payments,
        terms: &Terms,
        rating: usize,
        recovery: &Recovery,
    ) -> Result<Recovery> {
        let plain = payments.windows.is_empty() && *recovery.timing() == RecoveryTiming::AtDefault;
        let (of_face, of_value) = match *recovery.rule() {
            RecoveryRule::Zero if plain => (0.0, 0.0),
            RecoveryRule::FaceValue(rate) if plain => (rate, 0.0),
            RecoveryRule::MarketValue { recovery_rate, liquidity_spread: 0.0 } if plain => {
                (0.0, recovery_rate)
            }
            _ => {
                return Err(unsupported(
                    "a downgrade trigger with more than recovery of face or market value at default",
                ));
            }
        };
        let (rates, ratings, live) = (Arc::clone(&self.rates), self.scale.count(), terms.live);
        let windows = [payments.outstanding_face().to_vec(), terms.redemption.clone()];
        Ok(Recovery::price_dependent(move |state, value| {
            let table = table_in(&*rates, ratings, state);
            let row = &table[rating * (ratings + 1)..];
            let (trigger, default) = (row[live..ratings].iter().sum::<f64>(), row[ratings]);
            let [face, redemption] = windows.each_ref().map(|windows| {
                let window = next_window(windows, state.time);
                window.map_or(0.0, |window| window.amount_at(state.time))
            });
            (trigger * redemption + default * (of_face * face + of_value * value))
                / (trigger + default).max(f64::MIN_POSITIVE)
        }))
    }
}

fn table_in(rates: &Rates, ratings: usize, state: &State<'_>) -> Vec<f64> {
    let mut table = vec![0.0; ratings * (ratings + 1)];
    rates(state, &mut table);
    table
}

fn unsupported(feature: &'static str) -> Error {
    Error::Unsupported {
        feature,
        by: "the backward solver",
        alternative: "the `issuer` of a `RatingModel` or `LandoModel`",
    }
}

/// A rated claim as it stands in one rating.
struct Held {
    payments: Payments,
    recovery: Recovery,
    times: Vec<f64>,
    amounts: Vec<f64>,
}

impl DefaultableClaim for Held {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &self.times
    }

    fn payoff(&self, index: usize, _state: &State<'_>) -> f64 {
        self.amounts[index]
    }
}

impl SolvedIssuer<'_> {
    /// The rating held today.
    pub fn rating(&self) -> &str {
        self.solver.scale.name(self.rating)
    }

    /// Values a claim whose payments or recovery depend on the rating.
    ///
    /// # Errors
    /// As [`Solver::solve`]; a label that the solver lacks, or a rating without a figure. Three things are unsupported:
    /// a flow fixed before it is paid; flows by rating under recovery of Treasury; and a downgrade trigger, unless
    /// default pays only a fraction of face or market value, at once.
    pub fn price_rated(&self, claim: &RatedClaim) -> Result<Valuation> {
        let RatingSolver { solver, scale, rates } = &self.solver;
        let (terms, ratings) = (claim.terms(scale)?, scale.count());
        if self.rating >= terms.live {
            return terms.redeemed_today();
        }
        if terms.flows.iter().any(|flow| flow.fixing_time < flow.payment_time) {
            return Err(unsupported("a cash flow fixed by the rating before it is paid"));
        }
        if !terms.flows.is_empty() && matches!(claim.recovery.rule(), RecoveryRule::Treasury(_)) {
            return Err(unsupported("a cash flow that depends on the rating, under recovery of Treasury,"));
        }
        let held = (0..terms.live)
            .map(|rating| self.solver.held(claim, &terms, rating))
            .collect::<Result<Vec<_>>>()?;
        let claims: Vec<&dyn DefaultableClaim> =
            held.iter().map(|held| held as &dyn DefaultableClaim).collect();
        let live = terms.live;
        let above_trigger = |state: &State<'_>, table: &mut [f64]| {
            let whole = table_in(&**rates, ratings, state);
            for (row, whole) in table.chunks_exact_mut(live + 1).zip(whole.chunks_exact(ratings + 1)) {
                row[..live].copy_from_slice(&whole[..live]);
                // A rate that is not valid goes to the solver as it is, so that the sum cannot hide it.
                row[live] = whole[live..]
                    .iter()
                    .copied()
                    .find(|&rate| rate < 0.0)
                    .unwrap_or_else(|| whole[live..].iter().sum());
            }
        };
        let values = if live == ratings {
            solver.price_regimes(&claims, &**rates)
        } else {
            solver.price_regimes(&claims, &above_trigger)
        };
        Ok(values?[self.rating])
    }
}

impl Pricer for SolvedIssuer<'_> {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        Ok(self.solver.price_by_rating(claim)?[self.rating])
    }
}

impl fmt::Debug for RatingSolver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RatingSolver")
            .field("solver", &self.solver)
            .field("ratings", &self.ratings())
            .finish_non_exhaustive()
    }
}
