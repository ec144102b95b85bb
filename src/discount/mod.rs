//! Default-free discount curves.

mod curve;
pub(crate) mod quotes;

pub(crate) use curve::CurveInputs;
pub use curve::{Compounding, DiscountCurve};
pub use quotes::{RateConventions, RateQuote};
