//! Exercise rights, and barriers at which a value is known.

use super::problem::{Problem, Right, Stop};
use super::sweep::Layer;
use crate::claim::Party;
use crate::error::Result;

/// Where `levels` are 0 or more, a row's value is `payouts`. Both are smooth across the edge.
#[derive(Clone)]
pub(super) struct Barrier {
    pub row: usize,
    pub levels: Vec<f64>,
    pub payouts: Vec<f64>,
}

impl Barrier {
    /// Sets the values beyond the barrier, given those of its row.
    pub fn impose(&self, values: &mut [f64]) {
        for (value, (&level, &payout)) in values.iter_mut().zip(self.levels.iter().zip(&self.payouts)) {
            if level >= 0.0 {
                *value = payout;
            }
        }
    }
}

/// Finds the best moment to use a right where it falls between the evenly spaced dates that are looked at.
#[derive(Default)]
pub(super) struct Peaks {
    /// Each node's gains on the last two dates, in the order met.
    recent: [Vec<f64>; 2],
}

impl Peaks {
    /// Takes the gains on the next date. Where they peaked on the last one, adds to `values` what the parabola through
    /// the three dates gains beyond that.
    pub fn add_missed(&mut self, gains: &[f64], sign: f64, values: &mut [f64]) {
        let [first, second] = &self.recent;
        for ((value, gain), (first, &middle)) in values.iter_mut().zip(gains).zip(first.iter().zip(second)) {
            // As they would be had the right not been used on the middle date.
            let (before, after) = (first.min(0.0), gain + middle.max(0.0));
            if middle > before && middle >= after {
                let peak = middle + (before - after).powi(2) / (8.0 * (2.0 * middle - before - after));
                *value += sign * (peak.max(0.0) - middle.max(0.0));
            }
        }
        self.recent.swap(0, 1);
        gains.clone_into(&mut self.recent[1]);
    }
}

impl Right {
    /// The change in value if the right is used, times this, is what its owner gains.
    pub fn sign(&self) -> f64 {
        if self.terms.party() == Party::Holder { 1.0 } else { -1.0 }
    }
}

impl Problem<'_> {
    pub fn benchmark_prices<'v>(&self, values: &'v [f64]) -> &'v [f64] {
        let count = values.len() / self.rows.len();
        self.benchmark.map_or(&[], |row| &values[row * count..][..count])
    }

    /// What using `right` pays at each node.
    fn exercise_values(&self, right: &Right, layer: &Layer, out: &mut Vec<f64>) -> Result<()> {
        let (nodes, count) = (&layer.nodes, layer.nodes.count());
        out.resize(count, 0.0);
        match (self.claims.get(right.row), self.setup.derivative) {
            (Some(claim), _) => {
                (0..count)
                    .for_each(|node| out[node] = claim.terms.exercise_value(right.index, &nodes.state(node)));
            }
            (None, Some(derivative)) => {
                derivative.exercise_values(
                    nodes.time,
                    [layer.row(0), self.benchmark_prices(&layer.values)],
                    out,
                );
            }
            (None, None) => {}
        }
        nodes.payments("exercise value", out)
    }

    /// Uses `right` wherever its owner gains, and leaves in `gains` how much that is, or would have been.
    pub fn exercise(&self, right: &Right, layer: &mut Layer, gains: &mut Vec<f64>) -> Result<()> {
        self.exercise_values(right, layer, gains)?;
        for (place, gain) in (right.row * gains.len()..).zip(gains) {
            let paid = std::mem::replace(gain, right.sign() * (*gain - layer.values[place]));
            if *gain > 0.0 {
                layer.values[place] = paid;
                if let Some(realised) = layer.realised.get_mut(place) {
                    *realised = paid;
                }
            }
        }
        Ok(())
    }

    /// Whether anything can end a claim between `stop` and the one before.
    pub fn is_watched(&self, stop: &Stop) -> bool {
        stop.windows().next().is_some()
            || self
                .setup
                .derivative
                .is_some_and(|derivative| derivative.has_barrier() && stop.time <= derivative.expiry())
    }

    /// The derivative's barrier, if it has one at the layer's time.
    pub fn contract_barrier(&self, layer: &Layer) -> Option<Barrier> {
        let (time, zeros) = (layer.nodes.time, || vec![0.0; layer.nodes.count()]);
        let derivative = self
            .setup
            .derivative
            .filter(|derivative| derivative.has_barrier() && time <= derivative.expiry())?;
        let mut barrier = Barrier { row: self.claims.len(), levels: zeros(), payouts: zeros() };
        let prices = [layer.row(0), self.benchmark_prices(&layer.values)];
        derivative.barrier(time, prices, &mut barrier.levels, &mut barrier.payouts);
        Some(barrier)
    }

    pub fn impose_contract_barrier(&self, layer: &mut Layer) {
        if let Some(barrier) = self.contract_barrier(layer) {
            barrier.impose(layer.row_mut(barrier.row));
        }
    }

    /// The barriers that hold between `stop` and the one before. Besides the derivative's, there is one wherever a
    /// holder's right pays more than an issuer's: that is a forced conversion, and the value has a corner there.
    pub fn barriers(&self, stop: &Stop, layer: &Layer) -> Result<Vec<Barrier>> {
        let mut barriers: Vec<Barrier> = self.contract_barrier(layer).into_iter().collect();
        for row in 0..self.claims.len() {
            let of = |party: Party| {
                stop.windows().filter(move |right| right.row == row && right.terms.party() == party)
            };
            if of(Party::Issuer).next().is_none() || of(Party::Holder).next().is_none() {
                continue;
            }
            let best = |party: Party| -> Result<Vec<f64>> {
                let (mut best, mut values) = (Vec::new(), Vec::new());
                for right in of(party) {
                    self.exercise_values(right, layer, &mut values)?;
                    best.extend(&values[best.len()..]);
                    best.iter_mut()
                        .zip(&values)
                        .filter(|(best, value)| right.sign() * (**value - **best) > 0.0)
                        .for_each(|(best, value)| *best = *value);
                }
                Ok(best)
            };
            let (calls, payouts) = (best(Party::Issuer)?, best(Party::Holder)?);
            let levels = payouts.iter().zip(calls).map(|(payout, call)| payout - call).collect();
            barriers.push(Barrier { row, levels, payouts });
        }
        Ok(barriers)
    }
}
