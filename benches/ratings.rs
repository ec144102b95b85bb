//! Term structures for all ratings beside a matrix exponential per date, calibration, and Lando's two methods.

#[path = "../examples/common/agency.rs"]
mod agency;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use defaultable::nalgebra::SMatrix;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::*;

const RATE: f64 = 0.05;
const RECOVERED: f64 = 0.4;

fn model() -> RatingModel {
    RatingModel::new(&DiscountCurve::flat(RATE).unwrap(), agency::generator().unwrap())
}

/// The bond prices of the seven ratings at each date, given the default probabilities by a date.
fn per_date(times: &[f64], defaults: impl Fn(f64) -> [f64; 7]) -> Vec<[f64; 7]> {
    let prices = |&time: &f64| {
        let discount = (-RATE * time).exp();
        defaults(time).map(|default| discount * (1.0 - (1.0 - RECOVERED) * default))
    };
    times.iter().map(prices).collect()
}

/// Each side starts from the generator. Ours also gives zero and forward spreads.
fn term_structures(criterion: &mut Criterion) {
    let (generator, discount) = (agency::generator().unwrap(), DiscountCurve::flat(RATE).unwrap());
    let (rates, fixed) =
        (generator.rates(), SMatrix::<f64, 8, 8>::from_column_slice(generator.rates().as_slice()));
    for dates in [40, 120, 360] {
        let times: Vec<f64> = (1..=dates).map(|date| 30.0 * f64::from(date) / f64::from(dates)).collect();
        let ours = || {
            let model = RatingModel::new(&discount, generator.clone());
            model.term_structures(&ByRating::uniform(RECOVERED).unwrap(), black_box(&times)).unwrap()
        };
        let dynamic = |time: f64| (rates * time).exp().column(7).as_slice()[..7].try_into().unwrap();
        let on_stack = |time: f64| (fixed * time).exp().column(7).as_slice()[..7].try_into().unwrap();
        let gaps = per_date(&times, dynamic)
            .into_iter()
            .zip(ours().swap_remove(3).prices)
            .map(|(all, price)| all[3] - price);
        assert!(gaps.map(f64::abs).all(|gap| gap < 1e-13));

        let mut group = criterion.benchmark_group(format!("term_structure/{dates}_dates"));
        group.bench_function("ours", |bencher| bencher.iter(ours));
        group.bench_function("exponential_per_date", |bencher| bencher.iter(|| per_date(&times, dynamic)));
        group.bench_function("fixed_size_exponential_per_date", |bencher| {
            bencher.iter(|| per_date(&times, on_stack))
        });
        group.finish();
    }
}

fn calibration(criterion: &mut Criterion) {
    let (model, maturities) = (model(), [1.0, 2.0, 3.0, 4.0, 5.0]);
    let truth = model.with_premia(RiskPremia::new(&[(2.0, [2.0; 7]), (5.0, [1.3; 7])]).unwrap()).unwrap();
    let curves = truth.term_structures(&ByRating::uniform(RECOVERED).unwrap(), &maturities).unwrap();
    let quotes = |extra: f64| -> Vec<RatingQuote> {
        let pairs = curves.iter().flat_map(|curve| (0..5).map(move |index| (curve, index)));
        pairs
            .map(|(curve, index)| {
                RatingQuote::spread(&curve.rating, maturities[index], curve.zero_spreads[index] + extra)
            })
            .collect()
    };
    let (exact, inexact, mut group) = (quotes(0.0), quotes(0.003), criterion.benchmark_group("35_premia"));
    group.bench_function("exact", |bencher| {
        bencher.iter(|| model.fit_premia_exactly(&exact, RECOVERED).unwrap())
    });
    group.bench_function("least_squares", |bencher| {
        bencher.iter(|| model.fit_premia(&inexact, RECOVERED, 0.1..=10.0).unwrap())
    });
    group.finish();
}

fn five_year_cds(criterion: &mut Criterion) {
    let (cycle, terms) = (
        AffineProcess::cir(1.4, 0.5, 1.0, 0.6).unwrap(),
        vec![(AffineFunction::factor(0), agency::generator().unwrap())],
    );
    let lando = LandoModel::new(cycle, AffineFunction::new(0.06, &[-0.01]), terms).unwrap();
    let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, RECOVERED).unwrap();
    let pricers: [(&str, &dyn Pricer); 3] = [
        ("chain", &model().issuer("BBB").unwrap()),
        ("lando_transforms", &lando.issuer("BBB").unwrap()),
        ("lando_grid", &lando.solver().issuer("BBB").unwrap()),
    ];
    for (name, pricer) in pricers {
        criterion.bench_function(&format!("five_year_cds/{name}"), |bencher| {
            bencher.iter(|| pricer.price(&cds).unwrap())
        });
    }
}

criterion_group!(benches, term_structures, calibration, five_year_cds);
criterion_main!(benches);
