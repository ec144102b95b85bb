//! Totals by name and bucket.

use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::prelude::*;
use defaultable::{Error, Result};

use crate::{TODAY, bond_terms, central, close, par_quotes, quoted_name, sloped_rates};

/// B has its own buckets, of which the 5-year one moves by `shift` as A's does; C fails, and D is not traded.
fn market(shift: f64) -> Result<Market> {
    let mut own = par_quotes(0.02);
    own[2] = CreditQuote::par_spread(Tenor::years(5), 0.025 + shift);
    let other =
        [(60, 0.05 + shift), (6, 0.04)].map(|(months, x)| CreditQuote::par_spread(Tenor::months(months), x));
    let names = [("A", own), ("B", other.into()), ("C", par_quotes(f64::NAN)), ("D", par_quotes(0.01))];
    Market::bootstrap(
        TODAY,
        &sloped_rates()?,
        names.map(|(name, quotes)| NameQuotes::new(name, 0.4, quotes)).into(),
    )
}

fn trades() -> Vec<Trade> {
    let trade = |index: u32| {
        let (id, name) = (format!("T{index}"), ["B", "A", "C", "A", "nobody"][index as usize % 5]);
        match index % 3 {
            0 => Trade::bond(id, name, bond_terms(), Side::Seller),
            _ => Trade::cds(id, name, CdsTerms::new(Tenor::years(index % 11), 0.01).with_notional(1e6)),
        }
    };
    (0..300).map(trade).collect()
}

#[test]
fn totals_are_the_sums_of_the_trades_that_price() -> Result<()> {
    let (trades, book) = (trades(), market(0.0)?.risk(&trades())?);
    for (price, risk) in market(0.0)?.price_trades(&trades)?.iter().zip(&book.trades) {
        match (price, risk) {
            (Ok(price), Ok(risk)) => close(risk.value, price.value, 1e-8),
            _ => assert_eq!(format!("{:?}", price.as_ref().err()), format!("{:?}", risk.as_ref().err())),
        }
    }
    assert!(matches!(book.trades[4].as_ref().unwrap_err().root(), Error::UnknownLabel { .. }));
    let long = quoted_name(0.02)?.risk(&bond_terms().resolve(TODAY, Recovery::face_value(0.4)?)?)?;
    let short = book.trades[3].as_ref().unwrap();
    close(short.cs01 + long.cs01, 0.0, 1e-9);
    close(short.ir01 + long.ir01, 0.0, 1e-9);
    close(short.hedge_notionals[2] + long.hedge_notionals[2], 0.0, 1e-6);

    assert_eq!(book.names.iter().map(|name| &*name.name).collect::<Vec<_>>(), ["A", "B"]);
    for name in &book.names {
        let own = || {
            trades
                .iter()
                .zip(&book.trades)
                .filter(|(trade, _)| trade.name() == &*name.name)
                .flat_map(|pair| pair.1)
        };
        close(name.risk.jump_to_default, own().map(|risk| risk.jump_to_default).sum(), 1e-6);
        close(name.risk.cs01_by_quote[1], own().map(|risk| risk.cs01_by_quote[1]).sum(), 1e-9);
    }
    let labels: Vec<String> = book.credit_buckets.iter().map(ToString::to_string).collect();
    assert_eq!(labels, ["6M", "1Y", "3Y", "5Y", "7Y", "10Y"]);
    close(book.total.cs01, book.total.cs01_by_quote.iter().sum(), 1e-8);
    close(book.total.ir01, book.total.ir01_by_quote.iter().sum(), 1e-8);

    let value = |shift: f64| {
        Ok(market(shift)?.price_trades(&trades)?.iter().flatten().map(|trade| trade.value).sum())
    };
    close(book.total.cs01_by_quote[3], 1e-4 * central(2e-5, value)?, 1e-5);
    Ok(())
}

#[test]
fn the_thread_count_changes_nothing() -> Result<()> {
    let market = market(0.0)?;
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| market.risk(&trades())))
    };
    assert_eq!(on(1), on(5));
    Ok(())
}
