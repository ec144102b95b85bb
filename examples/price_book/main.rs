//! Prices a book of CDS and bonds from market quotes. Run it with `--help` for its options.

mod arguments;
mod book;
mod layout;
mod prices;
mod risk;

use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use defaultable::Error;
use defaultable::book::TradeAnalytics;
use defaultable::dates::Date;
use defaultable::risk::BookRisk;

use arguments::{Arguments, Format, HELP, Report};
use book::Book;
use layout::counted;
use prices::Priced;

/// Why nothing could be priced.
type Failure = Box<dyn std::error::Error>;

fn main() -> ExitCode {
    let (mut out, mut errors) = (BufWriter::new(io::stdout().lock()), BufWriter::new(io::stderr().lock()));
    ExitCode::from(run(std::env::args_os().skip(1).collect(), &mut out, &mut errors))
}

/// The whole program, up to its exit status.
pub fn run(words: Vec<std::ffi::OsString>, out: &mut impl Write, errors: &mut impl Write) -> u8 {
    let (status, messages) = match price(words, out) {
        Ok(messages) => messages,
        Err(failure) => (2, vec![format!("error: {failure}")]),
    };
    // Nothing can be done about a failure to report one.
    let _ = messages.iter().try_for_each(|message| writeln!(errors, "{}", with_flags(message)));
    status
}

/// Writes the report, and gives the exit status and the lines for standard error.
fn price(words: Vec<std::ffi::OsString>, out: &mut impl Write) -> Result<(u8, Vec<String>), Failure> {
    if words.iter().any(|word| word == "--help" || word == "-h") {
        finish(out.write_all(HELP.as_bytes()), out)?;
        return Ok((0, Vec::new()));
    }
    let arguments = Arguments::parse(words.into_iter())?;
    let mut book = Book::read(&arguments)?;
    let mut results = book.market.price_trades(&book.trades)?;
    let risk = (arguments.report == Report::Risk).then(|| book_risk(&book, &mut results)).transpose()?;
    book.record_failures(&results);
    let priced: Vec<Priced<'_>> = book
        .trades
        .iter()
        .zip(&results)
        .filter_map(|(trade, result)| Some((trade, result.as_ref().ok()?)))
        .collect();

    let written = match (arguments.format, &risk) {
        (Format::Csv, None) => prices::write_csv(out, &priced),
        (Format::Csv, Some(risk)) => risk::write_csv(out, &priced, risk),
        (Format::Table, _) if priced.is_empty() => Ok(()),
        (Format::Table, _) => {
            write_tables(out, &arguments, book.market.valuation_date(), &priced, risk.as_ref())
        }
    };
    finish(written, out)?;

    let mut messages: Vec<String> = book.notes.iter().map(|note| format!("note: {note}")).collect();
    messages.extend(book.failures.iter().map(|failure| format!("error: {failure}")));
    if !book.failures.is_empty() {
        messages.push(format!(
            "{} failed; {} priced",
            counted(book.failures.len(), "row"),
            counted(priced.len(), "trade")
        ));
    }
    Ok((u8::from(!book.failures.is_empty()), messages))
}

/// The book's risk, in which the same trades succeed as in `results`: one that has no risk fails there too.
fn book_risk(book: &Book, results: &mut [Result<TradeAnalytics, Error>]) -> Result<BookRisk, Failure> {
    let risk = book.market.risk(&book.trades)?;
    for (result, risk) in results.iter_mut().zip(&risk.trades) {
        if let (Ok(_), Err(error)) = (&result, risk) {
            *result = Err(error.clone());
        }
    }
    if results.iter().zip(&risk.trades).all(|(result, risk)| result.is_ok() == risk.is_ok()) {
        return Ok(risk);
    }
    // The totals must not hold a trade that is not reported.
    let priced = book.trades.iter().zip(&*results).filter(|(_, result)| result.is_ok());
    Ok(book.market.risk(&priced.map(|(trade, _)| trade.clone()).collect::<Vec<_>>())?)
}

fn write_tables(
    out: &mut impl Write,
    arguments: &Arguments,
    today: Date,
    priced: &[Priced<'_>],
    risk: Option<&BookRisk>,
) -> io::Result<()> {
    let source =
        if arguments.files.is_none() { " (the synthetic book; see --help for your own)" } else { "" };
    writeln!(out, "{} as of {today}{source}\n", counted(priced.len(), "trade"))?;
    prices::write_table(out, priced)?;
    risk.map_or(Ok(()), |risk| risk::write_tables(out, priced, risk))
}

/// Flushes the report. A reader that stops early, as `head` does, is no failure.
fn finish(written: io::Result<()>, out: &mut impl Write) -> Result<(), Failure> {
    match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the report: {error}").into())
        }
        _ => Ok(()),
    }
}

/// The library's errors name a setting such as `ReadOptions::with_date_order`; here that is `--date-order`.
fn with_flags(message: &str) -> String {
    match message.rsplit_once("ReadOptions::with_") {
        Some((before, setting)) => format!("{before}--{}", setting.replace('_', "-")),
        None => message.into(),
    }
}
