//! Duffie, Schroder and Skiadas's section 5: two bonds that share one recovery, and default when the junior one is cheap.

use defaultable::prelude::*;
use defaultable::recursive::{Intensity, Issues, Solver};

use crate::plot::{Chart, Outcome};

const RATE: f64 = 0.04;
const MATURITY: f64 = 5.0;
const FACES: [f64; 2] = [60.0, 40.0];

/// Both bonds' yield spreads in basis points, when default yields `recovery_rate` times their total value.
fn spreads(recovery_rate: f64, intensity: &Intensity) -> Outcome<[f64; 2]> {
    let bond = |face: f64| Bond::zero_coupon(MATURITY, Recovery::zero())?.with_face(face);
    let (senior, junior, curves) = (bond(FACES[0])?, bond(FACES[1])?, Curves::flat(RATE, 0.0)?);
    let solutions = Solver::deterministic(&curves)
        .with_intensity(intensity.clone())
        .solve_jointly(&Issues::new(&[&senior, &junior]).with_priority(recovery_rate)?)?;
    Ok([0, 1].map(|rank| 1e4 * ((FACES[rank] / solutions[rank].valuation().value).ln() / MATURITY - RATE)))
}

pub fn draw() -> Outcome {
    let hazard_rate = |junior: f64| 0.02 + 0.38 * (-0.06 * junior).exp();
    let feedback = Intensity::joint(move |_, values| hazard_rate(values[1]));
    let fixed = Intensity::new(move |_, _| hazard_rate(FACES[1]));
    let rows = (0..=50)
        .map(|step| 0.02 * f64::from(step))
        .map(|rate| Ok((100.0 * rate, spreads(rate, &feedback)?, spreads(rate, &fixed)?)))
        .collect::<Outcome<Vec<_>>>()?;

    println!(
        "Five-year zeros with faces of 60 and 40; the hazard rate is 0.02 + 0.38 exp(-0.06 junior price)."
    );
    println!("{:>12}{:>14}{:>14}", "Recovery (%)", "Senior (bp)", "Junior (bp)");
    for (rate, [senior, junior], _) in rows.iter().step_by(10) {
        println!("{rate:>12.0}{:>14.1}{:>14.1}", senior.max(0.0), junior.max(0.0));
    }

    let mut chart = Chart::new(
        "Senior and junior debt under absolute priority",
        "Share of the two bonds' value that default yields (%)",
        "Five-year yield spread (bp)",
    );
    for (rank, name) in ["Senior", "Junior"].into_iter().enumerate() {
        chart = chart
            .line(
                &format!("{name}, hazard follows the junior price"),
                rows.iter().map(|row| (row.0, row.1[rank])),
            )
            .dashed(
                &format!("{name}, hazard fixed at its level at par"),
                rows.iter().map(|row| (row.0, row.2[rank])),
            )
            .same_colour();
    }
    chart.save("senior_junior")
}
