//! Default times drawn under the pricing measure itself, with none of the crate's simulation code. Each price under
//! the survival measure must lie within four standard errors of the result, and each naive value beyond eight.

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::survival::*;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, StandardNormal};

use crate::models::*;

const MATURITY: f64 = 10.0;

fn exponential(rng: &mut ChaCha8Rng) -> f64 {
    Exp1.sample(rng)
}

fn judge(
    label: &str,
    diagnostic: JumpDiagnostic,
    paths: usize,
    mut payoff: impl FnMut(&mut ChaCha8Rng) -> f64,
) {
    let mut rng = ChaCha8Rng::seed_from_u64(2004);
    let samples: Vec<f64> = (0..paths).map(|_| payoff(&mut rng)).collect();
    let mean = samples.iter().sum::<f64>() / paths as f64;
    let error = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>().sqrt() / paths as f64;
    let [price, naive] = [diagnostic.price, diagnostic.naive].map(|value| (value - mean) / error);
    println!(
        "{label}: simulated {mean:.5} +- {error:.5}; price off by {price:.1} errors, naive by {naive:.1}"
    );
    assert!(price.abs() < 4.0 && naive.abs() > 8.0, "{label}");
}

fn diagnose(model: &impl MultiNameModel, names: &[usize], recovery: Recovery) -> Result<JumpDiagnostic> {
    model.jump_diagnostic(names, &Bond::zero_coupon(MATURITY, recovery)?)
}

#[test]
fn flight_to_quality_under_each_recovery_rule() -> Result<()> {
    let (rate, intensity, jump) = (0.05, 0.1, -0.04);
    let model = FiniteStateModel::flight_to_quality(rate, intensity, jump)?;
    let after = |time: f64| (-(rate + jump) * (MATURITY - time)).exp();
    type Recovered<'a> = &'a dyn Fn(f64) -> f64;
    let rules: [(&str, Recovery, Recovered); 6] = [
        ("zero", Recovery::zero(), &|_| 0.0),
        ("face", Recovery::face_value(0.4)?, &|_| 0.4),
        ("face at maturity", Recovery::face_value(0.4)?.paid(RecoveryTiming::AtMaturity)?, &|t| {
            0.4 * after(t)
        }),
        ("Treasury", Recovery::treasury(0.2)?, &|t| 0.2 * after(t)),
        ("by time", Recovery::time_dependent(|t| 0.05 * t), &|t| 0.05 * t),
        // The value just before default is the price of a shorter bond, so this tests that price's own recursion.
        ("market", Recovery::market_value(0.4)?, &|t| {
            0.4 * (-(rate + 0.6 * intensity) * (MATURITY - t)).exp()
        }),
    ];
    for (label, recovery, recovered) in rules {
        judge(label, diagnose(&model, &[0], recovery)?, 400_000, |rng| match exponential(rng) / intensity {
            time if time < MATURITY => (-rate * time).exp() * recovered(time),
            _ => (-rate * MATURITY).exp(),
        });
    }
    Ok(())
}

#[test]
fn the_catastrophe_bond_under_the_real_world_measure() -> Result<()> {
    let (aversion, intensity, calm) = (3.0, 0.05, OutputRegime::new(0.02, 0.03, 0.2)?);
    let economy =
        SystematicJumpEconomy::new(aversion, intensity, &[calm, OutputRegime::new(0.0, 0.1, 0.3)?])?;
    judge("catastrophe", diagnose(&economy.pricing_model()?, &[0], Recovery::zero())?, 200_000, |rng| {
        let noise: f64 = StandardNormal.sample(rng);
        let log_output = calm.growth() * MATURITY + calm.volatility() * MATURITY.sqrt() * noise;
        f64::from(exponential(rng) / intensity > MATURITY) * (-aversion * log_output).exp()
    });
    Ok(())
}

/// The time of the first default among `names`, by drawing one default after another.
fn first_default(model: &LoopingContagion, names: &[usize], rng: &mut ChaCha8Rng) -> f64 {
    let (mut time, mut intensities) = (0.0, model.base_intensities().to_vec());
    let mut alive: Vec<usize> = (0..intensities.len()).collect();
    loop {
        let waits = alive.iter().map(|&name| exponential(rng) / intensities[name]).enumerate();
        let (place, wait) = waits.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        let name = alive.swap_remove(place);
        time += wait;
        if names.contains(&name) || time > MATURITY {
            return time;
        }
        intensities.iter_mut().zip(model.contagion()).for_each(|(intensity, row)| *intensity += row[name]);
    }
}

#[test]
fn looping_contagion_for_one_name_for_a_set_and_for_equal_names() -> Result<()> {
    let payoff =
        |time: f64| curve().discount(time.min(MATURITY)).unwrap() * if time < MATURITY { 0.4 } else { 1.0 };
    let model = unequal(6, 0.15);
    for names in [&[2][..], &[0, 4]] {
        let diagnostic = diagnose(&model, names, Recovery::face_value(0.4)?)?;
        judge(&format!("names {names:?}"), diagnostic, 200_000, |rng| {
            payoff(first_default(&model, names, rng))
        });
    }
    let diagnostic = diagnose(&EqualNames::new(&curve(), 8, 0.01, 0.08)?, &[0], Recovery::face_value(0.4)?)?;
    let pool = uniform(8, 0.01, 0.08);
    judge("equal names", diagnostic, 400_000, |rng| payoff(first_default(&pool, &[0], rng)));
    Ok(())
}

#[test]
fn affine_firms_with_square_root_intensities() -> Result<()> {
    let (speed, level, volatility, contagion) = (0.5, 0.05, 0.1, [0.3, 0.4]);
    let intensity = AffineProcess::cir(level, speed, level, volatility)?;
    let matrix = [[0.0, contagion[0]], [contagion[1], 0.0]];
    let firms =
        AffineFirms::contagious(&DiscountCurve::flat(0.0)?, &[intensity.clone(), intensity], &matrix)?;
    let step = 0.02;
    judge("affine firms", diagnose(&firms, &[0], Recovery::zero())?, 60_000, |rng| {
        let mut x = [level; 2];
        for _ in 0..(MATURITY / step).round() as usize {
            if rng.random::<f64>() < x[0] * step {
                return 0.0;
            }
            x[0] += contagion[0] * f64::from(rng.random::<f64>() < x[1] * step);
            for x in &mut x {
                let noise: f64 = StandardNormal.sample(rng);
                *x = (*x + speed * (level - *x) * step + volatility * (*x * step).sqrt() * noise).max(0.0);
            }
        }
        1.0
    });
    Ok(())
}
