//! The backward solver: error against time for each back end, and how the grid scales.
//!
//! Each benchmark prints its error first, so that the line before a time gives the accuracy that it bought.

#[path = "../tests/common/lowest_asset.rs"]
mod lowest_asset;
mod memory;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::affine::AffineModel;
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::recursive::{Intensity, Scenario, ScenarioTree, Solver};

use lowest_asset::{Assets, Payoff};

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    group
}

/// Ten years at 6.5%, callable from the third, and recovering half its value up to par.
fn callable() -> CallableBond {
    let bond = Bond::in_years(10.0, 0.065, Frequency::Semiannual, Recovery::capped(0.5, 1.0).unwrap());
    CallableBond::new(bond.unwrap()).callable_on_coupon_dates(3.0, 1.0).unwrap()
}

fn hull_white() -> AffineModel {
    AffineModel::hull_white(&Curves::flat(0.045, 0.03).unwrap(), 0.03, 0.01).unwrap()
}

/// Times `solver` at each tolerance, and measures it against `best`.
fn ladder(criterion: &mut Criterion, name: &str, solver: &Solver<'_>, best: &Solver<'_>, tolerances: &[f64]) {
    let (claim, mut group, mut exact) = (callable(), group(criterion, name), None);
    for &tolerance in tolerances {
        let (solver, mut shown) = (solver.clone().with_tolerance(tolerance).unwrap(), false);
        group.bench_function(format!("{tolerance:e}"), |bencher| {
            if !std::mem::replace(&mut shown, true) {
                let exact = *exact.get_or_insert_with(|| best.price(&claim).unwrap().value);
                let got = solver.price(&claim).unwrap();
                println!("error {:.1e}, estimated {:.1e}", (got.value - exact).abs(), got.error.size());
            }
            bencher.iter(|| solver.price(&claim));
        });
    }
}

/// The hazard rate is multiplied or divided by 1.2 each year.
fn yearly_tree() -> ScenarioTree {
    let scenario = |year: usize, ups: usize| {
        Scenario::new(0.045, 0.03 * 1.2_f64.powf(2.0 * ups as f64 - year as f64), &[]).unwrap()
    };
    (1..10).fold(ScenarioTree::new(scenario(0, 0)), |tree, year| {
        let moves = (0..year).flat_map(|ups| [(ups, ups, 0.5), (ups, ups + 1, 0.5)]).collect();
        tree.recombine(year as f64, (0..=year).map(|ups| scenario(year, ups)).collect(), moves).unwrap()
    })
}

fn error_against_time(criterion: &mut Criterion) {
    let (curves, tree, one) = (Curves::flat(0.045, 0.0).unwrap(), yearly_tree(), hull_white());
    let cir = |start: f64, volatility: f64| AffineProcess::cir(start, 0.3, start, volatility).unwrap();
    let two = AffineModel::independent(cir(0.045, 0.08), cir(0.03, 0.12)).unwrap();
    let falling = Intensity::falling_with_price(0.01, 0.1, 0.95, 0.05).unwrap();
    let ladders = [
        ("ode", Solver::deterministic(&curves).with_intensity(falling), 1e-13, [1e-6, 1e-8, 1e-10]),
        ("tree", Solver::tree(&tree), 1e-13, [1e-6, 1e-8, 1e-10]),
        ("one_factor", Solver::grid(&one), 1e-9, [1e-4, 1e-5, 1e-6]),
        ("two_factors", Solver::grid(&two), 1e-6, [1e-3, 1e-4, 1e-5]),
    ];
    for (name, solver, best, tolerances) in ladders {
        ladder(criterion, name, &solver, &solver.clone().with_tolerance(best).unwrap(), &tolerances);
    }
    let simulation = Solver::simulation(&one, 1).with_steps_per_year(4).unwrap();
    ladder(criterion, "simulation", &simulation, &Solver::grid(&one), &[1e-3, 1e-4]);
}

/// Four times the nodes, or the steps, should take four times as long; the steps should take no more memory.
fn scaling(criterion: &mut Criterion) {
    let (model, claim, mut group) = (hull_white(), callable(), group(criterion, "grid_size"));
    for (cells, steps_per_year) in [(1000, 40), (4000, 40), (4000, 160), (4000, 640)] {
        let solver = Solver::grid(&model).with_fixed_grid(cells, steps_per_year).unwrap();
        group.throughput(Throughput::Elements(cells as u64 * u64::from(10 * steps_per_year)));
        memory::with_peak(|| {
            group.bench_function(format!("{cells}_cells/{}_steps", 10 * steps_per_year), |bencher| {
                bencher.iter(|| solver.price(&claim));
            });
        });
    }
}

/// Han, Jentzen and E's claim on the lowest of 100 assets, whose published value is 57.300.
fn hundred_assets(criterion: &mut Criterion) {
    let assets = Assets { count: 100, spot: 100.0, drift: 0.02, volatility: 0.2, rate: 0.02 };
    let claim = Payoff::new(1.0, Recovery::market_value(2.0 / 3.0).unwrap(), lowest_asset::lowest).unwrap();
    let solver = lowest_asset::solver(&assets, [0.2, 0.02], [50.0, 70.0]).unwrap();
    let (mut group, mut valuation) = (group(criterion, "hundred_assets"), None);
    memory::with_peak(|| {
        group.bench_function("all_threads", |bencher| bencher.iter(|| valuation = solver.price(&claim).ok()));
    });
    valuation.inspect(|valuation| println!("{:.4} +- {:.4}", valuation.value, valuation.error.size()));
}

criterion_group!(benches, error_against_time, scaling, hundred_assets);
criterion_main!(benches);
