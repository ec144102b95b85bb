//! From market quotes to models.

pub(crate) mod bootstrap;
mod intensity;
pub(crate) mod quote;

pub use bootstrap::{MAX_QUOTES, bootstrap};
pub use intensity::{
    IntensityCalibration, IntensityFamily, IntensityFit, IntensityParameter, IntensityParameters,
    MAX_ITERATIONS,
};
pub use quote::CreditQuote;
