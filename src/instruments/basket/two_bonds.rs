//! The two-bond CDO of CGH, 4.3.3.

use super::swap::scaled;
use super::{Basket, LegsRequest, Pool, PoolMember, PoolModel};
use crate::check;
use crate::claim::Payments;
use crate::error::Result;
use crate::pricing::ErrorEstimate;

/// Two zero-coupon bonds that each pay 1 at maturity, or their recovery rate `R` then if they have defaulted, cut into
/// two tranches (CGH, 4.3.3). The safe one pays `R` if both default and 1 otherwise; the risky one pays the rest.
#[derive(Clone, Debug, PartialEq)]
pub struct TwoBondCdo {
    pool: Pool,
    /// 1 at maturity.
    principal: Payments,
}

/// The prices of a [`TwoBondCdo`]'s bonds and tranches.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TwoBondCdoAnalytics {
    /// The two bonds, in the order of their names.
    pub bonds: [f64; 2],
    /// The tranche that is short only if both default.
    pub safe: f64,
    /// The tranche that is short if either does.
    pub risky: f64,
    /// The largest numerical error of the four prices.
    pub error: ErrorEstimate,
}

impl TwoBondCdo {
    /// The CDO on the bonds of two of a model's names.
    ///
    /// # Errors
    /// The same name twice, a maturity outside `(0, 1000]`, or a recovery rate outside `[0, 1]`.
    pub fn new(names: [usize; 2], maturity: f64, recovery_rate: f64) -> Result<TwoBondCdo> {
        check::fraction("recovery rate", recovery_rate)?;
        Ok(TwoBondCdo {
            pool: Pool::new(&names.map(|name| PoolMember::new(name, 1.0, recovery_rate)))?,
            principal: Payments::builder()
                .cash_flow(check::future_time("maturity", maturity)?, 1.0)
                .build()?,
        })
    }

    /// The bonds' issuers.
    pub fn names(&self) -> [usize; 2] {
        [0, 1].map(|position| self.pool.members()[position].name)
    }

    /// When everything is paid, in years.
    pub fn maturity(&self) -> f64 {
        self.principal.maturity()
    }

    /// What a defaulted bond pays.
    pub fn recovery_rate(&self) -> f64 {
        self.pool.members()[0].recovery_rate
    }

    /// The four prices.
    ///
    /// # Errors
    /// A name that the model does not have, or a failure of the model.
    pub fn analytics(&self, model: &dyn PoolModel) -> Result<TwoBondCdoAnalytics> {
        let (rate, mut error) = (self.recovery_rate(), ErrorEstimate::Exact);
        let mut price = |basket: Basket| {
            let (schedule, settlement) = (&self.principal, self.maturity());
            let legs =
                model.basket_legs(LegsRequest { basket: &basket, schedule, coupon: 1.0, settlement })?;
            if legs.error.size() >= error.size() {
                error = legs.error;
            }
            check::result("price", rate * legs.at_settlement + (1.0 - rate) * legs.annuity)
        };
        let alone = |position: usize| Pool::new(&self.pool.members()[position..=position])?.nth_to_default(1);
        Ok(TwoBondCdoAnalytics {
            bonds: [price(alone(0)?)?, price(alone(1)?)?],
            safe: price(self.pool.nth_to_default(2)?)?,
            risky: price(self.pool.nth_to_default(1)?)?,
            error: scaled(error, 1.0 - rate)?,
        })
    }
}
