//! Protection on a basket, for a running premium.

use super::{Basket, BasketLegs, LegsRequest, PoolModel, check_outstanding};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::dates::{Date, Frequency};
use crate::error::Result;
use crate::instruments::{Cds, CdsAnalytics, CdsTerms, Side};
use crate::math::quadrature::Estimate;
use crate::pricing::ErrorEstimate;
use crate::pricing::legs::Legs;

/// An nth-to-default swap or a CDO tranche: the basket's losses as they happen, against a premium on its
/// outstanding notional. The schedule, and the premium accrued on what is written down, are those of a CDS.
///
/// ```
/// use defaultable::instruments::Pool;
/// use defaultable::prelude::*;
/// use defaultable::survival::EqualNames;
///
/// let model = EqualNames::new(&DiscountCurve::flat(0.03)?, 5, 0.01, 0.02)?;
/// let terms = CdsTerms::new(Tenor::years(5), 0.01).with_notional(10e6);
/// let first = Pool::equal(5, 0.4)?.nth_to_default(1)?.swap(date(2024, 6, 12), &terms)?;
/// assert!((first.analytics(&model)?.par_spread - 5.0 * 0.01 * 0.6).abs() < 5e-4);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BasketSwap {
    basket: Basket,
    /// With no recovery, since the pool has its own.
    premium: Cds,
}

impl Basket {
    /// The swap with the dates, coupon, side and original notional of `terms`, as seen on `valuation_date`.
    ///
    /// # Errors
    /// As [`CdsTerms::resolve`].
    pub fn swap(&self, valuation_date: Date, terms: &CdsTerms) -> Result<BasketSwap> {
        BasketSwap::new(self.clone(), terms.resolve(valuation_date, 0.0)?)
    }

    /// Protection bought on a notional of 1, on the schedule of [`Cds::in_years`].
    ///
    /// # Errors
    /// As [`Cds::in_years`].
    pub fn swap_in_years(&self, maturity: f64, coupon: f64, frequency: Frequency) -> Result<BasketSwap> {
        BasketSwap::new(self.clone(), Cds::in_years(maturity, coupon, frequency, 0.0)?)
    }

    /// The legs on the schedule of `cds`.
    pub(super) fn legs(&self, model: &dyn PoolModel, cds: &Cds) -> Result<BasketLegs> {
        let (schedule, coupon, settlement) = (cds.payments(), cds.coupon(), cds.settlement());
        model.basket_legs(LegsRequest { basket: self, schedule, coupon, settlement })
    }
}

impl BasketSwap {
    /// The swap on the dates, coupon and position of a CDS with no recovery.
    pub(crate) fn new(basket: Basket, premium: Cds) -> Result<BasketSwap> {
        let rate = premium.recovery_rate();
        check::that(
            "recovery rate of the premium terms",
            rate,
            rate == 0.0,
            "0, since the pool has its own",
        )?;
        Ok(BasketSwap { basket, premium })
    }

    /// The same contract, held on another side and original notional.
    ///
    /// # Errors
    /// A notional that is negative or not finite.
    pub fn with_position(self, side: Side, notional: f64) -> Result<BasketSwap> {
        Ok(BasketSwap { premium: self.premium.with_position(side, notional)?, ..self })
    }

    /// What is protected.
    pub fn basket(&self) -> &Basket {
        &self.basket
    }

    /// A CDS with the same dates, coupon, side and notional, and a recovery rate of 0.
    pub fn premium_terms(&self) -> &Cds {
        &self.premium
    }

    /// Both legs, the par spread and the upfront. Figures per unit are per unit of the notional still outstanding.
    ///
    /// # Errors
    /// A model of another valuation date; a name that it does not have; a basket that earlier defaults have used up;
    /// a basket that the model cannot solve exactly, for which the error points to simulation.
    pub fn analytics(&self, model: &dyn PoolModel) -> Result<CdsAnalytics> {
        let legs = self.basket.legs(model, &self.premium)?;
        let (left, notional) = (check_outstanding(legs.outstanding)?, self.premium.notional());
        let per_unit = |leg: f64| Estimate { value: leg / left, error: 0.0 };
        let sums = Legs { flows: per_unit(legs.annuity), unit: per_unit(legs.protection), ..Legs::default() };
        let current = self.premium.clone().with_position(self.premium.side(), left * notional)?;
        Ok(CdsAnalytics {
            error: scaled(legs.error, notional)?,
            ..current.figures(sums, legs.at_settlement)?
        })
    }
}

/// The error of `factor` times a figure.
pub(super) fn scaled(error: ErrorEstimate, factor: f64) -> Result<ErrorEstimate> {
    let size = check::result("error estimate", factor * error.size())?;
    Ok(match error {
        ErrorEstimate::Standard(_) => ErrorEstimate::Standard(size),
        _ => ErrorEstimate::at_most(size),
    })
}
