//! Duffie, Schroder and Skiadas's example 5: a claim's price against the time at which its payoff becomes known.

use defaultable::State;
use defaultable::prelude::*;
use defaultable::recursive::{Scenario, ScenarioTree, Solver};

use crate::plot::{Chart, Outcome};

const MATURITY: f64 = 5.0;

/// Pays the scenario's one factor at maturity.
struct Uncertain {
    payments: Payments,
    recovery: Recovery,
}

impl DefaultableClaim for Uncertain {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &[MATURITY]
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        state.factors[0]
    }
}

/// The price when default pays `0.3 V + 0.4 V^exponent`, and the payoff is learned after `news` years.
fn price(exponent: f64, news: f64) -> Outcome<f64> {
    let scenario = |payoff: f64| Scenario::new(0.05, 0.2, &[payoff]);
    let tree = ScenarioTree::new(scenario(0.0)?)
        .branch(news, |_| Ok(vec![(0.4, scenario(0.4)?), (0.6, scenario(1.5)?)]))?;
    let claim = Uncertain {
        payments: Payments::builder().maturity(MATURITY).build()?,
        recovery: Recovery::power(0.3, 0.4, exponent)?,
    };
    Ok(Solver::tree(&tree).price(&claim)?.value)
}

pub fn draw() -> Outcome {
    println!("A payoff of 0.4 (chance 40%) or 1.5 in five years; rate 5%, hazard rate 20%.");
    println!("{:<28}{:>14}{:>18}", "Default pays", "Known today", "Known at maturity");
    let mut chart = Chart::new(
        "Price and the timing of news",
        "Time at which the payoff becomes known (years)",
        "Price over that with no early news (%)",
    );
    for (shape, exponent) in [("convex", 2.0), ("linear", 1.0), ("concave", 0.5)] {
        let (label, latest) = (format!("0.3 V + 0.4 V^{exponent}, {shape}"), price(exponent, MATURITY)?);
        println!("{label:<28}{:>14.6}{latest:>18.6}", price(exponent, 0.0)?);
        let gain = |news: f64| Ok((news, 100.0 * (price(exponent, news)? / latest - 1.0)));
        let gains = (0..=50).map(|tenth| gain(0.1 * f64::from(tenth))).collect::<Outcome<Vec<_>>>()?;
        chart = chart.line(&label, gains);
    }
    chart.save("resolution_timing")
}
