//! Coupon schedules with stubs and month ends.

use super::{Date, Day, DayCount, MonthDay};
use crate::error::{Error, Result};

/// How often coupons are paid, or interest is compounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Frequency {
    /// Once a year.
    Annual,
    /// Every six months.
    Semiannual,
    /// Every three months.
    Quarterly,
    /// Every month.
    Monthly,
}

impl Frequency {
    /// The frequency with so many payments a year.
    ///
    /// # Errors
    /// Any number but 1, 2, 4 and 12.
    pub fn from_per_year(payments: u32) -> Result<Frequency> {
        match payments {
            1 => Ok(Frequency::Annual),
            2 => Ok(Frequency::Semiannual),
            4 => Ok(Frequency::Quarterly),
            12 => Ok(Frequency::Monthly),
            _ => Err(Error::OutOfRange {
                input: "payments per year",
                value: payments.into(),
                allowed: "1, 2, 4 or 12",
            }),
        }
    }

    /// Payments a year.
    pub const fn per_year(self) -> u32 {
        12 / self.months() as u32
    }

    #[inline]
    pub(crate) const fn months(self) -> i32 {
        match self {
            Frequency::Annual => 12,
            Frequency::Semiannual => 6,
            Frequency::Quarterly => 3,
            Frequency::Monthly => 1,
        }
    }

    /// The date `index` periods after `anchor`.
    #[inline]
    pub(crate) fn regular_date(self, anchor: MonthDay, index: i32) -> Day {
        anchor.plus_months(index * self.months()).to_day()
    }

    /// The index of the latest regular date on or before `day`.
    #[inline]
    pub(crate) fn latest_index(self, anchor: MonthDay, day: Day) -> i32 {
        let index = ((day.month_day().month - anchor.month) * self.per_year() as i32).div_euclid(12);
        index - i32::from(self.regular_date(anchor, index) > day)
    }

    /// Periods `(start, end)` in years that run back from a checked `maturity`; the first starts at 0 or before.
    pub(crate) fn periods_in_years(self, maturity: f64) -> impl Iterator<Item = (f64, f64)> {
        let per_year = f64::from(self.per_year());
        // A maturity that is a whole number of periods up to rounding gets no extra coupon at time 0.
        let count = ((maturity * per_year - 1e-9).ceil() as u32).max(1);
        let before = move |periods: u32| maturity - f64::from(periods) / per_year;
        (0..count).rev().map(move |left| (before(left + 1), before(left)))
    }
}

/// The day of the month on which regular coupons fall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RollDay {
    /// That of the last regular coupon, or the last day of a month that is too short.
    #[default]
    SameDay,
    /// The last day of the month.
    MonthEnd,
}

/// One coupon period of a dated contract.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AccrualPeriod {
    /// The first day that accrues.
    pub start: Date,
    /// The day after the last one that accrues.
    pub end: Date,
    /// The day the coupon is paid.
    pub payment_date: Date,
    /// The period's length under the contract's day count.
    pub year_fraction: f64,
}

/// The rules that give a bond's unadjusted accrual dates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Schedule {
    pub maturity: Date,
    pub issue: Option<Date>,
    pub first_coupon: Option<Date>,
    pub penultimate_coupon: Option<Date>,
    pub frequency: Frequency,
    pub roll_day: RollDay,
    pub day_count: DayCount,
}

impl Schedule {
    fn anchor(&self) -> MonthDay {
        let anchor = MonthDay::of(self.penultimate_coupon.unwrap_or(self.maturity));
        match self.roll_day {
            RollDay::SameDay => anchor,
            RollDay::MonthEnd => MonthDay { day: 31, ..anchor },
        }
    }

    pub fn year_fraction(&self, start: Day, end: Day) -> f64 {
        self.day_count.on_grid(start, end, self.anchor(), self.frequency)
    }

    /// The accrual dates up to maturity, from the issue date or from a regular date on or before `from`, whichever
    /// is later. There are at least two.
    pub fn accrual_dates(&self, from: Day) -> Result<Vec<Day>> {
        let invalid = |input, day: Day, allowed| Err(Error::InvalidDate { input, date: day.date(), allowed });
        let checked = |input, date: Option<Date>| date.map(|date| Day::checked(input, date)).transpose();
        let maturity = Day::checked("maturity", self.maturity)?;
        let issue = checked("issue date", self.issue)?;
        let first = checked("first coupon date", self.first_coupon)?;
        let penultimate = checked("penultimate coupon date", self.penultimate_coupon)?;
        let (anchor, frequency) = (self.anchor(), self.frequency);
        let regular = |index: i32| frequency.regular_date(anchor, index);

        if let Some(issue) = issue.filter(|&issue| issue >= maturity) {
            return invalid("issue date", issue, "before the maturity");
        }
        if let Some(day) =
            penultimate.filter(|&day| day >= maturity || issue >= Some(day) || regular(0) != day)
        {
            return invalid(
                "penultimate coupon date",
                day,
                "on the roll day, between the issue date and the maturity",
            );
        }
        let mut index = frequency.latest_index(anchor, from.min(maturity + -1)).min(0);
        let mut start = regular(index);
        if let Some(issue) = issue {
            let first_index = match first {
                None => frequency.latest_index(anchor, issue) + 1,
                Some(first) => {
                    let index = frequency.latest_index(anchor, first);
                    if first <= issue
                        || first > maturity
                        || (first != maturity && (index > 0 || regular(index) != first))
                    {
                        let allowed = "after the issue date, and a whole number of periods before the penultimate \
                                       coupon date or, without one, the maturity";
                        return invalid("first coupon date", first, allowed);
                    }
                    if first == maturity { 1 } else { index }
                }
            };
            if index < first_index {
                (index, start) = (first_index - 1, issue);
            }
        } else if first.is_some() {
            return Err(Error::Missing { input: "the issue date of a bond with a first coupon date" });
        }

        let mut dates = Vec::with_capacity(index.unsigned_abs() as usize + 2);
        dates.push(start);
        dates.extend((index + 1..=0).map(regular).filter(|&day| day < maturity));
        dates.push(maturity);
        Ok(dates)
    }
}
