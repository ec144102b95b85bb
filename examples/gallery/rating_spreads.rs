//! Spread curves by rating from Standard & Poor's matrix for 1981 to 1991: as history has them, with risk premia
//! fitted to quotes, and over a credit cycle.

#[path = "../common/agency.rs"]
mod agency;

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::*;

use crate::plot::{Chart, Outcome, save_panels};

const RATE: f64 = 0.05;
const RECOVERED: f64 = 0.4;

/// Invented spreads in basis points, by rating and at these maturities.
const MATURITIES: [f64; 4] = [2.0, 5.0, 7.0, 10.0];
const QUOTES: [[f64; 4]; 7] = [
    [12.0, 25.0, 34.0, 46.0],
    [20.0, 40.0, 52.0, 68.0],
    [42.0, 70.0, 85.0, 102.0],
    [105.0, 145.0, 160.0, 172.0],
    [290.0, 320.0, 320.0, 305.0],
    [560.0, 530.0, 490.0, 430.0],
    [1350.0, 950.0, 790.0, 620.0],
];

fn chart(title: &str) -> Chart {
    Chart::new(title, "Maturity (years)", "Zero-coupon spread (bp)")
}

fn quarters(years: u32) -> Vec<f64> {
    (1..=4 * years).map(|quarter| f64::from(quarter) / 4.0).collect()
}

fn in_basis_points(times: &[f64], spreads: &[f64]) -> Vec<(f64, f64)> {
    times.iter().zip(spreads).map(|(&time, spread)| (time, 1e4 * spread)).collect()
}

fn historical(model: &RatingModel) -> Result<[Chart; 2]> {
    let times = quarters(30);
    let mut charts =
        [chart("Investment grade, no risk premium"), chart("Speculative grade, no risk premium")];
    println!(
        "\nSpreads (bp) at 40% recovery and no risk premium\nrating   1 year  5 years 10 years 30 years"
    );
    for (index, curve) in model.term_structures(&ByRating::uniform(RECOVERED)?, &times)?.iter().enumerate() {
        let [one, five, ten, thirty] = [3, 19, 39, 119].map(|quarter| 1e4 * curve.zero_spreads[quarter]);
        println!("{:6} {one:8.1} {five:8.1} {ten:8.1} {thirty:8.1}", curve.rating);
        let panel = &mut charts[index / 4];
        *panel = std::mem::replace(panel, chart(""))
            .line(&curve.rating, in_basis_points(&times, &curve.zero_spreads));
    }
    Ok(charts)
}

fn fitted(model: &RatingModel) -> Result<Chart> {
    let mut quotes = Vec::new();
    for (rating, spreads) in model.ratings().iter().zip(QUOTES) {
        quotes.extend(
            MATURITIES
                .iter()
                .zip(spreads)
                .map(|(&time, spread)| RatingQuote::spread(rating, time, spread / 1e4)),
        );
    }
    if let Err(error) = model.fit_premia_exactly(&quotes, RECOVERED) {
        println!("\n{error}");
    }
    let (fit, times) = (model.fit_premia(&quotes, RECOVERED, 0.5..=5.0)?, quarters(10));
    let worst = fit.spread_residuals.iter().fold(0.0_f64, |worst, residual| worst.max(residual.abs()));
    println!("\nPremia between 0.5 and 5, which miss no quote by more than {:.1} bp", 1e4 * worst);
    for (end, premia) in fit.model.premia().map_or(&[][..], RiskPremia::nodes) {
        println!("to {end:2} years: {premia:.2?}");
    }
    let mut chart = chart("Premia fitted to invented quotes (dots)").log_y();
    for (curve, spreads) in
        fit.model.term_structures(&ByRating::uniform(RECOVERED)?, &times)?.iter().zip(QUOTES)
    {
        let line = in_basis_points(&times[3..], &curve.zero_spreads[3..]);
        chart = chart.line(&curve.rating, line).points("", MATURITIES.into_iter().zip(spreads)).same_colour();
    }
    Ok(chart)
}

/// Lando's model, with all rates or only those of downgrades scaled by a square-root factor of mean 1.
fn cyclical(generator: &Generator) -> Result<Chart> {
    let (mut chart, times) = (
        chart("BBB in Lando's model (dashed: upgrades not scaled)"),
        (1..=15).map(f64::from).collect::<Vec<_>>(),
    );
    let (cycle, one) = (AffineFunction::factor(0), AffineFunction::constant(1.0));
    for start in [2.5, 1.0, 0.3] {
        let model = |terms: Vec<(AffineFunction, Generator)>| {
            LandoModel::new(AffineProcess::cir(start, 0.5, 1.0, 0.6)?, AffineFunction::constant(RATE), terms)
        };
        let spreads = |pricer: &dyn Pricer| -> Result<Vec<(f64, f64)>> {
            let price = |time: f64| pricer.price(&Bond::zero_coupon(time, Recovery::treasury(RECOVERED)?)?);
            times.iter().map(|&time| Ok((time, 1e4 * (-price(time)?.value.ln() / time - RATE)))).collect()
        };
        let all = model(vec![(cycle.clone(), generator.clone())])?;
        let downgrades =
            model(vec![(cycle.clone(), generator.downgrades()), (one.clone(), generator.upgrades())])?;
        chart = chart.line(&format!("Cycle at {start} today (mean 1)"), spreads(&all.issuer("BBB")?)?);
        chart = chart
            .dashed("", spreads(&downgrades.solver().with_tolerance(1e-4)?.issuer("BBB")?)?)
            .same_colour();
    }
    Ok(chart)
}

pub fn draw() -> Outcome {
    let published = agency::published()?;
    published.repairs.iter().for_each(|repair| println!("repair: {repair}"));
    for method in [GeneratorMethod::JarrowLandoTurnbull, GeneratorMethod::DiagonalAdjustment] {
        println!("{method:?}: {:.6} from the matrix", published.matrix.generator(method)?.distance);
    }
    let generator = agency::generator()?;
    let model = RatingModel::new(&DiscountCurve::flat(RATE)?, generator.clone());
    save_panels("rating_spreads", 2, &historical(&model)?)?;
    save_panels("rating_premia", 2, &[fitted(&model)?, cyclical(&generator)?])
}
