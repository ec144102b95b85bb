//! From files to a market and trades, keeping track of the rows that fail.

use std::collections::HashMap;
use std::fmt::Display;

use defaultable::Error;
use defaultable::book::{Market, Trade};
use defaultable::io::{Record, Sheet, Source, read_quotes, read_rates, read_trades};
use defaultable::prelude::*;

use super::Failure;
use super::arguments::Arguments;

/// The contract that is priced for each name when there is no file of trades.
const STANDARD_TENOR: Tenor = Tenor::years(5);
const STANDARD_COUPON: f64 = 0.01;
const STANDARD_NOTIONAL: f64 = 1e7;

pub struct Book {
    pub market: Market,
    /// The trades that could be read and whose name did not fail.
    pub trades: Vec<Trade>,
    /// The file and the line of each of `trades`.
    trade_file: String,
    lines: Vec<usize>,
    /// Columns that were not used.
    pub notes: Vec<String>,
    /// One message for each row that failed.
    pub failures: Vec<String>,
}

/// A file to read, and what messages call it.
type Input<'a> = (Source<'a>, String);

fn inputs(arguments: &Arguments) -> (Date, Input<'_>, Input<'_>, Option<Input<'_>>) {
    let shipped = |name: &'static str, bytes: &'static [u8]| (Source::bytes(name, bytes), name.to_string());
    match &arguments.files {
        Some(files) => {
            let [rates, quotes] =
                [&files.rates, &files.quotes].map(|path| (path.into(), path.display().to_string()));
            (
                files.date,
                rates,
                quotes,
                files.trades.as_ref().map(|path| (path.into(), path.display().to_string())),
            )
        }
        None => (
            date(2024, 6, 12),
            shipped("rates.csv", include_bytes!("../data/rates.csv")),
            shipped("quotes.csv", include_bytes!("../data/quotes.csv")),
            Some(shipped("trades.csv", include_bytes!("../data/trades.csv"))),
        ),
    }
}

fn at_line(file: &str, line: usize, message: impl Display) -> String {
    format!("{file}, line {line}: {message}")
}

/// A reader's error, which has its place, with the row's name or id.
fn unread(item: &str, label: &str, error: &Error) -> String {
    match error {
        Error::InFile { place, cause } if !label.is_empty() => format!("{place}: {item} {label}: {cause}"),
        _ => error.to_string(),
    }
}

fn note<T>(file: &str, sheet: &Sheet<T>) -> Option<String> {
    let columns = &sheet.ignored_columns;
    (!columns.is_empty()).then(|| format!("{file}: these columns are not used: {}", columns.join(", ")))
}

impl Book {
    pub fn read(arguments: &Arguments) -> Result<Book, Failure> {
        let (today, (rates, rate_file), (quotes, quote_file), trades) = inputs(arguments);
        let discount = read_rates(rates, &arguments.options)?.curve(today, &arguments.conventions);
        let discount = discount.map_err(|error| format!("{rate_file}: {error}"))?;
        let quotes = read_quotes(quotes, &arguments.options)?;
        let names = quotes.records.iter().filter_map(|record| record.value.clone().ok()).collect();
        let mut book = Book {
            market: Market::bootstrap(today, &discount, names)?,
            trades: Vec::new(),
            trade_file: quote_file.clone(),
            lines: Vec::new(),
            notes: note(&quote_file, &quotes).into_iter().collect(),
            failures: Vec::new(),
        };

        let mut failed_names = HashMap::new();
        for Record { line, label, value, .. } in &quotes.records {
            match value.as_ref().map(|_| book.market.curves(label)) {
                Ok(Ok(_)) => continue,
                Ok(Err(error)) => book.failures.push(at_line(&quote_file, *line, error)),
                Err(error) => book.failures.push(unread("name", label, error)),
            }
            failed_names.insert(&**label, *line);
        }

        let Some((trades, trade_file)) = trades else {
            let terms = CdsTerms::new((STANDARD_TENOR, arguments.roll), STANDARD_COUPON)
                .with_notional(STANDARD_NOTIONAL);
            for record in quotes.records.iter().filter(|record| !failed_names.contains_key(&*record.label)) {
                book.add(record.line, Trade::cds(&*record.label, &*record.label, terms.clone()));
            }
            return Ok(book);
        };
        let trades = read_trades(trades, quotes.labels(), &arguments.options)?;
        book.notes.extend(note(&trade_file, &trades));
        for Record { line, label, value, .. } in trades.records {
            match value.map(|trade| (failed_names.get(trade.name()), trade)) {
                Ok((None, trade)) => book.add(line, trade),
                Ok((Some(name_line), trade)) => {
                    let reason = format!(
                        "trade {label}: {} has no curve ({quote_file}, line {name_line})",
                        trade.name()
                    );
                    book.failures.push(at_line(&trade_file, line, reason));
                }
                Err(error) => book.failures.push(unread("trade", &label, &error)),
            }
        }
        Ok(Book { trade_file, ..book })
    }

    fn add(&mut self, line: usize, trade: Trade) {
        self.lines.push(line);
        self.trades.push(trade);
    }

    /// Notes the failures among one result for each trade.
    pub fn record_failures<T>(&mut self, results: &[Result<T, Error>]) {
        for (result, &line) in results.iter().zip(&self.lines) {
            self.failures.extend(result.as_ref().err().map(|error| at_line(&self.trade_file, line, error)));
        }
    }
}
