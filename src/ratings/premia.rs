//! The clock of a chain, and the risk premia that turn its historical moves into risk-neutral ones.

use super::algebra::{self, Matrix, Powers};
use super::scale::Scale;
use super::{Generator, MAX_PREMIUM_PERIODS, MAX_RATE, MAX_RATINGS, TransitionMatrix};
use crate::check;
use crate::error::{Error, Pillar, Result};

/// How ratings move before any risk premium. Both kinds convert into it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Migration {
    /// Once a period (Bielecki and Rutkowski, section 4.1). Ratings change at the periods' ends. So that any date can
    /// be priced, a default falls at a uniformly distributed time within its period.
    Discrete(TransitionMatrix),
    /// At any time (section 4.2).
    Continuous(Generator),
}

impl From<TransitionMatrix> for Migration {
    fn from(matrix: TransitionMatrix) -> Migration {
        Migration::Discrete(matrix)
    }
}

impl From<Generator> for Migration {
    fn from(generator: Generator) -> Migration {
        Migration::Continuous(generator)
    }
}

impl Migration {
    pub(super) fn scale(&self) -> &Scale {
        match self {
            Migration::Discrete(matrix) => &matrix.scale,
            Migration::Continuous(generator) => &generator.scale,
        }
    }

    /// The years between moves, in discrete time.
    pub(super) fn period(&self) -> Option<f64> {
        match self {
            Migration::Discrete(matrix) => Some(matrix.period),
            Migration::Continuous(_) => None,
        }
    }

    /// The probabilities in discrete time, and the rates in continuous time.
    pub(super) fn moves(&self) -> &Matrix {
        match self {
            Migration::Discrete(matrix) => &matrix.probabilities,
            Migration::Continuous(generator) => &generator.rates,
        }
    }

    /// The largest premium that leaves a rating's row valid; infinite for a rating that is never left.
    pub(super) fn highest_premium(&self, rating: usize) -> f64 {
        let most = if self.period().is_some() { 1.0 } else { MAX_RATE };
        most / algebra::off_diagonal_sum(self.moves(), rating)
    }

    /// `I + U (P - I)` or `U G`, for premia that are at most the highest.
    pub(super) fn adjusted(&self, premia: &[f64]) -> Matrix {
        let mut moves = self.moves().clone();
        for (rating, &premium) in premia.iter().enumerate() {
            moves.row_mut(rating).scale_mut(premium);
        }
        algebra::balance(&mut moves, if self.period().is_some() { 1.0 } else { 0.0 });
        if self.period().is_some() {
            moves.apply(|entry| *entry = entry.clamp(0.0, 1.0));
        }
        moves
    }

    /// The transition probabilities over `years`, a whole number of any periods, at constant premia.
    pub(super) fn transition(&self, premia: &[f64], years: f64) -> Matrix {
        let moves = self.adjusted(premia);
        match self.period() {
            Some(period) => Powers::new(moves)
                .apply(algebra::identity(premia.len() + 1), (years / period).round() as usize),
            None => algebra::exponential(&moves, years),
        }
    }

    /// A time at which premia change: in discrete time, exactly the end of a period.
    pub(super) fn aligned(&self, input: &'static str, time: f64) -> Result<f64> {
        let Some(period) = self.period() else { return Ok(time) };
        let periods = (time / period).round();
        let whole = periods >= 1.0 && (time / period - periods).abs() < 1e-9;
        check::that(input, time, whole, "a whole number of the transition matrix's periods")?;
        Ok(periods * period)
    }
}

/// Factors by which each rating's moves are more likely under the pricing measure than in history: `pi_i(t)` of
/// Bielecki and Rutkowski's equation 56, and `U_ii(t)` of 57. They are constant between nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct RiskPremia {
    nodes: Vec<(f64, Vec<f64>)>,
}

impl RiskPremia {
    /// From `(years, a premium for each rating, best first)` nodes in any order. Each holds from the node before, or
    /// 0, up to its own, and the last continues past it.
    ///
    /// # Errors
    /// No nodes or more than [`MAX_PREMIUM_PERIODS`]; a repeated time or one outside `(0, 1000]`; no premia or more
    /// than [`MAX_RATINGS`] at a node; a premium that is negative or not finite.
    pub fn new(nodes: &[(f64, impl AsRef<[f64]>)]) -> Result<RiskPremia> {
        check::count("periods of risk premia", nodes.len(), MAX_PREMIUM_PERIODS)?;
        for (end, premia) in nodes {
            check::future_time("end of a period of risk premia", *end)?;
            check::count("risk premia", premia.as_ref().len(), MAX_RATINGS)?;
            for &premium in premia.as_ref() {
                check::non_negative("risk premium", premium).map_err(|error| error.within("node", end))?;
            }
        }
        let mut nodes: Vec<_> = nodes.iter().map(|(end, premia)| (*end, premia.as_ref().to_vec())).collect();
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        match nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => {
                Err(Error::DuplicatePillar { input: "risk premia", pillar: Pillar::Time(pair[0].0) })
            }
            None => Ok(RiskPremia { nodes }),
        }
    }

    /// The nodes, in time order.
    pub fn nodes(&self) -> &[(f64, Vec<f64>)] {
        &self.nodes
    }

    /// The start of each period with its risk-neutral moves.
    pub(super) fn applied_to(&self, migration: &Migration) -> Result<Vec<(f64, Matrix)>> {
        let allowed = match migration {
            Migration::Discrete(_) => "at most 1 over the probability of leaving the rating",
            Migration::Continuous(_) => "small enough to keep the rate of leaving at or below 10000 a year",
        };
        let (scale, mut periods, mut start) = (migration.scale(), Vec::new(), 0.0);
        for (index, (end, premia)) in self.nodes.iter().enumerate() {
            check::length("risk premia", premia.len(), scale.count())
                .map_err(|error| error.within("node", end))?;
            for (rating, &premium) in premia.iter().enumerate() {
                check::that("risk premium", premium, premium <= migration.highest_premium(rating), allowed)
                    .map_err(|error| error.within("rating", scale.name(rating)).within("node", end))?;
            }
            periods.push((start, migration.adjusted(premia)));
            if index + 1 < self.nodes.len() {
                start = migration.aligned("end of a period of risk premia", *end)?;
            }
        }
        Ok(periods)
    }
}
