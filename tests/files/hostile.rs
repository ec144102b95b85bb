//! Arbitrary bytes and sizes.

use defaultable::Error;
use defaultable::io::{MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINES, ReadOptions, parse_date, read_rates};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::seeded;
use crate::samples::*;

/// Every reader gives finite numbers, or an error that names the file.
fn check_all(bytes: &[u8]) {
    let mut errors: Vec<Error> = Vec::new();
    match quotes(bytes) {
        Ok(sheet) => errors.extend(sheet.records.into_iter().filter_map(|record| record.value.err())),
        Err(error) => errors.push(error),
    }
    match trades(bytes) {
        Ok(sheet) => errors.extend(sheet.records.into_iter().filter_map(|record| record.value.err())),
        Err(error) => errors.push(error),
    }
    errors.extend(rates(bytes).err());
    match series(bytes) {
        Ok(series) => assert!(series.times.iter().chain(&series.values).all(|value| value.is_finite())),
        Err(error) => errors.push(error),
    }
    assert!(errors.iter().all(|error| error.to_string().starts_with("file.csv")));
}

const FRAGMENTS: &[&str] = &[
    "\"", "\"\"", ",", ";", "\t", "\n", "\r", " ", ".", "-", "(", ")", "%", "bp", "e", "e308", "0", "999",
    "99999", "Y", "/", ":", "'", "jun", "é", "İ", "€", "\u{a0}", "\u{feff}", "\0", "#", "total",
];

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn arbitrary_bytes_never_panic(
        start in select(&["", "\u{feff}", QUOTES, TRADES, RATES, SERIES][..]),
        bytes in prop::collection::vec(any::<u8>(), 0..200),
    ) {
        check_all(&[start.as_bytes(), &bytes].concat());
        check_all(&[b"\xFF\xFE", &bytes[..]].concat());
    }

    #[test]
    fn damaged_files_never_panic(
        clean in select(&[QUOTES, TRADES, RATES, SERIES][..]),
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, select(FRAGMENTS)), 1..6),
    ) {
        let mut bytes = clean.as_bytes().to_vec();
        for (at, length, fragment) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), fragment.bytes());
        }
        check_all(&bytes);
    }

    #[test]
    fn strange_cells_never_panic(parts in prop::collection::vec(select(FRAGMENTS), 1..7)) {
        let cell = parts.concat();
        check_all(format!("t|y|id|name|kind|maturity|coupon|notional\n1|{cell}|1|X|cds|{cell}|0|1").as_bytes());
        prop_assert!(parse_date(&cell, &ReadOptions::default()).is_err() || cell.contains(['0', '9']));
    }

    #[test]
    fn every_finite_double_is_read_exactly(value in any::<f64>().prop_filter("finite", |x| x.is_finite())) {
        let observed = series(format!("t;y\n0,5;{}\n1;{}", value.to_string().replace('.', ","), format!("{value:E}").replace('.', ",")));
        prop_assert_eq!(observed.unwrap().values, [value, value]);
    }
}

fn limit_of(error: &Error) -> usize {
    let Error::TooLarge { limit, .. } = error.root() else { panic!("{error}") };
    *limit
}

#[test]
fn each_limit_is_enforced() {
    assert_eq!(limit_of(&rates(RATES.to_string() + &"\n".repeat(MAX_LINES)).unwrap_err()), MAX_LINES);
    let wide = "x,".repeat(MAX_COLUMNS + 1);
    assert_eq!(limit_of(&rates(format!("{RATES}{wide}")).unwrap_err()), MAX_COLUMNS);
    assert_eq!(limit_of(&rates(format!("{wide}{RATES}")).unwrap_err()), MAX_COLUMNS);
    assert_eq!(rates(RATES.replace('\n', &(",".repeat(20_000) + "\n"))), rates(RATES));

    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("sparse.csv");
    std::fs::File::create(&path).unwrap().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();
    let refused = read_rates(&path, &ReadOptions::default());
    std::fs::remove_file(&path).unwrap();
    assert_eq!(limit_of(&refused.unwrap_err()), MAX_FILE_BYTES);
}
