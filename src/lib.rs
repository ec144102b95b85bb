//! Pricing of claims that can default.
//!
//! Describe the contract once as a [`DefaultableClaim`], pick a model, and call [`Pricer::price`].
//!
//! ```
//! use defaultable::prelude::*;
//!
//! let today = date(2024, 6, 12);
//! let quotes = [CreditQuote::par_spread(Tenor::years(3), 0.009), CreditQuote::par_spread(Tenor::years(10), 0.0165)];
//! let curves = bootstrap(today, &DiscountCurve::flat(0.04)?, &quotes, 0.4)?;
//! let bond = BondTerms::fixed(date(2034, 3, 15), 0.05).resolve(today, Recovery::face_value(0.4)?)?;
//! let valuation = curves.price(&bond)?;
//! assert!(valuation.value > 0.9 && valuation.value < 1.0);
//! # Ok::<(), defaultable::Error>(())
//! ```
//!
//! Rates, spreads and prices are decimals (0.01 is 100 bp, and par is 1). Models count time in years of 365 days from
//! the valuation date. Values are immutable and there is no global state, so a result never depends on the order of
//! calls or the number of threads. Bad input gives an [`Error`] that names it.
//!
//! | Start from | For |
//! | --- | --- |
//! | [`calibration::bootstrap`](fn@calibration::bootstrap), [`instruments`], [`book`], [`risk`] | quotes to curves to prices to hedges |
//! | [`affine`], [`monte_carlo`] | stochastic, correlated rates and intensities |
//! | [`recursive`] | exercise rights; recovery and intensity that depend on the price |
//! | [`survival`] | jumps at default, contagion and baskets |
//! | [`first_passage`] | a firm's value seen through noise |
//! | [`ratings`], [`hjm`] | rating migration; defaultable forward curves |
//!
//! The features are `io` (file readers) and `parallel` (threads), both on by default, and `serde`. The manual is in the
//! package's `docs` folder.
//!
//! The papers are cited by their authors, or as:
//!
//! | Short | Paper |
//! | --- | --- |
//! | DSS | Duffie, Schroder and Skiadas (1996), *Recursive valuation of defaultable securities and the timing of resolution of uncertainty* |
//! | DS | Duffie and Singleton (1999), *Modeling term structures of defaultable bonds* |
//! | BR | Bielecki and Rutkowski, *Probabilistic aspects of default risk modeling* |
//! | CGH | Collin-Dufresne, Goldstein and Hugonnier (2004), *A general formula for valuing defaultable securities* |
//! | CGJ | Coculescu, Geman and Jeanblanc (2008), *Valuation of default-sensitive claims under imperfect information* |

// A module uses only those in the groups above its own.

mod check;
mod error;
pub mod limits;
mod math;

pub mod dates;
mod state;

pub mod discount;
pub mod hazard;
pub mod recovery;

pub mod claim;
pub mod process;

pub mod pricing;

pub mod instruments;
pub mod monte_carlo;

pub mod affine;

pub mod recursive;

pub mod calibration;
pub mod first_passage;
pub mod ratings;
pub mod survival;

pub mod book;
pub mod hjm;

pub mod risk;

#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "serde")]
mod stored;

pub use claim::DefaultableClaim;
pub use error::{Error, Pillar, Place, Result};
pub use nalgebra;
pub use pricing::{CreditModel, Pricer, Valuation};
pub use state::State;

/// The traits, and the types that most programs need.
pub mod prelude {
    pub use crate::calibration::{CreditQuote, bootstrap};
    pub use crate::claim::{DefaultableClaim, Payments};
    pub use crate::dates::{
        BusinessDayRule, Calendar, Date, DayCount, Frequency, RollDay, RollRule, Tenor, date,
    };
    pub use crate::discount::{Compounding, DiscountCurve, RateConventions, RateQuote};
    pub use crate::hazard::HazardCurve;
    pub use crate::instruments::{Bond, BondTerms, Cds, CdsTerms, Price, Side};
    pub use crate::pricing::{CreditModel, Curves, Pricer, Valuation};
    pub use crate::recovery::{Recovery, RecoveryTiming};
    pub use crate::survival::MultiNameModel;
}

/// Runs the programs in the README and the manual as doctests.
#[cfg(all(doctest, feature = "io"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/affine.md")]
    struct Affine;
    #[doc = include_str!("../docs/architecture.md")]
    struct Architecture;
    #[doc = include_str!("../docs/backward-solver.md")]
    struct BackwardSolver;
    #[doc = include_str!("../docs/first-passage.md")]
    struct FirstPassage;
    #[doc = include_str!("../docs/hjm.md")]
    struct Hjm;
    #[doc = include_str!("../docs/ratings.md")]
    struct Ratings;
    #[doc = include_str!("../docs/risk.md")]
    struct Risk;
    #[doc = include_str!("../docs/survival-measure.md")]
    struct SurvivalMeasure;
    #[doc = include_str!("../docs/input-files.md")]
    struct InputFiles;
}
