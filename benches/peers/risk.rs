//! The bucketed CS01 job.

use std::hint::black_box;

use criterion::BenchmarkGroup;
use criterion::measurement::WallTime;
use defaultable::risk::QuotedCurves;

use crate::curves::{RECOVERY, TODAY, discount, five_year_cds, job, quotes};

/// The sum of the eight changes in upfront when each spread rises by 1 bp and the curve is rebuilt.
const BUMPED: f64 = 0.000433232807907;

pub fn jobs(group: &mut BenchmarkGroup<'_, WallTime>) {
    let (discount, cds) = (discount(), five_year_cds().unwrap());
    let name = || QuotedCurves::bootstrap(black_box(TODAY), black_box(&discount), &quotes(), RECOVERY);
    // The upfront is paid at cash settlement, five days on.
    let in_upfront = |by_quote: &[f64]| Ok(by_quote.iter().sum::<f64>() / discount.discount(5.0 / 365.0)?);
    let bumped = in_upfront(&name().unwrap().bump_and_rebuild(&cds).unwrap().cs01_by_quote).unwrap();
    assert!((bumped - BUMPED).abs() < 1e-14, "bumped CS01: {bumped}");

    // Analytic buckets are of first order, so they miss the bumped figure by its convexity.
    job(group, "cs01_8_buckets", BUMPED, 1e-3 * BUMPED, || {
        in_upfront(&name()?.risk(&five_year_cds()?)?.cs01_by_quote)
    });
}
