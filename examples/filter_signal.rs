//! Filters a signal of a firm's assets from the user's own file, and prints its default probabilities and spreads.

#[path = "common/plot.rs"]
mod plot;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

use defaultable::first_passage::{Barrier, Filter, FilterState, GeometricFirm, Noise, Observation};
use defaultable::io::{ReadOptions, Series, read_series};
use defaultable::prelude::*;
use plot::{Chart, Outcome, save_panels};

const HELP: &str = "\
Estimates a log-normal firm's value, default probabilities and spreads from a noisy signal of its assets.

Usage: cargo run --release --example filter_signal -- FILE --barrier LEVEL [OPTIONS]

FILE has the columns t,y (t in years) or date,y. With no arguments it reads examples/data/signal.csv.

  --barrier LEVEL    the assets at which the firm defaults
  --start VALUE      the true assets at t = 0, or on the first date. Without it the first row is
                     taken as true, and time counts from that row.
  --volatility X     of the assets (default 0.05)
  --noise X          the volatility of the noise in the signal's returns (default 0.1)
  --correlation X    of the noise with the assets (default 0)
  --rate X           the interest rate, continuously compounded (default 0.03)
  --drift X          of the assets (default: the rate)
  --recovery-rate X  of the CDS (default 0.4)

Rates are decimals. Needed only when an error asks for one:
  --date-order dmy|mdy|ymd      --decimal-mark point|comma      --encoding LABEL
";

const HORIZONS: [f64; 7] = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0];

/// The most rows of the history that are printed. The chart has them all.
const PRINTED_ROWS: usize = 12;

/// What the command line asks for.
struct Settings {
    file: PathBuf,
    options: ReadOptions,
    start: Option<f64>,
    barrier: f64,
    volatility: f64,
    noise: Noise,
    rate: f64,
    drift: f64,
    recovery_rate: f64,
}

impl Settings {
    fn parse(words: Vec<String>) -> Outcome<Settings> {
        let (mut words, mut file, mut given) = (words.into_iter(), None, BTreeMap::new());
        while let Some(word) = words.next() {
            let (name, value) = match word.split_once('=') {
                _ if !word.starts_with("--") => ("FILE", Some(word.clone())),
                Some((name, value)) => (name, Some(value.to_string())),
                None => (word.as_str(), words.next()),
            };
            let value = value.ok_or(format!("{name} needs a value"))?;
            let earlier =
                if name == "FILE" { file.replace(value) } else { given.insert(name.to_string(), value) };
            if earlier.is_some() {
                return Err(format!("{name} is given more than once").into());
            }
        }

        let mut options = ReadOptions::default();
        if let Some(order) = given.remove("--date-order") {
            options = options.with_date_order(order.parse()?);
        }
        if let Some(mark) = given.remove("--decimal-mark") {
            options = options.with_decimal_mark(mark.parse()?);
        }
        if let Some(label) = given.remove("--encoding") {
            options = options.with_encoding(&label)?;
        }
        let mut number = |name: &str| {
            let parse =
                |text: String| text.parse::<f64>().map_err(|_| format!("{name} is {text:?}, not a number"));
            given.remove(name).map(parse).transpose()
        };
        let rate = number("--rate")?.unwrap_or(0.03);
        let settings = Settings {
            file: file.ok_or("a file must be given; see --help")?.into(),
            options,
            start: number("--start")?,
            barrier: number("--barrier")?.ok_or("--barrier must be given; see --help")?,
            volatility: number("--volatility")?.unwrap_or(0.05),
            noise: Noise::new(number("--noise")?.unwrap_or(0.1), number("--correlation")?.unwrap_or(0.0))?,
            rate,
            drift: number("--drift")?.unwrap_or(rate),
            recovery_rate: number("--recovery-rate")?.unwrap_or(0.4),
        };
        match given.into_keys().next() {
            Some(name) => Err(format!("unknown option {name}; see --help").into()),
            None => Ok(settings),
        }
    }
}

