//! What a pricer returns.

use crate::check;
use crate::error::Result;

/// How far a value may be from the model's true one, in the value's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorEstimate {
    /// Closed formulas: rounding only.
    Exact,
    /// An estimate of the absolute error of a deterministic method.
    Absolute(f64),
    /// The standard error of a simulation.
    Standard(f64),
}

impl ErrorEstimate {
    /// The size of the estimate, whatever its kind; 0 if exact.
    pub fn size(self) -> f64 {
        match self {
            ErrorEstimate::Exact => 0.0,
            ErrorEstimate::Absolute(size) | ErrorEstimate::Standard(size) => size,
        }
    }

    /// `Absolute`, or `Exact` for no error at all.
    #[inline]
    pub(crate) fn at_most(error: f64) -> ErrorEstimate {
        if error == 0.0 { ErrorEstimate::Exact } else { ErrorEstimate::Absolute(error) }
    }
}

/// A claim's value in cash at the valuation date, accrued interest included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Valuation {
    /// The value to the holder.
    pub value: f64,
    /// The part paid on survival, where the value separates. It does not under recovery of market value.
    pub promised: Option<f64>,
    /// The part paid because of default, recovery and contractual payments alike, where the value separates.
    pub recovery: Option<f64>,
    /// The numerical error of `value`.
    pub error: ErrorEstimate,
}

impl Valuation {
    /// A value that does not separate.
    ///
    /// # Errors
    /// A value or an error that is not finite.
    #[inline]
    pub fn new(value: f64, error: ErrorEstimate) -> Result<Valuation> {
        check::result("value", value)?;
        check::result("error estimate", error.size())?;
        Ok(Valuation { value, promised: None, recovery: None, error })
    }

    /// The sum of a promised and a recovery part.
    ///
    /// # Errors
    /// A sum or an error that is not finite.
    #[inline]
    pub fn from_parts(promised: f64, recovery: f64, error: ErrorEstimate) -> Result<Valuation> {
        Ok(Valuation {
            promised: Some(promised),
            recovery: Some(recovery),
            ..Valuation::new(promised + recovery, error)?
        })
    }
}
