//! Contracts whose value can have either sign, so that either party can default on them.

use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::dates::Frequency;
use crate::error::{Error, Result};
use crate::instruments::Side;
use crate::recovery::{Recovery, RecoveryRule};
use crate::state::State;

/// NaN for a model without factors, which the pricer reports with the state.
pub(super) fn first_factor(state: &State<'_>) -> f64 {
    state.factors.first().copied().unwrap_or(f64::NAN)
}

/// No fixed payments, and a face that gives tolerances their scale.
fn notional_only(maturity: f64, notional: f64) -> Result<Payments> {
    Payments::builder().face_until(check::future_time("maturity", maturity)?, notional).build()
}

/// Refuses the rules that pay on a face, which would pay whichever side is held.
fn without_face(recovery: Recovery) -> Result<Recovery> {
    match recovery.rule() {
        RecoveryRule::FaceValue(_) | RecoveryRule::TimeDependent(_) => Err(Error::Unsupported {
            feature: "recovery on a face",
            by: "a forward or a swap, which has none",
            alternative: "Recovery::two_sided or Recovery::market_value",
        }),
        _ => Ok(recovery),
    }
}

/// A forward on the model's first factor: the buyer gets `S - strike` for each unit at maturity.
///
/// For default risk on both sides give it [`Recovery::two_sided`], and the solver
/// [`Intensity::two_sided`](crate::recursive::Intensity::two_sided).
#[derive(Clone, Debug)]
pub struct Forward {
    payments: Payments,
    recovery: Recovery,
    maturity: [f64; 1],
    strike: f64,
    /// Negative for the seller.
    units: f64,
}

impl Forward {
    /// One unit, bought.
    ///
    /// # Errors
    /// A maturity outside `(0, 1000]`, a strike that is not finite, or a recovery rule that pays on a face.
    pub fn new(maturity: f64, strike: f64, recovery: Recovery) -> Result<Forward> {
        let payments = notional_only(maturity, check::finite("strike", strike)?)?;
        Ok(Forward { payments, recovery: without_face(recovery)?, maturity: [maturity], strike, units: 1.0 })
    }

    /// The same contract, held on another side and for another number of units.
    ///
    /// # Errors
    /// A number of units that is negative or not finite.
    pub fn with_position(self, side: Side, units: f64) -> Result<Forward> {
        let payments =
            notional_only(self.maturity[0], check::non_negative("number of units", units)? * self.strike)?;
        Ok(Forward { payments, units: side.sign() * units, ..self })
    }

    /// The price agreed.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// The time of delivery.
    pub fn maturity(&self) -> f64 {
        self.maturity[0]
    }

    /// The number of units, never negative.
    pub fn units(&self) -> f64 {
        self.units.abs()
    }

    /// The side held.
    pub fn side(&self) -> Side {
        Side::of(self.units)
    }
}

impl DefaultableClaim for Forward {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &self.maturity
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        self.units * (first_factor(state) - self.strike)
    }
}

/// An interest-rate swap set in arrears: at the end of each period the buyer, who pays fixed, gets the period's length
/// times `r - fixed_rate`, with `r` the short rate on that day. A rate set in advance would make the value depend on
/// the path, not only on the state.
///
/// ```
/// use defaultable::affine::AffineModel;
/// use defaultable::instruments::Swap;
/// use defaultable::prelude::*;
/// use defaultable::process::{AffineFunction, AffineProcess};
/// use defaultable::recursive::{Intensity, Solver};
///
/// let rates = AffineProcess::cir(0.05, 0.4, 0.05, 0.08)?;
/// let model = AffineModel::new(rates, AffineFunction::factor(0), AffineFunction::constant(0.0))?;
/// let swap = Swap::in_years(5.0, 0.05, Frequency::Semiannual, Recovery::two_sided(0.4, 0.4)?)?;
/// let risky = Solver::grid(&model).with_intensity(Intensity::two_sided(0.0, 0.05)?);
/// assert!(risky.price(&swap)?.value < Solver::grid(&model).price(&swap)?.value);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Swap {
    payments: Payments,
    recovery: Recovery,
    times: Vec<f64>,
    fixed_rate: f64,
    frequency: Frequency,
    /// Negative for the receiver of fixed.
    notional: f64,
}

impl Swap {
    /// Pays fixed on a notional of 1. Periods run back from the maturity, and the first counts in full.
    ///
    /// # Errors
    /// A maturity outside `(0, 1000]`, a rate that is not finite, or a recovery rule that pays on a face.
    pub fn in_years(
        maturity: f64,
        fixed_rate: f64,
        frequency: Frequency,
        recovery: Recovery,
    ) -> Result<Swap> {
        let (payments, fixed_rate) =
            (notional_only(maturity, 1.0)?, check::finite("fixed rate", fixed_rate)?);
        let times = frequency.periods_in_years(maturity).map(|period| period.1).collect();
        Ok(Swap { payments, recovery: without_face(recovery)?, times, fixed_rate, frequency, notional: 1.0 })
    }

    /// The same swap, held on another side and notional. The seller receives fixed.
    ///
    /// # Errors
    /// A notional that is negative or not finite.
    pub fn with_position(self, side: Side, notional: f64) -> Result<Swap> {
        let payments = notional_only(self.payments.maturity, check::non_negative("notional", notional)?)?;
        Ok(Swap { payments, notional: side.sign() * notional, ..self })
    }

    /// The fixed rate.
    pub fn fixed_rate(&self) -> f64 {
        self.fixed_rate
    }

    /// How often it pays.
    pub fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The time of the last payment.
    pub fn maturity(&self) -> f64 {
        self.payments.maturity
    }

    /// The notional, never negative.
    pub fn notional(&self) -> f64 {
        self.notional.abs()
    }

    /// The side held.
    pub fn side(&self) -> Side {
        Side::of(self.notional)
    }
}

impl DefaultableClaim for Swap {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &self.times
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        self.notional * (state.short_rate - self.fixed_rate) / f64::from(self.frequency.per_year())
    }
}
