//! What a linear claim needs from a model.

use super::Curves;
use crate::check;
use crate::dates::Date;
use crate::error::{Error, Result};
use crate::limits::{MAX_TIMES, MAX_YEARS};
use crate::math::simd::all_at_most;

/// A checked batch of pairs: a time `s` at which default is observed, and a payment time `p >= s`. Neither ever
/// decreases along the batch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Horizons<'a> {
    observed: &'a [f64],
    paid: &'a [f64],
}

impl<'a> Horizons<'a> {
    /// Pairs with `s = p`.
    ///
    /// # Errors
    /// Times that are out of order, outside `[0, 1000]` or more than [`MAX_TIMES`].
    pub fn at(times: &'a [f64]) -> Result<Horizons<'a>> {
        check::size("times", times.len(), MAX_TIMES)?;
        // A vector pass clears a good batch. Only a bad one is walked through, to name the time at fault.
        if let [first, .., last] | [first @ last] = *times
            && !(first >= 0.0 && last <= MAX_YEARS && all_at_most(&times[..times.len() - 1], &times[1..]))
        {
            check::sorted_times("times", times.iter().copied())?;
        }
        Ok(Horizons { observed: times, paid: times })
    }

    /// Pairs whose payment may come later.
    ///
    /// # Errors
    /// As [`Horizons::at`] for both lists; lists of different lengths; a payment before its observation.
    pub fn deferred(observation_times: &'a [f64], payment_times: &'a [f64]) -> Result<Horizons<'a>> {
        check::length("payment times", payment_times.len(), observation_times.len())?;
        let horizons =
            Horizons { paid: Horizons::at(payment_times)?.paid, ..Horizons::at(observation_times)? };
        match horizons.pairs().find(|(observed, paid)| paid < observed) {
            Some((previous, value)) => {
                Err(Error::Unordered { input: "observation and payment times", previous, value })
            }
            None => Ok(horizons),
        }
    }

    /// The times `s`.
    pub fn observation_times(&self) -> &'a [f64] {
        self.observed
    }

    /// The times `p`.
    pub fn payment_times(&self) -> &'a [f64] {
        self.paid
    }

    /// The pairs `(s, p)`.
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + use<'a> {
        self.observed.iter().copied().zip(self.paid.iter().copied())
    }
}

/// A model of interest rates and of one default time `tau`, under the pricing measure and given no default so far.
///
/// Survival probabilities alone would not do, since rates and default may be correlated. With
/// `D(p) = exp(-int_0^p r)`, each method returns one expectation for each pair `(s, p)` of its [`Horizons`].
/// Implementing them makes a type a [`Pricer`](super::Pricer) of every claim without state-dependent payoffs,
/// exercise rights or price-dependent recovery.
pub trait CreditModel: Send + Sync {
    /// The default-free discount factor `E[D(p)]`.
    ///
    /// # Errors
    /// The model cannot reach these times, or its method fails.
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>>;

    /// The value of 1 paid at `p` on survival to `s`: `E[D(p); tau > s]`.
    ///
    /// # Errors
    /// As [`CreditModel::discount`].
    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>>;

    /// The value, per year of `s`, of 1 paid at `p` for a default at `s`: `E[D(p); tau in ds] / ds`.
    ///
    /// # Errors
    /// As [`CreditModel::discount`].
    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>>;

    /// The value of 1 paid at `p` when a default up to `s` takes `loss_fraction` of the market value:
    /// `E[D(p) exp(-L int_0^s h)]` (Duffie and Singleton, theorem 1).
    ///
    /// # Errors
    /// As [`CreditModel::discount`], and a fraction outside `[0, 1]`. Unless overridden it is an error: the other
    /// three do not determine it.
    fn loss_adjusted_discount(&self, _loss_fraction: f64, _at: Horizons<'_>) -> Result<Vec<f64>> {
        Err(Error::Unsupported {
            feature: "recovery of market value",
            by: "a model without a default intensity",
            alternative: "recovery of face value or of Treasury, or a model with an intensity",
        })
    }

    /// The times, in any order, at which the expectations jump or bend. Quadrature splits there.
    fn knots(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The relative error of the expectations; 0 for closed formulas. It enters each error estimate, and quadrature
    /// does not try to do better.
    fn accuracy(&self) -> f64 {
        0.0
    }

    /// The date of time 0, if the model has one.
    fn valuation_date(&self) -> Option<Date> {
        None
    }

    /// The model as deterministic curves, if it is that. Piecewise-flat curves are integrated exactly.
    fn as_curves(&self) -> Option<&Curves> {
        None
    }
}
