//! The option to trade a bond at a fixed spread.

use super::bond_option::expiry_before;
use crate::check;
use crate::error::Result;
use crate::instruments::{Bond, When};

/// A European option to sell or buy a defaultable bond at a fixed spread, from a writer who cannot default. The strike
/// price is the bond's remaining payments, discounted at that continuously compounded spread over the default-free
/// curve of the day. So a put gains as the spread widens, like that of Duffie and Singleton's section 4.1 without its
/// cap.
///
/// A default before expiry ends it: it is then exercised at once, on what the bond recovers, unless it is
/// [`knocked_out`](SpreadOption::knocked_out).
///
/// ```
/// use defaultable::hjm::{HjmFactor, HjmModel, Volatility};
/// use defaultable::instruments::SpreadOption;
/// use defaultable::monte_carlo::Simulation;
/// use defaultable::prelude::*;
///
/// let factor = HjmFactor::new(Volatility::zero(), Volatility::exponential(0.004, 0.2)?);
/// let (discount, defaultable) = (DiscountCurve::flat(0.04)?, DiscountCurve::flat(0.06)?);
/// let model = HjmModel::new(&discount, &defaultable, Recovery::market_value(0.4)?, vec![factor])?;
/// let bond = Bond::in_years(5.0, 0.06, Frequency::Semiannual, model.recovery().clone())?;
/// let (put, pricer) = (SpreadOption::put(bond, 0.025, 1.0)?, model.monte_carlo(Simulation::new(2000)?));
/// let whole = pricer.price_spread_option(&put)?.result.value;
/// // Most of its value comes from default.
/// assert!(pricer.price_spread_option(&put.knocked_out())?.result.value < 0.1 * whole);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SpreadOption {
    bond: Bond,
    strike: f64,
    expiry: f64,
    call: bool,
    knocked_out: bool,
}

impl SpreadOption {
    /// The right to sell `bond` at the spread `strike`. A coupon due at expiry is not part of the deal.
    ///
    /// # Errors
    /// A strike that is not finite, or an expiry that is not after 0 and before the bond's maturity.
    pub fn put(bond: Bond, strike: f64, expiry: impl Into<When>) -> Result<SpreadOption> {
        let (strike, expiry) =
            (check::finite("strike spread", strike)?, expiry_before(&bond, expiry.into())?);
        Ok(SpreadOption { bond, strike, expiry, call: false, knocked_out: false })
    }

    /// The right to buy `bond` at the spread `strike`, which gains as the spread narrows.
    ///
    /// # Errors
    /// As [`SpreadOption::put`].
    pub fn call(bond: Bond, strike: f64, expiry: impl Into<When>) -> Result<SpreadOption> {
        Ok(SpreadOption { call: true, ..SpreadOption::put(bond, strike, expiry)? })
    }

    /// Makes it worthless at default.
    #[must_use]
    pub fn knocked_out(self) -> SpreadOption {
        SpreadOption { knocked_out: true, ..self }
    }

    /// The bond.
    pub fn bond(&self) -> &Bond {
        &self.bond
    }

    /// The spread at which the bond changes hands.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// The time of exercise, in years.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// Whether it is the right to buy the bond.
    pub fn is_call(&self) -> bool {
        self.call
    }

    /// Whether it is worthless at default.
    pub fn is_knocked_out(&self) -> bool {
        self.knocked_out
    }
}
