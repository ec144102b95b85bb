//! Business days.

use std::sync::Arc;

use super::{Date, Day};
use crate::check;
use crate::error::Result;
use crate::limits::MAX_HOLIDAYS;

/// The most business days that a date can be moved by.
const MAX_BUSINESS_DAYS: usize = 1000;

/// Where a date goes when it is not a business day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusinessDayRule {
    /// It stays.
    Unadjusted,
    /// To the next business day.
    Following,
    /// To the next business day, or to the previous one if the next is in another month.
    ModifiedFollowing,
    /// To the previous business day.
    Preceding,
}

/// Business days: Monday to Friday, less the caller's holidays. Cheap to clone.
///
/// ```
/// use defaultable::dates::{BusinessDayRule, Calendar, date};
/// let calendar = Calendar::with_holidays(&[date(2025, 12, 25), date(2025, 12, 26)])?;
/// assert_eq!(calendar.adjust(date(2025, 12, 25), BusinessDayRule::Following)?, date(2025, 12, 29));
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    /// Sorted.
    holidays: Option<Arc<Vec<Day>>>,
}

impl Calendar {
    /// The calendar with no holidays, which is also the default.
    pub const fn weekends() -> Calendar {
        Calendar { holidays: None }
    }

    /// Weekends and the given holidays, in any order.
    ///
    /// # Errors
    /// A date outside the years 1800 to 2799, or more than [`MAX_HOLIDAYS`].
    pub fn with_holidays(holidays: &[Date]) -> Result<Calendar> {
        check::size("holidays", holidays.len(), MAX_HOLIDAYS)?;
        let mut days =
            holidays.iter().map(|&date| Day::checked("holiday", date)).collect::<Result<Vec<_>>>()?;
        days.sort_unstable();
        days.dedup();
        Ok(Calendar { holidays: (!days.is_empty()).then(|| Arc::new(days)) })
    }

    /// The holidays, in order.
    pub fn holidays(&self) -> impl Iterator<Item = Date> {
        self.holidays.iter().flat_map(|days| days.iter()).map(|day| day.date())
    }

    /// Whether `date` is neither on a weekend nor a holiday.
    pub fn is_business_day(&self, date: Date) -> bool {
        self.is_open(Day::of(date))
    }

    /// `date` moved to a business day by `rule`.
    ///
    /// # Errors
    /// A date outside the years 1800 to 2799.
    pub fn adjust(&self, date: Date, rule: BusinessDayRule) -> Result<Date> {
        Ok(self.adjust_day(Day::checked("date", date)?, rule).date())
    }

    /// The date `days` business days after `date`; `date` itself for 0.
    ///
    /// # Errors
    /// A date outside the years 1800 to 2799, or more than 1000 days.
    pub fn add_business_days(&self, date: Date, days: u32) -> Result<Date> {
        Ok(self.advance(Day::checked("date", date)?, days)?.date())
    }

    #[inline]
    pub(crate) fn has_holidays(&self) -> bool {
        self.holidays.is_some()
    }

    #[inline]
    fn is_open(&self, day: Day) -> bool {
        day.weekday() < 5 && self.holidays.as_ref().is_none_or(|days| days.binary_search(&day).is_err())
    }

    fn first_open(&self, mut day: Day, direction: i32) -> Day {
        while !self.is_open(day) {
            day = day + direction;
        }
        day
    }

    #[inline]
    pub(crate) fn following(&self, day: Day) -> Day {
        match self.holidays {
            // Two days on from a Saturday and one from a Sunday, in four bits for each weekday.
            None => day + (0x120_0000 >> (4 * day.weekday()) & 3),
            Some(_) => self.first_open(day, 1),
        }
    }

    #[inline]
    pub(crate) fn adjust_day(&self, day: Day, rule: BusinessDayRule) -> Day {
        match rule {
            BusinessDayRule::Unadjusted => day,
            BusinessDayRule::Following => self.following(day),
            BusinessDayRule::Preceding => self.first_open(day, -1),
            BusinessDayRule::ModifiedFollowing => {
                let next = self.following(day);
                if next.month_day().month == day.month_day().month { next } else { self.first_open(day, -1) }
            }
        }
    }

    #[inline]
    pub(crate) fn advance(&self, day: Day, days: u32) -> Result<Day> {
        check::size("business days", days as usize, MAX_BUSINESS_DAYS)?;
        Ok((0..days).fold(day, |day, _| self.following(day + 1)))
    }
}
