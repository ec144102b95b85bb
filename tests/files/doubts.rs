//! What is ambiguous or wrong is reported with its place, and never guessed.

use defaultable::Error;
use defaultable::io::{
    DateOrder, DecimalMark, ReadOptions, Sheet, Unit, read_quotes, read_rates, read_trades,
};

use crate::samples::*;

#[track_caller]
fn assert_asks_for(error: &Error, line: usize, column: Option<&str>, setting: &str) {
    assert_eq!(place(error), (Some(line), column), "{error}");
    assert!(matches!(error.root(), Error::Ambiguous { option, .. } if option.contains(setting)), "{error}");
}

/// The errors of a sheet's bad rows.
fn failures<T>(sheet: defaultable::Result<Sheet<T>>) -> Vec<Error> {
    sheet.unwrap().records.into_iter().filter_map(|record| record.value.err()).collect()
}

#[test]
fn a_date_with_nothing_to_settle_it_asks_for_the_order() {
    let file = TRADES.replace("2031-03-04", "03/04/2031");
    assert_asks_for(&trades(&file).unwrap_err(), 3, Some("maturity"), "date_order");
    let options = ReadOptions::default().with_date_order(DateOrder::MonthFirst);
    assert_eq!(exact(read_trades(source(&file), [], &options)), exact(trades(TRADES)));

    let contradicting =
        file.replace("2029-06-20", "20/06/2029") + "T3,X,cds,21/06/2029,0,1\nT4,X,cds,06/22/2029,0,1";
    assert_asks_for(&trades(contradicting).unwrap_err(), 3, Some("maturity"), "date_order");
    assert_asks_for(
        &trades(TRADES.replace("2029-06-20", "20-06-29")).unwrap_err(),
        2,
        Some("maturity"),
        "date_order",
    );
}

#[test]
fn spreads_that_look_like_basis_points_or_percent_ask_for_their_unit() {
    for (unit, cells) in
        [(Unit::BasisPoints, ["55", "125", "12750"]), (Unit::Percent, ["0.55", "1.25", "127.5"])]
    {
        let file = QUOTES.replace("0.0055", cells[0]).replace("0.0125", cells[1]).replace("1.275", cells[2]);
        assert_asks_for(&quotes(&file).unwrap_err(), 2, Some("6M"), "spread_unit");
        assert_eq!(
            exact(read_quotes(source(&file), &ReadOptions::default().with_spread_unit(unit))),
            exact(quotes(QUOTES))
        );
    }
    let safe_names = "name,recovery,1Y,3Y,5Y\nA,0.4,0.08,0.21,0.39\nB,0.4,0.11,0.26,0.45\n";
    assert_asks_for(&quotes(safe_names).unwrap_err(), 2, Some("5Y"), "spread_unit");
    let one_cell = failures(quotes(QUOTES.replace("1.275", "125")));
    assert_eq!(one_cell.len(), 1);
    assert_asks_for(&one_cell[0], 3, Some("5Y"), "spread_unit");
}

#[test]
fn rates_coupons_and_recoveries_in_bare_percent_ask_too() {
    let (percent, none) = (Unit::Percent, ReadOptions::default());
    let file = "instrument,tenor,rate\ndeposit,6M,-0.1575\nswap,5Y,4.12\nois,10Y,4\n";
    assert_asks_for(&rates(file).unwrap_err(), 3, Some("rate"), "rate_unit");
    assert_eq!(read_rates(source(file), &none.with_rate_unit(percent)), rates(RATES));

    let file = TRADES.replace("0.01", "1").replace("0.0525", "5.25");
    assert_asks_for(&trades(&file).unwrap_err(), 2, Some("coupon"), "coupon_unit");
    assert_eq!(exact(read_trades(source(&file), [], &none.with_coupon_unit(percent))), exact(trades(TRADES)));

    let file = QUOTES.replace("0.4", "40").replace("0.25", "25");
    assert_asks_for(&quotes(&file).unwrap_err(), 2, Some("recovery"), "recovery_unit");
    assert_eq!(exact(read_quotes(source(&file), &none.with_recovery_unit(percent))), exact(quotes(QUOTES)));
}

#[test]
fn a_lone_mark_before_three_digits_asks_which_it_is() {
    let file = "id;name;kind;maturity;coupon;notional\nT;X;cds;5Y;1%;500.000\n";
    assert_asks_for(&trades(file).unwrap_err(), 2, Some("notional"), "decimal_mark");
    let plain = |notional: &str| exact(trades(file.replace("500.000", notional)));
    let under = |mark| exact(read_trades(source(file), [], &ReadOptions::default().with_decimal_mark(mark)));
    assert_eq!((under(DecimalMark::Comma), under(DecimalMark::Point)), (plain("500000"), plain("500")));
    assert_eq!(exact(trades(file.replace("1%", "0,01"))), plain("500000"));
    assert_eq!(exact(trades(file.replace(';', ","))), plain("500"));
}

