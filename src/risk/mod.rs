//! Sensitivities and hedges.
//!
//! [`QuotedCurves`] gives the [`Risk`] of a CDS or a bond to the quotes behind its curves, from analytic derivatives
//! through the bootstrap. [`Market::risk`](crate::book::Market::risk) does so for a whole book, with totals by name
//! and bucket. [`Parameters`] gives the sensitivity of any claim to the parameters of any model.
//!
//! ```
//! use defaultable::prelude::*;
//! use defaultable::risk::QuotedCurves;
//!
//! let today = date(2024, 6, 12);
//! let quotes = [CreditQuote::par_spread(Tenor::years(3), 0.009), CreditQuote::par_spread(Tenor::years(5), 0.0125)];
//! let name = QuotedCurves::bootstrap(today, &DiscountCurve::flat(0.04)?, &quotes, 0.4)?;
//! let bond = BondTerms::fixed(date(2028, 3, 15), 0.05).with_face(1e7).resolve(today, Recovery::face_value(0.4)?)?;
//! let risk = name.risk(&bond)?;
//! assert!((risk.cs01 / name.bump_and_rebuild(&bond)?.cs01 - 1.0).abs() < 1e-3);
//!
//! let five_year = CdsTerms::new(Tenor::years(5), 0.01).resolve(today, 0.4)?;
//! let notionals = name.hedge(&risk, &[five_year])?;
//! assert!(notionals[0] > 7e6 && notionals[0] < 8e6);
//! # Ok::<(), defaultable::Error>(())
//! ```

mod book;
mod bumped;
mod figures;
mod gradient;
mod hedge;
mod instrument;
mod parameters;
mod quoted;
mod quotes;
mod rates;
mod triangle;

pub use book::{BookRisk, NameRisk};
pub use bumped::BumpedRisk;
pub use figures::{Bucket, Risk};
pub use instrument::Instrument;
pub use parameters::{MAX_PARAMETERS, Parameters, Sensitivities, Sensitivity};
pub use quoted::QuotedCurves;

/// The most bucketed figures in one call: trades, or the quotes of the names traded, times their buckets.
pub const MAX_FIGURES: usize = 250_000_000;

/// The most curve nodes that are moved one at a time, for bump-and-rebuild and for recovery rules with no closed form.
pub const MAX_BUMPS: usize = 500;

/// The move in a spread or a rate that each figure is for.
const BASIS_POINT: f64 = 1e-4;

/// The move in a recovery rate that each figure is for.
const PERCENTAGE_POINT: f64 = 1e-2;
