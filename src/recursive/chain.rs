//! Models with finitely many states.

use crate::dates::Date;

/// A continuous-time Markov chain of the world before default, under the survival measure: default is not one of its
/// moves, but comes at a hazard rate that depends on the state.
pub trait Chain: Send + Sync {
    /// The probability of each state at time 0. Its length is the number of states.
    fn distribution(&self) -> Vec<f64>;

    /// Sets `out[i]` to `sum_j rate(i, j) (values[j] - values[i])`: the generator's action at `time`.
    fn apply_generator(&self, time: f64, values: &[f64], out: &mut [f64]);

    /// Fills in each state's short rate and hazard rate at `time`.
    fn rates(&self, time: f64, short_rates: &mut [f64], hazard_rates: &mut [f64]);

    /// The number of factors that payoffs and rules see: one, unless overridden.
    fn dimension(&self) -> usize {
        1
    }

    /// Fills in a state's factors: its index, unless overridden.
    fn factors(&self, state: usize, out: &mut [f64]) {
        out.fill(state as f64);
    }

    /// The times, in any order, at which a rate jumps or bends.
    fn knots(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The date of time 0, if the model has one.
    fn valuation_date(&self) -> Option<Date> {
        None
    }

    /// Whether default itself changes interest rates, then or later. The chain alone then does not give default-free
    /// values, and a claim that needs one is refused unless [`Chain::after_default`] says where a default leads.
    fn default_moves_rates(&self) -> bool {
        false
    }

    /// For each state, the mean of `values` over the states that a default there leads to. Default-free values then
    /// follow the chain with those moves added at the hazard rate, and a recovery sees them as they are after the move.
    fn after_default(&self, _time: f64, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }
}
