//! Dates as plain integers, which is what makes building a schedule cheap.

use std::ops::{Add, Sub};

use jiff::civil::Date;

use crate::error::{Error, Result};

pub(crate) const DAYS_PER_YEAR: f64 = 365.0;

/// Years are counted from here, a multiple of 400 below every date, so that the arithmetic is unsigned.
const FIRST_YEAR: i32 = -10_000;
const DAYS_PER_400_YEARS: u32 = 146_097;

/// Days since 1 March of `FIRST_YEAR`, a Wednesday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Day(i32);

/// A month, counted from March of `FIRST_YEAR`, and a day of the month. A day past the month's length stands for
/// its last day, so whole months can be added without losing the roll day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MonthDay {
    pub month: i32,
    pub day: i32,
}

/// With years starting in March, the leap day comes last and month lengths follow a straight line.
const fn count_days_to(month: i32) -> i32 {
    let (year, month) = (month as u32 / 12, month as u32 % 12);
    (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5) as i32
}

/// [`count_days_to`], looked up for the three centuries from 1900.
#[inline]
fn first_of_month(month: i32) -> i32 {
    const FIRST_MONTH: i32 = 12 * (1900 - FIRST_YEAR);
    static DAYS: [i32; 3600] = {
        let (mut days, mut index) = ([0; 3600], 0);
        while index < days.len() {
            days[index] = count_days_to(FIRST_MONTH + index as i32);
            index += 1;
        }
        days
    };
    match DAYS.get((month - FIRST_MONTH) as usize) {
        Some(&day) => day,
        None => count_days_to(month),
    }
}

impl MonthDay {
    #[inline]
    pub fn of(date: Date) -> MonthDay {
        let month = 12 * (i32::from(date.year()) - FIRST_YEAR) + i32::from(date.month()) - 3;
        MonthDay { month, day: date.day().into() }
    }

    #[inline]
    pub fn plus_months(self, months: i32) -> MonthDay {
        MonthDay { month: self.month + months, ..self }
    }

    #[inline]
    pub fn to_day(self) -> Day {
        let day = first_of_month(self.month) + self.day - 1;
        Day(if self.day <= 28 { day } else { day.min(first_of_month(self.month + 1) - 1) })
    }
}

impl Day {
    #[inline]
    pub fn of(date: Date) -> Day {
        MonthDay::of(date).to_day()
    }

    /// For dates from the caller. The range leaves room for any tenor and adjustment, and is 1000 years wide.
    #[inline]
    pub fn checked(input: &'static str, date: Date) -> Result<Day> {
        if (1800..2800).contains(&date.year()) {
            Ok(Day::of(date))
        } else {
            Err(Error::InvalidDate { input, date, allowed: "in the years 1800 to 2799" })
        }
    }

    #[inline]
    pub fn month_day(self) -> MonthDay {
        // The mean month gives a first guess that is at most one month off.
        let guess = (self.0 as u64 * 4800 / u64::from(DAYS_PER_400_YEARS)) as i32;
        let month = guess + i32::from(first_of_month(guess + 1) <= self.0)
            - i32::from(first_of_month(guess) > self.0);
        MonthDay { month, day: self.0 - first_of_month(month) + 1 }
    }

    pub fn date(self) -> Date {
        let MonthDay { month, day } = self.month_day();
        let (year, month) = ((month + 2) / 12 + FIRST_YEAR, (month + 2) % 12 + 1);
        Date::new(year as i16, month as i8, day as i8)
            .expect("days derive from checked dates and bounded shifts")
    }

    /// 0 for Monday to 6 for Sunday.
    #[inline]
    pub fn weekday(self) -> u32 {
        (self.0 as u32 + 2) % 7
    }

    #[inline]
    pub fn years_after(self, origin: Day) -> f64 {
        f64::from(self - origin) / DAYS_PER_YEAR
    }

    /// The day nearest to a checked model time.
    pub fn plus_years(self, time: f64) -> Day {
        self + (time * DAYS_PER_YEAR).round() as i32
    }
}

impl Add<i32> for Day {
    type Output = Day;
    #[inline]
    fn add(self, days: i32) -> Day {
        Day(self.0 + days)
    }
}

impl Sub for Day {
    type Output = i32;
    #[inline]
    fn sub(self, earlier: Day) -> i32 {
        self.0 - earlier.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jiff::civil::date;

    #[test]
    fn every_supported_day_agrees_with_jiff() {
        let mut expected = date(1700, 1, 1);
        let mut day = Day::of(expected);
        while expected.year() < 3000 {
            assert_eq!((day.date(), Day::of(expected)), (expected, day));
            assert_eq!(day.weekday() as i8, expected.weekday().to_monday_zero_offset());
            (expected, day) = (expected.tomorrow().unwrap(), day + 1);
        }
    }

    #[test]
    fn adding_months_keeps_the_roll_day() {
        let anchor = MonthDay::of(date(2023, 8, 31));
        assert_eq!(anchor.plus_months(6).to_day().date(), date(2024, 2, 29));
        assert_eq!(anchor.plus_months(6).plus_months(1).to_day().date(), date(2024, 3, 31));
    }
}
