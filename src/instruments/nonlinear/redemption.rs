//! What a bond's holder is owed if it is redeemed early.

use crate::check;
use crate::dates::{Date, Day};
use crate::error::{Error, Result};
use crate::instruments::Bond;
use crate::instruments::bond::Period;

/// A time this close to a payment, in years, is taken to be that of the payment.
const SAME_TIME: f64 = 1e-9;

/// A moment in a bond's life. A number of years converts to it, and so does a [`Date`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum When {
    /// Years from the valuation date.
    Years(f64),
    /// A date, for a dated bond.
    Date(Date),
}

impl From<f64> for When {
    fn from(years: f64) -> When {
        When::Years(years)
    }
}

impl From<Date> for When {
    fn from(date: Date) -> When {
        When::Date(date)
    }
}

impl When {
    /// Years from the bond's valuation date; negative in the past.
    pub(crate) fn in_years(self, input: &'static str, bond: &Bond) -> Result<f64> {
        match (self, bond.payments.valuation_date) {
            (When::Years(years), _) => {
                // Otherwise rounding would decide whether a payment due at this time is before it or after.
                let next = bond.unpaid_after(check::finite(input, years)? - SAME_TIME).first();
                Ok(next
                    .map(|period| period.payment)
                    .filter(|&time| time <= years + SAME_TIME)
                    .unwrap_or(years))
            }
            (When::Date(date), Some(today)) => Ok(Day::checked(input, date)?.years_after(Day::of(today))),
            (When::Date(date), None) => Err(Error::InvalidDate {
                input,
                date,
                allowed: "a number of years, since the bond has no dates",
            }),
        }
    }
}

impl Bond {
    fn unpaid_after(&self, time: f64) -> &[Period] {
        &self.periods[self.periods.partition_point(|period| period.payment <= time)..]
    }

    /// The face outstanding after any payment at `time`.
    pub(crate) fn face_after(&self, time: f64) -> f64 {
        self.unpaid_after(time).first().map_or(0.0, |period| self.face * period.outstanding)
    }

    /// The cash that `clean` per unit of face stands for at `time`, with interest accrued evenly over each period.
    pub(crate) fn redemption(&self, clean: f64, time: f64) -> f64 {
        self.redemption_with(clean, time, |period| {
            period.year_fraction * (time - period.start) / (period.end - period.start)
        })
    }

    /// The same with interest accrued by a dated bond's day count, up to the day nearest to `time`.
    pub(super) fn redemption_on_day(&self, clean: f64, time: f64) -> f64 {
        match (self.terms.as_ref().map(|terms| terms.schedule), self.payments.valuation_date.map(Day::of)) {
            (Some(schedule), Some(today)) => self.redemption_with(clean, time, |period| {
                schedule.year_fraction(today.plus_years(period.start), today.plus_years(time))
            }),
            _ => self.redemption(clean, time),
        }
    }

    /// A period that has ended is owed in full until it is paid.
    fn redemption_with(&self, clean: f64, time: f64, accrued: impl Fn(&Period) -> f64) -> f64 {
        let begun = self.unpaid_after(time).iter().take_while(|period| period.start < time);
        let fractions = begun.map(|period| {
            period.outstanding * if time < period.end { accrued(period) } else { period.year_fraction }
        });
        clean * self.face_after(time) + self.face * self.coupon * fractions.sum::<f64>()
    }
}
