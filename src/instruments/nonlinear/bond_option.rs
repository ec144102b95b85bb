//! Options on a bond that can default.

use super::When;
use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::discount::Compounding;
use crate::error::Result;
use crate::instruments::{Bond, Price};

/// What the bond changes hands for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Strike {
    /// A price per unit of the face then outstanding. Interest accrues evenly over each period.
    Price(Price),
    /// The bond's remaining payments, discounted at this yield over years of model time.
    Yield(f64, Compounding),
}

/// When a [`BondOption`] can be exercised, if the issuer has not defaulted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionStyle {
    /// At expiry.
    #[default]
    European,
    /// At any time up to expiry.
    American,
    /// Never: it pays only at default.
    DefaultOnly,
}

/// A put or a call on a defaultable bond, from a writer who cannot default (Duffie and Singleton, section 4).
///
/// A default before expiry ends it: it is then exercised at once, on what the bond recovers, unless it is
/// [`knocked_out`](BondOption::knocked_out). So unlike the bond it tells the hazard rate from the loss.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::instruments::{BondOption, Strike};
/// use defaultable::recursive::Solver;
///
/// let value = |hazard_rate: f64, recovery_rate: f64| {
///     let bond = Bond::in_years(5.0, 0.08, Frequency::Semiannual, Recovery::market_value(recovery_rate)?)?;
///     let put = BondOption::put(bond, Strike::Yield(0.11, Compounding::Continuous), 1.0)?;
///     Solver::deterministic(&Curves::flat(0.06, hazard_rate)?).price_bond_option(&put)
/// };
/// // The same spread from rarer, larger losses makes the put dearer.
/// assert!(value(0.04, 0.5)?.value > value(0.08, 0.75)?.value);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BondOption {
    pub(crate) bond: Bond,
    pub(crate) strike: Strike,
    pub(crate) expiry: f64,
    /// 1 for a call and -1 for a put.
    pub(crate) sign: f64,
    pub(crate) style: OptionStyle,
    pub(crate) knocked_out: bool,
}

impl BondOption {
    /// The European right to sell `bond` at `strike`. A coupon due at expiry is not part of the deal.
    ///
    /// # Errors
    /// An expiry that is not after 0 and before the bond's maturity, or a strike that is not a valid price or yield.
    pub fn put(bond: Bond, strike: Strike, expiry: impl Into<When>) -> Result<BondOption> {
        match strike {
            Strike::Price(price) => bond.dirty(price)?,
            Strike::Yield(rate, compounding) => compounding.check("strike yield", rate)?,
        };
        let expiry = expiry_before(&bond, expiry.into())?;
        Ok(BondOption { bond, strike, expiry, sign: -1.0, style: OptionStyle::European, knocked_out: false })
    }

    /// The European right to buy `bond` at `strike`.
    ///
    /// # Errors
    /// As [`BondOption::put`].
    pub fn call(bond: Bond, strike: Strike, expiry: impl Into<When>) -> Result<BondOption> {
        Ok(BondOption { sign: 1.0, ..BondOption::put(bond, strike, expiry)? })
    }

    /// Sets when it can be exercised.
    #[must_use]
    pub fn with_style(self, style: OptionStyle) -> BondOption {
        BondOption { style, ..self }
    }

    /// Makes it worthless at default.
    #[must_use]
    pub fn knocked_out(self) -> BondOption {
        BondOption { knocked_out: true, ..self }
    }

    /// The cash that the bond changes hands for at `time`.
    pub(crate) fn cash_strike(&self, time: f64) -> f64 {
        match self.strike {
            Strike::Price(Price::Clean(clean)) => self.bond.redemption(clean, time),
            Strike::Price(Price::Dirty(dirty)) => dirty * self.bond.face_after(time),
            Strike::Yield(rate, compounding) => {
                let rate = compounding.continuous_rate(rate);
                remaining(self.bond.payments(), time)
                    .map(|(wait, amount)| amount * (-rate * wait).exp())
                    .sum()
            }
        }
    }
}

pub(super) fn expiry_before(bond: &Bond, expiry: When) -> Result<f64> {
    let expiry = expiry.in_years("expiry", bond)?;
    check::that(
        "expiry",
        expiry,
        expiry > 0.0 && expiry < bond.maturity(),
        "after 0 and before the bond's maturity",
    )
}

/// The years to each payment after `time`, and its amount.
pub(crate) fn remaining(payments: &Payments, time: f64) -> impl Iterator<Item = (f64, f64)> {
    payments
        .cash_flows()
        .filter(move |flow| flow.payment_time > time)
        .map(move |flow| (flow.payment_time - time, flow.amount))
}
