//! The terms of a dated CDS, and its schedule.

use super::Side;
use super::cds::{Cds, Days, Origin};
use crate::check;
use crate::claim::{CashFlow, DefaultPayment, Payments};
use crate::dates::{
    AccrualPeriod, Calendar, DAYS_PER_YEAR, Date, Day, DayCount, Frequency, MonthDay, RollRule, Tenor,
    thirty_360,
};
use crate::error::{Error, Result};

/// When a CDS ends. A [`Date`] converts to it, and so does a [`Tenor`], under the semiannual roll.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CdsMaturity {
    /// On this date, which is never adjusted.
    Date(Date),
    /// At the standard maturity for this tenor, counted from the valuation date.
    Tenor(Tenor, RollRule),
}

impl From<Date> for CdsMaturity {
    fn from(date: Date) -> CdsMaturity {
        CdsMaturity::Date(date)
    }
}

impl From<Tenor> for CdsMaturity {
    fn from(tenor: Tenor) -> CdsMaturity {
        CdsMaturity::Tenor(tenor, RollRule::default())
    }
}

impl From<(Tenor, RollRule)> for CdsMaturity {
    fn from((tenor, roll): (Tenor, RollRule)) -> CdsMaturity {
        CdsMaturity::Tenor(tenor, roll)
    }
}

/// What happens at default to the premium accrued since the last coupon.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AccruedOnDefault {
    /// The buyer pays it, as in a standard contract.
    #[default]
    Paid,
    /// It is not paid.
    Waived,
}

/// The terms of a single-name CDS. They start as those of the standard contract, bought on a notional of 1:
/// quarterly Act/360 coupons that roll back from the maturity and move to the following business day, a full first
/// coupon, step-in the day after the valuation date, and cash settlement three business days after it.
///
/// Nothing is checked until [`CdsTerms::resolve`].
///
/// ```
/// use defaultable::prelude::*;
/// let terms = CdsTerms::new(Tenor::years(5), 0.01).with_notional(10e6).with_side(Side::Seller);
/// let cds = terms.resolve(date(2024, 6, 12), 0.4)?;
/// assert_eq!(cds.dates().map(|dates| dates.maturity), Some(date(2029, 6, 20)));
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct CdsTerms {
    pub(crate) maturity: CdsMaturity,
    pub(crate) coupon: f64,
    pub(crate) notional: f64,
    pub(crate) side: Side,
    pub(crate) accrual_start: Option<Date>,
    pub(crate) first_coupon_date: Option<Date>,
    pub(crate) frequency: Frequency,
    pub(crate) day_count: DayCount,
    pub(crate) accrued_on_default: AccruedOnDefault,
    pub(crate) settlement_days: u32,
    pub(crate) calendar: Calendar,
}

/// A coupon period `[start, end)`.
#[derive(Clone, Copy)]
struct Period {
    start: Day,
    end: Day,
    payment: Day,
}

impl CdsTerms {
    /// The standard contract with this maturity and running coupon (0.01 is 100 bp).
    pub fn new(maturity: impl Into<CdsMaturity>, coupon: f64) -> CdsTerms {
        CdsTerms {
            maturity: maturity.into(),
            coupon,
            notional: 1.0,
            side: Side::Buyer,
            accrual_start: None,
            first_coupon_date: None,
            frequency: Frequency::Quarterly,
            day_count: DayCount::Act360,
            accrued_on_default: AccruedOnDefault::Paid,
            settlement_days: 3,
            calendar: Calendar::weekends(),
        }
    }

    /// Sets the notional, which must not be negative.
    pub fn with_notional(self, notional: f64) -> Self {
        Self { notional, ..self }
    }

    /// Sets whether protection is bought or sold.
    pub fn with_side(self, side: Side) -> Self {
        Self { side, ..self }
    }

    /// Sets the first day that accrues. Off the coupon dates it makes a short first period; after step-in it makes a
    /// forward contract, whose protection starts then and which ends with no payment on an earlier default.
    pub fn with_accrual_start(self, date: Date) -> Self {
        Self { accrual_start: Some(date), ..self }
    }

