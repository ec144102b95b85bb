//! Year fractions.

use std::str::FromStr;

use super::{Date, Day, Frequency, MonthDay};
use crate::error::{Error, Result};

/// How the days between two dates become a fraction of a year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DayCount {
    /// Calendar days over 360.
    Act360,
    /// Calendar days over 365.
    Act365Fixed,
    /// 30/360 bond basis. A first day of 31 becomes 30, and a second day of 31 becomes 30 if the first is then 30.
    /// February gets no special treatment.
    Thirty360,
    /// For each regular coupon period touched, the days inside it over its length and the payments per year.
    ActActIcma,
}

impl DayCount {
    /// The year fraction from `start` to `end`, negative if `end` comes first.
    ///
    /// ```
    /// use defaultable::dates::{DayCount, date};
    /// assert_eq!(DayCount::Thirty360.year_fraction(date(2025, 1, 31), date(2025, 7, 31))?, 0.5);
    /// # Ok::<(), defaultable::Error>(())
    /// ```
    ///
    /// # Errors
    /// A date outside the years 1800 to 2799. Act/Act ICMA needs [`DayCount::coupon_year_fraction`].
    pub fn year_fraction(self, start: Date, end: Date) -> Result<f64> {
        self.between(Day::checked("start", start)?, Day::checked("end", end)?)
    }

    /// The year fraction from `start` to `end` where coupons fall at `frequency`, one of them on `coupon_date`.
    /// Only Act/Act ICMA uses the last two.
    ///
    /// # Errors
    /// A date outside the years 1800 to 2799.
    pub fn coupon_year_fraction(
        self,
        start: Date,
        end: Date,
        coupon_date: Date,
        frequency: Frequency,
    ) -> Result<f64> {
        Day::checked("coupon date", coupon_date)?;
        let (start, end) = (Day::checked("start", start)?, Day::checked("end", end)?);
        Ok(self.on_grid(start, end, MonthDay::of(coupon_date), frequency))
    }

    #[inline(always)]
    pub(crate) fn between(self, start: Day, end: Day) -> Result<f64> {
        match self.without_grid(start, end) {
            Some(fraction) => Ok(fraction),
            None => Err(Error::Unsupported {
                feature: "Act/Act ICMA",
                by: "a period with no regular coupon dates",
                alternative: "another day count, or DayCount::coupon_year_fraction",
            }),
        }
    }

    #[inline(always)]
    fn without_grid(self, start: Day, end: Day) -> Option<f64> {
        match self {
            DayCount::Act360 => Some(f64::from(end - start) / 360.0),
            DayCount::Act365Fixed => Some(end.years_after(start)),
            DayCount::Thirty360 => Some(thirty_360(start.month_day(), end.month_day())),
            DayCount::ActActIcma => None,
        }
    }

    pub(crate) fn on_grid(self, start: Day, end: Day, anchor: MonthDay, frequency: Frequency) -> f64 {
        self.without_grid(start, end).unwrap_or_else(|| {
            let position = |day: Day| {
                let index = frequency.latest_index(anchor, day);
                let (from, to) =
                    (frequency.regular_date(anchor, index), frequency.regular_date(anchor, index + 1));
                (index, f64::from(day - from) / f64::from(to - from))
            };
            let (start, end) = (position(start), position(end));
            (f64::from(end.0 - start.0) + (end.1 - start.1)) / f64::from(frequency.per_year())
        })
    }
}

pub(crate) fn thirty_360(start: MonthDay, end: MonthDay) -> f64 {
    let first = start.day.min(30);
    let second = if first == 30 { end.day.min(30) } else { end.day };
    f64::from(30 * (end.month - start.month) + second - first) / 360.0
}

impl FromStr for DayCount {
    type Err = Error;

    /// Reads `ACT/360`, `ACT/365F`, `30/360` or `ACT/ACT ICMA`, in any case and with any punctuation.
    fn from_str(text: &str) -> Result<DayCount> {
        let letters: String = text.chars().filter(char::is_ascii_alphanumeric).collect();
        match letters.to_ascii_lowercase().replace("actual", "act").as_str() {
            "act360" => Ok(DayCount::Act360),
            "act365f" | "act365fixed" => Ok(DayCount::Act365Fixed),
            "30360" => Ok(DayCount::Thirty360),
            "actacticma" | "actactisma" => Ok(DayCount::ActActIcma),
            _ => Err(Error::InvalidText {
                input: "day count",
                text: text.into(),
                allowed: "ACT/360, ACT/365F, 30/360 or ACT/ACT ICMA",
            }),
        }
    }
}
