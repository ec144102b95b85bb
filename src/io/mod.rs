//! Rates, quotes, trades and other tables, read from files as people and spreadsheets save them.
//!
//! One reader is behind every function here. It finds the encoding, the separator, the header row, the decimal mark
//! and the order of day and month from the file itself. Where the file does not settle one of them, the error gives
//! the line, the column and the [`ReadOptions`] setting that does. `docs/input-files.md` lists the columns and the
//! spellings.
//!
//! ```
//! use defaultable::book::Market;
//! use defaultable::io::{ReadOptions, Source, read_quotes};
//! use defaultable::prelude::*;
//!
//! let file = "Closing spreads\n\nName;Recovery;1y (bp);60M\nACME;40%;55,5;1,25%\n";
//! let names = read_quotes(Source::bytes("quotes.csv", file.as_bytes()), &ReadOptions::default())?;
//! let market = Market::bootstrap(date(2024, 6, 12), &DiscountCurve::flat(0.04)?, names.into_values()?)?;
//! assert!((market.curves("ACME")?.survival(5.0)? - 0.9).abs() < 0.01);
//! # Ok::<(), defaultable::Error>(())
//! ```

mod convention;
mod date;
mod decode;
mod number;
mod options;
mod quotes;
mod rates;
mod series;
mod sheet;
mod source;
mod split;
mod table;
mod text;
mod trades;
mod transitions;

pub use date::parse_date;
pub use options::{DateOrder, DecimalMark, ReadOptions, Unit};
pub use quotes::read_quotes;
pub use rates::{Rates, read_rates};
pub use series::{Series, read_series};
pub use sheet::{Record, Sheet};
pub use source::Source;
pub use text::csv_text;
pub use trades::read_trades;
pub use transitions::read_transitions;

/// The largest file, in bytes: 512 MiB.
pub const MAX_FILE_BYTES: usize = 1 << 29;

/// The most lines in one file, empty ones included.
pub const MAX_LINES: usize = 5_000_000;

/// The most columns in one file. Empty cells at the end of a row do not count.
pub const MAX_COLUMNS: usize = 2000;
