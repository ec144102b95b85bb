//! The terms of a dated bond.

use super::bond::{Bond, Period};
use crate::check;
use crate::dates::{BusinessDayRule, Calendar, Date, Day, DayCount, Frequency, RollDay, Schedule};
use crate::error::{Error, Result};
use crate::limits::MAX_PAYMENTS;
use crate::recovery::Recovery;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Settlement {
    BusinessDays(u32),
    On(Date),
}

/// The terms of a fixed-rate, zero-coupon or amortising bond. They start as a face of 1 with semiannual 30/360
/// coupons that roll back from the maturity, unadjusted payments, and settlement on the valuation date.
///
/// Accrual dates are never adjusted. Nothing is checked until [`BondTerms::resolve`].
///
/// ```
/// use defaultable::prelude::*;
/// let terms = BondTerms::fixed(date(2034, 3, 15), 0.05).with_issue_date(date(2024, 3, 15)).with_face(1e6);
/// let bond = terms.resolve(date(2024, 6, 12), Recovery::face_value(0.4)?)?;
/// assert!((bond.accrued() - 0.05 * 87.0 / 360.0).abs() < 1e-15);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct BondTerms {
    pub(crate) schedule: Schedule,
    pub(crate) coupon: f64,
    pub(crate) face: f64,
    pub(crate) payment_rule: BusinessDayRule,
    pub(crate) settlement: Settlement,
    pub(crate) calendar: Calendar,
    pub(crate) repayments: Vec<(Date, f64)>,
}

impl BondTerms {
    /// A bond that pays the annual `coupon` rate (0.05 is 5%) and its face at `maturity`.
    pub fn fixed(maturity: Date, coupon: f64) -> BondTerms {
        BondTerms {
            schedule: Schedule {
                maturity,
                issue: None,
                first_coupon: None,
                penultimate_coupon: None,
                frequency: Frequency::Semiannual,
                roll_day: RollDay::SameDay,
                day_count: DayCount::Thirty360,
            },
            coupon,
            face: 1.0,
            payment_rule: BusinessDayRule::Unadjusted,
            settlement: Settlement::BusinessDays(0),
            calendar: Calendar::weekends(),
            repayments: Vec::new(),
        }
    }

    /// A bond that pays only its face. The frequency and day count still define its yield.
    pub fn zero_coupon(maturity: Date) -> BondTerms {
        BondTerms::fixed(maturity, 0.0)
    }

    /// Sets the original face, which must be above 0.
    pub fn with_face(self, face: f64) -> Self {
        Self { face, ..self }
    }

    /// Sets the first day that accrues. Off the regular dates it makes a short first period.
    pub fn with_issue_date(self, date: Date) -> Self {
        Self { schedule: Schedule { issue: Some(date), ..self.schedule }, ..self }
    }

    /// Skips the regular dates before this one, for a long first period. It needs an issue date.
    pub fn with_first_coupon_date(self, date: Date) -> Self {
        Self { schedule: Schedule { first_coupon: Some(date), ..self.schedule }, ..self }
    }

    /// Rolls the regular dates back from this one, which leaves a short or long last period.
    pub fn with_penultimate_coupon_date(self, date: Date) -> Self {
        Self { schedule: Schedule { penultimate_coupon: Some(date), ..self.schedule }, ..self }
    }

    /// Sets how often the coupon is paid and the yield compounds.
    pub fn with_frequency(self, frequency: Frequency) -> Self {
        Self { schedule: Schedule { frequency, ..self.schedule }, ..self }
    }

    /// Sets the day of the month of the regular dates.
    pub fn with_roll_day(self, roll_day: RollDay) -> Self {
        Self { schedule: Schedule { roll_day, ..self.schedule }, ..self }
    }

    /// Sets the day count of coupon amounts, accrued interest and the yield.
    pub fn with_day_count(self, day_count: DayCount) -> Self {
        Self { schedule: Schedule { day_count, ..self.schedule }, ..self }
    }

    /// Sets where a payment goes that is due on no business day.
    pub fn with_payment_rule(self, payment_rule: BusinessDayRule) -> Self {
        Self { payment_rule, ..self }
    }

    /// Sets the business days, for payments and settlement.
    pub fn with_calendar(self, calendar: Calendar) -> Self {
        Self { calendar, ..self }
    }

