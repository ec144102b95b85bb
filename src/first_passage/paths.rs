//! Joint simulation of a firm and its signal.

use super::bridge::{self, Span};
use super::firm::Boundary;
use super::{MAX_OBSERVATIONS, NoisyFirm, Observation};
use crate::check;
use crate::error::{Error, Result};
use crate::math::random::{PathDraws, Sampling};

/// One path of a firm and its signal, from time 0. Both go on after a default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JointPath {
    /// The times, starting with 0.
    pub times: Vec<f64>,
    /// The firm's true value at each time.
    pub values: Vec<f64>,
    /// The signal at each time.
    pub signals: Vec<f64>,
    /// The first of the times by which the firm has touched its barrier, whether then or in between.
    pub defaulted_by: Option<f64>,
}

impl JointPath {
    /// The times and signals, as the filter and the recursion take them.
    pub fn observations(&self) -> Vec<Observation> {
        self.times.iter().copied().zip(self.signals.iter().copied()).collect()
    }
}

impl NoisyFirm {
    /// Draws the firm and its signal at increasing `times`, which may start with 0. The path depends only on the `seed`
    /// and its `index`, and models that differ only in their parameters draw the same shocks.
    ///
    /// # Errors
    /// Times that do not increase, lie outside `[0, 1000]` or are more than [`MAX_OBSERVATIONS`]; a value that overflows;
    /// a barrier that jumps.
    pub fn path(&self, seed: u64, index: u64, times: &[f64]) -> Result<JointPath> {
        check::size("times", times.len(), MAX_OBSERVATIONS)?;
        let times = times.strip_prefix(&[0.0]).unwrap_or(times);
        let (firm, mut draws) = (self.firm(), PathDraws::new(seed, index, Sampling::Independent));
        let mut shocks = vec![[0.0; 2]; times.len()];
        draws.normals(shocks.as_flattened_mut());

        let (mut position, mut driver) = (self.origin, 0.0);
        let (values, signals) = (vec![firm.value(0.0, 0.0)], vec![position.signal]);
        let mut path = JointPath { times: vec![0.0], values, signals, defaulted_by: None };
        for (&time, [seen, unseen]) in times.iter().zip(shocks) {
            let from = position.boundary;
            if check::time("time", time)? <= from.time {
                return Err(Error::Unordered { input: "times", previous: from.time, value: time });
            }
            let to = Boundary::at(firm, time)?;
            let reading = self.reading(position, to, seen)?;
            let next = driver + reading.mean + reading.variance.sqrt() * unseen;
            if path.defaulted_by.is_none()
                && touches(&bridge::spans(firm, from, to, self.tolerance())?, driver, next, &mut draws)
            {
                path.defaulted_by = Some(time);
            }
            position.signal =
                check::result("signal", self.signal().advance(position.observation(), time, seen)?)?;
            (position.boundary, driver) = (to, next);
            path.times.push(time);
            path.values.push(check::result("firm's value", firm.value(driver, time))?);
            path.signals.push(position.signal);
        }
        Ok(path)
    }
}

/// Draws whether the driver touches the barrier on its way from `driver` to `last`.
fn touches(spans: &[Span], mut driver: f64, last: f64, draws: &mut PathDraws) -> bool {
    let end = spans[spans.len() - 1].end.clock;
    spans.iter().any(|span| {
        let share = span.clock / (end - span.start.clock);
        let from = driver - span.start.level;
        driver += share * (last - driver);
        if share < 1.0 {
            driver += (span.clock * (1.0 - share)).sqrt() * draws.normal();
        }
        driver <= span.end.level
            || draws.exponential() > span.crossing_exponent(from, driver - span.end.level)
    })
}
