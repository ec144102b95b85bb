//! First passage under noisy observation (CGJ).
//!
//! A [`Firm`] defaults when its value first touches a barrier. The market sees only a noisy [`Signal`] of that
//! value, so default comes as a surprise, and spreads depend on the whole observed path. A [`NoisyFirm`] is the pair.
//! Its [`Filter`] takes observations one at a time and is the method to use; its [`Recursion`] is the paper's own
//! approximation. The filter's [`FirmIssuer`] is a credit model.
//!
//! ```
//! use defaultable::first_passage::{Barrier, GeometricFirm, Noise};
//! use defaultable::prelude::*;
//!
//! let firm = GeometricFirm::new(86.3, 0.03, 0.05, Barrier::constant(76.0)?)?;
//! let mut filter = firm.observed(Noise::new(0.1, 0.0)?)?.filter();
//! filter.observe(1.0, 77.473171)?;
//! assert!((filter.default_probability() - 0.004_800_472).abs() < 1e-9);
//! assert!((filter.estimate()? - 86.644_433).abs() < 1e-6);
//!
//! let issuer = filter.issuer(&DiscountCurve::flat(0.03)?)?;
//! let bond = Bond::zero_coupon(5.0, issuer.barrier_recovery(0.5, 100.0)?)?;
//! assert!((0.82..0.84).contains(&issuer.price(&bond)?.value));
//! # Ok::<(), defaultable::Error>(())
//! ```
//!
//! A firm, a signal and their observations count years from the last date on which the firm's value was known.
//! Horizons, and the claims priced on an issuer, count years from the latest observation.

mod barrier;
mod belief;
mod bridge;
mod claims;
mod filter;
mod firm;
mod forecast;
mod geometric;
mod grid;
mod issuer;
mod kernel;
mod mean_reverting;
mod model;
mod paths;
mod recursion;
mod signal;
mod stencil;

pub use barrier::Barrier;
pub use claims::SignalSimulation;
pub use filter::{Filter, FilterState};
pub use firm::Firm;
pub use geometric::{CyclicalFirm, GeometricFirm};
pub use issuer::FirmIssuer;
pub use mean_reverting::{HiddenBarrierFirm, MeanRevertingFirm};
pub use model::NoisyFirm;
pub use paths::JointPath;
pub use recursion::{Increments, Recursion};
pub use signal::{DiffusionSignal, Noise, Observation, ProxySignal, Signal};

/// The most observations or steps in one record, recursion or simulated path. A filter that is fed one observation at
/// a time has no limit.
pub const MAX_OBSERVATIONS: usize = 100_000;

/// The most nodes in the filter's grid. A step needs about `60 sqrt(t / dt)`, at time `t` and with a length of `dt`.
pub const MAX_GRID_NODES: usize = 4_000_000;

/// The most sub-steps along a curved barrier, between two observations or in one year of a forecast.
pub const MAX_SUB_STEPS: usize = 20_000;

/// The most grid nodes, summed over the sub-steps, that one observation or one forecast may visit.
pub const MAX_NODE_STEPS: usize = 500_000_000;

/// The smallest survival probability that the filter can condition on. Anything less is
/// [`Error::Underflow`](crate::Error::Underflow).
pub const MIN_SURVIVAL: f64 = 1e-100;
