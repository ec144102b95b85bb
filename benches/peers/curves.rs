//! CDS, bootstrap and bond jobs.

use std::hint::black_box;

use criterion::BenchmarkGroup;
use criterion::measurement::WallTime;
use defaultable::Result;
use defaultable::dates::years_between;
use defaultable::prelude::*;

pub const TODAY: Date = date(2024, 6, 12);
pub const RECOVERY: f64 = 0.4;

const DAYS: [f64; 13] = [30., 91., 182., 365., 730., 1095., 1461., 1826., 2556., 3652., 5479., 7305., 10957.];
const ZERO_RATES: [f64; 13] =
    [0.0532, 0.0530, 0.0522, 0.0501, 0.0461, 0.0436, 0.0421, 0.0412, 0.0403, 0.0398, 0.0396, 0.0390, 0.0370];
const TENOR_MONTHS: [u32; 8] = [6, 12, 24, 36, 48, 60, 84, 120];
const HAZARD_RATES: [f64; 8] = [0.0075, 0.0110, 0.0150, 0.0220, 0.0290, 0.0350, 0.0370, 0.0380];
const PAR_SPREADS: [f64; 8] = [0.0045, 0.0055, 0.0072, 0.0090, 0.0108, 0.0125, 0.0148, 0.0165];

pub fn discount() -> DiscountCurve {
    let nodes: Vec<(f64, f64)> = DAYS.iter().map(|days| days / 365.0).zip(ZERO_RATES).collect();
    DiscountCurve::from_zero_rates(&nodes, Compounding::Continuous).unwrap().dated(TODAY)
}

pub fn quotes() -> [CreditQuote; 8] {
    let (months, spreads) = black_box((TENOR_MONTHS, PAR_SPREADS));
    std::array::from_fn(|i| CreditQuote::par_spread(Tenor::months(months[i]), spreads[i]))
}

pub fn five_year_cds() -> Result<Cds> {
    CdsTerms::new(black_box(Tenor::years(5)), black_box(0.01)).resolve(black_box(TODAY), RECOVERY)
}

/// Checks `work` against its exact value, then times it.
pub fn job(
    group: &mut BenchmarkGroup<'_, WallTime>,
    name: &str,
    exact: f64,
    tolerance: f64,
    work: impl Fn() -> Result<f64>,
) {
    let value = work().unwrap();
    assert!((value - exact).abs() <= tolerance, "{name}: {value} against {exact}");
    group.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
}

pub fn jobs(group: &mut BenchmarkGroup<'_, WallTime>) {
    let pillars =
        TENOR_MONTHS.map(|months| RollRule::Semiannual.maturity(TODAY, Tenor::months(months)).unwrap());
    let nodes: Vec<(f64, f64)> =
        pillars.iter().map(|&day| years_between(TODAY, day)).zip(HAZARD_RATES).collect();
    let curves = Curves::new(discount(), HazardCurve::piecewise_flat(&nodes).unwrap()).unwrap();

    let (cds, upfront) = (five_year_cds().unwrap(), 0.0113434956925889);
    job(group, "cds_reprice", upfront, 1e-14, || Ok(black_box(&cds).analytics(black_box(&curves))?.upfront));
    job(group, "cds_build_and_price", upfront, 1e-14, || {
        Ok(five_year_cds()?.analytics(black_box(&curves))?.upfront)
    });

    job(group, "bootstrap_8", 0.74342192185241, 1e-13, || {
        bootstrap(black_box(TODAY), black_box(curves.discount_curve()), &quotes(), RECOVERY)?
            .survival(nodes[7].0)
    });

    let terms = BondTerms::fixed(date(2034, 3, 15), 0.05).with_issue_date(date(2024, 3, 15));
    let bond = terms.resolve(TODAY, Recovery::face_value(RECOVERY).unwrap()).unwrap();
    job(group, "risky_bond_10y", 0.955693280045286, 1e-14, || {
        Ok(black_box(&curves).price(black_box(&bond))?.value)
    });
}
