//! Calendars, day counts, tenors and the date rules of standard CDS.
//!
//! Dates are [`jiff`]'s civil dates, in the years 1800 to 2799. Models count time in years of 365 days from the
//! valuation date ([`years_between`]).

mod calendar;
mod cds;
mod day;
mod day_count;
mod schedule;
mod tenor;

pub use calendar::{BusinessDayRule, Calendar};
pub use cds::RollRule;
pub(crate) use day::{DAYS_PER_YEAR, Day, MonthDay};
pub use day_count::DayCount;
pub(crate) use day_count::thirty_360;
pub use jiff::civil::{Date, date};
pub(crate) use schedule::Schedule;
pub use schedule::{AccrualPeriod, Frequency, RollDay};
pub use tenor::Tenor;

/// The model time of `date`: its calendar days after `valuation_date`, over 365.
///
/// ```
/// use defaultable::dates::{date, years_between};
/// assert_eq!(years_between(date(2025, 1, 1), date(2026, 1, 1)), 1.0);
/// ```
pub fn years_between(valuation_date: Date, date: Date) -> f64 {
    Day::of(date).years_after(Day::of(valuation_date))
}
