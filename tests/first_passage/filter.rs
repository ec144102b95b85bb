//! The filter where the transformed barrier is linear, and what holds for every firm.

use defaultable::Result;
use defaultable::first_passage::{Barrier, GeometricFirm, MeanRevertingFirm, Noise, Observation};
use proptest::prelude::*;

use crate::common::seeded;
use crate::fixtures::*;

#[test]
fn a_signal_that_says_nothing_leaves_black_and_cox() -> Result<()> {
    // Steps from minutes to years, each far from the one before.
    let times = [1e-4, 0.7, 0.700_01, 0.71, 3.0, 3.002, 3.004, 9.0];
    let (model, distance) = (base(0.1, -0.5)?, base_distance(86.3));
    let mut filter = model.filter();
    for (time, signal) in model.path(1, 0, &times)?.observations().into_iter().skip(1) {
        filter.observe(time, signal)?;
        let (past, later) =
            (black_cox(distance, BASE_DRIFT, time), black_cox(distance, BASE_DRIFT, time + 2.0));
        close("past", filter.default_probability(), past, 1e-11);
        close("forward", filter.forward_default_probabilities(&[2.0])?[0], later - past, 1e-11);
        let density = distance / time * gaussian(distance + BASE_DRIFT * time, time);
        close("intensity", filter.spreads(&[0.0])?[0], density / (1.0 - past), 1e-9);
    }
    Ok(())
}

#[test]
fn zero_noise_is_complete_information_and_little_noise_is_close() -> Result<()> {
    let record = [(0.0, 86.3), (0.25, 81.0), (0.3, 78.5), (1.0, 80.0)];
    let bridge = |pair: &[Observation]| {
        1.0 - (-2.0 * base_distance(pair[0].1) * base_distance(pair[1].1) / (pair[1].0 - pair[0].0)).exp()
    };
    for (noise, tolerance) in [(0.0, 1e-13), (1e-12, 1e-13), (1e-7, 1e-9), (1e-4, 1e-4)] {
        let filter = filtered(&base(noise, 0.0)?, &record)?;
        close(
            "past",
            filter.default_probability(),
            1.0 - record.windows(2).map(bridge).product::<f64>(),
            tolerance,
        );
        close("estimate", filter.estimate()? / 80.0, 1.0, tolerance);
        let expected = 1.0 - black_cox(base_distance(80.0), BASE_DRIFT, 3.0);
        close("survival", filter.issuer(&rates())?.survival(3.0)?, expected, tolerance);
        let insider = filter.model().complete_information(1.0, 80.0, &rates())?;
        close("insider", insider.survival(3.0)?, expected, 1e-14);
        assert_eq!(insider.spreads(&[0.0])?, [0.0]);
    }
    Ok(())
}

#[test]
fn one_report_gives_duffie_and_landos_density() -> Result<()> {
    let (time, start) = (1.5, base_distance(86.3));
    for (report, noise) in [(86.3, 0.1), (70.0, 0.25), (75.0, 0.02)] {
        // Bayes's rule: the law of the survivors, times the likelihood of an unbiased report.
        let density = |z: f64| {
            let error = (report / 76.0_f64).ln() - 0.05 * z + 0.5 * noise * noise;
            gaussian(z - start - BASE_DRIFT * time, time)
                * -(-2.0 * start * z / time).exp_m1()
                * gaussian(error, noise * noise)
        };
        let mean = |f: &dyn Fn(f64) -> f64| {
            integral(0.0, 16.0, |z| f(z) * density(z)) / integral(0.0, 16.0, density)
        };
        let filter = base_firm()?.duffie_lando(time, report, noise)?;
        close("estimate", filter.estimate()?, mean(&|z| 76.0 * (0.05 * z).exp()), 1e-9);
        let survival = filter.issuer(&rates())?.survival(2.0)?;
        close("survival", survival, 1.0 - mean(&|z| black_cox(z, BASE_DRIFT, 2.0)), 1e-11);
        // Their intensity is half the slope of the density at the barrier.
        let intensity = 0.5 * density(1e-9) / 1e-9 / integral(0.0, 16.0, density);
        close("intensity", filter.spreads(&[0.0])?[0] / intensity, 1.0, 1e-7);
    }
    Ok(())
}