    /// Skips the coupon dates before this unadjusted one, for a long first period. It needs an accrual start.
    pub fn with_first_coupon_date(self, date: Date) -> Self {
        Self { first_coupon_date: Some(date), ..self }
    }

    /// Sets how often the coupon is paid.
    pub fn with_frequency(self, frequency: Frequency) -> Self {
        Self { frequency, ..self }
    }

    /// Sets the coupon's day count. Act/Act ICMA is not one for a CDS.
    pub fn with_day_count(self, day_count: DayCount) -> Self {
        Self { day_count, ..self }
    }

    /// Sets whether the accrued premium is paid at default.
    pub fn with_accrued_on_default(self, accrued_on_default: AccruedOnDefault) -> Self {
        Self { accrued_on_default, ..self }
    }

    /// Sets the business days from the valuation date to cash settlement.
    pub fn with_settlement_days(self, settlement_days: u32) -> Self {
        Self { settlement_days, ..self }
    }

    /// Sets the business days, for coupons and cash settlement.
    pub fn with_calendar(self, calendar: Calendar) -> Self {
        Self { calendar, ..self }
    }

    /// The maturity, as it was given.
    pub fn maturity(&self) -> CdsMaturity {
        self.maturity
    }

    /// The running coupon.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The notional.
    pub fn notional(&self) -> f64 {
        self.notional
    }

    /// The side held.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The coupon periods that end after step-in. The last one includes the maturity date.
    ///
    /// # Errors
    /// As [`CdsTerms::resolve`], for the dates.
    pub fn schedule(&self, valuation_date: Date) -> Result<Vec<AccrualPeriod>> {
        let dated = |Period { start, end, payment }: Period| {
            let year_fraction = self.day_count.between(start, end)?;
            Ok(AccrualPeriod {
                start: start.date(),
                end: end.date(),
                payment_date: payment.date(),
                year_fraction,
            })
        };
        self.periods(valuation_date)?.1.map(dated).collect()
    }

    /// The claim as seen on `valuation_date`, paying `1 - recovery_rate` at default.
    ///
    /// As in the ISDA CDS Standard Model, a coupon needs survival to its last accruing day, and the premium accrued
    /// at default is raised by half a day.
    ///
    /// # Errors
    /// A maturity on or before the valuation date; a recovery rate outside `[0, 1]`; a coupon or notional that is
    /// negative or not finite; a bad tenor or day count; dates out of order or outside the years 1800 to 2799.
    pub fn resolve(&self, valuation_date: Date, recovery_rate: f64) -> Result<Cds> {
        let (days, periods) = self.periods(valuation_date)?;
        let years = |day: Day| day.years_after(days.today);
        let accrued_fraction =
            self.day_count.between(days.accrual_start.min(days.today + 1), days.today + 1)?;
        let accrues = f64::from(self.accrued_on_default == AccruedOnDefault::Paid);

        // Under an actual day count, each day accrues the same, which saves two divisions a period.
        let daily = self.day_count.between(days.today, days.today + 1)?;
        let even = self.day_count != DayCount::Thirty360;
        let opens = (days.accrual_start + -1).max(days.today);
        let (mut opens, mut days_accrued) = (years(opens), f64::from(opens - days.accrual_start) + 1.5);

        let mut flows = Vec::with_capacity(periods.len());
        let mut windows = Vec::with_capacity(periods.len());
        for Period { start, end, payment } in periods {
            let length = f64::from(end - start);
            let (amount, per_day) = if even {
                (daily * length, daily)
            } else {
                let amount = thirty_360(start.month_day(), end.month_day());
                (amount, amount / length)
            };
            let survival_time = years(end + -1);
            flows.push(CashFlow { survival_time, payment_time: years(payment), amount });
            windows.push(DefaultPayment {
                start: std::mem::replace(&mut opens, survival_time),
                end: survival_time,
                amount: accrues * per_day * std::mem::replace(&mut days_accrued, 0.5),
                slope: accrues * per_day * DAYS_PER_YEAR,
            });
        }
        let maturity = check::time("maturity", flows[flows.len() - 1].payment_time)?;
        let unit =
            Payments { flows, windows, maturity, valuation_date: Some(valuation_date), ..Payments::EMPTY };
        let origin = Origin::Terms(self.clone(), valuation_date);
        Cds::from_unit_payments(unit, self.coupon, recovery_rate, accrued_fraction, Some(days), origin)?
            .with_position(self.side, self.notional)
    }

