//! The deterministic core: curves, recovery rules, CDS, bonds, the bootstrap and books.

#[path = "../common/mod.rs"]
mod common;

mod bonds;
mod books;
mod bootstrap;
mod curves;
mod errors;
mod hostile;
mod properties;
mod recovery;

use defaultable::prelude::*;

const TODAY: Date = date(2024, 6, 12);

/// Curves with nodes that fall between coupon dates, and a stretch of negative rates.
fn sloped() -> Curves {
    let discount =
        DiscountCurve::from_zero_rates(&[(0.4, -0.005), (2.2, 0.02), (7.9, 0.04)], Compounding::Continuous);
    let hazard = HazardCurve::piecewise_flat(&[(1.1, 0.01), (3.3, 0.06), (6.0, 0.03)]);
    Curves::new(discount.unwrap(), hazard.unwrap()).unwrap()
}

/// Simpson's rule on 20,000 panels: an integral that shares nothing with the crate's.
fn simpson(from: f64, to: f64, f: impl Fn(f64) -> f64) -> f64 {
    let width = (to - from) / 20_000.0;
    let panel = |start: f64| f(start) + 4.0 * f(start + 0.5 * width) + f(start + width);
    (0..20_000).map(|i| panel(from + f64::from(i) * width)).sum::<f64>() * width / 6.0
}
