//! Looping contagion, exactly and by simulation, beside nalgebra's dense exponential of the same generator.

mod memory;

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use defaultable::instruments::{BasketSwap, CloseOut, Pool, VulnerableCds};
use defaultable::monte_carlo::Simulation;
use defaultable::nalgebra::DMatrix;
use defaultable::prelude::*;
use defaultable::survival::{EqualNames, LoopingContagion, MultiNameModel};

const YEARS: f64 = 5.0;

fn curve() -> DiscountCurve {
    DiscountCurve::flat(0.04).unwrap()
}

/// Bases from 1% to 5%; the defaults of all the others together add about 30% to each.
fn unequal(names: usize) -> LoopingContagion {
    let spread = |index: usize| ((index + 1) as f64 * 0.754_877_666).fract();
    let base: Vec<f64> = (0..names).map(|name| 0.01 + 0.04 * spread(name)).collect();
    let entry = |i: usize, j: usize| f64::from(i != j) * 0.6 * spread(31 * i + 7 * j) / names as f64;
    let contagion: Vec<Vec<f64>> = (0..names).map(|i| (0..names).map(|j| entry(i, j)).collect()).collect();
    LoopingContagion::new(&curve(), &base, &contagion).unwrap()
}

fn tranche(names: usize) -> BasketSwap {
    let tranche = Pool::equal(names, 0.4).unwrap().tranche(0.03, 0.07).unwrap();
    tranche.swap_in_years(YEARS, 0.01, Frequency::Quarterly).unwrap()
}

fn cds(coupon: f64) -> Cds {
    Cds::in_years(YEARS, coupon, Frequency::Quarterly, 0.4).unwrap()
}

fn dense_counts(model: &LoopingContagion) -> Vec<f64> {
    let names = model.names();
    let mut generator = DMatrix::zeros(1 << names, 1 << names);
    for state in 0..1_usize << names {
        for (name, row) in model.contagion().enumerate().filter(|(name, _)| state >> name & 1 == 0) {
            let raised: f64 =
                (0..names).filter(|other| state >> other & 1 == 1).map(|other| row[other]).sum();
            let rate = model.base_intensities()[name] + raised;
            generator[(state, state | 1 << name)] = rate;
            generator[(state, state)] -= rate;
        }
    }
    let mut counts = vec![0.0; names + 1];
    for (state, probability) in (generator * YEARS).exp().row(0).iter().enumerate() {
        counts[state.count_ones() as usize] += probability;
    }
    counts
}

/// A quote for each name, far enough above its base to leave room for the contagion.
fn quotes(model: &LoopingContagion) -> Vec<(Cds, f64)> {
    model.base_intensities().iter().map(|base| (cds(0.6 * base + 0.02), 0.0)).collect()
}

fn unequal_names(criterion: &mut Criterion, names: usize) {
    let (model, swap, single) = (unequal(names), tranche(names), cds(0.01));
    let mut group = criterion.benchmark_group(format!("unequal_{names}"));
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("counts", |b| b.iter(|| black_box(&model).default_counts(YEARS).unwrap()));
    if names == 10 {
        let counts = model.default_counts(YEARS).unwrap();
        let agree = |dense: Vec<f64>| assert!(dense.iter().zip(&counts).all(|(a, b)| (a - b).abs() < 1e-13));
        group.bench_function("counts_dense", |b| b.iter(|| agree(dense_counts(black_box(&model)))));
        let vulnerable =
            VulnerableCds::new(cds(0.01), 0, 1, CloseOut::Replacement { recovery_rate: 0.4 }).unwrap();
        group.bench_function("close_out", |b| b.iter(|| vulnerable.analytics(black_box(&model)).unwrap()));
    }
    group
        .bench_function("cds", |b| b.iter(|| single.analytics(&black_box(&model).name(0).unwrap()).unwrap()));
    group.bench_function("tranche", |b| b.iter(|| swap.analytics(black_box(&model)).unwrap()));
    let quotes = quotes(&model);
    group.bench_function("calibration", |b| b.iter(|| black_box(&model).calibrated(&quotes).unwrap()));
}

fn exact(criterion: &mut Criterion) {
    // First, so that the peak holds nothing that the dense matrices left behind.
    memory::with_peak(|| unequal_names(criterion, 20));
    unequal_names(criterion, 10);
    for names in [125, 1250] {
        let (model, swap) =
            (EqualNames::new(&curve(), names, 0.008, 0.1625 / names as f64).unwrap(), tranche(names));
        let mut group = criterion.benchmark_group(format!("equal_{names}"));
        group.bench_function("counts", |b| b.iter(|| black_box(&model).default_counts(YEARS).unwrap()));
        group.bench_function("tranche", |b| b.iter(|| swap.analytics(black_box(&model)).unwrap()));
    }
}

fn simulated(criterion: &mut Criterion) {
    let (model, swap) = (unequal(125), tranche(125));
    let simulation = model.simulated(Simulation::new(10_000).unwrap());
    let quotes = quotes(&model);
    let mut group = criterion.benchmark_group("simulated_125");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("tranche", |b| b.iter(|| swap.analytics(black_box(&simulation)).unwrap()));
    group.bench_function("calibration", |b| b.iter(|| black_box(&simulation).calibrated(&quotes).unwrap()));
}

criterion_group!(benches, exact, simulated);
criterion_main!(benches);