    #[inline]
    fn periods(&self, valuation_date: Date) -> Result<(Days, impl ExactSizeIterator<Item = Period>)> {
        let today = Day::checked("valuation date", valuation_date)?;
        let anchor = match self.maturity {
            CdsMaturity::Date(date) => Day::checked("maturity", date).map(|_| MonthDay::of(date))?,
            CdsMaturity::Tenor(tenor, roll) => roll.maturity_from(MonthDay::of(valuation_date), tenor)?,
        };
        let maturity = anchor.to_day();
        if maturity <= today {
            return Err(Error::Matured { maturity: maturity.date(), date: valuation_date });
        }
        let (index, accrual_start) = self.current_period(anchor, today + 1)?;
        // A holiday list can push the last coupon date past the maturity, or two coupon dates together.
        let coupon_date =
            move |index: i32| self.calendar.following(self.frequency.regular_date(anchor, index));
        if self.calendar.has_holidays() {
            let dates =
                [accrual_start].into_iter().chain((index + 1..0).map(coupon_date)).chain([maturity + 1]);
            if !dates.is_sorted_by(|a, b| a < b) {
                let allowed = "reached by coupon dates that stay apart once the holidays are skipped";
                return Err(Error::InvalidDate { input: "maturity", date: maturity.date(), allowed });
            }
        }

        let cash_settlement = self.calendar.advance(today, self.settlement_days)?;
        let mut start = accrual_start;
        let periods = (index + 1..1).map(
            #[inline(always)]
            move |index| {
                let payment = coupon_date(index);
                let end = if index == 0 { maturity + 1 } else { payment };
                Period { start: std::mem::replace(&mut start, end), end, payment }
            },
        );
        Ok((Days { today, accrual_start, cash_settlement, maturity }, periods))
    }

    /// The first period that ends after step-in: the index of the regular date before its end, and its start.
    #[inline]
    fn current_period(&self, anchor: MonthDay, step_in: Day) -> Result<(i32, Day)> {
        let regular = |index: i32| self.frequency.regular_date(anchor, index);
        let mut index = self.frequency.latest_index(anchor, step_in).min(-1);
        while self.calendar.following(regular(index)) > step_in {
            index -= 1;
        }
        let standard = (index, self.calendar.following(regular(index)));
        let start = match (self.accrual_start, self.first_coupon_date) {
            (None, None) => return Ok(standard),
            (None, Some(_)) => {
                return Err(Error::Missing { input: "the accrual start of a CDS with a first coupon date" });
            }
            (Some(date), _) => Day::checked("accrual start", date)?,
        };
        if start > step_in && self.tenor().is_some() {
            let allowed = "at most step-in when the maturity is a tenor, which counts from the valuation date: give a \
                           forward contract's maturity as a date";
            return Err(Error::InvalidDate { input: "accrual start", date: start.date(), allowed });
        }
        if start > regular(0) {
            return Err(Error::InvalidDate {
                input: "accrual start",
                date: start.date(),
                allowed: "at most the maturity",
            });
        }
        let first_index = match self.first_coupon_date {
            None => (self.frequency.latest_index(anchor, start) + 1).min(0),
            Some(date) => {
                let day = Day::checked("first coupon date", date)?;
                let index = self.frequency.latest_index(anchor, day);
                if day <= start || index > 0 || regular(index) != day {
                    let allowed =
                        "after the accrual start, and a whole number of periods before the maturity";
                    return Err(Error::InvalidDate { input: "first coupon date", date, allowed });
                }
                index
            }
        };
        Ok(if index < first_index { (first_index - 1, start) } else { standard })
    }

    /// The tenor, if the maturity is given as one.
    pub(crate) fn tenor(&self) -> Option<Tenor> {
        match self.maturity {
            CdsMaturity::Tenor(tenor, _) => Some(tenor),
            CdsMaturity::Date(_) => None,
        }
    }

    /// The same contract with another coupon.
    pub(crate) fn with_coupon(self, coupon: f64) -> Self {
        Self { coupon, ..self }
    }
}