    /// Settles so many business days after the valuation date.
    pub fn with_settlement_days(self, days: u32) -> Self {
        Self { settlement: Settlement::BusinessDays(days), ..self }
    }

    /// Settles on this date, which must not be before the valuation date.
    pub fn with_settlement_date(self, date: Date) -> Self {
        Self { settlement: Settlement::On(date), ..self }
    }

    /// Repays fractions of the original face on the given unadjusted coupon dates, and what is left at maturity.
    /// Coupons and recovery are on the face still outstanding.
    pub fn amortising(self, repayments: Vec<(Date, f64)>) -> Self {
        Self { repayments, ..self }
    }

    /// The coupon rate.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The original face.
    pub fn face(&self) -> f64 {
        self.face
    }

    /// The unadjusted date of the last payment.
    pub fn maturity(&self) -> Date {
        self.schedule.maturity
    }

    /// The claim as seen on `valuation_date`: the payments after the settlement date.
    ///
    /// # Errors
    /// No payment after settlement; a coupon outside `[0, 2]` or a face that is not positive; dates out of order, off
    /// the schedule or outside the years 1800 to 2799; repayments that are negative or use up the face early.
    pub fn resolve(&self, valuation_date: Date, recovery: Recovery) -> Result<Bond> {
        let today = Day::checked("valuation date", valuation_date)?;
        let settlement = match self.settlement {
            Settlement::BusinessDays(days) => self.calendar.advance(today, days)?,
            Settlement::On(date) if date >= valuation_date => Day::checked("settlement date", date)?,
            Settlement::On(date) => {
                return Err(Error::InvalidDate {
                    input: "settlement date",
                    date,
                    allowed: "the valuation date or later",
                });
            }
        };
        let repayments = self.checked_repayments()?;
        // A period that ended before settlement is still due if its payment was moved past it.
        let unpaid_from = self.calendar.adjust_day(settlement, BusinessDayRule::Preceding);
        let dates = self
            .schedule
            .accrual_dates(repayments.first().map_or(unpaid_from, |first| unpaid_from.min(first.0 + -1)))?;
        if let Some((day, _)) = repayments.iter().find(|(day, _)| dates[1..].binary_search(day).is_err()) {
            return Err(Error::InvalidDate {
                input: "repayment date",
                date: day.date(),
                allowed: "an unadjusted coupon date",
            });
        }

        let (mut periods, mut accrued_fraction) = (Vec::with_capacity(dates.len() - 1), 0.0);
        let (mut outstanding, mut repayments) = (1.0, repayments.into_iter().peekable());
        for (&start, &end) in dates.iter().zip(&dates[1..]) {
            check::that("face left for a later period", outstanding, outstanding > 1e-12, "above 0")?;
            let payment = self.calendar.adjust_day(end, self.payment_rule);
            if payment > settlement {
                if periods.is_empty() {
                    accrued_fraction = self.schedule.year_fraction(start, settlement.min(end));
                }
                let [start_time, end_time, payment] = [start, end, payment].map(|day| day.years_after(today));
                let year_fraction = self.schedule.year_fraction(start, end);
                periods.push(Period {
                    start: start_time,
                    end: end_time,
                    payment,
                    year_fraction,
                    outstanding,
                });
            }
            while let Some((_, fraction)) = repayments.next_if(|repayment| repayment.0 == end) {
                outstanding -= fraction;
            }
        }
        check::that("sum of the repayments", 1.0 - outstanding, outstanding > -1e-12, "at most 1")?;
        if periods.is_empty() {
            return Err(Error::Matured { maturity: self.schedule.maturity, date: settlement.date() });
        }
        let bond = Bond {
            periods,
            accrued_fraction,
            settlement: settlement.years_after(today),
            terms: Some(self.clone()),
            ..Bond::blank(self.schedule.frequency, recovery, Some(valuation_date))
        };
        bond.with_amounts(self.coupon, self.face)
    }

    fn checked_repayments(&self) -> Result<Vec<(Day, f64)>> {
        check::size("repayments", self.repayments.len(), MAX_PAYMENTS)?;
        let checked = |&(date, fraction): &(Date, f64)| {
            Ok((Day::checked("repayment date", date)?, check::fraction("repayment", fraction)?))
        };
        let mut repayments = self.repayments.iter().map(checked).collect::<Result<Vec<_>>>()?;
        repayments.sort_by_key(|repayment| repayment.0);
        Ok(repayments)
    }
}
