//! The report of risk.

use std::collections::HashMap;
use std::io::{self, Write};

use defaultable::book::Contract;
use defaultable::io::csv_text;
use defaultable::risk::{BookRisk, Bucket, NameRisk, Risk};

use super::layout::{cash, table};
use super::prices::{CSV_HEADER, Priced, write_csv_cells};

const TITLES: [&str; 6] = ["CS01", "IR01", "Recovery01", "Jump to default", "Carry", "Theta"];
const CSV_TITLES: &str = "cs01,ir01,recovery01,jump_to_default,carry,theta";

fn figures(risk: &Risk) -> [f64; 6] {
    [risk.cs01, risk.ir01, risk.recovery01, risk.jump_to_default, risk.carry, risk.theta]
}

/// A trade or a total, with the buckets that its credit figures are in.
#[derive(Clone, Copy)]
struct Line<'a> {
    id: &'a str,
    name: &'a str,
    risk: &'a Risk,
    buckets: &'a [Bucket],
}

impl<'a> Line<'a> {
    /// `by_quote` under each of the book's buckets; `None` where the name has no quote.
    fn spread_over(self, book: &'a BookRisk, by_quote: &'a [f64]) -> impl Iterator<Item = Option<f64>> {
        let own = move |bucket: &Bucket| self.buckets.iter().position(|own| own.date == bucket.date);
        book.credit_buckets.iter().map(move |bucket| own(bucket).map(|index| by_quote[index]))
    }

    fn cells(self, figures: impl IntoIterator<Item = Option<f64>>) -> Vec<String> {
        let figures = figures.into_iter().map(|figure| figure.map_or_else(String::new, cash));
        [self.id.into(), self.name.into()].into_iter().chain(figures).collect()
    }
}

/// A line for each priced trade, and then one for each name and one for the book.
fn lines<'a>(priced: &[Priced<'a>], book: &'a BookRisk) -> (Vec<Line<'a>>, Vec<Line<'a>>) {
    let of_name = |name: &'a NameRisk| Line {
        id: "",
        name: &name.name,
        risk: &name.risk,
        buckets: name.curves.credit_buckets(),
    };
    let names: HashMap<&str, Line<'a>> = book.names.iter().map(|name| (&*name.name, of_name(name))).collect();
    let trades = priced.iter().zip(book.trades.iter().flatten());
    let trades = trades.map(|((trade, _), risk)| Line { id: trade.id(), risk, ..names[trade.name()] });
    let total = Line { id: "", name: "Total", risk: &book.total, buckets: &book.credit_buckets };
    (trades.collect(), book.names.iter().map(of_name).chain([total]).collect())
}

pub fn write_tables(out: &mut impl Write, priced: &[Priced<'_>], book: &BookRisk) -> io::Result<()> {
    let (trades, totals) = lines(priced, book);
    let buckets: Vec<String> = book.credit_buckets.iter().map(Bucket::to_string).collect();
    let buckets: Vec<&str> = buckets.iter().map(String::as_str).chain(["Total"]).collect();
    let singles = |line: &Line<'_>| line.cells(figures(line.risk).map(Some));
    let bucketed = |line: &Line<'_>, by_quote: &[f64]| {
        line.cells(line.spread_over(book, by_quote).chain([Some(by_quote.iter().sum())]))
    };
    let without_id = |mut cells: Vec<String>| cells.split_off(1);

    // Where each name has its one standard contract, the table by name says it all.
    if trades.iter().any(|line| line.id != line.name) {
        writeln!(out, "\nRisk by trade\n")?;
        table(out, &[&["Id", "Name"][..], &TITLES].concat(), 2, trades.iter().map(singles))?;
    }
    writeln!(out, "\nRisk by name\n")?;
    table(out, &[&["Name"][..], &TITLES].concat(), 1, totals.iter().map(singles).map(without_id))?;
    writeln!(
        out,
        "\nThe gains for spreads up 1 bp, rates up 1 bp, recovery up 1 point and a default now. Carry is one day's\n\
         coupon, and theta one day's whole gain with no default."
    )?;

    writeln!(out, "\nCS01 by name and quote\n")?;
    let rows = totals.iter().map(|line| bucketed(line, &line.risk.cs01_by_quote)).map(without_id);
    table(out, &[&["Name"][..], &buckets].concat(), 1, rows)?;

    writeln!(out, "\nIR01 by rate\n")?;
    let rates = book.rate_buckets.iter().map(Bucket::to_string).zip(&book.total.ir01_by_quote);
    let rows = rates.chain([("Total".into(), &book.total.ir01)]).map(|(rate, &ir01)| vec![rate, cash(ir01)]);
    table(out, &["Rate", "IR01"], 1, rows)?;

    let bonds =
        trades.iter().zip(priced).filter(|(_, (trade, _))| matches!(trade.contract(), Contract::Bond(..)));
    if bonds.clone().next().is_some() {
        writeln!(
            out,
            "\nHedges: the protection to buy, at each quoted spread, that cancels a bond's CS01\n"
        )?;
        let rows = bonds.map(|(line, _)| bucketed(line, &line.risk.hedge_notionals));
        table(out, &[&["Id", "Name"][..], &buckets].concat(), 2, rows)?;
    }
    Ok(())
}

/// The prices with their risk in further columns, and then the totals, whose `kind` says what they are.
pub fn write_csv(out: &mut impl Write, priced: &[Priced<'_>], book: &BookRisk) -> io::Result<()> {
    write!(out, "{CSV_HEADER},{CSV_TITLES}")?;
    for (prefix, buckets) in
        [("cs01", &book.credit_buckets), ("hedge", &book.credit_buckets), ("ir01", &book.rate_buckets)]
    {
        buckets.iter().try_for_each(|bucket| write!(out, ",{prefix}_{bucket}"))?;
    }
    writeln!(out)?;

    let (trades, totals) = lines(priced, book);
    for (line, (trade, figures)) in trades.into_iter().zip(priced) {
        write_csv_cells(out, trade, figures)?;
        finish_csv_line(out, line, book)?;
    }
    for (index, line) in totals.into_iter().enumerate() {
        let (name, kind) =
            if index < book.names.len() { (line.name, "name_total") } else { ("", "book_total") };
        write!(out, ",{},{kind},,,,{:?},,,,,", csv_text(name), line.risk.value)?;
        finish_csv_line(out, line, book)?;
    }
    Ok(())
}

fn finish_csv_line(out: &mut impl Write, line: Line<'_>, book: &BookRisk) -> io::Result<()> {
    let credit = [&line.risk.cs01_by_quote, &line.risk.hedge_notionals];
    let credit = credit.into_iter().flat_map(|by_quote| line.spread_over(book, by_quote));
    let credit = credit.map(|figure| figure.unwrap_or(0.0));
    for figure in figures(line.risk).into_iter().chain(credit).chain(line.risk.ir01_by_quote.iter().copied())
    {
        write!(out, ",{figure:?}")?;
    }
    writeln!(out)
}
