//! What the holder of a claim gets at default, and when.

use std::fmt;
use std::sync::Arc;

use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_PAYMENTS;
use crate::state::State;

/// A function of the default time.
pub type TimeFn = dyn Fn(f64) -> f64 + Send + Sync;

/// A function of the state and of the claim's value just before default.
pub type PriceFn = dyn Fn(&State<'_>, f64) -> f64 + Send + Sync;

/// How much is recovered. Pricers match on this; [`Recovery`]'s constructors make and explain each rule.
#[derive(Clone)]
#[non_exhaustive]
pub enum RecoveryRule {
    /// Nothing.
    Zero,
    /// This fraction of the outstanding face.
    FaceValue(f64),
    /// This fraction of the default-free value of the remaining payments.
    Treasury(f64),
    /// A fraction of the claim's own value.
    MarketValue {
        /// The fraction recovered, `1 - L`.
        recovery_rate: f64,
        /// The carrying cost added to the discount rate.
        liquidity_spread: f64,
    },
    /// An amount per unit of outstanding face, by default time.
    TimeDependent(Arc<TimeFn>),
    /// An amount of cash, by state and value.
    PriceDependent(Arc<PriceFn>),
}

/// When the recovery is paid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum RecoveryTiming {
    /// At the moment of default.
    AtDefault,
    /// At the first of these sorted times, in years, on or after default (Bielecki and Rutkowski, section 3.1).
    /// A default after the last of them is paid at maturity.
    NextDate(Vec<f64>),
    /// At the claim's maturity.
    AtMaturity,
}

/// A recovery rule and its timing. Every constructor takes the fraction *recovered*, and pays at default until
/// [`Recovery::paid`] says otherwise.
///
/// ```
/// use defaultable::recovery::{Recovery, RecoveryTiming};
/// let at_year_end = Recovery::face_value(0.4)?.paid(RecoveryTiming::NextDate(vec![1.0, 2.0, 3.0]))?;
/// assert!(Recovery::face_value(40.0).is_err());
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recovery {
    rule: RecoveryRule,
    timing: RecoveryTiming,
}

impl Recovery {
    const fn at_default(rule: RecoveryRule) -> Recovery {
        Recovery { rule, timing: RecoveryTiming::AtDefault }
    }

    /// Nothing is recovered.
    pub const fn zero() -> Recovery {
        Self::at_default(RecoveryRule::Zero)
    }

    /// `recovery_rate` times the outstanding face, and no accrued coupon (Duffie and Singleton's RFV).
    ///
    /// # Errors
    /// A rate outside `[0, 1]`.
    pub fn face_value(recovery_rate: f64) -> Result<Recovery> {
        Ok(Self::at_default(RecoveryRule::FaceValue(check::fraction("recovery rate", recovery_rate)?)))
    }

    /// `recovery_rate` times the default-free value of all remaining payments, coupons included (Duffie and
    /// Singleton's RT). The holder in effect keeps that share of each payment, so the timing does not change the value.
    ///
    /// # Errors
    /// A rate outside `[0, 1]`.
    pub fn treasury(recovery_rate: f64) -> Result<Recovery> {
        Ok(Self::at_default(RecoveryRule::Treasury(check::fraction("recovery rate", recovery_rate)?)))
    }

    /// `recovery_rate` times the claim's value just before default (Duffie and Singleton's RMV). The claim is then
    /// discounted at `r + h L`, with `L = 1 - recovery_rate`.
    ///
    /// # Errors
    /// A rate outside `[0, 1]`.
    pub fn market_value(recovery_rate: f64) -> Result<Recovery> {
        Self::market_value_with_liquidity(recovery_rate, 0.0)
    }

    /// Recovery of market value with a carrying cost: the claim is discounted at `r + h L + liquidity_spread`
    /// (Duffie and Singleton, section 2.1). The spread may be negative.
    ///
    /// # Errors
    /// A rate outside `[0, 1]`, or a spread that is not finite.
    pub fn market_value_with_liquidity(recovery_rate: f64, liquidity_spread: f64) -> Result<Recovery> {
        Ok(Self::at_default(RecoveryRule::MarketValue {
            recovery_rate: check::fraction("recovery rate", recovery_rate)?,
            liquidity_spread: check::finite("liquidity spread", liquidity_spread)?,
        }))
    }

    /// `amount(default time)` per unit of outstanding face: Bielecki and Rutkowski's `Z`. An amount that is negative
    /// or not finite is an error, with its time, from the pricer that meets it.
    pub fn time_dependent(amount: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Recovery {
        Self::at_default(RecoveryRule::TimeDependent(Arc::new(amount)))
    }

    /// The cash `amount(state, value just before default)`: Duffie, Schroder and Skiadas's `p`. Only the backward
    /// solver prices this.
    pub fn price_dependent(amount: impl Fn(&State<'_>, f64) -> f64 + Send + Sync + 'static) -> Recovery {
        Self::at_default(RecoveryRule::PriceDependent(Arc::new(amount)))
    }

    /// The same rule with another timing. The amount is fixed at default and earns no interest until it is paid.
    ///
    /// # Errors
    /// Dates that are missing, out of order, outside `[0, 1000]` or more than [`MAX_PAYMENTS`].
    pub fn paid(self, timing: RecoveryTiming) -> Result<Recovery> {
        if let RecoveryTiming::NextDate(dates) = &timing {
            check::count("recovery dates", dates.len(), MAX_PAYMENTS)?;
            check::sorted_times("recovery dates", dates.iter().copied())?;
        }
        Ok(Recovery { timing, ..self })
    }

    /// How much is recovered.
    pub fn rule(&self) -> &RecoveryRule {
        &self.rule
    }

    /// When it is paid.
    pub fn timing(&self) -> &RecoveryTiming {
        &self.timing
    }
}

impl RecoveryTiming {
    /// When the recovery for a default at `time` is paid, on a claim that ends at `maturity`.
    pub fn payment_time(&self, time: f64, maturity: f64) -> f64 {
        match self {
            RecoveryTiming::AtDefault => time,
            _ => {
                let dates = self.dates();
                dates.get(dates.partition_point(|&date| date < time)).copied().unwrap_or(maturity.max(time))
            }
        }
    }

    /// The default times at which the payment time jumps.
    pub(crate) fn dates(&self) -> &[f64] {
        match self {
            RecoveryTiming::NextDate(dates) => dates,
            _ => &[],
        }
    }
}

/// Calls a time-dependent rule and checks its answer.
pub(crate) fn amount_at(amount: &TimeFn, time: f64) -> Result<f64> {
    check::non_negative("recovery amount", amount(time)).map_err(|error: Error| error.within("time", time))
}

impl fmt::Debug for RecoveryRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RecoveryRule::Zero => write!(f, "Zero"),
            RecoveryRule::FaceValue(rate) => write!(f, "FaceValue({rate})"),
            RecoveryRule::Treasury(rate) => write!(f, "Treasury({rate})"),
            RecoveryRule::MarketValue { recovery_rate, liquidity_spread } => {
                write!(f, "MarketValue({recovery_rate}, liquidity {liquidity_spread})")
            }
            RecoveryRule::TimeDependent(_) => write!(f, "TimeDependent"),
            RecoveryRule::PriceDependent(_) => write!(f, "PriceDependent"),
        }
    }
}