#[test]
fn another_code_page_asks_for_the_encoding() {
    let file = b"name,recovery,5Y\n\xC1\xE0\xED\xEA,0.4,0.01\n";
    assert_asks_for(&quotes(file).unwrap_err(), 2, None, "encoding");
    let sheet =
        read_quotes(source(file), &ReadOptions::default().with_encoding("windows-1251").unwrap()).unwrap();
    assert_eq!(sheet.labels().collect::<Vec<_>>(), ["Банк"]);
    assert_asks_for(
        &quotes([QUOTES.as_bytes(), b"Nestl\xE9,0.4,,0.01"].concat()).unwrap_err(),
        4,
        None,
        "encoding",
    );
    assert!(ReadOptions::default().with_encoding("klingon").is_err());
}

#[test]
fn a_bad_row_fails_alone_with_its_line_and_column() {
    for (row, column) in [
        ("X,0.4,NaN,0.01", Some("6M")),
        ("X,0.4,0.01,inf", Some("5Y")),
        ("X,0.4,0.01,0.01²", Some("5Y")),
        ("X,0.4,0.01,1e999", Some("5Y")),
        ("X,0.4,#DIV/0!,0.01", Some("6M")),
        ("X,0.4,\"0,01\",0.01", Some("6M")),
        ("X,0.4,-0.01,0.01", Some("6M")),
        ("X,1.4,0.01,0.01", Some("recovery")),
        ("X,,0.01,0.01", Some("recovery")),
        (",0.4,0.01,0.01", Some("name")),
        ("X,0.4,,", None),
        ("X,0.4,0.01", None),
        ("X, Inc,0.4,0.01,0.01", None),
    ] {
        let errors = failures(quotes(format!("Title\n{QUOTES}\r\n\"two\nlines\",0.4,0.01,0.01\n{row}")));
        assert_eq!(errors.iter().map(place).collect::<Vec<_>>(), [(Some(8), column)], "{row}");
    }
    for (row, column) in [
        ("T,X,swap,5Y,0.01,1,", Some("kind")),
        ("T,X,bond,5Y,0.01,1,", Some("maturity")),
        ("T,X,cds,2029-06-31,0.01,1,", Some("maturity")),
        ("T,X,cds,5Y,0.01,10m,", Some("notional")),
        ("T,X,cds,5Y,0.01,5%,", Some("notional")),
        ("T,X,cds,5Y,0.01,\"10,00\",", Some("notional")),
        ("T,X,cds,5Y,0.01,10,000,000,", None),
        ("T,X,cds,5Y,0.01,-1,buy", Some("side")),
        ("T,X,cds,5Y,0.01,1,long", Some("side")),
    ] {
        let errors = failures(trades(TRADES.replace("notional", "notional,side") + row));
        assert_eq!(errors.iter().map(place).collect::<Vec<_>>(), [(Some(4), column)], "{row}");
    }
}

#[test]
fn every_row_of_a_repeated_name_or_id_fails() {
    let names = failures(quotes(format!("{QUOTES}BIRCH RAIL,0.4,0.01,0.01")));
    assert_eq!(
        names.iter().map(place).collect::<Vec<_>>(),
        [(Some(3), Some("name")), (Some(4), Some("name"))]
    );
    let ids = failures(trades(TRADES.replace("T2", "T1")));
    assert_eq!(ids.len(), 2);
    assert!(names.iter().chain(&ids).all(|error| matches!(error.root(), Error::DuplicateLabel { .. })));
    assert_eq!(place(&rates(format!("{RATES}swap,60M,0.04")).unwrap_err()), (Some(5), Some("tenor")));
}

#[test]
fn a_broken_file_says_what_is_wrong() {
    for (file, words) in [
        ("", "is empty"),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
        ("a,b\n1,2", "no header row"),
        ("name,recovery,5Y\n", "no rows"),
        ("name,5Y\nX,0.01", "line 1: there is no column \"recovery\""),
        ("name,recovery\nX,0.4", "no column for a tenor"),
        ("name,recovery,5Y,60M\nX,0.4,0.01,0.02", "\"60M\" appears more than once"),
        ("name,recovery,5Y,7T\nX,0.4,0.01,0.02", "column \"7T\""),
        ("name,recovery,5Y upfront\nX,0.4,0.01", "column \"5Y upfront\""),
        ("name,recovery,5Y,note\nX,0.4,0.01,\"oops\nY,0.4,0.01,", "line 2: a quote opens"),
        ("name,recovery,5Y,note\nX,0.4,0.01,\"a\nY,0.4,0.01,\"b\nZ,0.4,0.01,", "line 2: a quote opens"),
    ] {
        let message = quotes(file).unwrap_err().to_string();
        assert!(message.starts_with("file.csv") && message.contains(words), "{message}");
    }
    assert!(trades(TRADES.replace("notional", "notional (mm)")).is_err());
    let absent = read_rates("no/such.csv", &ReadOptions::default()).unwrap_err().to_string();
    assert!(absent.starts_with("no/such.csv: cannot be read"), "{absent}");
}

#[test]
fn an_upfront_is_not_taken_for_a_spread_nor_an_error_cell_for_a_name() {
    let text = b"Name,Recovery,Quote Type,5Y\nA,40%,Upfront,12%\nB,40%,Par Spread,1%\n#N/A,40%,,1%\n";
    let sheet =
        defaultable::io::read_quotes(defaultable::io::Source::bytes("quotes.csv", text), &Default::default());
    let read: Vec<bool> = sheet.unwrap().records.iter().map(|record| record.value.is_ok()).collect();
    assert_eq!(read, [false, true, false]);
}
