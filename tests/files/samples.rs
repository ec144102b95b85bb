//! Clean files, and short ways to read text.

use defaultable::book::{NameQuotes, Trade};
use defaultable::io::{
    Rates, ReadOptions, Series, Sheet, Source, read_quotes, read_rates, read_series, read_trades,
};
use defaultable::prelude::*;
use defaultable::{Error, Result};

pub const QUOTES: &str = "name,recovery,6M,5Y\nSociété Alder,0.4,0.0055,0.0125\nBirch Rail,0.25,,1.275\n";
pub const TRADES: &str = "id,name,kind,maturity,coupon,notional\n\
                          T1,Société Alder,cds,2029-06-20,0.01,10000000\n\
                          T2,Birch Rail,bond,2031-03-04,0.0525,-2500000.5\n";
pub const RATES: &str = "instrument,tenor,rate\ndeposit,6M,-0.001575\nswap,5Y,0.0412\nois,10Y,0.04\n";
pub const SERIES: &str = "date,y\n2024-01-30,1.5\n2024-02-01,-0.25\n";

pub fn source(bytes: &(impl AsRef<[u8]> + ?Sized)) -> Source<'_> {
    Source::bytes("file.csv", bytes.as_ref())
}

pub fn quotes(bytes: impl AsRef<[u8]>) -> Result<Sheet<NameQuotes>> {
    read_quotes(source(&bytes), &ReadOptions::default())
}

pub fn trades(bytes: impl AsRef<[u8]>) -> Result<Sheet<Trade>> {
    read_trades(source(&bytes), ["Société Alder", "Birch Rail"], &ReadOptions::default())
}

pub fn rates(bytes: impl AsRef<[u8]>) -> Result<Rates> {
    read_rates(source(&bytes), &ReadOptions::default())
}

pub fn series(bytes: impl AsRef<[u8]>) -> Result<Series> {
    read_series(source(&bytes), &ReadOptions::default())
}

/// A sheet's values in full, since `Debug` prints every digit.
pub fn exact<T: std::fmt::Debug>(sheet: Result<Sheet<T>>) -> String {
    format!("{:?}", sheet.unwrap().into_values().unwrap())
}

/// The line and the column that an error names.
pub fn place(error: &Error) -> (Option<usize>, Option<&str>) {
    let Error::InFile { place, .. } = error else { panic!("{error} has no place") };
    assert_eq!(&*place.file, "file.csv");
    (place.line, place.column.as_deref())
}

#[test]
fn the_clean_files_hold_what_they_say() {
    let spread = |months, spread| CreditQuote::par_spread(Tenor::months(months), spread);
    let names = [
        NameQuotes::new("Société Alder", 0.4, vec![spread(6, 0.0055), spread(60, 0.0125)]),
        NameQuotes::new("Birch Rail", 0.25, vec![spread(60, 1.275)]),
    ];
    assert_eq!(exact(quotes(QUOTES)), format!("{names:?}"));

    let bond = BondTerms::fixed(date(2031, 3, 4), 0.0525).with_face(2_500_000.5);
    let book = [
        Trade::cds("T1", "Société Alder", CdsTerms::new(date(2029, 6, 20), 0.01).with_notional(1e7)),
        Trade::bond("T2", "Birch Rail", bond, Side::Seller),
    ];
    assert_eq!(trades(TRADES).unwrap().into_values().unwrap(), book);

    let curve = vec![
        RateQuote::deposit(Tenor::months(6), -0.001575),
        RateQuote::swap(Tenor::years(5), 0.0412),
        RateQuote::overnight_swap(Tenor::years(10), 0.04),
    ];
    assert_eq!(rates(RATES).unwrap(), Rates::Quotes(curve));

    let observed = series(SERIES).unwrap();
    assert_eq!((observed.times, observed.values), (vec![0.0, 2.0 / 365.0], vec![1.5, -0.25]));
    assert_eq!(observed.dates, Some(vec![date(2024, 1, 30), date(2024, 2, 1)]));
}

#[test]
fn rate_quotes_are_used_when_present_and_factors_otherwise() {
    let both = "instrument,tenor,rate,date,discount_factor,frequency\nswap,2Y,0.04,2026-06-15,0.92,annual\n";
    let swap = RateQuote::swap(Tenor::years(2), 0.04).with_fixed_frequency(Frequency::Annual);
    assert_eq!(rates(both).unwrap(), Rates::Quotes(vec![swap]));
    let factors = Rates::Factors(vec![(date(2026, 6, 15), 0.92)]);
    assert_eq!(rates(both.replace("swap,2Y,0.04", ",,")).unwrap(), factors);
    assert_eq!(rates("Date;Discount Factor\n15.06.2026;0,92").unwrap(), factors);
    let curve = factors.curve(date(2025, 6, 15), &RateConventions::default()).unwrap();
    assert!((curve.discount(1.0).unwrap() - 0.92).abs() < 1e-15);
}

#[test]
fn optional_columns_reach_the_terms_and_others_are_listed() {
    let file = "id,name,kind,maturity,coupon,notional,side,start,first coupon,frequency,day count,settlement days,desk\n\
                1,X,cds,5y,0.05,2,sell,2024-01-05,2024-06-20,2,act/365f,T+1,a\n\
                2,X,bond,2030-03-01,0.05,2,short,2024-01-05,2025-03-01,annual,Act/Act ICMA,2\n";
    let sheet =
        read_trades(source(file), [], &ReadOptions::default().with_roll(RollRule::Quarterly)).unwrap();
    assert_eq!(sheet.ignored_columns, ["desk".to_string()]);
    let cds = CdsTerms::new((Tenor::years(5), RollRule::Quarterly), 0.05)
        .with_notional(2.0)
        .with_side(Side::Seller);
    let cds = cds
        .with_accrual_start(date(2024, 1, 5))
        .with_first_coupon_date(date(2024, 6, 20))
        .with_settlement_days(1);
    let cds = cds.with_frequency(Frequency::Semiannual).with_day_count(DayCount::Act365Fixed);
    let bond = BondTerms::fixed(date(2030, 3, 1), 0.05)
        .with_face(2.0)
        .with_issue_date(date(2024, 1, 5))
        .with_settlement_days(2);
    let bond = bond
        .with_first_coupon_date(date(2025, 3, 1))
        .with_frequency(Frequency::Annual)
        .with_day_count(DayCount::ActActIcma);
    assert_eq!(
        sheet.into_values().unwrap(),
        [Trade::cds("1", "X", cds), Trade::bond("2", "X", bond, Side::Seller)]
    );
}

#[test]
fn a_series_is_sorted_and_skips_missing_values() {
    let observed = series("t,y\n0.5,3\n0.25,\n0,1\n").unwrap();
    assert_eq!((observed.times, observed.values, observed.dates), (vec![0.0, 0.5], vec![1.0, 3.0], None));
    let export = "Date,2024-02-02\nDate,Close\n2024-02-01,-0.25\n2024-01-31,#N/A\n2024-01-30,1.5\n";
    assert_eq!(series(export), series(SERIES));
    assert_eq!(place(&series("t,y\n1,1\n1.0,2\n").unwrap_err()), (Some(3), Some("t")));
}
