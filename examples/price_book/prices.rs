//! The report of prices.

use std::io::{self, Write};

use defaultable::book::{Contract, Trade, TradeAnalytics};
use defaultable::io::csv_text;

use super::layout::{cash, fixed, table};

/// A trade and its figures.
pub type Priced<'a> = (&'a Trade, &'a TradeAnalytics);

pub fn kind(trade: &Trade) -> &'static str {
    if matches!(trade.contract(), Contract::Cds(_)) { "cds" } else { "bond" }
}

pub fn write_table(out: &mut impl Write, priced: &[Priced<'_>]) -> io::Result<()> {
    let header = [
        "Id",
        "Name",
        "Kind",
        "Maturity",
        "Coupon %",
        "Notional",
        "Value",
        "Upfront %",
        "Clean price",
        "Par spread bp",
        "Survival %",
    ];
    let row = |&(trade, figures): &Priced<'_>| {
        vec![
            trade.id().into(),
            trade.name().into(),
            kind(trade).into(),
            figures.maturity.to_string(),
            fixed(100.0 * figures.coupon, 3),
            cash(figures.notional),
            cash(figures.value),
            figures.upfront.map_or_else(String::new, |upfront| fixed(100.0 * upfront, 4)),
            fixed(100.0 * figures.clean_price, 4),
            figures.par_spread.map_or_else(String::new, |spread| fixed(1e4 * spread, 2)),
            fixed(100.0 * figures.survival, 2),
        ]
    };
    let mut total = vec![String::new(); header.len()];
    (total[1], total[6]) = ("Total".into(), cash(priced.iter().map(|(_, figures)| figures.value).sum()));
    // Where each name has its one standard contract, the id only repeats the name.
    let skip = usize::from(priced.iter().all(|(trade, _)| trade.id() == trade.name()));
    let rows = priced.iter().map(row).chain([total]).map(|mut row| row.split_off(skip));
    table(out, &header[skip..], 4 - skip, rows)?;
    writeln!(
        out,
        "\nValues include accrued. A positive notional buys protection or the bond; upfronts are clean."
    )
}

pub const CSV_HEADER: &str =
    "id,name,kind,maturity,coupon,notional,value,upfront,par_spread,survival,clean_price,accrued";

/// One trade's cells under [`CSV_HEADER`], with no line end.
pub fn write_csv_cells(out: &mut impl Write, trade: &Trade, figures: &TradeAnalytics) -> io::Result<()> {
    let TradeAnalytics { maturity, coupon, notional, value, survival, clean_price, accrued, .. } = figures;
    let [upfront, par_spread] = [figures.upfront, figures.par_spread]
        .map(|figure| figure.map_or_else(String::new, |x| format!("{x:?}")));
    write!(out, "{},{},{},{maturity},", csv_text(trade.id()), csv_text(trade.name()), kind(trade))?;
    write!(
        out,
        "{coupon},{notional},{value:?},{upfront},{par_spread},{survival:?},{clean_price:?},{accrued:?}"
    )
}

pub fn write_csv(out: &mut impl Write, priced: &[Priced<'_>]) -> io::Result<()> {
    writeln!(out, "{CSV_HEADER}")?;
    priced
        .iter()
        .try_for_each(|(trade, figures)| write_csv_cells(out, trade, figures).and_then(|()| writeln!(out)))
}
