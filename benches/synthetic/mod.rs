//! An invented book on 1,000 names.

use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::prelude::*;

const TODAY: Date = date(2024, 6, 12);
const NAMES: u32 = 1000;

pub fn market() -> Market {
    let rates = [1, 2, 3, 4, 5, 7, 10, 15, 20, 30]
        .map(|years| RateQuote::swap(Tenor::years(years), 0.04 + 1e-4 * f64::from(years)));
    let discount = DiscountCurve::from_quotes(TODAY, &rates, &RateConventions::default()).unwrap();
    let name = |index: u32| {
        let spread = |months: u32| (0.002 + 4e-5 * f64::from(index)) * (1.0 + f64::from(months) / 200.0);
        let quotes = [6, 12, 24, 36, 48, 60, 84, 120]
            .map(|months| CreditQuote::par_spread(Tenor::months(months), spread(months)));
        NameQuotes::new(format!("NAME{index}"), 0.4, quotes.into())
    };
    Market::bootstrap(TODAY, &discount, (0..NAMES).map(name).collect()).unwrap()
}

/// Four CDS to each bond, with maturities of one to ten years, in no order of name.
pub fn trade(index: u32) -> Trade {
    let scrambled = index.wrapping_mul(2_654_435_761) >> 8;
    let (id, name) = (format!("T{index}"), format!("NAME{}", scrambled % NAMES));
    let maturity = date(2025 + (scrambled / NAMES % 10) as i16, 3 * (1 + index % 4) as i8, 20);
    match index % 5 {
        0 => Trade::bond(id, name, BondTerms::fixed(maturity, 0.05).with_face(1e6), Side::Buyer),
        _ => Trade::cds(id, name, CdsTerms::new(maturity, 0.01).with_notional(1e7)),
    }
}
