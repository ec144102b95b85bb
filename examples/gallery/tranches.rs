//! What ignoring contagion does to CDO tranches, when each name is priced right.

use defaultable::Result;
use defaultable::instruments::{Pool, TwoBondCdo};
use defaultable::prelude::*;
use defaultable::survival::{EqualNames, LoopingContagion, MultiNameModel};

use crate::plot::{self, Chart, Outcome};

const NAMES: usize = 125;
const RECOVERY_RATE: f64 = 0.4;
const CUTS: [f64; 6] = [0.0, 0.03, 0.07, 0.10, 0.15, 0.30];

/// Collin-Dufresne, Goldstein and Hugonnier (2004), section 4.3.3.
fn two_bonds() -> Result<Chart> {
    let cdo = TwoBondCdo::new([0, 1], 5.0, RECOVERY_RATE)?;
    let (mut safe, mut risky) = (Vec::new(), Vec::new());
    println!(
        "Two-bond CDO\n{:>10}{:>10}{:>13}{:>10}{:>13}",
        "contagion", "safe", "independent", "risky", "independent"
    );
    for step in 0..=50 {
        let jump = 0.01 * f64::from(step);
        let model =
            LoopingContagion::new(&DiscountCurve::flat(0.05)?, &[0.02, 0.03], &[[0.0, jump], [jump, 0.0]])?;
        let (right, wrong) = (cdo.analytics(&model)?, cdo.analytics(&model.independent_fit(5.0)?)?);
        if step % 10 == 0 {
            println!(
                "{jump:>10.2}{:>10.5}{:>13.5}{:>10.5}{:>13.5}",
                right.safe, wrong.safe, right.risky, wrong.risky
            );
        }
        safe.push((100.0 * jump, 100.0 * (wrong.safe - right.safe)));
        risky.push((100.0 * jump, 100.0 * (wrong.risky - right.risky)));
    }
    let (x, y) = (
        "Jump in each intensity at the other's default (% a year)",
        "Independent less true price (% of face)",
    );
    Ok(Chart::new("Two-bond CDO", x, y).line("Safe tranche", safe).line("Risky tranche", risky))
}

/// Prints the figures and saves the charts.
pub fn draw() -> Outcome {
    let today = date(2024, 6, 12);
    let single_name = CdsTerms::new(Tenor::years(5), 0.007).resolve(today, RECOVERY_RATE)?;
    let fitted = |contagion: f64| {
        EqualNames::new(&DiscountCurve::flat(0.04)?, NAMES, 0.01, contagion)?.calibrated(&single_name, 0.0)
    };
    let models = [fitted(0.0)?, fitted(0.0013)?, fitted(0.004)?];
    let label = |model: &EqualNames| match model.contagion() {
        0.0 => "Independent".to_string(),
        contagion => format!("{:.0} bp a default", 1e4 * contagion),
    };

    let two_bonds = two_bonds()?;
    let (pool, terms) = (Pool::equal(NAMES, RECOVERY_RATE)?, CdsTerms::new(Tenor::years(5), 0.01));
    let tranches: Vec<String> =
        CUTS.windows(2).map(|cut| format!("{:.0}-{:.0}%", 100.0 * cut[0], 100.0 * cut[1])).collect();
    let mut mispricing =
        Chart::new("125 names at 70 bp", "Tranche", "Independent less true upfront (% of notional)")
            .categories(&tranches);
    let mut losses =
        Chart::new("Five-year loss of 125 names at 70 bp", "Pool loss (% of notional)", "Probability (%)");
    let mut tails = Chart::new("Its tail", "Pool loss (% of notional)", "Probability of this loss or more")
        .log_y()
        .y_range(1e-6, 1.0);

    for model in &models {
        println!("\n{}: base intensity {:.2} bp", label(model), 1e4 * model.base_intensity());
        println!("{:>8}{:>17}{:>13}{:>19}", "tranche", "par spread (bp)", "upfront (%)", "expected loss (%)");
        let mut gaps = Vec::new();
        for (cut, name) in CUTS.windows(2).zip(&tranches) {
            let tranche = pool.tranche(cut[0], cut[1])?;
            let (swap, loss) = (tranche.swap(today, &terms)?, tranche.expected_loss(model, 5.0)?.fraction);
            let figures = swap.analytics(model)?;
            println!(
                "{name:>8}{:>17.2}{:>13.3}{:>19.3}",
                1e4 * figures.par_spread,
                100.0 * figures.upfront,
                100.0 * loss
            );
            gaps.push((gaps.len() as f64, 100.0 * (swap.analytics(&models[0])?.upfront - figures.upfront)));
        }
        if model.contagion() > 0.0 {
            mispricing = mispricing.bars(&label(model), gaps);
        }
        let counts = model.default_counts(5.0)?;
        let loss = |count: usize| 100.0 * (1.0 - RECOVERY_RATE) * count as f64 / NAMES as f64;
        losses = losses.line(&label(model), (0..=30).map(|count| (loss(count), 100.0 * counts[count])));
        tails = tails.line(
            &label(model),
            (0..=70).map(|count| (loss(count), counts[count..].iter().sum::<f64>().min(1.0))),
        );
    }
    plot::save_panels("tranche_mispricing", 2, &[two_bonds, mispricing])?;
    plot::save_panels("loss_distribution", 2, &[losses, tails])
}
