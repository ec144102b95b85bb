//! Figures 1 to 12 of Coculescu, Geman and Jeanblanc.
//!
//! The paper's sample paths are not published. Each figure here takes the first seeded path that fits the paper's
//! description of its own, so shapes and orderings carry over and numbers do not.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, CyclicalFirm, Filter, FirmIssuer, GeometricFirm, Increments, JointPath, MeanRevertingFirm,
    Noise, NoisyFirm, Observation,
};
use defaultable::prelude::*;

use crate::plot::{Chart, Outcome, save_panels};

const SEED: u64 = 2008;

// The base case of section 5.1.
const START: f64 = 86.3;
const BARRIER: f64 = 76.0;
const RATE: f64 = 0.03;
const VOLATILITY: f64 = 0.05;
const NOISE: f64 = 0.1;

/// The observations in the year that Figures 1 to 6 share.
const STEPS: usize = 4000;

const YEARS: &str = "Time (years)";
const BY_NOW: &str = "Default probability so far (%)";

type Curve = Vec<(f64, f64)>;

/// Prints the figures' numbers and saves them as `cgj_figure_<n>.svg`.
pub fn draw() -> Outcome {
    let model = observed(&geometric(RATE, VOLATILITY, BARRIER)?, NOISE, 0.0)?;
    let path = bad_outcome(&model, &even_times(1.0, STEPS))?;
    let record = path.observations();
    increments(&model, &record)?;
    convergence(&model, &record)?;
    path_chart("Figure 3: the firm and its signal", "Assets (currency units)", &model, &path)?
        .save("cgj_figure_3")?;
    information(&model, &path)?;
    momentum(&record)?;
    correlations(&record)?;
    sensitivities(&model)?;
    mean_reversion()?;
    cycles()
}

fn geometric(drift: f64, volatility: f64, barrier: f64) -> Result<GeometricFirm> {
    GeometricFirm::new(START, drift, volatility, Barrier::constant(barrier)?)
}

fn observed(firm: &GeometricFirm, noise: f64, correlation: f64) -> Result<NoisyFirm> {
    firm.observed(Noise::new(noise, correlation)?)
}

fn even_times(end: f64, steps: usize) -> Vec<f64> {
    (1..=steps).map(|step| end * step as f64 / steps as f64).collect()
}

/// `steps` evenly spaced observations out of a record that starts at time 0.
fn thinned(record: &[Observation], steps: usize) -> Vec<Observation> {
    record.iter().copied().step_by((record.len() - 1) / steps).collect()
}

fn filtered(model: &NoisyFirm, record: &[Observation]) -> Result<Filter> {
    let mut filter = model.filter();
    filter.observe_all(record)?;
    Ok(filter)
}

/// The first path on which the firm survives and that `fits`.
fn first_path(model: &NoisyFirm, times: &[f64], fits: impl Fn(&JointPath) -> bool) -> Outcome<JointPath> {
    for index in 0..10_000 {
        let path = model.path(SEED, index, times)?;
        if path.defaulted_by.is_none() && fits(&path) {
            return Ok(path);
        }
    }
    Err("no seeded path fits the description".into())
}

/// A firm that gains value while its signal ends at its low, a little above the barrier.
fn bad_outcome(model: &NoisyFirm, times: &[f64]) -> Outcome<JointPath> {
    first_path(model, times, |path| {
        let last = path.signals[times.len()];
        (78.0..82.0).contains(&last) && lowest(&path.signals) > last - 0.3 && path.values[times.len()] > START
    })
}

fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The spreads to ten years in basis points, of which a few are printed.
fn spreads(label: &str, issuer: &FirmIssuer) -> Result<Curve> {
    let horizons: Vec<f64> = (0..=200).map(|step| 10.0 * (f64::from(step) / 200.0).powi(2)).collect();
    let printed: Vec<f64> =
        issuer.spreads(&[0.0, 1.0, 5.0, 10.0])?.iter().map(|spread| 1e4 * spread).collect();
    println!("  {label:<32} at 0, 1, 5 and 10 years: {printed:6.1?} bp");
    Ok(horizons.iter().zip(issuer.spreads(&horizons)?).map(|(&time, spread)| (time, 1e4 * spread)).collect())
}

fn save_spreads(figure: u32, title: &str, issuers: &[(&str, FirmIssuer)]) -> Outcome {
    let title = format!("Figure {figure}: {title}");
    println!("{title}");
    let mut chart = Chart::new(&title, "Maturity (years)", "Zero-recovery spread (bp)");
    for (label, issuer) in issuers {
        chart = chart.line(label, spreads(label, issuer)?);
    }
    chart.save(&format!("cgj_figure_{figure}"))
}

/// The default probability in percent after each observation.
fn history(model: &NoisyFirm, record: &[Observation]) -> Result<Curve> {
    Ok(model
        .filter()
        .track(record)?
        .iter()
        .map(|state| (state.time, 100.0 * state.default_probability))
        .collect())
}

