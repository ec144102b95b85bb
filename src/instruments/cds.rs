//! A CDS as a claim, and the figures that a desk quotes for it.

use super::{CdsTerms, Side};
use crate::check;
use crate::claim::{CashFlow, DefaultPayment, DefaultableClaim, Payments};
use crate::dates::{DAYS_PER_YEAR, Date, Day, Frequency};
use crate::discount::DiscountCurve;
use crate::error::{Error, Pillar, Result};
use crate::hazard::HazardCurve;
use crate::math::steps::{self, Step};
use crate::pricing::exact::{FlatCurves, LegSums};
use crate::pricing::implied::{self, Fit, LastStep};
use crate::pricing::{CreditModel, Curves, ErrorEstimate, legs};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Days {
    pub today: Day,
    pub accrual_start: Day,
    pub cash_settlement: Day,
    pub maturity: Day,
}

/// The key dates of a resolved CDS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CdsDates {
    /// The start of the period that holds step-in, or of a forward contract's first period.
    pub accrual_start: Date,
    /// The day after the valuation date.
    pub step_in: Date,
    /// The day on which the upfront is paid.
    pub cash_settlement: Date,
    /// The last day of protection.
    pub maturity: Date,
    /// The calendar days from the accrual start to step-in.
    pub accrued_days: u32,
}

/// A CDS's figures under one model, by the formulas of the ISDA CDS Standard Model.
///
/// `value` and `cash_settlement` are cash, seen from the side held. The rest are per unit of notional and the same
/// for both sides.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CdsAnalytics {
    /// The position's value on the valuation date, accrued included: what [`Pricer::price`](crate::Pricer::price) gives.
    pub value: f64,
    /// What the holder would pay at cash settlement to enter the position: the notional times `upfront - accrued`.
    pub cash_settlement: f64,
    /// `(1 - R) int P (-dQ)`, on the valuation date.
    pub protection_leg: f64,
    /// The coupon times the annuity.
    pub premium_leg: f64,
    /// The value of a coupon of 1, with the whole current period and the premium accrued at default.
    pub annuity: f64,
    /// The annuity less the accrued premium that the buyer gets back: the protection leg over the par spread.
    pub clean_annuity: f64,
    /// The premium accrued up to step-in, not discounted.
    pub accrued: f64,
    /// The coupon that makes the upfront zero. It is negative for a name so near default that the accrued premium,
    /// which the buyer gets back, is worth more than the annuity.
    pub par_spread: f64,
    /// The clean upfront at cash settlement `s`, `(protection_leg - premium_leg) / P(s) + accrued`; positive when the
    /// protection buyer pays.
    pub upfront: f64,
    /// The numerical error of `value`.
    pub error: ErrorEstimate,
}

/// The figure of a CDS that a quote fixes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CdsQuoteKind {
    ParSpread(f64),
    Upfront(f64),
}

/// A credit default swap in model time. A dated one comes from [`CdsTerms::resolve`](super::CdsTerms::resolve).
///
/// ```
/// use defaultable::prelude::*;
/// let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 12), 0.4)?;
/// let discount = DiscountCurve::flat(0.04)?;
/// let upfront = cds.upfront_from_quoted_spread(&discount, 0.0125)?;
/// assert!((cds.quoted_spread_from_upfront(&discount, upfront)? - 0.0125).abs() < 1e-14);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cds {
    payments: Payments,
    coupon: f64,
    recovery_rate: f64,
    /// Negative for the seller.
    position: f64,
    accrued_fraction: f64,
    /// The time of cash settlement.
    settlement: f64,
    days: Option<Days>,
    pub(crate) origin: Origin,
}

/// What a CDS's schedule came from, which is what is stored.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "serde"), allow(dead_code))]
pub(crate) enum Origin {
    Years(Frequency),
    Terms(CdsTerms, Date),
}

/// Contracts are equal if they pay the same on the same dates, however their terms were put.
impl PartialEq for Cds {
    fn eq(&self, other: &Cds) -> bool {
        let figures =
            |cds: &Cds| (cds.coupon, cds.recovery_rate, cds.position, cds.accrued_fraction, cds.days);
        self.payments == other.payments && figures(self) == figures(other)
    }
}

