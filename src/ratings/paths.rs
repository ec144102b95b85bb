//! Simulated rating histories.

use super::algebra::Matrix;
use super::chain::periods_ended;
use super::{MAX_PATH_MOVES, RatedIssuer};
use crate::check;
use crate::error::Result;
use crate::math::random::PathDraws;
use crate::monte_carlo::{Estimate, Simulation};

/// One issuer's ratings up to a horizon. A rating is an index into the model's list, so 0 is the best.
#[derive(Clone, Debug, PartialEq)]
pub struct RatingPath {
    /// Never empty once drawn.
    held: Vec<(f64, usize)>,
    default_time: Option<f64>,
}

impl RatingPath {
    const EMPTY: RatingPath = RatingPath { held: Vec::new(), default_time: None };

    /// Each rating held before default, with the time from which it was held. The first time is 0.
    pub fn history(&self) -> &[(f64, usize)] {
        &self.held
    }

    /// The time of default, if that came by the horizon.
    pub fn default_time(&self) -> Option<f64> {
        self.default_time
    }

    /// The rating at `time`, or `None` before 0 and from default on. Past the horizon it is the last one drawn.
    pub fn rating_at(&self, time: f64) -> Option<usize> {
        let reached = self.held.partition_point(|change| change.0 <= time).checked_sub(1)?;
        self.default_time.is_none_or(|default| time < default).then(|| self.held[reached].1)
    }

    /// The rating held just before default, or at the horizon.
    pub fn last_rating(&self) -> usize {
        self.held[self.held.len() - 1].1
    }
}

/// The state at which the running sum of `weights` passes `level`; by rounding, the last one with any weight.
pub(crate) fn pick(weights: impl Iterator<Item = (usize, f64)>, mut level: f64) -> Option<usize> {
    let mut last = None;
    for (state, weight) in weights.filter(|entry| entry.1 > 0.0) {
        (last, level) = (Some(state), level - weight);
        if level < 0.0 {
            break;
        }
    }
    last
}

impl RatedIssuer {
    /// The path of this `index` under the simulation's seed and sampling, to `horizon` years, under the pricing
    /// measure. Its times are drawn exactly, on no grid.
    ///
    /// # Errors
    /// A horizon outside `[0, 1000]`, or one over which more than [`MAX_PATH_MOVES`] moves can be expected.
    pub fn path(&self, simulation: Simulation, index: u64, horizon: f64) -> Result<RatingPath> {
        self.most_moves(horizon)?;
        let mut path = RatingPath::EMPTY;
        self.draw(&mut PathDraws::new(simulation.seed(), index, simulation.sampling()), horizon, &mut path);
        Ok(path)
    }

    /// The mean of `figure` over the simulation's paths to `horizon` years. It is not discounted.
    ///
    /// # Errors
    /// As [`RatedIssuer::path`]; more work than a simulation allows; a figure that is not finite.
    pub fn estimate(
        &self,
        simulation: Simulation,
        horizon: f64,
        figure: impl Fn(&RatingPath) -> f64 + Sync,
    ) -> Result<Estimate> {
        simulation.check_work(self.most_moves(horizon)?)?;
        let estimates = simulation.estimate_paths(
            1,
            || RatingPath::EMPTY,
            |path, draws, figures| {
                self.draw(draws, horizon, path);
                figures[0] = check::finite("figure of a path", figure(path))?;
                Ok(())
            },
        )?;
        Ok(estimates[0])
    }

    /// A bound on the expected number of draws in one path.
    fn most_moves(&self, horizon: f64) -> Result<usize> {
        let stretches = self.model.moves();
        let fastest = || stretches.iter().map(|stretch| -stretch.1.diagonal().min()).fold(0.0, f64::max);
        let pace = self.model.migration().period().map_or_else(fastest, f64::recip);
        let moves = (pace * check::time("horizon", horizon)?) as usize;
        check::size("expected moves in a path", moves + stretches.len(), MAX_PATH_MOVES)
    }

    fn draw(&self, draws: &mut PathDraws, horizon: f64, path: &mut RatingPath) {
        path.held.clear();
        path.held.push((0.0, self.rating));
        path.default_time = None;
        let stretches = self.model.moves();
        for (index, &(start, ref moves)) in stretches.iter().enumerate() {
            if start >= horizon || path.default_time.is_some() {
                break;
            }
            let end = stretches.get(index + 1).map_or(horizon, |next| next.0.min(horizon));
            match self.model.migration().period() {
                Some(period) => path.extend_by_periods(draws, moves, period, start, end),
                None => path.extend_by_rates(draws, moves, start, end),
            }
        }
    }
}

impl RatingPath {
    fn extend_by_rates(&mut self, draws: &mut PathDraws, rates: &Matrix, mut time: f64, end: f64) {
        while self.default_time.is_none() {
            let from = self.last_rating();
            let leaving = rates[(from, from)].abs();
            time += draws.exponential() / leaving;
            if time > end {
                return;
            }
            let others = (0..rates.ncols()).filter(|&to| to != from).map(|to| (to, rates[(from, to)]));
            match pick(others, leaving * draws.uniform()) {
                Some(to) if to + 1 < rates.ncols() => self.held.push((time, to)),
                _ => self.default_time = Some(time),
            }
        }
    }

    fn extend_by_periods(
        &mut self,
        draws: &mut PathDraws,
        probabilities: &Matrix,
        period: f64,
        start: f64,
        end: f64,
    ) {
        let (states, ended) = (probabilities.ncols(), periods_ended(end, period));
        for index in (periods_ended(start, period)..=ended).take_while(|&index| (index as f64) * period < end)
        {
            let from = self.last_rating();
            let row = (0..states).map(|to| (to, probabilities[(from, to)]));
            let to = pick(row, draws.uniform()).unwrap_or(from);
            if to + 1 == states {
                self.default_time =
                    Some((index as f64 + draws.uniform()) * period).filter(|&time| time <= end);
                return;
            }
            if to != from && index < ended {
                self.held.push((((index + 1) as f64 * period).min(end), to));
            }
        }
    }
}
