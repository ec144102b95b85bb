//! Other ways of saving a file give exactly what the clean file does.

use defaultable::io::{ReadOptions, csv_text, parse_date};
use defaultable::prelude::*;

use crate::samples::*;

fn utf_16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

/// The same table, saved in many ways.
fn layouts(clean: &str) -> Vec<Vec<u8>> {
    let (header, rows) = clean.split_once('\n').unwrap();
    let continental = clean.replace(',', ";").replace('.', ",");
    let texts = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.trim_end().into(),
        clean.replace(',', ";"),
        clean.replace(',', "\t"),
        clean.replace(',', " | "),
        clean.replace(',', " ,\u{a0} "),
        clean.replace('\n', "\n\n  \n,,,\n"),
        each_line(clean, |line| format!("{line},,")),
        each_line(clean, |line| format!(",{line}")),
        each_line(clean, |line| format!("\"{}\"", line.replace(',', "\", \""))),
        each_line(clean, |line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        each_line(&continental, |line| format!("\"{}\"", line.replace(';', "\",\""))),
        format!("sep=;\n{continental}"),
        format!("\"Closing\" levels; London, 5\" tape\nDate,2024-06-12\n\n{clean}"),
        format!("```csv\n{header}\n# checked\n{rows}```\n"),
        format!("{}\n{rows}", header.to_uppercase()),
        format!("{header}\n{header}\n{rows}"),
    ];
    let marked = format!("\u{feff}{}", clean.replace(',', "\t"));
    let encoded = [
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(clean, u16::to_le_bytes),
        utf_16(clean, u16::to_be_bytes),
        continental.chars().map(|character| u8::try_from(character).unwrap()).collect(),
    ];
    texts.into_iter().map(String::into_bytes).chain(encoded).collect()
}

#[test]
fn every_reader_takes_every_layout() {
    layouts(QUOTES).iter().for_each(|file| assert_eq!(exact(quotes(file)), exact(quotes(QUOTES))));
    layouts(TRADES).iter().for_each(|file| assert_eq!(exact(trades(file)), exact(trades(TRADES))));
    layouts(RATES).iter().for_each(|file| assert_eq!(rates(file).unwrap(), rates(RATES).unwrap()));
    layouts(SERIES).iter().for_each(|file| assert_eq!(series(file).unwrap(), series(SERIES).unwrap()));
}

#[test]
fn units_and_tenors_may_stand_in_a_cell_or_a_header() {
    for file in [
        "Name,Recovery Rate,6m,60M\nSociété Alder,40%,55bp,1.25%\nBirch Rail,25 %,N/A,\"12,750 BPS\"",
        "name;recovery (%);0,5Y [bp];5 yr in percent\nSociété Alder;40;55;1,25\nBirch Rail;25;;127,5",
        "Ticker,recovery_pct,Spread6m_bps,5-Year par spread (basis points)\nSociété Alder,40,55,125\nBirch Rail,25,,12750",
        "name,recovery,6M,5Y\n,%,bp,bp\nSociété Alder,40,55,1.25%\nBirch Rail,25,,1.275e4",
    ] {
        assert_eq!(exact(quotes(file)), exact(quotes(QUOTES)), "{file}");
    }
    let file = "Instrument,Tenor,Rate %\nDeposit,6 months,\u{2212}0.1575\nSWAP,60m,4.12\nOIS,10y,400bp";
    assert_eq!(rates(file), rates(RATES));
}

#[test]
fn amounts_may_be_grouped_and_signed_in_any_usual_way() {
    let tabs = TRADES.replace(',', "\t");
    for amount in
        ["-2,500,000.50", "(2,500,000.5)", "2 500 000.5-", "-$2'500'000.5", "-25,00,000.5", "-2.5000005E+06"]
    {
        assert_eq!(exact(trades(tabs.replace("-2500000.5", amount))), exact(trades(TRADES)), "{amount}");
    }
    let continental = tabs.replace('.', ",").replace("10000000", "10.000.000");
    for amount in ["-2.500.000,5", "-2\u{202f}500\u{202f}000,50 €"] {
        assert_eq!(
            exact(trades(continental.replace("-2500000,5", amount))),
            exact(trades(TRADES)),
            "{amount}"
        );
    }
    assert_eq!(exact(trades(format!("{TRADES}Total,,,,,7499999.5"))), exact(trades(TRADES)));
}

#[test]
fn one_plain_date_settles_the_order_of_the_others() {
    for (first, second) in [
        ("20/06/2029", "04/03/2031"),
        ("6/20/2029", "3/4/2031"),
        ("6/20/29 0:00", "3/4/31 12:00 AM"),
        ("2029-06-20", "04.03.2031"),
        ("20-Jun-29", "\"March 4th, 2031\""),
        ("47289", "47911"),
    ] {
        let file = TRADES.replace("2029-06-20", first).replace("2031-03-04", second);
        assert_eq!(exact(trades(file)), exact(trades(TRADES)), "{first}");
    }
}

#[test]
fn the_usual_spellings_of_a_date_are_read() {
    let read = |text: &str| parse_date(text, &ReadOptions::default());
    for text in [
        "2029-06-20",
        "2029/6/20",
        "20290620",
        "2029-06-20T00:00:00Z",
        "20.06.2029",
        "20.06.29",
        "20 JUNE 2029",
        "20Jun2029",
        "Wed, Jun 20, 2029",
        "2029-Jun-20",
        "06/20/2029",
        "2029年6月20日",
        "47289",
    ] {
        assert_eq!(read(text), Ok(date(2029, 6, 20)), "{text}");
    }
    for text in
        ["", "2029-02-30", "Jun-29", "June 2029", "2029", "20/20/2029", "5Y", "-47289", "1-2-3-4", "20 Ju 29"]
    {
        assert!(read(text).is_err(), "{text}");
    }
}

#[test]
fn a_trade_finds_its_name_in_any_case() {
    let file = TRADES.replace("Société Alder", "SOCIE\u{301}TÉ\u{a0} ALDER").replace("cds", "ＣＤＳ");
    assert_eq!(exact(trades(file)), exact(trades(TRADES)));
}

#[test]
fn written_names_are_no_formulas_and_read_back() {
    for name in ["=SUM(A1,B1)", "+1 Corp", "-2", "@home", "a;=1", "The \"Best\", Inc", "plain"] {
        let cell = csv_text(name);
        assert!(!cell.trim_start_matches('"').starts_with(['=', '+', '-', '@']), "{cell}");
        let sheet = quotes(format!("name,recovery,5Y\n{cell},0.4,0.01")).unwrap();
        assert_eq!(sheet.into_values().unwrap()[0].name(), name);
    }
    assert_eq!((&*csv_text("plain"), &*csv_text(" =1"), &*csv_text("a;=1")), ("plain", "' =1", "\"a;=1\""));
}
