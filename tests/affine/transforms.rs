//! Closed forms against the solver, and both against limits that are known.

use std::sync::Arc;

use defaultable::affine::{Method, Transform};
use defaultable::process::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, TimeFunction};
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::seeded;
use crate::fixtures::*;

const RICCATI: Method = Method::Riccati { tolerance: 1e-13 };
const TIMES: [f64; 11] = [0.0, 1e-7, 0.01, 0.3, 1.0, 1.0, 2.5, 5.0, 7.0, 10.0, 15.0];

fn bonds(process: &AffineProcess) -> Result<Transform> {
    Transform::new(process, AffineFunction::factor(0))
}

/// Zero, tiny, or up to `largest`.
fn size(largest: f64) -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 2 => (-12.0..-1.0).prop_map(|power: f64| 10_f64.powf(power)), 5 => 0.0..largest]
}

fn signed(lowest: f64, highest: f64) -> impl Strategy<Value = f64> {
    prop_oneof![size(highest), size(-lowest).prop_map(|size| -size)]
}

prop_compose! {
    fn factor()(gaussian: bool, start in size(0.2), speed in signed(-0.15, 3.0), drift in size(0.05), volatility in size(0.6),
                intensity in size(1.0), mean in signed(-0.05, 0.2)) -> AffineProcess {
        let (process, mean) = match gaussian {
            true => (AffineProcess::gaussian(start, speed, drift, 0.05 * volatility), mean),
            false => (AffineProcess::square_root(start, speed, drift, volatility), mean.abs()),
        };
        let jump = Jump::new(AffineFunction::constant(intensity)).moving(0, JumpLaw::Exponential { mean });
        process.unwrap().with_jump(jump).unwrap()
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn the_solver_agrees_with_every_closed_form(
        factors in prop::collection::vec((factor(), signed(-1.0, 2.0), signed(-5.0, 3.0)), 1..5),
    ) {
        let processes: Vec<_> = factors.iter().map(|factor| factor.0.clone()).collect();
        let (loadings, terminal): (Vec<f64>, Vec<f64>) = factors.iter().map(|factor| (factor.1, factor.2)).unzip();
        let closed = Transform::new(&AffineProcess::independent(&processes)?, AffineFunction::new(0.01, &loadings))?
            .with_terminal_weights(&terminal)?;
        let solver = closed.clone().with_method(RICCATI)?;
        prop_assert!(closed.is_closed_form() && !solver.is_closed_form());

        let explosion = closed.explosion_time(15.0)?;
        match (explosion, solver.explosion_time(15.0)?) {
            (Some(exact), Some(found)) => close(found, exact, 1e-6),
            (exact, found) => prop_assert_eq!(exact, found),
        }
        let times: Vec<f64> = TIMES.into_iter().filter(|&time| time < 0.9 * explosion.unwrap_or(99.0)).collect();
        let weight = AffineFunction::new(0.01, &vec![1.0; factors.len()]);
        let (values, weighted) = (closed.values(&times)?, closed.weighted_values(&weight, &times)?);
        for (index, solved) in solver.values(&times)?.into_iter().enumerate() {
            close(solved, values[index], 1e-9 * values[index]);
        }
        for (index, solved) in solver.weighted_values(&weight, &times)?.into_iter().enumerate() {
            close(solved, weighted[index], 1e-9 * weighted[index].abs() + 1e-11 * values[index]);
        }
        let (last, start) = (times.len() - 1, AffineProcess::independent(&processes)?.start());
        close(closed.exponent(0.0, times[last])?.value(0.0, &start)?.exp(), values[last], 1e-12 * values[last]);
    }
}

#[test]
fn cir_at_a_volatility_of_1e_minus_10_is_deterministic() -> Result<()> {
    let values = bonds(&AffineProcess::cir(0.02, 0.5, 0.03, 1e-10)?)?.values(&TIMES)?;
    for (value, time) in values.into_iter().zip(TIMES) {
        close(value, (-0.03 * time - 0.02 * (-0.5 * time).exp_m1()).exp(), 1e-15);
    }
    Ok(())
}

#[test]
fn vasicek_at_a_mean_reversion_of_1e_minus_8_is_nearly_ho_and_lee() -> Result<()> {
    let (speed, variance) = (1e-8, 0.01_f64.powi(2));
    let values = bonds(&AffineProcess::vasicek(0.02, speed, 0.05, 0.01)?)?.values(&TIMES)?;
    for (value, time) in values.into_iter().zip(TIMES) {
        let first_order = -0.03 * time.powi(2) / 2.0 - variance * time.powi(4) / 8.0;
        close(value, (-0.02 * time + variance * time.powi(3) / 6.0 + speed * first_order).exp(), 4e-15);
    }
    Ok(())
}

#[test]
fn a_strongly_explosive_drift_does_not_overflow_the_closed_form() -> Result<()> {
    let closed = bonds(&AffineProcess::square_root(0.02, -2.0, 1e-4, 0.5)?)?;
    let times = [1.0, 90.0, 110.0, 1000.0];
    for (value, solved) in
        closed.values(&times)?.into_iter().zip(closed.with_method(RICCATI)?.values(&times)?)
    {
        close(value, solved, 1e-10 * solved);
    }
    Ok(())
}

#[test]
fn each_jump_law_gives_its_compound_poisson_transform() -> Result<()> {
    let u: f64 = 1.5;
    let laws = [
        (JumpLaw::Constant { size: 0.2 }, (0.2 * u).exp(), 0.2),
        (JumpLaw::Exponential { mean: -0.3 }, 1.0 / (1.0 + 0.3 * u), -0.3 / (1.0 + 0.3 * u)),
        (
            JumpLaw::Normal { mean: 0.1, standard_deviation: 0.4 },
            (0.1 * u + 0.08 * u * u).exp(),
            0.1 + 0.16 * u,
        ),
        (
            JumpLaw::Custom(Arc::new(Uniform(0.5))),
            (0.5 * u).exp_m1() / (0.5 * u),
            0.5 / -(-0.5 * u).exp_m1() - 1.0 / u,
        ),
    ];
    for (law, transform, tilted_mean) in laws {
        let process = AffineProcess::gaussian(0.0, 0.0, 0.0, 0.0)?
            .with_jump(Jump::new(AffineFunction::constant(0.7)).moving(0, law))?;
        let expectation =
            Transform::new(&process, AffineFunction::constant(0.0))?.with_terminal_weights(&[u])?;
        let exact = (0.7 * 3.0 * (transform - 1.0)).exp();
        close(expectation.values(&[3.0])?[0], exact, 1e-13 * exact);
        let weighted = expectation.weighted_values(&AffineFunction::factor(0), &[3.0])?[0];
        close(weighted, exact * 0.7 * 3.0 * transform * tilted_mean, 1e-13 * exact);
    }
    Ok(())
}

#[test]
fn coefficients_that_step_in_time_chain_the_closed_forms() -> Result<()> {
    let profile = |early, late| TimeFunction::piecewise_flat(&[(2.0, early), (9.0, late)]);
    let factor = AffineFunction::factor(0);
    let drift = AffineFunction::constant(1.0)
        .varying(&profile(0.01, 0.03)?)
        .plus(factor.clone().varying(&profile(-0.5, 0.1)?));
    let variance = factor.clone().varying(&profile(0.04, 0.09)?);
    let process =
        AffineProcess::builder().factor(0.02, Domain::NonNegative, drift).shock(&[1.0], variance).build()?;
    let transform = Transform::new(&process, factor.clone().varying(&profile(1.0, 0.5)?))?;

    let late = Transform::new(&AffineProcess::square_root(0.0, -0.1, 0.03, 0.3)?, factor.times(0.5))?
        .exponent(2.0, 5.0)?;
    let (constant, loading) = (late.intercept(2.0)?, late.loading(2.0, 0)?);
    let early = bonds(&AffineProcess::square_root(0.02, 0.5, 0.01, 0.2)?)?;
    let values = transform.values(&[1.0, 5.0])?;
    close(values[0], early.values(&[1.0])?[0], 1e-12);
    close(values[1], constant.exp() * early.with_terminal_weights(&[loading])?.values(&[2.0])?[0], 1e-12);
    close(transform.exponent(2.0, 5.0)?.value(2.0, &[0.3])?, constant + 0.3 * loading, 1e-12);
    Ok(())
}

#[test]
fn a_smooth_volatility_gives_its_gaussian_variance() -> Result<()> {
    // The variance rate is `0.0001 t^2`, so that of the integral is `0.0001 T^5 / 30`.
    let time = TimeFunction::from_fn(|time| time, &[])?;
    let variance = AffineFunction::constant(1.0).varying(&time).varying(&time);
    let process = AffineProcess::builder()
        .factor(0.03, Domain::Real, AffineFunction::constant(0.0))
        .shock(&[0.01], variance);
    close(bonds(&process.build()?)?.values(&[8.0])?[0], (-0.24 + 1e-4 * 8_f64.powi(5) / 60.0).exp(), 1e-12);
    Ok(())
}

#[test]
fn an_explosion_that_starts_late_is_found_at_its_maturity() -> Result<()> {
    let process = AffineProcess::square_root(0.02, 0.0, 0.0, 0.2)?;
    let volatile = TimeFunction::piecewise_flat(&[(3.0, 0.0), (50.0, 1.0)])?;
    let late = AffineProcess::builder()
        .factor(0.02, Domain::NonNegative, AffineFunction::constant(0.0))
        .shock(&[0.2], AffineFunction::factor(0).varying(&volatile))
        .build()?;
    let growth = AffineFunction::factor(0).times(-1.0);
    let plain = Transform::new(&process, growth.clone())?.explosion_time(40.0)?.unwrap();
    close(plain, std::f64::consts::PI / 0.08_f64.sqrt(), 1e-13);
    let error = Transform::new(&late, growth)?.values(&[1.0, 40.0]).unwrap_err();
    let Error::Explosion { time } = error else { panic!("{error}") };
    close(time, 3.0 + plain, 1e-6);
    Ok(())
}

#[test]
fn overflow_and_stiffness_are_not_explosions() -> Result<()> {
    for method in [Method::Automatic, RICCATI] {
        let runaway = bonds(&AffineProcess::gaussian(0.02, -3.0, 0.0, 0.01)?)?.with_method(method)?;
        assert!(matches!(runaway.values(&[1000.0]), Err(Error::NotFinite { .. })));
    }
    let stiff = bonds(&AffineProcess::cir(0.02, 1e8, 0.03, 0.1)?)?;
    close(stiff.values(&[10.0])?[0], (-0.3 + 1e-10_f64).exp(), 1e-14);
    assert!(matches!(
        stiff.with_method(RICCATI)?.values(&[10.0]).unwrap_err().root(),
        Error::NotConverged { .. }
    ));
    Ok(())
}