#[test]
fn a_firm_that_reverts_to_its_barrier_is_a_brownian_motion_on_another_clock() -> Result<()> {
    let firm = MeanRevertingFirm::new(0.3, 0.4, 0.0, 0.12, Barrier::constant(0.0)?)?;
    let model = firm.observed(Noise::new(0.24, -0.5)?)?;
    let filter = filtered(&model, &record(&model, 12, 0)?)?;
    let default = |time: f64| black_cox(0.3 / 0.12, 0.0, (0.8 * time).exp_m1() / 0.8);
    close("past", filter.default_probability(), default(1.0), 1e-11);
    close("forward", filter.forward_default_probabilities(&[6.0])?[0], default(7.0) - default(1.0), 1e-11);
    Ok(())
}

#[test]
fn the_path_matters_and_not_only_its_end() -> Result<()> {
    let model = base(0.1, 0.0)?;
    let through = |middle: f64| filtered(&model, &[(0.5, middle), (1.0, 80.0)]);
    let (dipped, rose) = (through(60.0)?, through(100.0)?);
    assert!(dipped.default_probability() > 2.0 * rose.default_probability());
    // Only a strong firm survives the dip.
    assert!(dipped.estimate()? > rose.estimate()?);
    Ok(())
}

#[test]
fn survivors_of_a_crash_keep_their_relative_accuracy() -> Result<()> {
    let (model, record) = (base(0.02, 0.0)?, [(0.5, 84.0), (1.0, 56.0)]);
    let exact = plain_filter([86.3, 76.0, RATE, 0.05, 0.02, 0.0], &record, 12.0, 300);
    let filter = filtered(&model, &record)?;
    assert!(exact[0] < 1e-35);
    close("hazard", filter.cumulative_hazard(), -exact[0].ln(), 1e-7);
    close("estimate", filter.estimate()?, exact[2], 1e-8);
    Ok(())
}

#[test]
fn so_do_those_of_a_slide_over_business_days() -> Result<()> {
    let days = (1..=25).filter(|day| day % 7 < 5).map(f64::from);
    let record: Vec<Observation> =
        days.map(|day| (day / 365.0, 77.0 - 0.2 * day + 0.3 * (2.0 * day).sin())).collect();
    let firm = GeometricFirm::new(77.0, RATE, 0.05, Barrier::constant(76.0)?)?;
    let filter = filtered(&firm.observed(Noise::new(0.03, 0.0)?)?, &record)?;
    let exact = plain_filter([77.0, 76.0, RATE, 0.05, 0.03, 0.0], &record, 2.0, 160);
    assert!(exact[0] < 1e-6);
    close("slide's hazard", filter.cumulative_hazard(), -exact[0].ln(), 1e-7);
    close("slide's estimate", filter.estimate()?, exact[2], 1e-8);
    Ok(())
}

/// Survival, default in the next two years, and the estimate, from a dense grid up to the distance `top`.
fn plain_filter(parameters: [f64; 6], record: &[Observation], top: f64, panels: usize) -> [f64; 3] {
    let [start, barrier, rate, sigma, s, rho] = parameters;
    let total = (sigma * sigma + s * s + 2.0 * rho * sigma * s).sqrt();
    let (k, drift) = ((sigma + rho * s) / total, (rate - 0.5 * sigma * sigma) / sigma);
    let (mut masses, mut last) = (vec![((start / barrier).ln() / sigma, 1.0)], (0.0, start));
    for &(time, signal) in record {
        let dt = time - last.0;
        let mean = drift * dt + k * ((signal / last.1).ln() - (rate - 0.5 * total * total) * dt) / total;
        let arriving = |to: f64| -> f64 {
            let kernel = |from: f64| {
                gaussian(to - from - mean, (1.0 - k * k) * dt) * -(-2.0 * from * to / dt).exp_m1()
            };
            masses.iter().map(|&(from, mass)| mass * kernel(from)).sum()
        };
        masses = gauss_rule(0.0, top, panels)
            .into_iter()
            .map(|(to, weight)| (to, weight * arriving(to)))
            .collect();
        last = (time, signal);
    }
    let sum = |f: &dyn Fn(f64) -> f64| masses.iter().map(|&(z, mass)| mass * f(z)).sum::<f64>();
    let survival = sum(&|_| 1.0);
    [survival, sum(&|z| black_cox(z, drift, 2.0)), sum(&|z| barrier * (sigma * z).exp()) / survival]
}

