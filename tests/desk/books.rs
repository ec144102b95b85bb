use defaultable::Error;
use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::prelude::*;

use crate::TODAY;

fn market() -> Market {
    let name = |i: u32| {
        let spread = if i == 7 { f64::NAN } else { 0.001 * f64::from(i + 1) };
        NameQuotes::new(format!("N{i}"), 0.4, vec![CreditQuote::par_spread(Tenor::years(5), spread)])
    };
    Market::bootstrap(TODAY, &DiscountCurve::flat(0.03).unwrap(), (0..50).map(name).collect()).unwrap()
}

/// Name 7 has a bad quote, and name 50 does not exist.
fn trades() -> Vec<Trade> {
    let terms = |i: u32| CdsTerms::new(Tenor::years(1 + i % 9), 0.01).with_notional(f64::from(i + 1));
    (0..2000).map(|i| Trade::cds(format!("T{i}"), format!("N{}", i % 51), terms(i))).collect()
}

#[test]
fn results_keep_their_order_and_bad_rows_stand_alone() {
    let (market, trades) = (market(), trades());
    for (i, (result, trade)) in market.price_trades(&trades).unwrap().iter().zip(&trades).enumerate() {
        assert_eq!(format!("{result:?}"), format!("{:?}", market.price_trade(trade)));
        match i % 51 {
            7 => assert!(
                result
                    .as_ref()
                    .unwrap_err()
                    .to_string()
                    .starts_with(&format!("trade T{i}: name N7: quote 1"))
            ),
            50 => assert!(matches!(result.as_ref().unwrap_err().root(), Error::UnknownLabel { .. })),
            _ => assert!(result.is_ok()),
        }
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| market().price_trades(&trades())))
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn a_short_bond_is_worth_minus_the_long_one() {
    let (market, terms) = (market(), BondTerms::fixed(date(2030, 5, 1), 0.05).with_face(1e6));
    let short = market.price_trade(&Trade::bond("B", "N20", terms.clone(), Side::Seller)).unwrap();
    let bond = terms.resolve(TODAY, Recovery::face_value(0.4).unwrap()).unwrap();
    assert_eq!(short.value, -market.curves("N20").unwrap().price(&bond).unwrap().value);
}