impl Cds {
    /// Protection bought on a notional of 1 from time 0 to `maturity` years. Coupons run back from the maturity, so
    /// the first may be short; they accrue in model years and are paid up to default. Settlement is at once.
    ///
    /// # Errors
    /// A maturity outside `(0, 1000]`, a coupon that is negative or not finite, or a recovery rate outside `[0, 1]`.
    pub fn in_years(maturity: f64, coupon: f64, frequency: Frequency, recovery_rate: f64) -> Result<Cds> {
        let mut unit = Payments { maturity: check::future_time("maturity", maturity)?, ..Payments::EMPTY };
        for (start, end) in frequency.periods_in_years(maturity) {
            let start = if unit.flows.is_empty() { 0.0 } else { start };
            unit.flows.push(CashFlow { survival_time: end, payment_time: end, amount: end - start });
            unit.windows.push(DefaultPayment { start, end, amount: 0.0, slope: 1.0 });
        }
        Cds::from_unit_payments(unit, coupon, recovery_rate, 0.0, None, Origin::Years(frequency))?
            .with_position(Side::Buyer, 1.0)
    }

    /// `payments` are those of a coupon of 1. [`Cds::with_position`] then scales them.
    #[inline]
    pub(super) fn from_unit_payments(
        payments: Payments,
        coupon: f64,
        recovery_rate: f64,
        accrued_fraction: f64,
        days: Option<Days>,
        origin: Origin,
    ) -> Result<Cds> {
        Ok(Cds {
            payments,
            coupon: check::non_negative("coupon", coupon)?,
            recovery_rate: check::fraction("recovery rate", recovery_rate)?,
            position: 1.0,
            accrued_fraction,
            settlement: days.map_or(0.0, |days| days.cash_settlement.years_after(days.today)),
            days,
            origin,
        })
    }

    /// The same contract, held on another side and notional.
    ///
    /// # Errors
    /// A notional that is negative or not finite.
    #[inline]
    pub fn with_position(mut self, side: Side, notional: f64) -> Result<Cds> {
        self.position = side.sign() * check::non_negative("notional", notional)?;
        self.payments.scale = check::result("coupon times the notional", -self.position * self.coupon)?;
        self.payments.protection = self.position * (1.0 - self.recovery_rate);
        if let Origin::Terms(terms, _) = &mut self.origin {
            (terms.side, terms.notional) = (side, notional);
        }
        Ok(self)
    }

    /// The same contract under another recovery rate.
    pub(crate) fn with_recovery_rate(self, recovery_rate: f64) -> Result<Cds> {
        let (side, notional) = (self.side(), self.notional());
        Cds { recovery_rate: check::fraction("recovery rate", recovery_rate)?, ..self }
            .with_position(side, notional)
    }

    /// The time of cash settlement.
    pub(crate) fn settlement(&self) -> f64 {
        self.settlement
    }

    /// The year fraction accrued up to step-in.
    pub(crate) fn accrued_fraction(&self) -> f64 {
        self.accrued_fraction
    }

    /// The year fraction that accrues in a calendar day of the current period; 0 before a forward start.
    pub(crate) fn daily_fraction(&self) -> f64 {
        let first = self.payments.flows[0];
        match self.days {
            None => 1.0 / DAYS_PER_YEAR,
            Some(days) if days.accrual_start > days.today + 1 => 0.0,
            Some(days) => {
                first.amount / f64::from(days.today.plus_years(first.survival_time) + 1 - days.accrual_start)
            }
        }
    }

    /// The running coupon.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The recovery rate assumed.
    pub fn recovery_rate(&self) -> f64 {
        self.recovery_rate
    }

    /// The notional, never negative.
    pub fn notional(&self) -> f64 {
        self.position.abs()
    }

    /// The side held.
    pub fn side(&self) -> Side {
        Side::of(self.position)
    }

