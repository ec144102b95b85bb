//! Maturities of standard CDS.

use std::str::FromStr;

use super::{Date, Day, MonthDay, Tenor};
use crate::error::{Error, Result};

/// How often the maturity of an on-the-run CDS moves. The rule chosen applies whatever the year.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RollRule {
    /// On the 20th of March, June, September and December: the market's rule until December 2015.
    Quarterly,
    /// On the 20th of March and September: the market's rule since.
    #[default]
    Semiannual,
}

impl RollRule {
    /// The maturity of the standard contract of `tenor` traded on `trade_date`: the latest roll date on or before
    /// the trade, plus three months, plus the tenor. It is never adjusted.
    ///
    /// ```
    /// use defaultable::dates::{RollRule, Tenor, date};
    /// let traded = date(2024, 7, 1);
    /// assert_eq!(RollRule::Semiannual.maturity(traded, Tenor::years(5))?, date(2029, 6, 20));
    /// assert_eq!(RollRule::Quarterly.maturity(traded, Tenor::years(5))?, date(2029, 9, 20));
    /// # Ok::<(), defaultable::Error>(())
    /// ```
    ///
    /// # Errors
    /// A tenor that is not a whole number of quarters up to 100 years, or a date outside the years 1800 to 2799.
    pub fn maturity(self, trade_date: Date, tenor: Tenor) -> Result<Date> {
        Day::checked("trade date", trade_date)?;
        Ok(self.maturity_from(MonthDay::of(trade_date), tenor)?.to_day().date())
    }

    #[inline]
    pub(crate) fn maturity_from(self, trade: MonthDay, tenor: Tenor) -> Result<MonthDay> {
        let (months, days) = tenor.parts()?;
        if days != 0 || months % 3 != 0 {
            return Err(tenor.invalid("a multiple of three months for a standard CDS"));
        }
        let between_rolls = match self {
            RollRule::Quarterly => 3,
            RollRule::Semiannual => 6,
        };
        // Months count from a March.
        let month = trade.month - i32::from(trade.day < 20);
        Ok(MonthDay { month: month - month % between_rolls + 3 + months, day: 20 })
    }
}

impl FromStr for RollRule {
    type Err = Error;

    /// Reads `quarterly` or `semiannual`, in any case.
    fn from_str(text: &str) -> Result<RollRule> {
        match text.trim().to_ascii_lowercase().as_str() {
            "quarterly" => Ok(RollRule::Quarterly),
            "semiannual" | "semi-annual" => Ok(RollRule::Semiannual),
            _ => Err(Error::InvalidText {
                input: "roll rule",
                text: text.into(),
                allowed: "quarterly or semiannual",
            }),
        }
    }
}
