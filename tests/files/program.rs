//! The `price_book` example, from its arguments to its output and exit status.

#[allow(dead_code)]
#[path = "../../examples/price_book/main.rs"]
mod price_book;

use defaultable::prelude::*;

struct Outcome {
    status: u8,
    out: String,
    errors: String,
}

fn run(words: &[&str]) -> Outcome {
    let (mut out, mut errors) = (Vec::new(), Vec::new());
    let status = price_book::run(words.iter().map(Into::into).collect(), &mut out, &mut errors);
    Outcome { status, out: String::from_utf8(out).unwrap(), errors: String::from_utf8(errors).unwrap() }
}

/// Runs on 1 July 2024 with zero rates, and with each `(option, contents)` as a file.
fn run_on(test: &str, files: &[(&str, &str)], more: &[&str]) -> Outcome {
    let mut words = vec!["--date".to_string(), "1 July 2024".into()];
    for (option, contents) in [("rates", "date,discount_factor\n2034-07-01,1\n")].iter().chain(files) {
        let path = format!("{}/{test}-{option}.csv", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, contents).unwrap();
        words.extend([format!("--{option}"), path]);
    }
    run(&words.iter().map(String::as_str).chain(more.iter().copied()).collect::<Vec<_>>())
}

impl Outcome {
    /// A column of CSV output that has no quoted cells.
    fn column(&self, name: &str) -> Vec<&str> {
        let index = self.out.lines().next().unwrap().split(',').position(|title| title == name).unwrap();
        self.out.lines().skip(1).map(|line| line.split(',').nth(index).unwrap()).collect()
    }

    fn numbers(&self, name: &str) -> Vec<f64> {
        self.column(name).iter().map(|cell| cell.parse().unwrap()).collect()
    }
}

#[test]
fn the_shipped_book_prices_in_full() {
    let outcome = run(&[]);
    assert_eq!((outcome.status, &*outcome.errors), (0, ""));
    assert!(outcome.out.contains("-20,000,000") && outcome.out.contains("Total"), "{}", outcome.out);
    assert_eq!(run(&["--csv"]).column("id").len(), 10);
    assert!(run(&["--help"]).out.contains("--quotes FILE"));
}

#[test]
fn without_trades_each_name_gets_its_standard_contract_at_full_precision() {
    let outcome =
        run_on("standard", &[("quotes", "name,recovery,5Y\n=A,0.4,0.02\n")], &["--csv", "--roll=quarterly"]);
    assert_eq!((outcome.status, outcome.column("id")), (0, vec!["'=A"]));
    assert_eq!(outcome.column("maturity"), ["2029-09-20"]);

    let (today, maturity) = (date(2024, 7, 1), date(2029, 9, 20));
    let quote = CreditQuote::par_spread(maturity, 0.02);
    let curves = bootstrap(today, &DiscountCurve::flat(0.0).unwrap(), &[quote], 0.4).unwrap();
    let cds = CdsTerms::new(maturity, 0.01).with_notional(1e7).resolve(today, 0.4).unwrap();
    let figures = cds.analytics(&curves).unwrap();
    let expected =
        [figures.value, figures.upfront, figures.par_spread, curves.survival(cds.maturity()).unwrap()];
    assert_eq!(["value", "upfront", "par_spread", "survival"].map(|name| outcome.numbers(name)[0]), expected);
}

