//! Simulation: which paths to run, the estimates that they give, and a pricer built on them.
//!
//! A model that can be simulated has a `monte_carlo` method, which takes a [`Simulation`] and gives a [`MonteCarlo`]
//! pricer.

mod estimate;
mod model;
mod payoff;
mod pricer;
mod schedule;
mod simulation;
mod walk;

pub use estimate::Estimate;
pub(crate) use model::{Measure, PathGrid, PathModel, Paths, SampledDefault};
pub use pricer::{DefaultMethod, MAX_SAMPLED_VALUES, MonteCarlo, SampledPath};
pub use simulation::{MAX_PATH_STEPS, MAX_PATHS, Simulation};

pub use crate::math::random::Sampling;
pub use crate::process::stepper::MAX_STEPS;
