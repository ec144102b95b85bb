//! Closed forms, the Riccati solver, simulation and calibration, each beside the plainer way of doing the same.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use defaultable::affine::{AffineModel, Method, ThreeFactor};
use defaultable::calibration::{IntensityCalibration, IntensityFamily};
use defaultable::monte_carlo::{DefaultMethod, Simulation};
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess};

const RICCATI: Method = Method::Riccati { tolerance: 1e-10 };

fn short_rate(process: AffineProcess) -> AffineModel {
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::constant(0.0)).unwrap()
}

fn three_factor() -> AffineModel {
    let parameters = ThreeFactor {
        start: [1.2, 0.035, -0.004],
        mean: [1.5, 0.04, 0.0],
        mean_reversion: [[0.6, -0.8], [-0.002, 0.25]],
        third_mean_reversion: 1.2,
        third_exposures: [-0.004, -0.5],
        second_variance: 0.006,
        third_variance: [4e-5, 1e-5, 0.001],
        short_rate: [0.005, 0.002],
        spread: [0.001, 0.008, 0.1],
    };
    AffineModel::three_factor(&parameters, 0.0).unwrap().with_method(RICCATI).unwrap()
}

fn hundred_maturities() -> Vec<f64> {
    (1..=100).map(|tenth| 0.1 * f64::from(tenth)).collect()
}

/// Cox, Ingersoll and Ross's formula as printed.
fn textbook(start: f64, speed: f64, mean: f64, volatility: f64, maturity: f64) -> f64 {
    let gamma = (speed * speed + 2.0 * volatility * volatility).sqrt();
    let growth = (gamma * maturity).exp_m1();
    let denominator = (gamma + speed) * growth + 2.0 * gamma;
    let base = 2.0 * gamma * (0.5 * (speed + gamma) * maturity).exp() / denominator;
    base.powf(2.0 * speed * mean / (volatility * volatility)) * (-2.0 * growth / denominator * start).exp()
}

fn closed_forms(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("hundred_bonds");
    let (times, cir) = (hundred_maturities(), short_rate(AffineProcess::cir(0.02, 0.5, 0.03, 0.1).unwrap()));
    group.bench_function("cir_textbook", |bencher| {
        bencher.iter(|| {
            let [start, speed, mean, volatility] = black_box([0.02, 0.5, 0.03, 0.1]);
            black_box(&times)
                .iter()
                .map(|&time| textbook(start, speed, mean, volatility, time))
                .collect::<Vec<_>>()
        });
    });
    let models = [
        ("cir", cir.clone()),
        ("cir_riccati", cir.with_method(RICCATI).unwrap()),
        ("vasicek", short_rate(AffineProcess::vasicek(0.02, 0.5, 0.03, 0.01).unwrap())),
        ("jump_cir", short_rate(AffineProcess::jump_cir(0.02, 0.5, 0.03, 0.1, 0.2, 0.05).unwrap())),
        ("three_factor", three_factor()),
    ];
    for (name, model) in models {
        group.bench_function(name, |bencher| {
            bencher
                .iter(|| black_box(&model).risky_discount(Horizons::at(black_box(&times)).unwrap()).unwrap());
        });
    }
    group.finish();
}

fn riccati(criterion: &mut Criterion) {
    let model = three_factor();
    let price = || black_box(&model).risky_discount(Horizons::at(black_box(&[10.0])).unwrap()).unwrap()[0];
    assert!((price() - 0.545_101_257_955_609_6).abs() < 1e-10);
    criterion.bench_function("riccati/three_factor_10y", |bencher| bencher.iter(price));
}

fn claims(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("claims");
    let bond = Bond::in_years(10.0, 0.06, Frequency::Semiannual, Recovery::face_value(0.4).unwrap()).unwrap();
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 12), 0.4).unwrap();
    let four_factor = AffineModel::four_factor_example(0.02, 0.02).unwrap();
    for (name, model) in [("four_factor", four_factor), ("three_factor", three_factor())] {
        group.bench_function(format!("{name}_bond"), |bencher| {
            bencher.iter(|| model.price(black_box(&bond)).unwrap())
        });
        group.bench_function(format!("{name}_cds"), |bencher| {
            bencher.iter(|| model.price(black_box(&cds)).unwrap())
        });
    }
    group.finish();
}

/// 20,000 paths of 120 steps.
fn simulation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("path_step");
    group.throughput(Throughput::Elements(20_000 * 120)).sample_size(10);
    let zero = Bond::zero_coupon(5.0, Recovery::zero()).unwrap();
    let bond = Bond::in_years(5.0, 0.06, Frequency::Semiannual, Recovery::face_value(0.4).unwrap()).unwrap();
    let simulation = Simulation::new(20_000).unwrap();
    let pricer =
        |process: defaultable::Result<AffineProcess>| short_rate(process.unwrap()).monte_carlo(simulation);
    let three_factor = three_factor().monte_carlo(simulation);
    let jobs = [
        ("cir", pricer(AffineProcess::cir(0.02, 0.5, 0.03, 0.1)), &zero, 1),
        ("cir_without_feller", pricer(AffineProcess::cir(0.1, 0.1, 0.1, 0.5)), &zero, 1),
        ("vasicek", pricer(AffineProcess::vasicek(0.02, 0.5, 0.03, 0.01)), &zero, 1),
        ("jump_cir", pricer(AffineProcess::jump_cir(0.02, 0.5, 0.03, 0.1, 0.2, 0.05)), &zero, 1),
        ("three_factor_bond", three_factor.clone(), &bond, 1),
        ("three_factor_bond_two_threads", three_factor.clone(), &bond, 2),
        (
            "three_factor_bond_sampled",
            three_factor.with_default_method(DefaultMethod::SampledTimes),
            &bond,
            1,
        ),
    ];
    for (name, pricer, claim, threads) in jobs {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        group.bench_function(name, |bencher| bencher.iter(|| pool.install(|| pricer.price(claim).unwrap())));
    }
    group.finish();
}

fn calibration(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("calibration");
    group.sample_size(10);
    let spreads = [(6, 45), (12, 55), (24, 72), (36, 90), (48, 108), (60, 125), (84, 148), (120, 165)];
    let quotes = spreads
        .map(|(months, points)| CreditQuote::par_spread(Tenor::months(months), 1e-4 * f64::from(points)));
    let discount = DiscountCurve::flat(0.04).unwrap();
    for (name, family) in [("cir", IntensityFamily::Cir), ("jump_cir", IntensityFamily::JumpCir)] {
        let calibration = IntensityCalibration::new(family);
        group.bench_function(name, |bencher| {
            bencher.iter(|| calibration.fit(date(2024, 6, 12), &discount, black_box(&quotes), 0.4).unwrap());
        });
    }
    group.finish();
}

criterion_group!(benches, closed_forms, riccati, claims, simulation, calibration);
criterion_main!(benches);