#[test]
fn failed_rows_are_listed_and_the_rest_are_priced() {
    let quotes = "name,recovery,1Y,5Y\nA,0.4,0.01,0.02\nB,0.4,0.2,0.001\nC,0.4,x,0.01\n";
    let trades = "id,name,kind,maturity,coupon,notional,desk\n1,A,cds,5Y,0.01,1\n2,B,cds,5Y,0.01,1\n3,Z,cds,5Y,0.01,1\n\
                  4,A,cds,2020-06-20,0.01,1\n5,A,loan,5Y,0.01,1\n6,a,bond,2030-01-01,0.05,1\n";
    let outcome = run_on("failures", &[("quotes", quotes), ("trades", trades)], &["--csv"]);
    assert_eq!((outcome.status, outcome.column("id")), (1, vec!["1", "6"]));
    for words in [
        "not used: desk",
        "quotes.csv, line 3: name B: no non-negative hazard rate",
        "quotes.csv, line 4, column \"1Y\": name C",
        "trades.csv, line 3: trade 2: B has no curve",
        "trades.csv, line 4: trade 3: unknown name",
        "trades.csv, line 5: trade 4: the contract with maturity 2020-06-20 has matured",
        "trades.csv, line 6, column \"kind\": trade 5",
        "6 rows failed; 2 trades priced",
    ] {
        assert!(outcome.errors.contains(words), "{words} is not in {}", outcome.errors);
    }
}

#[test]
fn an_ambiguous_file_names_a_flag_that_settles_it() {
    let files = [("quotes", "name,recovery,5Y\nA,0.4,125\n")];
    let outcome = run_on("ambiguous", &files, &[]);
    assert_eq!((outcome.status, &*outcome.out), (2, ""));
    assert!(outcome.errors.contains("--spread-unit"), "{}", outcome.errors);
    let settled = run_on("ambiguous", &files, &["--spread-unit", "bp", "--csv"]);
    assert!((settled.numbers("par_spread")[0] - 0.0125).abs() < 1e-15);
}

#[test]
fn bad_arguments_are_explained() {
    for (words, message) in [
        (&["--quote", "q.csv"][..], "unknown option --quote"),
        (&["q.csv"], "unexpected argument"),
        (&["--rates"], "--rates needs a value"),
        (&["--csv", "out.csv"], "--csv takes no value"),
        (&["--roll", "monthly"], "quarterly or semiannual"),
        (&["--date", "03/04/2025"], "--date-order"),
        (&["--rates", "r.csv", "--quotes", "q.csv"], "--date is missing"),
    ] {
        let outcome = run(words);
        assert!(outcome.status == 2 && outcome.errors.contains(message), "{}", outcome.errors);
    }
}

#[test]
fn risk_is_reported_by_trade_name_and_bucket_with_the_hedges_of_bonds() {
    let tables = run(&["--risk"]);
    assert_eq!((tables.status, &*tables.errors), (0, ""));
    for title in ["Risk by trade", "Risk by name", "CS01 by name and quote", "IR01 by rate", "Hedges"] {
        assert!(tables.out.contains(title), "{}", tables.out);
    }

    let quotes = "name,recovery,1Y,5Y\nA,0.4,0.01,0.02\nB,0.4,,0.03\n";
    let trades = "id,name,kind,maturity,coupon,notional\n0,A,cds,2020-06-20,0.01,1\n1,B,cds,5Y,0.03,1e6\n\
                  2,A,cds,1Y,0.01,-2e6\n3,A,bond,2028-01-01,0.05,1e6\n";
    let csv = run_on("risk", &[("quotes", quotes), ("trades", trades)], &["--risk", "--csv"]);
    assert_eq!(csv.status, 1);
    assert_eq!(csv.column("kind"), ["cds", "cds", "bond", "name_total", "name_total", "book_total"]);
    for column in ["value", "cs01", "cs01_1Y", "cs01_5Y", "ir01_2034-07-01", "jump_to_default", "carry"] {
        let x = csv.numbers(column);
        let sums = [x[1] + x[2], x[0], x[1] + x[2] + x[0]];
        assert!(x[3..].iter().zip(sums).all(|(total, sum)| (total - sum).abs() < 1e-9), "{column}: {x:?}");
    }
    // A contract struck at its own quote is hedged by its opposite.
    let (short, long) = (csv.numbers("hedge_1Y"), csv.numbers("hedge_5Y"));
    assert!(
        short[0] == 0.0 && (long[0] + 1e6).abs() < 1e-6 && (short[1] - 2e6).abs() < 1e-6 && long[2] > 5e5
    );
}