    /// The premium accrued up to step-in, per unit of notional.
    pub fn accrued(&self) -> f64 {
        self.coupon * self.accrued_fraction
    }

    /// The time at which protection ends. The last coupon may be paid a few days later.
    pub fn maturity(&self) -> f64 {
        self.payments.flows[self.payments.flows.len() - 1].survival_time
    }

    /// The key dates, or `None` for a contract built in years.
    pub fn dates(&self) -> Option<CdsDates> {
        self.days.map(|days| CdsDates {
            accrual_start: days.accrual_start.date(),
            step_in: (days.today + 1).date(),
            cash_settlement: days.cash_settlement.date(),
            maturity: days.maturity.date(),
            accrued_days: (days.today + 1 - days.accrual_start).max(0).unsigned_abs(),
        })
    }

    /// Both legs, the par spread and the upfront, from one pass over the model.
    ///
    /// # Errors
    /// A model of another valuation date, a failure of the model, or figures that are not finite.
    pub fn analytics(&self, model: &dyn CreditModel) -> Result<CdsAnalytics> {
        check::same_date("model", model.valuation_date(), self.payments.valuation_date)?;
        let legs = legs::legs(model, &self.payments.flows, &self.payments.windows)?;
        self.figures(legs, legs::discount(model, self.settlement)?)
    }

    /// The figures from the legs of a coupon of 1, and the discount factor to cash settlement.
    #[inline]
    pub(crate) fn figures(&self, legs: legs::Legs, at_settlement: f64) -> Result<CdsAnalytics> {
        let sums = LegSums { flows: legs.flows.value, windows: legs.windows.value, unit: legs.unit.value };
        let (protection_leg, annuity) = self.protection_and_annuity(sums);
        let (premium_leg, clean_annuity) =
            (self.coupon * annuity, self.clean_annuity(annuity, at_settlement));
        let dirty = check::result("upfront", (protection_leg - premium_leg) / at_settlement)?;
        let error = (1.0 - self.recovery_rate) * legs.unit.error
            + self.coupon * (legs.flows.error + legs.windows.error);
        Ok(CdsAnalytics {
            value: check::result("value", self.position * (protection_leg - premium_leg))?,
            cash_settlement: check::result("cash settlement", self.position * dirty)?,
            protection_leg,
            premium_leg,
            annuity,
            clean_annuity,
            accrued: self.accrued(),
            par_spread: check::result("par spread", protection_leg / clean_annuity)?,
            upfront: dirty + self.accrued(),
            error: ErrorEstimate::at_most(self.notional() * error),
        })
    }

    /// The curves with the flat hazard rate at which this contract's par spread is `quoted_spread`: the market's
    /// rule for turning a quote into cash.
    ///
    /// # Errors
    /// A curve of another valuation date, a recovery rate of 1, or a spread that no non-negative hazard rate gives.
    pub fn curves_from_quoted_spread(&self, discount: &DiscountCurve, quoted_spread: f64) -> Result<Curves> {
        self.flat_curves(
            discount,
            CdsQuoteKind::ParSpread(check::non_negative("quoted spread", quoted_spread)?),
        )
    }

    /// The clean upfront per unit of notional that `quoted_spread` stands for.
    ///
    /// # Errors
    /// As [`Cds::curves_from_quoted_spread`].
    pub fn upfront_from_quoted_spread(&self, discount: &DiscountCurve, quoted_spread: f64) -> Result<f64> {
        Ok(self.analytics(&self.curves_from_quoted_spread(discount, quoted_spread)?)?.upfront)
    }

    /// The quoted spread that stands for the clean `upfront` per unit of notional.
    ///
    /// # Errors
    /// As [`Cds::curves_from_quoted_spread`], for the upfront.
    pub fn quoted_spread_from_upfront(&self, discount: &DiscountCurve, upfront: f64) -> Result<f64> {
        match self.analytics(&self.flat_curves(discount, CdsQuoteKind::Upfront(upfront))?)?.par_spread {
            ..0.0 => Err(Error::NoSolution { unknown: "quoted spread", input: "upfront", value: upfront }),
            spread => Ok(spread),
        }
    }

