//! A finite-state survival measure as the backward solver sees it (CGH, theorem 2 and proposition 3).

use super::chain::{Direction, Jumps};
use super::issuer::{Factors, FiniteStateIssuer};
use crate::dates::Date;
use crate::math::steps;
use crate::recursive::Chain;

impl Chain for FiniteStateIssuer {
    fn distribution(&self) -> Vec<f64> {
        self.chain.padded(&self.start)
    }

    /// Slices of any length but the number of states give NaN.
    fn apply_generator(&self, _time: f64, values: &[f64], out: &mut [f64]) {
        if values.len() == self.states() && out.len() == self.states() {
            self.chain.drift(values, out);
        } else {
            out.fill(f64::NAN);
        }
    }

    fn rates(&self, time: f64, short_rates: &mut [f64], hazard_rates: &mut [f64]) {
        let forward_rate = steps::at(self.curve.steps(), time).rate;
        for (state, rate) in short_rates.iter_mut().take(self.states()).enumerate() {
            *rate = forward_rate + self.state_rate(state);
        }
        hazard_rates.iter_mut().zip(&*self.intensity).for_each(|(out, intensity)| *out = *intensity);
    }

    fn dimension(&self) -> usize {
        match &self.factors {
            Factors::Table { width, .. } => *width,
            Factors::Indicators { fixed, .. } => fixed.len(),
        }
    }

    fn factors(&self, state: usize, out: &mut [f64]) {
        let known: &[f64] = match &self.factors {
            Factors::Table { values, width } => {
                values.get(state.saturating_mul(*width)..).unwrap_or_default()
            }
            Factors::Indicators { fixed, .. } => fixed,
        };
        out.iter_mut().zip(known).for_each(|(out, factor)| *out = *factor);
        if let Factors::Indicators { free, .. } = &self.factors {
            for (bit, &name) in free.iter().enumerate() {
                if let Some(indicator) = out.get_mut(name) {
                    *indicator = f64::from(state >> bit & 1 == 1);
                }
            }
        }
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.curve.steps()).collect()
    }

    fn valuation_date(&self) -> Option<Date> {
        self.curve.valuation_date()
    }

    fn default_moves_rates(&self) -> bool {
        self.rates.as_ref().is_some_and(|rates| rates.moved_by_default)
    }

    fn after_default(&self, _time: f64, values: &[f64]) -> Option<Vec<f64>> {
        let rates = self.rates.as_ref().filter(|_| values.len() == self.states())?;
        let (zeros, mut after) = (vec![0.0; values.len()], values.to_vec());
        rates.defaults.apply(Direction::Backward, &zeros, 1.0, values, &mut after);
        for ((after, &value), &intensity) in after.iter_mut().zip(values).zip(&*self.paying) {
            *after = if intensity > 0.0 { *after / intensity } else { value };
        }
        Some(after)
    }
}
