//! Default-free discount curves.

mod curve;
mod quotes;

pub use curve::{Compounding, DiscountCurve};
pub use quotes::{RateConventions, RateQuote};
