//! HJM paths on one thread and on two, beside a plain Euler scheme, and the peak memory as their number grows.

mod memory;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use defaultable::hjm::*;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

const PATHS: u64 = 16_384;
const STEPS: usize = 60;

fn exponential(volatility: f64, decay: f64) -> Volatility {
    Volatility::exponential(volatility, decay).unwrap()
}

fn pricer(recovery: &Recovery, spread: Volatility, paths: u64) -> HjmMonteCarlo {
    let factors = vec![
        HjmFactor::new(exponential(0.01, 0.1), Volatility::zero()),
        HjmFactor::new(Volatility::zero(), spread),
    ];
    let [free, risky] = [0.04, 0.06].map(|rate| DiscountCurve::flat(rate).unwrap());
    HjmModel::new(&free, &risky, recovery.clone(), factors)
        .unwrap()
        .monte_carlo(Simulation::new(paths).unwrap())
}

fn bond(recovery: &Recovery) -> Bond {
    Bond::in_years(5.0, 0.06, Frequency::Semiannual, recovery.clone()).unwrap()
}

/// The Gaussian model's bond under recovery of market value, a path at a time, with tabulated volatilities and drifts.
fn plain_euler() -> f64 {
    let (step, mut generator) = (1.0_f64 / 12.0, rand::rngs::ChaCha8Rng::seed_from_u64(0));
    let [of_rates, of_spreads] = [(0.01, 0.1), (0.004, 0.2)].map(|(size, decay): (f64, f64)| {
        let volatility = |lag: usize| size * (-decay * step * (lag + 1) as f64).exp();
        let drift = |lag: usize| volatility(lag) * (size - volatility(lag)) / decay * step;
        std::array::from_fn::<_, STEPS, _>(|lag| (drift(lag), volatility(lag) * step.sqrt()))
    });
    let mut total = 0.0;
    for _ in 0..PATHS {
        let (mut free, mut risky, mut integral) = ([0.04; STEPS], [0.06; STEPS], 0.0);
        for now in 0..STEPS {
            integral += risky[now] * step;
            if now % 6 == 5 {
                total += (0.03 + f64::from(now + 1 == STEPS)) * (-integral).exp();
            }
            let [first, second]: [f64; 2] = [(); 2].map(|()| StandardNormal.sample(&mut generator));
            let later = free[now + 1..].iter_mut().zip(&mut risky[now + 1..]);
            for ((free, risky), (rate, spread)) in later.zip(of_rates.iter().zip(&of_spreads)) {
                let change = rate.0 + rate.1 * first;
                (*free, *risky) = (*free + change, *risky + change + spread.0 + spread.1 * second);
            }
        }
        std::hint::black_box(free);
    }
    total / PATHS as f64
}

fn paths(criterion: &mut Criterion) {
    let (market, treasury) = (Recovery::market_value(0.4).unwrap(), Recovery::treasury(0.4).unwrap());
    let proportional = exponential(0.2, 0.2).proportional(0.1).unwrap();
    let gaussian = pricer(&market, exponential(0.004, 0.2), PATHS);
    assert!((gaussian.price_with_report(&bond(&market)).unwrap().result.value - plain_euler()).abs() < 3e-3);

    let mut group = criterion.benchmark_group("five_year_bond");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(PATHS));
    group.bench_function("plain_euler", |bencher| bencher.iter(plain_euler));
    for (name, pricer, recovery) in [
        ("gaussian", gaussian.clone(), &market),
        ("gaussian_face_value", gaussian, &Recovery::face_value(0.4).unwrap()),
        ("proportional", pricer(&market, proportional.clone(), PATHS), &market),
        ("proportional_treasury", pricer(&treasury, proportional, PATHS), &treasury),
    ] {
        let bond = bond(recovery);
        for threads in [1, 2] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            group.bench_function(format!("{name}/{threads}_threads"), |bencher| {
                bencher.iter(|| pool.install(|| pricer.price_with_report(&bond).unwrap()))
            });
        }
    }
    group.finish();
}

fn peak_memory(_: &mut Criterion) {
    let recovery = Recovery::market_value(0.4).unwrap();
    for paths in [20_000, 2_000_000] {
        print!("{paths} paths, ");
        memory::with_peak(|| {
            assert!(
                pricer(&recovery, exponential(0.004, 0.2), paths).price_with_report(&bond(&recovery)).is_ok()
            )
        });
    }
}

criterion_group!(benches, peak_memory, paths);
criterion_main!(benches);
