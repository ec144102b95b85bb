//! Duffie and Singleton's Figures 2 and 3: recovery of market value against recovery of face value, in their
//! four-factor model.

use defaultable::Result;
use defaultable::affine::AffineModel;
use defaultable::prelude::*;

use crate::plot::{Chart, Outcome};

type Rule = fn(f64) -> Result<Recovery>;

const RULES: [Rule; 2] = [Recovery::face_value, Recovery::market_value];

/// The par spread in basis points.
fn par_spread(model: &AffineModel, maturity: f64, recovery: Recovery) -> Result<f64> {
    Ok(1e4 * Bond::in_years(maturity, 0.0, Frequency::Semiannual, recovery)?.par_spread(model)?)
}

/// The initial and mean hazard rate, in basis points, that gives this ten-year spread.
fn implied_hazard(spread: f64, recovery: &Recovery) -> Result<f64> {
    let (mut low, mut high) = (0.005, 1.0);
    while high - low > 1e-7 {
        let hazard = 0.5 * (low + high);
        let model = AffineModel::four_factor_example(hazard, hazard)?;
        if par_spread(&model, 10.0, recovery.clone())? < spread { low = hazard } else { high = hazard }
    }
    Ok(1e4 * low)
}

/// Adds a solid curve for face value, and a dashed one of the same colour for market value.
fn with_pair(chart: Chart, label: &str, [face, market]: [Result<Vec<(f64, f64)>>; 2]) -> Result<Chart> {
    let chart = chart.line(&format!("{label}, face value"), face?);
    Ok(chart.dashed(&format!("{label}, market value"), market?).same_colour())
}

fn figure_2() -> Outcome {
    let title = "Hazard implied by a ten-year spread (Duffie and Singleton, Figure 2)";
    let mut chart = Chart::new(title, "Recovery (%)", "Initial and mean hazard rate (bp)");
    println!("Implied hazard rate (bp)\nspread  recovery  face value  market value");
    for spread in [100.0, 200.0, 300.0] {
        let point =
            |rule: Rule, percent: f64| Ok((percent, implied_hazard(spread, &rule(percent / 100.0)?)?));
        let curves = RULES
            .map(|rule| (0..=15).map(|step| point(rule, 5.0 * f64::from(step))).collect::<Result<Vec<_>>>());
        if let [Ok(face), Ok(market)] = &curves {
            for (face, market) in face.iter().zip(market).step_by(5) {
                println!("{spread:6.0} {:8.0}% {:11.1} {:13.1}", face.0, face.1, market.1);
            }
        }
        chart = with_pair(chart, &format!("{spread} bp"), curves)?;
    }
    chart.save("ds_figure_2")
}

fn figure_3() -> Outcome {
    let title = "Par spreads at 50% recovery (Duffie and Singleton, Figure 3)";
    let mut chart = Chart::new(title, "Maturity (years)", "Par spread (bp)");
    println!("\nTen-year par spread (bp)\ninitial hazard  face value  market value");
    for initial in [100.0, 200.0, 600.0] {
        let model = AffineModel::four_factor_example(initial / 1e4, 0.02)?;
        let point = |rule: Rule, maturity: f64| Ok((maturity, par_spread(&model, maturity, rule(0.5)?)?));
        let curves = RULES.map(|rule| (1..=20).map(|half| point(rule, 0.5 * f64::from(half))).collect());
        println!("{initial:14.0} {:11.1} {:13.1}", point(RULES[0], 10.0)?.1, point(RULES[1], 10.0)?.1);
        chart = with_pair(chart, &format!("Hazard from {initial} bp"), curves)?;
    }
    println!(
        "{:>14} {:11.1} {:13.1}  (the paper does not give its initial hazard)",
        "as printed", 168.2, 176.6
    );
    chart.points("Printed in the paper", [(10.0, 168.2), (10.0, 176.6)]).save("ds_figure_3")
}

pub fn draw() -> Outcome {
    figure_2()?;
    figure_3()
}
