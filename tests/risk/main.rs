//! Sensitivities, hedges, index CDS and options on CDS.

#[path = "../common/mod.rs"]
mod common;

mod books;
mod buckets;
mod hostile;
mod index;
mod options;
mod parameters;
mod time;

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::risk::QuotedCurves;

const TODAY: Date = date(2024, 6, 12);

#[track_caller]
fn close(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} against {expected}: off by {:e}", got - expected);
}

/// The derivative of `f` at 0, from central differences of fourth order.
fn central(step: f64, f: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    Ok((8.0 * (f(step)? - f(-step)?) - (f(2.0 * step)? - f(-2.0 * step)?)) / (12.0 * step))
}

fn sloped_rates() -> Result<DiscountCurve> {
    DiscountCurve::from_zero_rates(&[(0.4, -0.005), (2.2, 0.02), (7.9, 0.04)], Compounding::Continuous)
}

/// Par spreads that rise from `level`.
fn par_quotes(level: f64) -> Vec<CreditQuote> {
    let quote = |years: u32| CreditQuote::par_spread(Tenor::years(years), level + 0.001 * f64::from(years));
    [1, 3, 5, 7, 10].map(quote).into()
}

fn quoted_name(level: f64) -> Result<QuotedCurves> {
    QuotedCurves::bootstrap(TODAY, &sloped_rates()?, &par_quotes(level), 0.4)
}

fn bond_terms() -> BondTerms {
    BondTerms::fixed(date(2030, 3, 15), 0.06).with_face(1e6)
}
