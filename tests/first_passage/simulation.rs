//! Joint paths, and the filter averaged over them.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, CyclicalFirm, HiddenBarrierFirm, JointPath, MeanRevertingFirm, Noise, NoisyFirm,
};

use crate::fixtures::*;

fn paths(model: &NoisyFirm, times: &[f64], count: u64) -> Result<Vec<JointPath>> {
    (0..count).map(|path| model.path(5, path, times)).collect()
}

#[track_caller]
fn agrees(what: &str, samples: impl Iterator<Item = f64>, expected: f64) {
    let (mean, error) = mean_and_error(&samples.collect::<Vec<_>>());
    println!("{what}: {mean:.5} against {expected:.5}, {:.1} standard errors", (mean - expected) / error);
    assert!((mean - expected).abs() < 3.5 * error, "{what}");
}

#[test]
fn averaged_over_signals_the_filter_gives_the_unconditional_probability() -> Result<()> {
    for (name, model) in kinds()? {
        // A tolerance far below the sampling error keeps the sub-steps few.
        let model = model.with_tolerance(1e-5)?;
        let paths = paths(&model, &even_times(1.0, 20), 2000)?;
        let filters =
            paths.iter().map(|path| filtered(&model, &path.observations())).collect::<Result<Vec<_>>>()?;
        let expected = 1.0 - unconditional(&model)?.survival(1.0)?;
        agrees(name, filters.iter().map(|filter| filter.default_probability()), expected);

        // Errors of a conditional expectation are orthogonal to all that was seen, which a filter that ignored the
        // signal, or made too much of it, would fail.
        let pairs = || paths.iter().zip(&filters);
        let surprises = pairs().map(|(path, filter)| {
            let probability = filter.default_probability();
            (f64::from(path.defaulted_by.is_some()) - probability) * (probability - expected)
        });
        agrees("  default's surprise", surprises, 0.0);
        let misses = pairs().filter(|(path, _)| path.defaulted_by.is_none()).map(|(path, filter)| {
            (path.values[20] - filter.estimate().unwrap()) * (path.signals[20] - path.signals[0]).signum()
        });
        agrees("  estimate's miss", misses, 0.0);
    }
    Ok(())
}

#[test]
fn the_same_average_by_quadrature_holds_to_the_tolerance() -> Result<()> {
    for (name, model) in kinds()? {
        let (signal, mut average) = (model.signal(), [0.0; 2]);
        let shocks =
            || (-10..=10).map(|node| (0.65 * f64::from(node), 0.65 * gaussian(0.65 * f64::from(node), 1.0)));
        for (shock, weight) in shocks() {
            let filter = filtered(&model, &[(0.6, signal.advance((0.0, signal.start()), 0.6, shock)?)])?;
            average[0] += weight * filter.default_probability();
            average[1] += weight * filter.forward_default_probabilities(&[0.4])?[0];
        }
        let issuer = unconditional(&model)?;
        close(&format!("average past, {name}"), average[0], 1.0 - issuer.survival(0.6)?, 1e-8);
        close(
            &format!("average forward, {name}"),
            average[1],
            issuer.survival(0.6)? - issuer.survival(1.0)?,
            1e-8,
        );
    }
    Ok(())
}

#[test]
fn defaults_between_sparse_times_are_drawn() -> Result<()> {
    for (name, model) in kinds()? {
        let model = model.with_tolerance(1e-5)?;
        let defaults =
            paths(&model, &[1.0], 10_000)?.into_iter().map(|path| f64::from(path.defaulted_by.is_some()));
        agrees(name, defaults, 1.0 - unconditional(&model)?.survival(1.0)?);
    }
    Ok(())
}

/// Checks the means at time 0.8 of the firm and of the signal, then their variances and covariance.
fn moments(model: &NoisyFirm, scale: fn(f64) -> f64, means: [f64; 2], covariances: [f64; 3]) -> Result<()> {
    let paths = paths(&model.clone().with_tolerance(1e-3)?, &[0.3, 0.8], 20_000)?;
    let gaps =
        || paths.iter().map(|path| [scale(path.values[2]) - means[0], scale(path.signals[2]) - means[1]]);
    agrees("firm's mean", gaps().map(|gap| gap[0]), 0.0);
    agrees("signal's mean", gaps().map(|gap| gap[1]), 0.0);
    for ((first, second), expected) in [(0, 0), (1, 1), (0, 1)].into_iter().zip(covariances) {
        agrees("covariance", gaps().map(|gap| gap[first] * gap[second]), expected);
    }
    Ok(())
}

#[test]
fn paths_have_the_moments_of_the_papers_equations() -> Result<()> {
    let (noise, time) = (Noise::new(0.1, 0.4)?, 0.8);
    let covariances = |sigma: f64, clock: f64| {
        [sigma * sigma, sigma * sigma + 0.01 + 0.08 * sigma, sigma * (sigma + 0.04)].map(|rate| rate * clock)
    };
    let decayed = |speed: f64| -(-speed * time).exp_m1() / speed;

    let cycle = integral(0.0, time, |t| 0.3 * (std::f64::consts::PI * 3.0 * t).sin());
    let variances = covariances(0.05, time);
    let means = [0, 1].map(|index| 86.3_f64.ln() + RATE * time + cycle - 0.5 * variances[index]);
    moments(&CyclicalFirm::new(base_firm()?, 0.3, 1.5)?.observed(noise)?, f64::ln, means, variances)?;

    let reverting = MeanRevertingFirm::new(0.2, 1.5, 0.35, 0.12, Barrier::constant(0.0)?)?.observed(noise)?;
    moments(&reverting, |x| x, [0.35 - 0.15 * (-1.5 * time).exp(); 2], covariances(0.12, decayed(3.0)))?;

    // The gap follows dX = (2 + 1.5 (10 - X)) dt + 8 dbeta - 6 dB', with a correlation of 0.3.
    let hidden = HiddenBarrierFirm::new(100.0, 2.0, 8.0, 85.0, 1.5, 10.0)?.observed(Noise::new(6.0, 0.3)?)?;
    let means = [15.0 + (17.0 - 1.5 * 15.0) * decayed(1.5), 100.0 + 2.0 * time];
    moments(&hidden, |x| x, means, [(100.0 - 28.8) * decayed(3.0), 64.0 * time, (64.0 - 14.4) * decayed(1.5)])
}

#[test]
fn a_path_depends_only_on_its_seed_and_index() -> Result<()> {
    let (model, times) = (base(0.1, 0.0)?, [0.0, 0.5, 1.0]);
    let path = model.path(1, 7, &times)?;
    assert_eq!(path, model.path(1, 7, &times[1..])?);
    assert_ne!(path, model.path(1, 8, &times)?);
    assert_ne!(path, model.path(2, 7, &times)?);
    let clear = base(0.0, 0.0)?.path(1, 7, &times)?;
    close("without noise", clear.signals[2], clear.values[2], 1e-12);
    Ok(())
}
