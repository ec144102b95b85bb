//! The naive value against the price, as the jump at default varies (Collin-Dufresne, Goldstein and Hugonnier, 2004).

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::survival::{
    AffineFirms, FiniteStateModel, JumpDiagnostic, LoopingContagion, MultiNameModel, OutputRegime,
    SystematicJumpEconomy,
};

use crate::plot::{self, Chart, Outcome};

const MATURITY: f64 = 10.0;

/// Prints and draws both values of a zero-coupon bond on name 0, for 41 jumps from `low` to `high`.
fn panel<M: MultiNameModel>(
    title: &str,
    jump_label: &str,
    (low, high): (f64, f64),
    rules: &[(&str, Recovery)],
    model: impl Fn(f64) -> Result<M>,
) -> Result<Chart> {
    let mut chart = Chart::new(title, jump_label, "10-year zero-coupon bond (% of face)");
    println!(
        "\n{title}. {jump_label}:\n{:<22}{:>8}{:>10}{:>10}{:>11}",
        "recovery", "jump", "price", "naive", "jump term"
    );
    for (rule, recovery) in rules {
        let bond = Bond::zero_coupon(MATURITY, recovery.clone())?;
        let at = |step: u32| {
            let jump = low + (high - low) * f64::from(step) / 40.0;
            Ok((100.0 * jump, model(jump)?.jump_diagnostic(&[0], &bond)?))
        };
        let results = (0..=40).map(at).collect::<Result<Vec<(f64, JumpDiagnostic)>>>()?;
        for (jump, found) in results.iter().step_by(10) {
            println!(
                "{rule:<22}{jump:>8.1}{:>10.5}{:>10.5}{:>11.5}",
                found.price, found.naive, found.jump_term
            );
        }
        chart = chart
            .line(&format!("Price, {rule}"), results.iter().map(|(jump, found)| (*jump, 100.0 * found.price)))
            .dashed(
                &format!("Naive, {rule}"),
                results.iter().map(|(jump, found)| (*jump, 100.0 * found.naive)),
            )
            .same_colour();
    }
    Ok(chart)
}

/// Prints the figures and saves the charts.
pub fn draw() -> Outcome {
    let discount = DiscountCurve::flat(0.05)?;
    let rules = [
        ("no recovery", Recovery::zero()),
        ("40% of market value", Recovery::market_value(0.4)?),
        ("40% of Treasury", Recovery::treasury(0.4)?),
    ];
    let rate_jump = "Jump in the short rate at default (% a year)";
    let flight = panel("Flight to quality", rate_jump, (-0.05, 0.05), &rules, |jump| {
        FiniteStateModel::flight_to_quality(0.05, 0.1, jump)
    })?;

    let growth_jump = "Change in growth after a catastrophe (% a year)";
    let economy = panel("Catastrophe bond", growth_jump, (-0.02, 0.02), &rules[..1], |jump| {
        let regimes = [OutputRegime::new(0.025, 0.03, 0.25)?, OutputRegime::new(0.025 + jump, 0.03, 0.25)?];
        SystematicJumpEconomy::new(2.0, 0.02, &regimes)?.pricing_model()
    })?;

    let intensity_jump = "Jump in each intensity at the other's default (% a year)";
    let looping =
        panel("Two names, constant intensities", intensity_jump, (0.0, 0.4), &rules[..1], |jump| {
            LoopingContagion::new(&discount, &[0.04, 0.04], &[[0.0, jump], [jump, 0.0]])
        })?;
    let intensity = AffineProcess::cir(0.04, 0.5, 0.04, 0.1)?;
    let firms =
        panel("Two firms, square-root intensities", intensity_jump, (0.0, 0.4), &rules[..1], |jump| {
            AffineFirms::contagious(
                &discount,
                &[intensity.clone(), intensity.clone()],
                &[[0.0, jump], [jump, 0.0]],
            )
        })?;
    plot::save_panels("survival_measure", 2, &[flight, economy, looping, firms])
}
