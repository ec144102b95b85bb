//! Fits CIR and jump-CIR intensities to a CDS curve, and then shifts one to fit it exactly.

use defaultable::Result;
use defaultable::calibration::{IntensityCalibration, IntensityFamily};
use defaultable::prelude::*;

use crate::plot::{self, Chart, Outcome};

const TODAY: Date = date(2024, 6, 12);
const RECOVERY: f64 = 0.4;

/// Made-up par spreads in basis points, by months to maturity.
const SPREADS: [(u32, f64); 8] =
    [(6, 45.0), (12, 55.0), (24, 72.0), (36, 90.0), (48, 108.0), (60, 125.0), (84, 148.0), (120, 165.0)];

/// The par spread in basis points against the tenor in years.
fn par_spread(model: &dyn CreditModel, months: u32) -> Result<(f64, f64)> {
    let cds = CdsTerms::new(Tenor::months(months), 0.01).resolve(TODAY, RECOVERY)?;
    Ok((f64::from(months) / 12.0, 1e4 * cds.analytics(model)?.par_spread))
}

pub fn draw() -> Outcome {
    let discount = DiscountCurve::flat(0.04)?;
    let quotes = SPREADS.map(|(months, spread)| CreditQuote::par_spread(Tenor::months(months), spread / 1e4));
    let market = SPREADS.map(|(months, spread)| (f64::from(months) / 12.0, spread));
    let bootstrapped = bootstrap(TODAY, &discount, &quotes, RECOVERY)?;
    let mut spreads = Chart::new("Intensities fitted to a CDS curve", "Tenor (years)", "Par spread (bp)");
    let mut errors = Chart::new("Residuals", "Tenor (years)", "Model less quote (bp)")
        .categories(market.map(|quote| quote.0));

    for (name, family) in [("CIR", IntensityFamily::Cir), ("Jump-CIR", IntensityFamily::JumpCir)] {
        let fit = IntensityCalibration::new(family).fit(TODAY, &discount, &quotes, RECOVERY)?;
        let residuals: Vec<f64> = fit.residuals.iter().map(|residual| 1e4 * residual).collect();
        println!("{name}: {:.4?}", fit.parameters);
        println!(
            "  converged: {}, in {} iterations; on a bound: {:?}",
            fit.converged, fit.iterations, fit.at_bounds
        );
        println!("  residuals (bp): {residuals:.2?}; root mean square {:.2}", 1e4 * fit.spread_error);

        let shifted = fit.model.clone().fitted_to(&bootstrapped);
        println!(
            "  shifted to the bootstrapped curve, the five-year spread is {:.6} bp",
            par_spread(&shifted, 60)?.1
        );
        match shifted.negative_hazard_time(10.0)? {
            Some(time) => println!("  and its hazard can be negative from {time:.2} years"),
            None => println!("  and its hazard cannot be negative"),
        }

        let curve = (1..=20).map(|half| par_spread(&fit.model, 6 * half)).collect::<Result<Vec<_>>>()?;
        spreads = if family == IntensityFamily::Cir {
            spreads.line(name, curve)
        } else {
            spreads.dashed(name, curve)
        };
        errors = errors.bars(name, (0..).map(f64::from).zip(residuals));
    }
    plot::save_panels("intensity_calibration", 2, &[spreads.points("Quotes", market), errors])
}
