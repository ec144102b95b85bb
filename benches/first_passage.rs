//! The paper's recursion beside a plain loop, and the filter beside both, on one thread; then forecasts and prices.

mod memory;

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use defaultable::first_passage::{
    Barrier, CyclicalFirm, Filter, GeometricFirm, MAX_OBSERVATIONS, MeanRevertingFirm, Noise, NoisyFirm,
    Observation,
};
use defaultable::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

// The base case of CGJ 5.1.
const START: f64 = 86.3;
const BARRIER: f64 = 76.0;
const RATE: f64 = 0.03;
const VOLATILITY: f64 = 0.05;
const NOISE: f64 = 0.1;

fn firm() -> GeometricFirm {
    GeometricFirm::new(START, RATE, VOLATILITY, Barrier::constant(BARRIER).unwrap()).unwrap()
}

fn geometric() -> NoisyFirm {
    firm().observed(Noise::new(NOISE, 0.0).unwrap()).unwrap()
}

/// A year of evenly spaced observations, starting with time 0.
fn record(model: &NoisyFirm, steps: usize) -> Vec<Observation> {
    let times: Vec<f64> = (1..=steps).map(|step| step as f64 / steps as f64).collect();
    model.path(2008, 0, &times).unwrap().observations()
}

fn filtered(model: &NoisyFirm, record: &[Observation]) -> Filter {
    let mut filter = model.filter();
    filter.observe_all(black_box(record)).unwrap();
    filter
}

fn recursion(model: &NoisyFirm, record: &[Observation]) -> f64 {
    model.recursion(black_box(record)).unwrap().past().total()
}

/// Proposition 5 as printed, over statrs's normal CDF.
fn plain_recursion(record: &[Observation]) -> f64 {
    let (normal, total) = (Normal::standard(), VOLATILITY.hypot(NOISE));
    let driver = |time: f64, value: f64, volatility: f64| {
        ((value / START).ln() - (RATE - 0.5 * volatility * volatility) * time) / volatility
    };
    let mut rows: Vec<[f64; 3]> = Vec::with_capacity(record.len());
    for &(time, signal) in &black_box(record)[1..] {
        let level = driver(time, BARRIER, VOLATILITY) - VOLATILITY / total * driver(time, signal, total);
        let variance = (NOISE / total).powi(2) * time;
        let earlier: f64 =
            rows.iter().map(|[c, v, q]| q * normal.cdf((level - c) / (variance - v).sqrt())).sum();
        rows.push([level, variance, normal.cdf(level / variance.sqrt()) - earlier]);
    }
    rows.iter().map(|row| row[2]).sum()
}

fn side_by_side(criterion: &mut Criterion) {
    let (model, pool) = (geometric(), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let check = record(&model, 2000);
    assert!((recursion(&model, &check) - plain_recursion(&check)).abs() < 1e-10);
    for (name, steps, observations) in [("paper_length", 2000, 250), ("ten_times", 20_000, 2500)] {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        let (dense, sparse) = (record(&model, steps), record(&model, observations));
        group.bench_function("plain_loop", |bencher| bencher.iter(|| plain_recursion(&dense)));
        group.bench_function("recursion", |bencher| {
            bencher.iter(|| pool.install(|| recursion(&model, &dense)))
        });
        group.bench_function("filter", |bencher| bencher.iter(|| pool.install(|| filtered(&model, &sparse))));
        group.bench_function("recursion_all_threads", |bencher| bencher.iter(|| recursion(&model, &dense)));
        group.finish();
    }
}

/// The triangle of the longest record would take 40 GB. Each size runs once, and only when asked for by name.
fn peak_memory(_: &mut Criterion) {
    if std::env::args().any(|argument| argument == "memory") {
        let model = geometric();
        for steps in [2000, 20_000, MAX_OBSERVATIONS - 1] {
            memory::with_peak(|| println!("{steps} steps: {:.6}", recursion(&model, &record(&model, steps))));
        }
    }
}

fn firms(criterion: &mut Criterion) {
    let reverting = MeanRevertingFirm::new(0.35, 0.18, 0.35, 0.12, Barrier::constant(0.0).unwrap()).unwrap();
    let cyclical = CyclicalFirm::new(firm(), 0.07, 1.0).unwrap();
    let models = [
        ("geometric", geometric()),
        ("mean_reverting", reverting.observed(Noise::new(0.16, 0.0).unwrap()).unwrap()),
        ("cyclical", cyclical.observed(Noise::new(NOISE, 0.0).unwrap()).unwrap()),
    ];
    let rates = DiscountCurve::flat(RATE).unwrap();
    let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4).unwrap();
    for (name, model) in models {
        let mut group = criterion.benchmark_group(format!("firms/{name}"));
        group.sampling_mode(SamplingMode::Flat);
        let (daily, quarterly) = (record(&model, 250), record(&model, 4));
        group.bench_function("daily", |bencher| bencher.iter(|| filtered(&model, &daily)));
        group.bench_function("quarterly", |bencher| bencher.iter(|| filtered(&model, &quarterly)));
        let filter = filtered(&model, &daily);
        group.bench_function("cds", |bencher| {
            bencher.iter(|| filter.issuer(&rates).unwrap().price(&cds).unwrap())
        });
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700));
    targets = side_by_side, peak_memory, firms
}
criterion_main!(benches);