fn times_after(steps: &[f64]) -> Vec<f64> {
    (1..=steps.len()).map(|count| steps[..count].iter().sum()).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn matches_a_dense_grid(
        (distance, rate, sigma) in (0.05..4.0_f64, -0.03..0.08, 0.04..0.4_f64),
        (ratio, rho, path) in (0.4..4.0, -0.8..0.8, 0..1000_u64),
        steps in prop::collection::vec(0.1..0.8, 1..5),
    ) {
        let barrier = 100.0 * f64::exp(-sigma * distance);
        let firm = GeometricFirm::new(100.0, rate, sigma, Barrier::constant(barrier)?)?;
        let model = firm.observed(Noise::new(ratio * sigma, rho)?)?;
        let record = &model.path(3, path, &times_after(&steps))?.observations()[1..];
        let exact = plain_filter([100.0, barrier, rate, sigma, ratio * sigma, rho], record, 22.0, 180);
        let filter = filtered(&model, record)?;
        close("dense past", filter.default_probability(), 1.0 - exact[0], 1e-10);
        close("dense forward", filter.forward_default_probabilities(&[2.0])?[0], exact[1], 1e-10);
        close("dense estimate", filter.estimate()?, exact[2], 1e-7);
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn probabilities_stay_in_the_unit_interval_and_never_fall(
        (kind, path) in (0..8_usize, 0..1000_u64),
        steps in prop::collection::vec((-3.5..-0.7).prop_map(|power| 10f64.powf(power)), 1..16),
    ) {
        let (_, model) = kinds()?.swap_remove(kind);
        let record = model.path(4, path, &times_after(&steps))?.observations();
        let mut filter = model.filter();
        let history = filter.track(&record)?;
        prop_assert!(history.is_sorted_by_key(|state| state.default_probability));
        prop_assert!(history.is_sorted_by_key(|state| state.cumulative_hazard));
        for state in &history {
            prop_assert!((0.0..=1.0).contains(&state.default_probability));
            prop_assert!(state.estimate > model.firm().barrier(state.time));
        }
        let forward = filter.forward_default_probabilities(&[0.0, 1e-6, 0.01, 0.3, 1.0])?;
        prop_assert!(forward[0] == 0.0 && forward.is_sorted() && filter.default_probability() + forward[4] <= 1.0);
        prop_assert_eq!(filter.cumulative_hazard(), filtered(&model, &record)?.cumulative_hazard());
    }

    #[test]
    fn so_they_do_on_records_that_the_model_would_never_draw(
        (noise, correlation) in ((-3.0..0.0).prop_map(|power| 10f64.powf(power)), -0.99..0.99),
        moves in prop::collection::vec((0.002..0.5, -0.15..0.12), 1..30),
    ) {
        let (mut filter, mut time, mut signal) = (base(noise, correlation)?.filter(), 0.0, 86.3);
        for (step, change) in moves {
            (time, signal) = (time + step, signal * f64::exp(change));
            let before = filter.default_probability();
            match filter.observe(time, signal) {
                Ok(()) => prop_assert!((before..=1.0).contains(&filter.default_probability()) && filter.estimate()? > 76.0),
                Err(error) => prop_assert!(matches!(error, defaultable::Error::Underflow { .. }), "{error}"),
            }
        }
    }
}
