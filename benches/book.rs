//! Books of 100,000 and 1,000,000 trades on 1,000 names, on one thread and on two, and the process's peak memory.

mod memory;
mod synthetic;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::book::Trade;
use synthetic::{market, trade};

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
