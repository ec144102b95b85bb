//! Defaultable forward curves after Heath, Jarrow and Morton (Duffie and Singleton, section 3.3; Bielecki and
//! Rutkowski, sections 1 and 6).
//!
//! An [`HjmModel`] takes today's default-free and defaultable curves and their volatilities. Absence of arbitrage then
//! fixes the drifts, and the short spread implies the hazard rate. Its [`HjmMonteCarlo`] prices bonds and CDS,
//! [`BondOption`](crate::instruments::BondOption)s, [`SpreadOption`](crate::instruments::SpreadOption)s, and any figure of an [`HjmPath`].
//!
//! Nothing in the model keeps the implied hazard rate above 0. Every result comes with a [`HazardReport`].

mod claims;
mod evolve;
mod model;
mod option;
mod path;
mod plan;
mod run;
mod volatility;
mod weights;

pub use model::{HjmModel, zero_coupon_curve};
pub use path::{ForwardCurves, HjmPath};
pub use run::{HazardReport, HjmMonteCarlo, NegativeHazard, Simulated};
pub use volatility::{HjmFactor, Volatility};

/// The most Brownian factors.
pub const MAX_FACTORS: usize = 16;

/// The most steps from today to the last maturity.
pub const MAX_STEPS: usize = 5000;

/// The most numbers in a run's table of volatilities, and in the curves that one thread keeps for observation.
pub const MAX_TABLE_SIZE: usize = 32_000_000;