    fn flat_curves(&self, discount: &DiscountCurve, quote: CdsQuoteKind) -> Result<Curves> {
        let date =
            check::same_date("discount curve", discount.valuation_date(), self.payments.valuation_date)?;
        let mut step = [Step::after(&[], self.maturity(), 0.0)];
        let curves = FlatCurves { discount: discount.steps(), hazard: &step };
        step[0].rate = self.implied_hazard(curves, quote, &mut LastStep::default())?;
        Curves::new(discount.clone(), HazardCurve::from_steps(&step, date))
    }

    #[inline]
    fn protection_and_annuity(&self, sums: LegSums) -> (f64, f64) {
        ((1.0 - self.recovery_rate) * sums.unit, sums.flows + sums.windows)
    }

    /// The annuity less the accrued premium that the buyer gets back at cash settlement.
    #[inline]
    pub(crate) fn clean_annuity(&self, annuity: f64, at_settlement: f64) -> f64 {
        annuity - at_settlement * self.accrued_fraction
    }

    /// Infinite where the accrued rebate is worth as much as the whole annuity.
    #[inline]
    fn par_spread(&self, sums: LegSums, at_settlement: f64) -> f64 {
        let (protection, annuity) = self.protection_and_annuity(sums);
        let clean_annuity = self.clean_annuity(annuity, at_settlement);
        if clean_annuity > 0.0 { protection / clean_annuity } else { f64::INFINITY }
    }

    /// The last hazard rate of `curves`, which must hold 0 for it, at which this contract has `quote`.
    pub(crate) fn implied_hazard<'a>(
        &'a self,
        curves: FlatCurves<'_>,
        quote: CdsQuoteKind,
        legs: &mut LastStep<'a>,
    ) -> Result<f64> {
        let loss = 1.0 - self.recovery_rate;
        check::that(
            "recovery rate",
            self.recovery_rate,
            loss > 0.0,
            "below 1 for a CDS quote to imply a hazard rate",
        )?;
        let (name, target, coupon, upfront) = match quote {
            CdsQuoteKind::ParSpread(spread) => {
                ("par spread", check::non_negative("par spread", spread)?, spread, 0.0)
            }
            CdsQuoteKind::Upfront(upfront) => {
                ("upfront", check::finite("upfront", upfront)?, self.coupon, upfront)
            }
        };
        legs.prepare(curves, &self.payments);
        let at_settlement = (-steps::integral(curves.discount, self.settlement)).exp();
        let upfront_at = |hazard: f64| {
            let (protection, annuity) = self.protection_and_annuity(legs.sums(hazard));
            (protection - coupon * annuity) / at_settlement + coupon * self.accrued_fraction
        };

        // The credit triangle gives the mean hazard rate, and the steps so far say what is left for this one.
        let last = curves.hazard[curves.hazard.len() - 1];
        let total = (coupon * last.end + upfront) / loss;
        let guess = ((total - last.integral) / (last.end - last.start)).max(0.1 * total / last.end).max(0.0);
        if let Some(hazard) = implied::secant(|hazard| upfront_at(hazard) - upfront, guess) {
            return Ok(hazard);
        }
        let figure = |hazard: f64| {
            let upfront = check::result("upfront", upfront_at(hazard))?;
            Ok(match quote {
                CdsQuoteKind::ParSpread(_) => self.par_spread(legs.sums(hazard), at_settlement),
                CdsQuoteKind::Upfront(_) => upfront,
            })
        };
        match implied::search(figure, target)? {
            Fit::Hazard(hazard) => Ok(hazard),
            Fit::OutOfReach { lowest, highest } => {
                let pillar =
                    self.days.map_or(Pillar::Time(last.end), |days| Pillar::Date(days.maturity.date()));
                Err(Error::NoHazardFits { pillar, quote: name, value: target, lowest, highest })
            }
        }
    }
}

impl DefaultableClaim for Cds {
    fn payments(&self) -> &Payments {
        &self.payments
    }
}
