//! The barriers of the built-in firms.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::error::{Error, Pillar, Result};
use crate::limits::MAX_NODES;
use crate::recovery::TimeFn;

/// The level at which a firm defaults, as a continuous function of time.
#[derive(Clone)]
pub struct Barrier(Shape);

#[derive(Clone)]
enum Shape {
    Exponential { start: f64, growth: f64 },
    Nodes { times: Arc<[f64]>, levels: Arc<[f64]> },
    Function(Arc<TimeFn>),
}

impl Barrier {
    /// A barrier that stays at `level`.
    ///
    /// # Errors
    /// A level that is not finite.
    pub fn constant(level: f64) -> Result<Barrier> {
        Self::exponential(level, 0.0)
    }

    /// `start exp(growth t)`: Black and Cox's covenant.
    ///
    /// # Errors
    /// A number that is not finite.
    pub fn exponential(start: f64, growth: f64) -> Result<Barrier> {
        Ok(Barrier(Shape::Exponential {
            start: check::finite("barrier", start)?,
            growth: check::finite("barrier's growth", growth)?,
        }))
    }

    /// Straight lines through `(years, level)` nodes in order of time, and flat outside them.
    ///
    /// # Errors
    /// No nodes or more than [`MAX_NODES`]; times that are repeated, out of order or outside `[0, 1000]`; a level that
    /// is not finite.
    pub fn piecewise_linear(nodes: &[(f64, f64)]) -> Result<Barrier> {
        check::count("barrier's nodes", nodes.len(), MAX_NODES)?;
        check::sorted_times("barrier's times", nodes.iter().map(|node| node.0))?;
        if let Some(pair) = nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::DuplicatePillar { input: "barrier's nodes", pillar: Pillar::Time(pair[0].0) });
        }
        let levels = nodes.iter().map(|node| check::finite("barrier", node.1)).collect::<Result<_>>()?;
        Ok(Barrier(Shape::Nodes { times: nodes.iter().map(|node| node.0).collect(), levels }))
    }

    /// Any smooth function of time. Corners are slow, and a jump is an error from the method that meets it. Forecasts
    /// may call it up to a year past their last horizon.
    pub fn from_fn(level: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Barrier {
        Barrier(Shape::Function(Arc::new(level)))
    }

    /// The start and the growth rate, if the barrier is constant or exponential.
    pub fn as_exponential(&self) -> Option<(f64, f64)> {
        match self.0 {
            Shape::Exponential { start, growth } => Some((start, growth)),
            _ => None,
        }
    }

    /// The nodes, if the barrier is piecewise linear.
    pub fn nodes(&self) -> Option<Vec<(f64, f64)>> {
        match &self.0 {
            Shape::Nodes { times, levels } => {
                Some(times.iter().copied().zip(levels.iter().copied()).collect())
            }
            _ => None,
        }
    }

    pub(super) fn level(&self, time: f64) -> f64 {
        match &self.0 {
            Shape::Exponential { start, growth } => start * (growth * time).exp(),
            Shape::Function(level) => level(time),
            Shape::Nodes { times, levels } => match times.partition_point(|&node| node <= time) {
                0 => levels[0],
                next if next == times.len() => levels[next - 1],
                next => {
                    let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
                    levels[next - 1] + share * (levels[next] - levels[next - 1])
                }
            },
        }
    }

    pub(super) fn knots(&self) -> &[f64] {
        match &self.0 {
            Shape::Nodes { times, .. } => times,
            _ => &[],
        }
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Shape::Exponential { start, growth } => write!(f, "Barrier({start}, growth {growth})"),
            Shape::Nodes { times, levels } => write!(f, "Barrier({levels:?} at {times:?})"),
            Shape::Function(_) => write!(f, "Barrier(function)"),
        }
    }
}
