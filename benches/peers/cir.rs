//! CIR jobs: closed-form bonds and simulation.

use std::hint::black_box;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Throughput};
use defaultable::affine::AffineModel;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess};

use crate::curves::job;

pub fn jobs(group: &mut BenchmarkGroup<'_, WallTime>) {
    let process = AffineProcess::cir(0.02, 0.5, 0.03, 0.1).unwrap();
    let model = AffineModel::new(process, AffineFunction::factor(0), AffineFunction::constant(0.0)).unwrap();

    let maturities: Vec<f64> = (1..=100).map(|tenth| 0.1 * f64::from(tenth)).collect();
    group.throughput(Throughput::Elements(100));
    job(group, "cir_zero_bond", 0.877503572788031, 1e-14, || {
        let prices = black_box(&model).discount(Horizons::at(black_box(&maturities))?)?;
        // One running sum of a hundred terms would take a tenth as long as the prices do.
        Ok(prices.as_chunks::<4>().0.iter().map(|[a, b, c, d]| (a + b) + (c + d)).sum::<f64>() / 100.0)
    });

    let bond = Bond::zero_coupon(5.0, Recovery::zero()).unwrap();
    let price = || {
        black_box(&model)
            .monte_carlo(Simulation::new(10_000)?.with_seed(42))
            .with_steps_per_year(52)?
            .price(&bond)
    };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    group.throughput(Throughput::Elements(10_000 * 260));
    job(group, "cir_mc_step", 0.877656719118798, 4.0 * price().unwrap().error.size(), || {
        Ok(one_thread.install(price)?.value)
    });
    group.throughput(Throughput::Elements(1));
}
