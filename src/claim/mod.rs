//! The contract, which knows no model: promised payments, a recovery rule, and any rights to end it early.

mod payments;

pub(crate) use payments::next_window;
pub use payments::{CashFlow, DefaultPayment, Payments, PaymentsBuilder};

use crate::check;
use crate::error::Result;
use crate::recovery::Recovery;
use crate::state::State;

/// A claim that can default: Bielecki and Rutkowski's `(X, Z, tau)` with any number of payments.
///
/// Implement it for a product of your own, and every [`Pricer`](crate::Pricer) that can handle its features prices
/// it. Only [`payments`](DefaultableClaim::payments) is required. Times are years from the valuation date, and
/// amounts are cash to the holder.
///
/// ```
/// use defaultable::prelude::*;
///
/// struct Annuity {
///     payments: Payments,
///     recovery: Recovery,
/// }
///
/// impl DefaultableClaim for Annuity {
///     fn payments(&self) -> &Payments {
///         &self.payments
///     }
///     fn recovery(&self) -> &Recovery {
///         &self.recovery
///     }
/// }
///
/// let payments = Payments::builder().cash_flow(1.0, 50.0).cash_flow(2.0, 50.0).build()?;
/// let annuity = Annuity { payments, recovery: Recovery::market_value(0.5)? };
/// let curves = Curves::flat(0.03, 0.04)?;
/// let expected = 50.0 * ((-0.05_f64).exp() + (-0.10_f64).exp());
/// assert!((curves.price(&annuity)?.value - expected).abs() < 1e-12);
/// # Ok::<(), defaultable::Error>(())
/// ```
pub trait DefaultableClaim: Send + Sync {
    /// The payments whose amounts are known today, and the claim's maturity.
    fn payments(&self) -> &Payments;

    /// What the holder recovers at default, on top of any contractual default payment. Nothing, unless overridden.
    fn recovery(&self) -> &Recovery {
        static ZERO: Recovery = Recovery::zero();
        &ZERO
    }

    /// The sorted times, up to maturity, at which a [`payoff`](DefaultableClaim::payoff) is paid on survival.
    fn payoff_times(&self) -> &[f64] {
        &[]
    }

    /// The cash paid at `payoff_times()[index]` in `state`.
    fn payoff(&self, _index: usize, _state: &State<'_>) -> f64 {
        0.0
    }

    /// The rights to end the claim early.
    fn exercise_rights(&self) -> &[ExerciseRight] {
        &[]
    }

    /// The cash that the holder gets if `exercise_rights()[index]` is used in `state`. It replaces every
    /// payment with a later survival time; one due at that very time is still paid.
    fn exercise_value(&self, _index: usize, _state: &State<'_>) -> f64 {
        0.0
    }

    /// Whether the claim reads the model's first factor as a share price. The backward solver then refuses curves and
    /// affine models, which have none.
    fn needs_share_price(&self) -> bool {
        false
    }
}

/// Payments with no recovery are a claim as they stand.
impl DefaultableClaim for Payments {
    fn payments(&self) -> &Payments {
        self
    }
}

/// Who may use an exercise right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Party {
    /// The issuer, who exercises when that lowers the claim's value: a call.
    Issuer,
    /// The holder, who exercises when that raises it: a put or a conversion.
    Holder,
}

/// A right to end a claim, on one date or at any time in a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExerciseRight {
    party: Party,
    start: f64,
    end: f64,
}

impl ExerciseRight {
    /// A right at one time, in years.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`.
    pub fn at(party: Party, time: f64) -> Result<ExerciseRight> {
        Self::between(party, time, time)
    }

    /// A right at every time from `start` to `end`, both included.
    ///
    /// # Errors
    /// Times that are out of order or outside `[0, 1000]`.
    pub fn between(party: Party, start: f64, end: f64) -> Result<ExerciseRight> {
        check::sorted_times("exercise times", [start, end])?;
        Ok(ExerciseRight { party, start, end })
    }

    /// Who may use it.
    pub fn party(&self) -> Party {
        self.party
    }

    /// The first time it can be used.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The last time it can be used.
    pub fn end(&self) -> f64 {
        self.end
    }
}
