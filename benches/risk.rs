//! The full risk of a book beside its prices, and the adjustment of an index.

mod memory;
mod synthetic;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::book::{Contract, Trade};
use defaultable::instruments::{CdsPrice, Constituent, CreditIndex};
use defaultable::prelude::*;
use synthetic::{market, trade};

/// The bootstrap is timed only where the name says so, since it would flatter the ratio.
fn books(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("risk");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let (built, mixed): (_, Vec<Trade>) = (market(), (0..100_000).map(trade).collect());
    let swaps: Vec<Trade> =
        mixed.iter().filter(|trade| matches!(trade.contract(), Contract::Cds(_))).cloned().collect();
    assert!(built.risk(&mixed).unwrap().trades.iter().all(Result::is_ok));

    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for (book, trades) in [("mixed", &mixed), ("cds_only", &swaps)] {
            group.throughput(Throughput::Elements(trades.len() as u64));
            group.bench_function(format!("{book}/{threads}_threads/prices"), |bencher| {
                bencher.iter(|| pool.install(|| built.price_trades(trades)))
            });
            group.bench_function(format!("{book}/{threads}_threads/risk"), |bencher| {
                bencher.iter(|| pool.install(|| built.risk(trades)))
            });
        }
    }
    // With about one trade to a name, the curves are most of the work.
    let few = &mixed[..1000];
    group.throughput(Throughput::Elements(1000));
    group.bench_function("1000_trades/bootstrap_and_prices", |bencher| {
        bencher.iter(|| market().price_trades(few))
    });
    group.bench_function("1000_trades/bootstrap_and_risk", |bencher| bencher.iter(|| market().risk(few)));
    group.finish();
}

fn index(criterion: &mut Criterion) {
    let market = market();
    let names = market
        .names()
        .step_by(8)
        .map(|(_, curves)| Constituent::new(curves.unwrap().hazard_curve().clone(), 0.4));
    let index = CreditIndex::new(market.discount_curve(), names.collect()).unwrap();
    let quotes = [3, 5, 7, 10].map(|years| {
        let cds = CdsTerms::new(Tenor::years(years), 0.01).resolve(market.valuation_date(), 0.4).unwrap();
        let price = cds.index_analytics(&index).unwrap().price + 0.002;
        (cds, CdsPrice::Clean(price))
    });
    criterion.bench_function("index/125_names/adjust_to_4_quotes", |bencher| {
        bencher.iter(|| index.adjusted_to(&quotes).unwrap())
    });
}

fn all(criterion: &mut Criterion) {
    memory::with_peak(|| books(criterion));
    index(criterion);
}

criterion_group!(benches, all);
criterion_main!(benches);
