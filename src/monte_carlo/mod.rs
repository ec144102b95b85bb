//! Simulation: its settings and its estimates.

mod estimate;
mod simulation;

pub use estimate::Estimate;
pub use simulation::{MAX_PATH_STEPS, MAX_PATHS, Simulation};

pub use crate::math::random::Sampling;
