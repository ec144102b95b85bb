//! Index CDS, and options on single-name and index CDS.

mod adjustment;
mod black;
mod constituents;
mod option;

pub use adjustment::IndexAdjustment;
pub use constituents::{Constituent, CreditIndex, IndexAnalytics, MAX_CONSTITUENTS};
pub use option::{CdsOption, CdsOptionAnalytics};

use super::Cds;
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;

/// The level at which a CDS with a fixed coupon changes hands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CdsPrice {
    /// One less the clean upfront, as high-yield indices are quoted: par is 1, not 100.
    Clean(f64),
    /// A quoted spread, as investment-grade indices are. It is converted at the contract's own recovery rate.
    QuotedSpread(f64),
}

impl CdsPrice {
    fn checked(self) -> Result<CdsPrice> {
        match self {
            CdsPrice::Clean(price) => check::price("CDS price", price),
            CdsPrice::QuotedSpread(spread) => check::non_negative("quoted spread", spread),
        }
        .map(|_| self)
    }

    /// The clean upfront of `cds` per unit of notional.
    fn upfront(self, cds: &Cds, discount: &DiscountCurve) -> Result<f64> {
        match self.checked()? {
            CdsPrice::Clean(price) => Ok(1.0 - price),
            CdsPrice::QuotedSpread(spread) => cds.upfront_from_quoted_spread(discount, spread),
        }
    }
}
