//! Books of 100,000 and 1,000,000 trades on 1,000 names, on one thread and on two, and the process's peak memory.

mod memory;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::prelude::*;

const TODAY: Date = date(2024, 6, 12);
const NAMES: u32 = 1000;

fn market() -> Market {
    let rates = [1, 2, 3, 4, 5, 7, 10, 15, 20, 30]
        .map(|years| RateQuote::swap(Tenor::years(years), 0.04 + 1e-4 * f64::from(years)));
    let discount = DiscountCurve::from_quotes(TODAY, &rates, &RateConventions::default()).unwrap();
    let name = |index: u32| {
        let spread = |months: u32| (0.002 + 4e-5 * f64::from(index)) * (1.0 + f64::from(months) / 200.0);
        let quotes = [6, 12, 24, 36, 48, 60, 84, 120]
            .map(|months| CreditQuote::par_spread(Tenor::months(months), spread(months)));
        NameQuotes::new(format!("NAME{index}"), 0.4, quotes.into())
    };
    Market::bootstrap(TODAY, discount, (0..NAMES).map(name).collect()).unwrap()
}

/// Four CDS to each bond, with maturities of one to ten years, in no order of name.
fn trade(index: u32) -> Trade {
    let scrambled = index.wrapping_mul(2_654_435_761) >> 8;
    let (id, name) = (format!("T{index}"), format!("NAME{}", scrambled % NAMES));
    let maturity = date(2025 + (scrambled / NAMES % 10) as i16, 3 * (1 + index % 4) as i8, 20);
    match index % 5 {
        0 => Trade::bond(id, name, BondTerms::fixed(maturity, 0.05).face(1e6), Side::Buyer),
        _ => Trade::cds(id, name, CdsTerms::new(maturity, 0.01).notional(1e7)),
    }
}

fn books(criterion: &mut Criterion) {
    memory::with_peak(|| sizes(criterion));
}

fn sizes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("book");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for size in [100_000, 1_000_000] {
        let trades: Vec<Trade> = (0..size).map(trade).collect();
        assert!(market().price_trades(&trades).unwrap().iter().all(Result::is_ok));
        group.throughput(Throughput::Elements(size.into()));
        for threads in [1, 2] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            group.bench_function(format!("{size}_trades/{threads}_threads"), |bencher| {
                bencher.iter(|| pool.install(|| market().price_trades(&trades)))
            });
        }
    }
    group.finish();
}

criterion_group!(benches, books);
criterion_main!(benches);
