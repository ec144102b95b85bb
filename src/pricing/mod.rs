//! Models, pricers and their results.
//!
//! A [`CreditModel`] gives a few expectations, and the legs turn those into the value of any linear claim. So every
//! credit model is a [`Pricer`]. [`Curves`] is the simplest one.

mod curves;
pub(crate) mod exact;
pub(crate) mod implied;
pub(crate) mod legs;
mod model;
pub(crate) mod rules;
mod valuation;

pub use curves::Curves;
pub use model::{CreditModel, Horizons};
pub use valuation::{ErrorEstimate, Valuation};

use crate::claim::DefaultableClaim;
use crate::error::Result;

/// Turns a claim into its value today, given no default so far.
pub trait Pricer {
    /// Values `claim`.
    ///
    /// # Errors
    /// A claim of another valuation date; a claim with a feature that this pricer cannot handle, in which case the
    /// error names one that can; or a numerical failure. No feature is ever dropped in silence.
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation>;
}

impl<M: CreditModel> Pricer for M {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        rules::price(self, claim)
    }
}

impl Pricer for dyn CreditModel + '_ {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        rules::price(self, claim)
    }
}
