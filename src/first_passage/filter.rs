//! The exact filter.

use super::belief::{Belief, Move};
use super::forecast::Forecast;
use super::model::Position;
use super::{FirmIssuer, MAX_OBSERVATIONS, NoisyFirm, Observation, bridge};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};

/// What the market can infer from the signal so far, for observations at any times.
///
/// The filter carries the density of the surviving firm's distance to its barrier. An observation moves that distance
/// by a normal amount, and between the two ends the firm is a Brownian bridge, whose chance of touching the barrier is
/// known. So an observation costs one banded pass over a grid, and nothing older is visited again. A step that is
/// shorter than the one before it costs a second pass, to refine the grid.
///
/// Probabilities are good to about 1e-10 where the transformed barrier is linear, and to the model's
/// [tolerance](NoisyFirm::with_tolerance) elsewhere. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Filter {
    pub(super) model: NoisyFirm,
    pub(super) position: Position,
    pub(super) belief: Belief,
}

/// The filter's figures just after one observation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FilterState {
    /// The time of the observation.
    pub time: f64,
    /// See [`Filter::default_probability`].
    pub default_probability: f64,
    /// See [`Filter::cumulative_hazard`].
    pub cumulative_hazard: f64,
    /// See [`Filter::estimate`].
    pub estimate: f64,
}

impl NoisyFirm {
    /// The filter at time 0, when the firm's value is known.
    pub fn filter(&self) -> Filter {
        Filter {
            model: self.clone(),
            position: self.origin,
            belief: Belief::point(-self.origin.boundary.level),
        }
    }
}

impl Filter {
    /// Takes in the signal's value at a later time. A first observation at time 0 only sets the signal's start.
    /// After an error the filter is as it was.
    ///
    /// # Errors
    /// A time that is not after the last one, or is above 1000; a value that the signal cannot take;
    /// [`Error::Underflow`] if the record leaves a chance of survival below [`MIN_SURVIVAL`](super::MIN_SURVIVAL), as when a
    /// signal without noise is at or below the barrier; a step too short for [`MAX_GRID_NODES`](super::MAX_GRID_NODES);
    /// a barrier that jumps, or needs more sub-steps than the limits allow.
    pub fn observe(&mut self, time: f64, signal: f64) -> Result<()> {
        let (position, reading) = self.model.read(self.position, (time, signal))?;
        if let Some(reading) = reading {
            let (from, to) = (self.position.boundary, position.boundary);
            let spans = bridge::spans(self.model.firm(), from, to, self.model.tolerance())?;
            let belief = self.belief.after(Move::observed(spans, reading)?, None);
            self.belief = belief
                .map_err(|error| error.within("observation at time", time))?
                .ok_or(Error::Underflow { result: "survival probability given the signal", time })?;
        }
        self.position = position;
        Ok(())
    }

    /// Takes in each observation in turn. After an error the filter stands at the last good one.
    ///
    /// # Errors
    /// More than [`MAX_OBSERVATIONS`], and as [`Filter::observe`].
    pub fn observe_all(&mut self, observations: &[Observation]) -> Result<()> {
        check::size("observations", observations.len(), MAX_OBSERVATIONS)?;
        observations.iter().try_for_each(|&(time, signal)| self.observe(time, signal))
    }

    /// As [`Filter::observe_all`], and gives the figures after each observation: the hazard process and the estimate's
    /// path.
    ///
    /// # Errors
    /// As [`Filter::observe_all`] and [`Filter::estimate`].
    pub fn track(&mut self, observations: &[Observation]) -> Result<Vec<FilterState>> {
        check::size("observations", observations.len(), MAX_OBSERVATIONS)?;
        let state = |&(time, signal): &Observation| {
            self.observe(time, signal)?;
            Ok(FilterState {
                time,
                default_probability: self.default_probability(),
                cumulative_hazard: self.cumulative_hazard(),
                estimate: self.estimate()?,
            })
        };
        observations.iter().map(state).collect()
    }

    /// The firm and its signal.
    pub fn model(&self) -> &NoisyFirm {
        &self.model
    }

    /// The time `t` of the latest observation.
    pub fn time(&self) -> f64 {
        self.position.boundary.time
    }

    /// `P(tau <= t)` given the signal alone, by someone who has not seen whether the firm is alive.
    pub fn default_probability(&self) -> f64 {
        -(-self.belief.hazard).exp_m1()
    }

    /// The hazard process `-ln P(tau > t)` given the signal alone (CGJ 3). It never falls.
    pub fn cumulative_hazard(&self) -> f64 {
        self.belief.hazard
    }

    /// The firm's expected value given the signal and survival (CGJ, Definition 11).
    ///
    /// # Errors
    /// A value so volatile that its mean overflows, or lies beyond the grid.
    pub fn estimate(&self) -> Result<f64> {
        self.belief.mean_value(self.model.firm(), self.position.boundary)
    }

    /// `P(t < tau <= t + horizon)` given the signal alone, for each of the sorted `horizons`: what CGJ's Proposition 6
    /// approximates. [`FirmIssuer::survival`] is conditional on survival to `t` as well.
    ///
    /// # Errors
    /// Horizons that are out of order or outside `[0, 1000]`; a curved barrier that cannot be followed that far within
    /// the limits.
    pub fn forward_default_probabilities(&self, horizons: &[f64]) -> Result<Vec<f64>> {
        let survival = (-self.belief.hazard).exp();
        Ok(self.forecast()?.chances(horizons)?.iter().map(|chances| survival * chances.default).collect())
    }

    /// The spread of a zero-coupon bond without recovery, for each of the sorted `horizons`, given survival so far
    /// (CGJ 5). At 0 it is the default intensity.
    ///
    /// # Errors
    /// As [`Filter::forward_default_probabilities`], and a survival probability that underflows.
    pub fn spreads(&self, horizons: &[f64]) -> Result<Vec<f64>> {
        self.forecast()?.spreads(horizons)
    }

    /// The firm as a credit model, given the signal and survival so far. Its time 0 is the latest observation.
    ///
    /// # Errors
    /// A firm whose functions are not finite, or whose grid would be too large.
    pub fn issuer(&self, discount: &DiscountCurve) -> Result<FirmIssuer> {
        Ok(FirmIssuer::new(self.forecast()?, discount))
    }

    fn forecast(&self) -> Result<Forecast> {
        Forecast::new(&self.model, self.position.boundary, self.belief.given_survival())
    }
}
