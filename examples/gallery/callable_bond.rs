//! Duffie and Singleton's section 3.4: a callable bond when both the short rate and the hazard rate move.

use defaultable::affine::AffineModel;
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::recursive::{Solution, Solver};

use crate::plot::{Chart, Outcome, save_panels};

const HAZARD_RATE: f64 = 0.02;

/// The price per 100 against today's short rate in percent.
fn against_rate(solution: &Solution) -> Outcome<Vec<(f64, f64)>> {
    let surface = solution.surface().ok_or("a grid gives a surface")?;
    let point = |rate: f64| Ok((100.0 * rate, 100.0 * surface.value(&[rate, HAZARD_RATE])?));
    (0..=60).map(|step| point(0.002 * f64::from(step))).collect()
}

pub fn draw() -> Outcome {
    let model = AffineModel::independent(
        AffineProcess::cir(0.04, 0.3, 0.04, 0.08)?,
        AffineProcess::cir(HAZARD_RATE, 0.25, 0.032, 0.12)?,
    )?;
    let bond = Bond::in_years(10.0, 0.065, Frequency::Semiannual, Recovery::market_value(0.4)?)?;
    let callable = CallableBond::new(bond.clone()).callable_on_coupon_dates(3.0, 1.0)?;
    let solver = Solver::grid(&model);
    let (straight, called) = (solver.solve(&bond)?, solver.solve(&callable)?);

    println!(
        "A ten-year 6.5% bond, callable at par on coupon dates from year 3; CIR short rate and hazard rate."
    );
    for (name, valuation) in [("Straight", straight.valuation()), ("Callable", called.valuation())] {
        println!("{name}: {:.4} +- {:.4}", 100.0 * valuation.value, 100.0 * valuation.error.size());
    }
    let spread = solver.option_adjusted_spread(&callable, Price::Clean(1.0))?;
    println!("At a price of 100 its option-adjusted spread over this model is {:.1} bp.", 1e4 * spread);

    let prices = Chart::new("Price today", "Short rate (%)", "Price per 100")
        .line("Straight", against_rate(&straight)?)
        .line("Callable from year 3", against_rate(&called)?);
    let mut edges = Chart::new("The issuer calls below the line", "Hazard rate (%)", "Short rate (%)");
    for year in [3.0, 6.0, 9.0] {
        let points = called.exercise_boundary().iter().filter(|point| (point.time - year).abs() < 1e-9);
        let mut edge: Vec<(f64, f64)> =
            points.map(|point| (100.0 * point.factors[1], 100.0 * point.factors[0])).collect();
        edge.sort_by(|a, b| a.0.total_cmp(&b.0));
        edges = edges.line(&format!("Year {year}"), edge);
    }
    save_panels("callable_bond", 2, &[prices, edges])
}
