//! Lengths of time as the market quotes them.

use std::fmt;
use std::str::FromStr;

use super::Day;
use crate::error::{Error, Result};

/// A number of months or of calendar days, from one day to 100 years. `12M` equals `1Y`, and `7D` equals `1W`.
///
/// ```
/// use defaultable::dates::Tenor;
/// assert_eq!("60m".parse::<Tenor>()?, Tenor::years(5));
/// assert_eq!(Tenor::months(18).to_string(), "18M");
/// # Ok::<(), defaultable::Error>(())
/// ```
///
/// A length outside the range is an error where the tenor is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tenor {
    months: u32,
    days: u32,
}

impl Tenor {
    /// So many calendar days.
    pub const fn days(days: u32) -> Tenor {
        Tenor { months: 0, days }
    }

    /// So many weeks.
    pub const fn weeks(weeks: u32) -> Tenor {
        Tenor::days(weeks.saturating_mul(7))
    }

    /// So many months.
    pub const fn months(months: u32) -> Tenor {
        Tenor { months, days: 0 }
    }

    /// So many years.
    pub const fn years(years: u32) -> Tenor {
        Tenor::months(years.saturating_mul(12))
    }

    #[cold]
    pub(crate) fn invalid(self, allowed: &'static str) -> Error {
        Error::InvalidText { input: "tenor", text: self.to_string().into(), allowed }
    }

    /// The months and the days, one of which is 0.
    #[inline]
    pub(crate) fn parts(self) -> Result<(i32, i32)> {
        if (1..=1200).contains(&self.months) || (1..=36_500).contains(&self.days) {
            Ok((self.months as i32, self.days as i32))
        } else {
            Err(self.invalid("from one day to 100 years"))
        }
    }

    /// The unadjusted end of this tenor from `start`.
    pub(crate) fn after(self, start: Day) -> Result<Day> {
        let (months, days) = self.parts()?;
        Ok(start.month_day().plus_months(months).to_day() + days)
    }
}

impl FromStr for Tenor {
    type Err = Error;

    /// Reads a whole number and one of `D`, `W`, `M` and `Y`, in either case.
    fn from_str(text: &str) -> Result<Tenor> {
        let invalid = || Error::InvalidText {
            input: "tenor",
            text: text.into(),
            allowed: "a whole number and D, W, M or Y, such as 6M or 5Y",
        };
        let mut characters = text.trim().chars();
        let unit = match characters.next_back().map(|unit| unit.to_ascii_uppercase()) {
            Some('D') => Tenor::days,
            Some('W') => Tenor::weeks,
            Some('M') => Tenor::months,
            Some('Y') => Tenor::years,
            _ => return Err(invalid()),
        };
        let tenor = unit(characters.as_str().trim_end().parse().map_err(|_| invalid())?);
        tenor.parts().map(|_| tenor)
    }
}

impl fmt::Display for Tenor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match (self.months, self.days) {
            (months, 0) if months % 12 == 0 => format!("{}Y", months / 12),
            (months, 0) => format!("{months}M"),
            (_, days) if days % 7 == 0 => format!("{}W", days / 7),
            (_, days) => format!("{days}D"),
        })
    }
}
