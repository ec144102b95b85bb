//! The probabilities of each rating and of default, given the curves of eight paths.

use super::evolve::Batch;
use super::plan::Plan;
use crate::math::simd::{Block, LANES, exp_in_place};
use crate::ratings::algebra::Matrix;

pub(super) struct Weights {
    /// By rating, the probability of holding it without a default so far.
    pub alive: Vec<Block>,
    /// By rating, the probability of a default from it in the latest step.
    pub defaulted: Vec<Block>,
    spare: Vec<Block>,
}

/// Adds `weight` times `values` to `total`.
pub(super) fn add_scaled(total: &mut Block, weight: f64, values: &Block) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += weight * value);
}

impl Weights {
    pub fn new(plan: &Plan<'_>) -> Weights {
        let none = vec![[0.0; LANES]; plan.ratings()];
        let mut weights = Weights { alive: none.clone(), defaulted: none.clone(), spare: none };
        weights.alive[plan.rating] = [1.0; LANES];
        weights
    }

    /// Follows a step that the batch has taken, with its hazard rates multiplied by `loss_fraction`.
    pub fn advance(&mut self, batch: &Batch<'_>, step: usize, loss_fraction: f64) {
        let half = batch.plan.steps[step].migration.as_ref().map(|matrices| &matrices[0]);
        self.migrate(half);
        let (survivals, decays) = (self.defaulted.as_flattened_mut(), batch.step_decays(step).as_flattened());
        survivals.iter_mut().zip(decays).for_each(|(exponent, decay)| *exponent = -loss_fraction * decay);
        exp_in_place(survivals);
        for (alive, entry) in self.alive.as_flattened_mut().iter_mut().zip(survivals) {
            (*alive, *entry) = (*alive * *entry, *alive * (1.0 - *entry));
        }
        self.migrate(half);
    }

    fn migrate(&mut self, probabilities: Option<&Matrix>) {
        let Some(probabilities) = probabilities else { return };
        for (total, column) in self.spare.iter_mut().zip(probabilities.column_iter()) {
            *total = [0.0; LANES];
            column
                .iter()
                .zip(&self.alive)
                .for_each(|(&probability, alive)| add_scaled(total, probability, alive));
        }
        std::mem::swap(&mut self.alive, &mut self.spare);
    }

    /// The probability of no default so far.
    pub fn survival(&self) -> Block {
        let mut total = [0.0; LANES];
        self.alive.iter().for_each(|alive| add_scaled(&mut total, 1.0, alive));
        total
    }
}
