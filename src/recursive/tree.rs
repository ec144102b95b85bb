//! Scenario trees.

use super::MAX_VALUES;
use super::sweep::Nodes;
use crate::check;
use crate::error::{Error, Result};

/// One state of a [`ScenarioTree`], which lasts until the tree next branches.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    short_rate: f64,
    hazard_rate: f64,
    factors: Vec<f64>,
}

impl Scenario {
    /// Constant rates per year, and the factors that payoffs and rules see.
    ///
    /// # Errors
    /// A number that is not finite, or a negative hazard rate.
    pub fn new(short_rate: f64, hazard_rate: f64, factors: &[f64]) -> Result<Scenario> {
        check::size("factors", factors.len(), crate::process::MAX_FACTORS)?;
        factors.iter().try_for_each(|&factor| check::finite("factor", factor).map(drop))?;
        Ok(Scenario {
            short_rate: check::finite("short rate", short_rate)?,
            hazard_rate: check::non_negative("hazard rate", hazard_rate)?,
            factors: factors.to_vec(),
        })
    }

    /// The short rate.
    pub fn short_rate(&self) -> f64 {
        self.short_rate
    }

    /// The hazard rate.
    pub fn hazard_rate(&self) -> f64 {
        self.hazard_rate
    }

    /// The factors.
    pub fn factors(&self) -> &[f64] {
        &self.factors
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stage {
    pub time: f64,
    pub scenarios: Vec<Scenario>,
    /// From a scenario of the stage before, to one of this stage, with a probability.
    pub moves: Vec<(usize, usize, f64)>,
}

impl Stage {
    pub(super) fn nodes(&self) -> Nodes {
        let each = |field: fn(&Scenario) -> f64| self.scenarios.iter().map(field).collect();
        Nodes {
            time: self.time,
            dimension: self.scenarios[0].factors.len(),
            factors: self.scenarios.iter().flat_map(|scenario| &scenario.factors).copied().collect(),
            rates: each(Scenario::short_rate),
            hazards: each(Scenario::hazard_rate),
        }
    }
}

/// What can be learned, and when: the filtration of Duffie, Schroder and Skiadas's section 4.
///
/// News at a time is known to the payments and exercise decisions of that time.
///
/// ```
/// use defaultable::recursive::{Scenario, ScenarioTree};
/// // In two years the hazard rate turns out to be 1% or 10%.
/// let outcomes = [(0.7, Scenario::new(0.04, 0.01, &[])?), (0.3, Scenario::new(0.04, 0.1, &[])?)];
/// let tree = ScenarioTree::new(Scenario::new(0.04, 0.03, &[])?).branch(2.0, |_| Ok(outcomes.to_vec()))?;
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ScenarioTree {
    pub(crate) stages: Vec<Stage>,
    pub(crate) period: Option<f64>,
    /// The number of moves in all stages.
    size: usize,
}

impl ScenarioTree {
    /// A tree in continuous time, so far with one scenario.
    pub fn new(root: Scenario) -> ScenarioTree {
        ScenarioTree {
            stages: vec![Stage { time: 0.0, scenarios: vec![root], moves: Vec::new() }],
            period: None,
            size: 0,
        }
    }

    /// Duffie and Singleton's discrete model (2), with periods of this many years.
    ///
    /// Over a period, `V = exp(-r period) ((1 - d) E[V'] + d p(E[V']))`. Here `V'` is the value at the period's end with
    /// the payment due then, `d = 1 - exp(-q period)` is the probability of default, and the expected recovery `p` is
    /// paid at the period's end. Branches and the claim's dates must fall on the ends of periods.
    ///
    /// # Errors
    /// A period outside `(0, 1000]`.
    pub fn discrete(root: Scenario, period: f64) -> Result<ScenarioTree> {
        Ok(ScenarioTree { period: Some(check::future_time("period", period)?), ..ScenarioTree::new(root) })
    }

    /// At `time`, each latest scenario gives way to one of its `outcomes`, which come with their probabilities.
    ///
    /// # Errors
    /// As [`ScenarioTree::recombine`], and any error of `outcomes`.
    pub fn branch(
        self,
        time: f64,
        mut outcomes: impl FnMut(&Scenario) -> Result<Vec<(f64, Scenario)>>,
    ) -> Result<ScenarioTree> {
        let (mut scenarios, mut moves) = (Vec::new(), Vec::new());
        for (from, scenario) in self.latest().iter().enumerate() {
            for (probability, outcome) in outcomes(scenario)? {
                moves.push((from, scenarios.len(), probability));
                scenarios.push(outcome);
            }
            check::size("moves of a scenario tree", self.size + moves.len(), MAX_VALUES)?;
        }
        self.recombine(time, scenarios, moves)
    }

    /// At `time`, the latest scenarios give way to `scenarios`. Each move is `(from, to, probability)`, by places in
    /// the two lists, so that several can lead to one.
    ///
    /// # Errors
    /// A time before the last branch; a place that does not exist; probabilities out of a scenario that do not add up
    /// to 1 within 1e-12; scenarios with different numbers of factors; or more than [`MAX_VALUES`] moves in all.
    pub fn recombine(
        mut self,
        time: f64,
        scenarios: Vec<Scenario>,
        moves: Vec<(usize, usize, f64)>,
    ) -> Result<ScenarioTree> {
        check::sorted_times("branch times", [self.stages[self.stages.len() - 1].time, time])?;
        self.size = check::size(
            "moves of a scenario tree",
            self.size + moves.len().max(scenarios.len()),
            MAX_VALUES,
        )?;
        for scenario in &scenarios {
            check::length("a scenario's factors", scenario.factors.len(), self.latest()[0].factors.len())?;
        }
        let mut totals = vec![0.0; self.latest().len()];
        for &(from, to, probability) in &moves {
            if from >= totals.len() || to >= scenarios.len() {
                return Err(Error::UnknownLabel { input: "move", label: format!("{from} to {to}").into() });
            }
            totals[from] += check::fraction("probability", probability)?;
        }
        totals.iter().enumerate().try_for_each(|(from, &total)| {
            check_total(total).map_err(|error| error.within("scenario", from))
        })?;
        self.stages.push(Stage { time, scenarios, moves });
        Ok(self)
    }

    /// The scenarios after the last branch.
    pub fn latest(&self) -> &[Scenario] {
        &self.stages[self.stages.len() - 1].scenarios
    }
}

pub(super) fn check_total(total: f64) -> Result<()> {
    check::that("sum of the probabilities", total, (total - 1.0).abs() <= 1e-12, "1").map(drop)
}
