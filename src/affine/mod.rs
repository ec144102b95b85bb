//! Stochastic, correlated interest rates and default intensities, priced through Riccati equations.
//!
//! An [`AffineModel`] prices the same claims as [`Curves`](crate::pricing::Curves) do, and
//! [`AffineModel::monte_carlo`] prices those with payoffs on the state. [`Transform`] is the expectation behind it.

mod closed;
mod expectations;
mod model;
mod named;
mod paths;
mod riccati;
mod scalar;
mod shift;
mod system;
mod transform;

pub use model::AffineModel;
pub use named::ThreeFactor;
pub use shift::Shift;
pub use system::{DEFAULT_TOLERANCE, MAX_SOLVES, Method};
pub use transform::Transform;