fn print_history(series: &Series, history: &[FilterState]) {
    println!(
        "\n{:>10} {:>12} {:>12} {:>16} {:>10}",
        "time", "signal", "estimate", "default so far", "hazard"
    );
    let rows = (0..history.len()).rev().step_by(history.len().div_ceil(PRINTED_ROWS));
    for (row, state) in rows.rev().map(|row| (row, history[row])) {
        let time =
            series.dates.as_ref().map_or(format!("{:.4}", series.times[row]), |dates| dates[row].to_string());
        let (signal, percent) = (series.values[row], 100.0 * state.default_probability);
        println!(
            "{time:>10} {signal:12.4} {:12.4} {percent:15.4}% {:10.6}",
            state.estimate, state.cumulative_hazard
        );
    }
}

fn print_forecast(filter: &Filter, settings: &Settings) -> Outcome {
    let issuer = filter.issuer(&DiscountCurve::flat(settings.rate)?)?;
    println!(
        "\nGiven survival so far, with a default intensity now of {:.2} bp:",
        1e4 * issuer.spreads(&[0.0])?[0]
    );
    println!("{:>10} {:>12} {:>26} {:>12}", "years", "default", "zero-recovery spread (bp)", "CDS (bp)");
    for (horizon, spread) in HORIZONS.into_iter().zip(issuer.spreads(&HORIZONS)?) {
        let cds =
            Cds::in_years(horizon, 0.01, Frequency::Quarterly, settings.recovery_rate)?.analytics(&issuer)?;
        let percent = 100.0 * (1.0 - issuer.survival(horizon)?);
        println!("{horizon:10} {percent:11.4}% {:26.2} {:12.2}", 1e4 * spread, 1e4 * cds.par_spread);
    }
    Ok(())
}

fn draw(filter: &Filter, record: Vec<Observation>, history: &[FilterState], barrier: f64) -> Outcome {
    let horizons: Vec<f64> = (0..=200).map(|step| 0.05 * f64::from(step)).collect();
    let spreads = filter.spreads(&horizons)?.into_iter().map(|spread| 1e4 * spread);
    let panels = [
        Chart::new("The signal and the estimate", "Time (years)", "Assets (the file's units)")
            .line("Signal", record)
            .line("Estimate", history.iter().map(|state| (state.time, state.estimate)))
            .dashed("Barrier", [(0.0, barrier), (filter.time(), barrier)]),
        Chart::new("Spreads after the last observation", "Maturity (years)", "Zero-recovery spread (bp)")
            .line("Filter", horizons.iter().copied().zip(spreads)),
    ];
    save_panels("filter_signal", 2, &panels)
}

fn run(settings: &Settings) -> Outcome {
    let Settings { barrier, volatility, noise, drift, .. } = *settings;
    let series = read_series(&settings.file, &settings.options)?;
    let (origin, start) = settings.start.map_or((series.times[0], series.values[0]), |start| (0.0, start));
    let times = series.times.iter().map(|time| time - origin);
    let record: Vec<Observation> = times.zip(series.values.iter().copied()).collect();

    let mut filter =
        GeometricFirm::new(start, drift, volatility, Barrier::constant(barrier)?)?.observed(noise)?.filter();
    let history = filter.track(&record)?;
    println!("{}: {} observations over {:.2} years", settings.file.display(), record.len(), filter.time());
    println!(
        "start {start}, barrier {barrier}, drift {drift}, volatility {volatility}, noise {}, correlation {}",
        noise.volatility(),
        noise.correlation()
    );
    print_history(&series, &history);
    print_forecast(&filter, settings)?;
    draw(&filter, record, &history, barrier)
}

fn main() -> ExitCode {
    let mut words: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    if words.iter().any(|word| word == "--help" || word == "-h") {
        print!("{HELP}");
        return ExitCode::SUCCESS;
    }
    if words.is_empty() {
        words = vec![
            concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/signal.csv").into(),
            "--barrier=76".into(),
        ];
    }
    match Settings::parse(words).and_then(|settings| run(&settings)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