fn path_chart(title: &str, unit: &str, model: &NoisyFirm, path: &JointPath) -> Result<Chart> {
    let values: Curve = path.times.iter().copied().zip(path.values.iter().copied()).collect();
    let record = thinned(&path.observations(), 500);
    let estimates = model.filter().track(&record)?;
    Ok(Chart::new(title, YEARS, unit)
        .line("Signal Y", record)
        .line("True value X", thinned(&values, 500))
        .line("Estimate of X", estimates.iter().map(|state| (state.time, state.estimate)))
        .dashed("Barrier", [0.0, 1.0].map(|time| (time, model.firm().barrier(time)))))
}

/// Figure 1.
fn increments(model: &NoisyFirm, record: &[Observation]) -> Outcome {
    let record = thinned(record, 1000);
    let (recursion, horizons) = (model.recursion(&record)?, [vec![0.0], even_times(1.0, 150)].concat());
    let paper = |steps: &Increments| -> Curve {
        steps.times().iter().zip(steps.probabilities()).map(|(&time, step)| (time, 1e4 * step)).collect()
    };
    let exact = filtered(model, &record)?.forward_default_probabilities(&horizons)?;
    let exact =
        horizons[1..].iter().zip(exact.windows(2)).map(|(&time, pair)| (time, 1e4 * (pair[1] - pair[0])));
    let unit = "Default probability in the step (bp)";
    let panels = [
        Chart::new("Figure 1: the past year in 1,000 steps", YEARS, unit)
            .line("Recursion, q", paper(recursion.past())),
        Chart::new("Figure 1: the next year in 150 steps", "Horizon (years)", unit)
            .line("Recursion, p", paper(&recursion.forward(1.0, 150)?))
            .dashed("Filter", exact),
    ];
    save_panels("cgj_figure_1", 2, &panels)
}

/// Figure 2.
fn convergence(model: &NoisyFirm, record: &[Observation]) -> Outcome {
    println!("Figure 2: default by 1 year\n  steps  recursion     filter");
    let (mut approximate, mut exact) = (Curve::new(), Curve::new());
    for steps in [1, 2, 4, 10, 20, 50, 100, 250, 500, 1000, 2000, STEPS] {
        let record = thinned(record, steps);
        let recursion = 100.0 * model.recursion(&record)?.past().total();
        let filter = 100.0 * filtered(model, &record)?.default_probability();
        println!("  {steps:5} {recursion:9.4}% {filter:9.4}%");
        approximate.push((steps as f64, recursion));
        exact.push((steps as f64, filter));
    }
    let recursion = model.recursion(record)?;
    let total = |steps: usize| Ok((steps as f64, 100.0 * recursion.forward(1.0, steps)?.total()));
    let forward =
        [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].into_iter().map(total).collect::<Result<Curve>>()?;
    let limit = 100.0 * filtered(model, record)?.forward_default_probabilities(&[1.0])?[0];
    let panels = [
        Chart::new("Figure 2: default in the next year", "Steps", "Probability (%)")
            .line("Recursion, sum of p", forward)
            .dashed("Filter", [(1.0, limit), (1000.0, limit)])
            .log_x(),
        Chart::new("Figure 2: default in the past year", "Observations", "Probability (%)")
            .line("Recursion, sum of q", approximate)
            .dashed("Filter on the same observations", exact)
            .log_x(),
    ];
    save_panels("cgj_figure_2", 2, &panels)
}

/// Figure 4.
fn information(model: &NoisyFirm, path: &JointPath) -> Outcome {
    let rates = DiscountCurve::flat(RATE)?;
    let one_report = geometric(RATE, VOLATILITY, BARRIER)?.duffie_lando(1.0, path.signals[STEPS], NOISE)?;
    let issuers = [
        ("Whole signal", filtered(model, &path.observations())?.issuer(&rates)?),
        ("Duffie-Lando", one_report.issuer(&rates)?),
        ("Complete information", model.complete_information(1.0, path.values[STEPS], &rates)?),
    ];
    save_spreads(4, "spreads under three kinds of information", &issuers)
}

/// Figure 5: the path of Figure 3, bent down or up between the same two ends.
fn momentum(record: &[Observation]) -> Outcome {
    println!("Figure 5: default by 1 year, and in the year after");
    let model = observed(&geometric(RATE, VOLATILITY, 75.0)?, NOISE, 0.0)?;
    let mut signals =
        Chart::new("Figure 5: two signals with the same ends", YEARS, "Signal (currency units)");
    let mut probabilities = Chart::new("Figure 5: their default probabilities", YEARS, BY_NOW);
    for (label, bend, printed) in [("Y1", -1.0, "15.71% and 6.91%"), ("Y2", 0.5, "1.18% and 4.57%")] {
        let bent = |(time, signal): Observation| (time, signal * (bend * time * (1.0 - time)).exp());
        let record: Curve = thinned(record, 500).into_iter().map(bent).collect();
        let filter = filtered(&model, &record)?;
        let (past, next) = (filter.default_probability(), filter.forward_default_probabilities(&[1.0])?[0]);
        println!(
            "  {label}: {:.2}% and {:.2}% (on the paper's own path: {printed})",
            100.0 * past,
            100.0 * next
        );
        probabilities = probabilities.line(label, history(&model, &record)?);
        signals = signals.line(label, record);
    }
    save_panels("cgj_figure_5", 2, &[signals.dashed("Barrier", [(0.0, 75.0), (1.0, 75.0)]), probabilities])
}

