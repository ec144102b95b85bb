//! Rating migration (Bielecki and Rutkowski, sections 1, 4 and 5.1).
//!
//! A [`PublishedMatrix`] turns an agency's table into a [`TransitionMatrix`], and that gives a [`Generator`]. Either
//! makes a [`RatingModel`], Jarrow, Lando and Turnbull's, whose [`RiskPremia`] can be fitted to bond prices. Its
//! issuers price the crate's bonds and CDS, and [`RatedClaim`]s such as step-up bonds.
//!
//! In a [`LandoModel`] the rates of migration move with an affine state. A [`RatingSolver`] takes any such dependence,
//! and exercise rights too.
//!
//! Ratings always run from best to worst. Labels are matched without their padding or ASCII letter case.

pub(crate) mod algebra;
pub(crate) mod calibration;
mod chain;
mod claim;
mod generator;
mod issuer;
mod lando;
mod lens;
mod matrix;
mod model;
mod modes;
mod paths;
mod premia;
mod published;
mod scale;
mod solver;
mod valuation;

pub use calibration::{PremiumFit, RatingQuote};
pub use claim::{Fixing, Monitoring, RatedClaim};
pub use generator::{Generator, GeneratorFit, GeneratorMethod, NegativeRate};
pub use issuer::RatedIssuer;
pub use lando::{LandoIssuer, LandoModel};
pub use matrix::TransitionMatrix;
pub use model::{RatingCurve, RatingModel};
pub use paths::RatingPath;
pub(crate) use paths::pick;
pub use premia::{Migration, RiskPremia};
pub use published::{PublishedMatrix, Repair, RepairRules, Withdrawals};
pub use scale::ByRating;
pub use solver::{RatingSolver, SolvedIssuer};

/// The most ratings before default.
pub const MAX_RATINGS: usize = 64;

/// The highest yearly rate at which a rating may be left, risk premium included.
pub const MAX_RATE: f64 = 10_000.0;

/// The most periods with risk premia of their own.
pub const MAX_PREMIUM_PERIODS: usize = 1000;

/// The most premia in one fit: ratings times quoted maturities.
pub const MAX_FITTED_PREMIA: usize = 1000;

/// The most premia that a least-squares fit refines together.
pub const MAX_JOINT_PREMIA: usize = 128;

/// The most moves that can be expected in one simulated path.
pub const MAX_PATH_MOVES: usize = 1_000_000;

/// The most generators that one [`LandoModel`] combines.
pub const MAX_GENERATORS: usize = 64;

/// The most cash flows of one claim that depend on the rating.
pub const MAX_RATED_FLOWS: usize = 12_000;
