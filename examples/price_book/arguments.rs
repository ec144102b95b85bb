//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use defaultable::io::{ReadOptions, parse_date};
use defaultable::prelude::*;

use super::Failure;

pub const HELP: &str = "\
Prices a book of CDS and bonds on hazard curves bootstrapped from par spreads.

Usage: cargo run --release --example price_book -- [OPTIONS]

With no files it prices the synthetic book in examples/data.

Input:
  --date DATE        valuation date, such as 2024-06-12
  --rates FILE       instrument,tenor,rate (deposit, swap or ois), or date,discount_factor
  --quotes FILE      name,recovery and a column of par spreads for each tenor (6M,1Y,5Y,...)
  --trades FILE      id,name,kind,maturity,coupon,notional; kind is cds or bond, and a positive
                     notional buys protection or the bond. Without it, 10,000,000 of each name's
                     standard 5-year CDS is bought at 100 bp.

Output:
  --risk             also CS01 and rate risk by bucket, recovery risk, jump to default and carry,
                     with totals by name, and the CDS notionals that hedge each bond
  --csv              CSV at full precision, in decimals, in place of the table

Conventions:
  --roll RULE              of CDS tenors: semiannual (the default) or quarterly (until December 2015)
  --swap-frequency N       fixed payments a year of the quoted swaps (default 2)
  --swap-day-count NAME    of their fixed leg: 30/360 (the default), ACT/360 or ACT/365F
  --deposit-day-count NAME of deposits and overnight-index swaps (default ACT/360)

Needed only when an error asks for one:
  --date-order dmy|mdy|ymd      --decimal-mark point|comma      --encoding LABEL
  --spread-unit, --rate-unit, --coupon-unit, --recovery-unit    decimal|percent|bp

Rows that fail are listed on standard error, and the rest are still priced.
Exit status: 0 if every row was priced, 1 if any failed, 2 if nothing could be done.
";

/// The user's own book.
pub struct Files {
    pub date: Date,
    pub rates: PathBuf,
    pub quotes: PathBuf,
    pub trades: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Prices,
    Risk,
}

pub struct Arguments {
    /// `None` for the synthetic book.
    pub files: Option<Files>,
    pub options: ReadOptions,
    pub roll: RollRule,
    pub conventions: RateConventions,
    pub format: Format,
    pub report: Report,
}

/// The options given, each with its value if it has one.
struct Given(Vec<(String, Option<OsString>)>);

impl Given {
    fn new(words: impl Iterator<Item = OsString>) -> Result<Given, Failure> {
        let mut given: Vec<(String, Option<OsString>)> = Vec::new();
        for word in words {
            match (word.to_str().filter(|word| word.starts_with("--")), given.last_mut()) {
                (Some(option), _) => given.push(match option.split_once('=') {
                    Some((name, value)) => (name.into(), Some(value.into())),
                    None => (option.into(), None),
                }),
                (None, Some((_, value @ None))) => *value = Some(word),
                (None, _) => return Err(format!("unexpected argument {word:?}; see --help").into()),
            }
        }
        Ok(Given(given))
    }

    fn take(&mut self, name: &str) -> Result<Option<Option<OsString>>, Failure> {
        let mut matches = self.0.extract_if(.., |option| option.0 == name).map(|option| option.1);
        match (matches.next(), matches.next()) {
            (first, None) => Ok(first),
            _ => Err(format!("{name} is given more than once").into()),
        }
    }

    fn switch(&mut self, name: &str) -> Result<bool, Failure> {
        match self.take(name)? {
            Some(Some(value)) => Err(format!("{name} takes no value, but is followed by {value:?}").into()),
            given => Ok(given.is_some()),
        }
    }

    fn path(&mut self, name: &str) -> Result<Option<PathBuf>, Failure> {
        self.take(name)?.map(|value| Ok(value.ok_or(format!("{name} needs a value"))?.into())).transpose()
    }

    fn read<T>(
        &mut self,
        name: &str,
        read: impl Fn(&str) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let value = self.path(name)?.map(|value| read(&value.to_string_lossy()));
        value.transpose().map_err(|error| format!("{name}: {error}").into())
    }

    fn parsed<T: std::str::FromStr<Err = defaultable::Error>>(
        &mut self,
        name: &str,
    ) -> Result<Option<T>, Failure> {
        self.read(name, |text| Ok(text.parse()?))
    }

    fn read_options(&mut self) -> Result<ReadOptions, Failure> {
        let none = ReadOptions::default();
        let options = self.read("--encoding", |label| Ok(none.with_encoding(label)?))?.unwrap_or(none);
        let options = self.parsed("--date-order")?.into_iter().fold(options, ReadOptions::with_date_order);
        let options =
            self.parsed("--decimal-mark")?.into_iter().fold(options, ReadOptions::with_decimal_mark);
        let options = self.parsed("--spread-unit")?.into_iter().fold(options, ReadOptions::with_spread_unit);
        let options = self.parsed("--rate-unit")?.into_iter().fold(options, ReadOptions::with_rate_unit);
        let options = self.parsed("--coupon-unit")?.into_iter().fold(options, ReadOptions::with_coupon_unit);
        Ok(self.parsed("--recovery-unit")?.into_iter().fold(options, ReadOptions::with_recovery_unit))
    }

    fn conventions(&mut self) -> Result<RateConventions, Failure> {
        let frequency = self.read("--swap-frequency", |text| Ok(Frequency::from_per_year(text.parse()?)?))?;
        let day_count = self.parsed("--swap-day-count")?.unwrap_or(DayCount::Thirty360);
        Ok(RateConventions::default()
            .with_swap_fixed_leg(day_count, frequency.unwrap_or(Frequency::Semiannual))
            .with_money_market_day_count(self.parsed("--deposit-day-count")?.unwrap_or(DayCount::Act360)))
    }
}

impl Arguments {
    pub fn parse(words: impl Iterator<Item = OsString>) -> Result<Arguments, Failure> {
        let mut given = Given::new(words)?;
        let roll = given.parsed("--roll")?.unwrap_or_default();
        let (options, conventions) = (given.read_options()?.with_roll(roll), given.conventions()?);
        let format = if given.switch("--csv")? { Format::Csv } else { Format::Table };
        let report = if given.switch("--risk")? { Report::Risk } else { Report::Prices };
        let date = given.read("--date", |text| Ok(parse_date(text, &options)?))?;
        let (rates, quotes, trades) =
            (given.path("--rates")?, given.path("--quotes")?, given.path("--trades")?);
        if let Some((name, _)) = given.0.first() {
            return Err(format!("unknown option {name}; see --help").into());
        }

        let missing =
            |name: &str| format!("{name} is missing: a book of your own needs --date, --rates and --quotes");
        let files = match (date, rates, quotes, trades) {
            (None, None, None, None) => None,
            (date, rates, quotes, trades) => Some(Files {
                date: date.ok_or_else(|| missing("--date"))?,
                rates: rates.ok_or_else(|| missing("--rates"))?,
                quotes: quotes.ok_or_else(|| missing("--quotes"))?,
                trades,
            }),
        };
        Ok(Arguments { files, options, roll, conventions, format, report })
    }
}