/// Figure 6.
fn correlations(record: &[Observation]) -> Outcome {
    let (firm, rates) = (geometric(RATE, VOLATILITY, BARRIER)?, DiscountCurve::flat(RATE)?);
    let issuer = |correlation: f64| filtered(&observed(&firm, NOISE, correlation)?, record)?.issuer(&rates);
    let issuers = [("rho = 0", issuer(0.0)?), ("rho = 0.5", issuer(0.5)?), ("rho = -0.7", issuer(-0.7)?)];
    save_spreads(6, "spreads by the noise's correlation", &issuers)
}

/// Figures 7 to 9, on ten years of daily observations of a firm that survives them.
fn sensitivities(model: &NoisyFirm) -> Outcome {
    let path = first_path(model, &even_times(10.0, 2500), |_| true)?;
    let record = path.observations();
    let save =
        |figure: u32, title: &str, symbol: &str, values: [f64; 4], curve: &dyn Fn(f64) -> Result<Curve>| {
            let mut chart = Chart::new(&format!("Figure {figure}: {title}"), YEARS, BY_NOW);
            for value in values {
                let curve = curve(value)?;
                println!("Figure {figure}: {symbol} = {value}: {:.2}% by 10 years", curve[curve.len() - 1].1);
                chart = chart.line(&format!("{symbol} = {value}"), curve);
            }
            chart.save(&format!("cgj_figure_{figure}"))
        };
    save(7, "one firm under more and more noise", "s", [0.0, 0.05, 0.1, 0.3], &|noise| {
        // The firm and the noise's Brownian motion stay as they were drawn.
        let rescaled = |(&(time, signal), value): (&Observation, &f64)| {
            let motion = ((signal / value).ln() + 0.5 * NOISE * NOISE * time) / NOISE;
            (time, value * (noise * motion - 0.5 * noise * noise * time).exp())
        };
        let record: Curve = record.iter().zip(&path.values).map(rescaled).collect();
        history(&observed(&geometric(RATE, VOLATILITY, BARRIER)?, noise, 0.0)?, &record)
    })?;
    save(8, "one signal, by the assets' volatility", "sigma", [0.03, 0.05, 0.07, 0.1], &|volatility| {
        history(&observed(&geometric(RATE, volatility, BARRIER)?, NOISE, 0.0)?, &record)
    })?;
    save(9, "one signal, by the assets' expected return", "mu", [0.0, 0.015, 0.03, 0.05], &|drift| {
        history(&observed(&geometric(drift, VOLATILITY, BARRIER)?, NOISE, 0.0)?, &record)
    })
}

/// Figures 10 and 11: a signal that ends well above the firm.
fn mean_reversion() -> Outcome {
    let firm = MeanRevertingFirm::new(0.35, 0.18, 0.35, 0.12, Barrier::constant(0.0)?)?;
    let (model, rates) = (firm.observed(Noise::new(0.16, 0.0)?)?, DiscountCurve::flat(RATE)?);
    let path = first_path(&model, &even_times(1.0, 500), |path| {
        path.signals[500] < 0.35 && path.signals[500] > path.values[500] + 0.05
    })?;
    path_chart("Figure 10: a mean-reverting firm and its signal", "Log of assets over debt", &model, &path)?
        .save("cgj_figure_10")?;
    let issuers = [
        ("Market", filtered(&model, &path.observations())?.issuer(&rates)?),
        ("Insider", model.complete_information(1.0, path.values[500], &rates)?),
        ("Signal taken as true", model.complete_information(1.0, path.signals[500], &rates)?),
    ];
    save_spreads(11, "spreads of the mean-reverting firm", &issuers)
}

/// Figure 12. The paper's `n = 2` is one whole cycle a year.
fn cycles() -> Outcome {
    let (trend, noise) =
        (GeometricFirm::new(100.0, 0.03, 0.1, Barrier::constant(BARRIER)?)?, Noise::new(0.0, 0.0)?);
    let values =
        |model: NoisyFirm| model.path(SEED, 0, &even_times(1.0, 500)).map(|path| path.observations());
    Chart::new("Figure 12: a business cycle on the same shocks", YEARS, "Assets (currency units)")
        .line("Cyclical", values(CyclicalFirm::new(trend.clone(), 0.07, 1.0)?.observed(noise)?)?)
        .line("Geometric", values(trend.observed(noise)?)?)
        .save("cgj_figure_12")
}
