//! From market quotes to models.

mod bootstrap;
mod intensity;
mod quote;

pub use bootstrap::{MAX_QUOTES, bootstrap};
pub use intensity::{
    IntensityCalibration, IntensityFamily, IntensityFit, IntensityParameter, IntensityParameters,
    MAX_ITERATIONS,
};
pub use quote::CreditQuote;
