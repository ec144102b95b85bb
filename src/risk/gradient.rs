//! Derivatives of the legs on piecewise-flat curves, in one pass and eight pieces at a time.
//!
//! They are taken with respect to each node's integrated rate, `-ln P` or `-ln Q`. Between nodes that integral is
//! linear, so a payment bears only on the two nodes around it. With the pieces of `pricing::exact` and
//! `L = P Q d`, a piece is worth `v = h L (w e1 + dw e2)`. It loses `v` per unit of integral at its start and
//! `h L d (w e2 + dw e3)` per unit of either rate, and it gains `v / h` per unit of hazard rate.

use fearless_simd::{Level, dispatch, prelude::*};

use super::triangle::subtract;
use crate::claim::{CashFlow, DefaultPayment};
use crate::math::simd::{Block, LANES, Lanes, decay_moments, exp, load, polynomial};
use crate::math::steps::{self, Cursor, Step};
use crate::pricing::exact::FlatCurves;

/// Items are laid out this many blocks at a time, well before any is read as a vector.
const BLOCKS: usize = 4;
type Batch = [Block; BLOCKS];

/// A value and its derivatives.
#[derive(Clone, Debug)]
pub(super) struct Gradient {
    pub value: f64,
    /// By each node's integrated hazard rate.
    pub hazard: Vec<f64>,
    /// By each node's integrated forward rate.
    pub discount: Vec<f64>,
    /// By the recovery rate.
    pub recovery: f64,
}

/// How cash flows are valued: `scale exp(-spread t) P Q^loss`.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub scale: f64,
    pub loss: f64,
    pub spread: f64,
}

impl Weights {
    pub fn risky(scale: f64) -> Weights {
        Weights { scale, loss: 1.0, spread: 0.0 }
    }

    pub fn default_free(scale: f64) -> Weights {
        Weights { scale, loss: 0.0, spread: 0.0 }
    }
}

/// Shares values at sorted times between the nodes around them.
struct Sharer<'a> {
    steps: &'a [Step],
    derivatives: &'a mut [f64],
    index: usize,
    start: f64,
    /// Infinite in the last step.
    end: f64,
    /// The values so far in this step, and their loss per unit of its rate.
    total: f64,
    moment: f64,
}

impl<'a> Sharer<'a> {
    #[inline(always)]
    fn new(steps: &'a [Step], derivatives: &'a mut [f64]) -> Self {
        Sharer {
            steps,
            derivatives,
            index: 0,
            start: 0.0,
            end: Cursor::new(steps).end,
            total: 0.0,
            moment: 0.0,
        }
    }

    /// Adds `value`, discounted from `time`, which loses a further `moment` per unit of the rate just after then.
    #[inline(always)]
    fn add(&mut self, time: f64, value: f64, moment: f64) {
        while self.end <= time {
            self.close_step();
            self.index += 1;
            (self.start, self.end) = (self.end, Cursor::new(&self.steps[self.index..]).end);
        }
        self.total += value;
        self.moment += value * (time - self.start) + moment;
    }

    #[inline(always)]
    fn close_step(&mut self) {
        let share = self.moment / (self.steps[self.index].end - self.start);
        self.derivatives[self.index] -= share;
        if self.index > 0 {
            self.derivatives[self.index - 1] -= self.total - share;
        }
        (self.total, self.moment) = (0.0, 0.0);
    }
}

/// The integral of `u^2 exp(-x u)` over `u` from 0 to 1, given the two moments below it.
#[inline(always)]
fn second_moment<S: Simd>(simd: S, x: Lanes<S>, zeroth: Lanes<S>, first: Lanes<S>) -> Lanes<S> {
    /// `1 / (n! (n + 3))`.
    const SERIES: [f64; 12] = {
        let (mut series, mut factorial, mut n) = ([0.0; 12], 1.0, 0);
        while n < series.len() {
            series[n] = 1.0 / (factorial * (n + 3) as f64);
            n += 1;
            factorial *= n as f64;
        }
        series
    };
    let (near, far) = (polynomial(simd, -x, &SERIES), x.abs().simd_gt(0.35));
    if !far.any_true() {
        return near;
    }
    // The numerator is 2 e2 - exp(-x), as exp(-x) = e1 - x e2.
    far.select((first.mul_add(x + 2.0, -zeroth)) / x, near)
}

impl Gradient {
    pub fn zero(curves: FlatCurves<'_>) -> Gradient {
        let (hazard, discount) = (vec![0.0; curves.hazard.len()], vec![0.0; curves.discount.len()]);
        Gradient { value: 0.0, hazard, discount, recovery: 0.0 }
    }

    /// Takes off `weight` times `other`, all but its hazard part.
    #[inline]
    pub fn subtract_rest(&mut self, weight: f64, other: &Gradient) {
        subtract(&mut self.discount, weight, &other.discount);
        self.recovery -= weight * other.recovery;
    }

    /// Adds a default-free `amount` paid at `time`, and gives its discount factor.
    pub fn add_cash(&mut self, discount: &[Step], time: f64, amount: f64) -> f64 {
        let factor = (-steps::integral(discount, time)).exp();
        let mut sharer = Sharer::new(discount, &mut self.discount);
        sharer.add(time, amount * factor, 0.0);
        sharer.close_step();
        self.value += amount * factor;
        factor
    }

    /// Adds sorted flows. Gives their value before scaling, and the same weighted by `-ln Q`.
    pub fn add_flows(&mut self, curves: FlatCurves<'_>, flows: &[CashFlow], weights: Weights) -> (f64, f64) {
        dispatch!(Level::new(), simd => self.flows_with(simd, curves, flows, weights))
    }

    /// Adds `protection + scale * payment` at a default in each of the sorted windows. Gives the values of the
    /// payments alone and of 1.
    pub fn add_windows(
        &mut self,
        curves: FlatCurves<'_>,
        windows: &[DefaultPayment],
        [protection, scale]: [f64; 2],
    ) -> (f64, f64) {
        dispatch!(Level::new(), simd => self.windows_with(simd, curves, windows, [protection, scale]))
    }

    #[inline(always)]
    fn flows_with<S: Simd>(
        &mut self,
        simd: S,
        curves: FlatCurves<'_>,
        flows: &[CashFlow],
        Weights { scale, loss, spread }: Weights,
    ) -> (f64, f64) {
        let (mut discount, mut hazard) = (Cursor::new(curves.discount), Cursor::new(curves.hazard));
        let mut by_discount = Sharer::new(curves.discount, &mut self.discount);
        let mut by_hazard = Sharer::new(curves.hazard, &mut self.hazard);
        let (mut total, mut by_loss) = (0.0, 0.0);
        for flows in flows.chunks(BLOCKS * LANES) {
            let [mut factors, mut integrals]: [Batch; 2] = Default::default();
            for ((flow, log), integral) in
                flows.iter().zip(factors.as_flattened_mut()).zip(integrals.as_flattened_mut())
            {
                *integral = hazard.integral_to(flow.survival_time);
                *log =
                    -discount.integral_to(flow.payment_time) - spread * flow.payment_time - loss * *integral;
            }
            for block in &mut factors[..flows.len().div_ceil(LANES)] {
                exp(simd, load(simd, block)).store_array(block);
            }
            for ((flow, factor), integral) in
                flows.iter().zip(factors.as_flattened()).zip(integrals.as_flattened())
            {
                let value = flow.amount * factor;
                (total, by_loss) = (total + value, by_loss + value * integral);
                by_discount.add(flow.payment_time, scale * value, 0.0);
                by_hazard.add(flow.survival_time, scale * loss * value, 0.0);
            }
        }
        by_discount.close_step();
        by_hazard.close_step();
        self.value += scale * total;
        (total, by_loss)
    }

    #[inline(always)]
    fn windows_with<S: Simd>(
        &mut self,
        simd: S,
        curves: FlatCurves<'_>,
        windows: &[DefaultPayment],
        [protection, scale]: [f64; 2],
    ) -> (f64, f64) {
        let mut by_discount = Sharer::new(curves.discount, &mut self.discount);
        let mut by_hazard = Sharer::new(curves.hazard, &mut self.hazard);
        let [mut payments, mut units] = [Lanes::splat(simd, 0.0); 2];
        let (mut pieces, mut count) = (curves.pieces(windows, 0.0), BLOCKS * LANES);
        while count == BLOCKS * LANES {
            // Lanes left at zero have no width, and so no value.
            let mut inputs: [Batch; 7] = Default::default();
            count = 0;
            while count < BLOCKS * LANES
                && let Some(piece) = pieces.next()
            {
                let fields = [
                    piece.start,
                    piece.width,
                    piece.rate,
                    piece.hazard,
                    piece.log_value,
                    piece.amount,
                    piece.rise,
                ];
                inputs
                    .iter_mut()
                    .zip(fields)
                    .for_each(|(batch, field)| batch.as_flattened_mut()[count] = field);
                count += 1;
            }
            // Each piece's three results take the place of its width and its two rates.
            let [starts, values, by_rate, by_hazard_rate, log_values, amounts, rises] = &mut inputs;
            for index in 0..count.div_ceil(LANES) {
                let (width, hazard) = (load(simd, &values[index]), load(simd, &by_hazard_rate[index]));
                let (amount, rise) = (load(simd, &amounts[index]), load(simd, &rises[index]));
                let x = (load(simd, &by_rate[index]) + hazard) * width;
                let (zeroth, first) = decay_moments(simd, x);
                let second = second_moment(simd, x, zeroth, first);
                let level = exp(simd, load(simd, &log_values[index])) * width;
                payments = (level * hazard).mul_add(rise.mul_add(first, amount * zeroth), payments);
                units = (level * hazard).mul_add(zeroth, units);

                let (amount, rise) = (amount.mul_add(scale, protection), rise * scale);
                let per_hazard = level * rise.mul_add(first, amount * zeroth);
                let moment = level * hazard * width * rise.mul_add(second, amount * first);
                (per_hazard * hazard).store_array(&mut values[index]);
                moment.store_array(&mut by_rate[index]);
                (moment - per_hazard).store_array(&mut by_hazard_rate[index]);
            }
            let [starts, values, by_rate, by_hazard_rate] =
                [starts, values, by_rate, by_hazard_rate].map(|batch| batch.as_flattened());
            for index in 0..count {
                by_discount.add(starts[index], values[index], by_rate[index]);
                by_hazard.add(starts[index], values[index], by_hazard_rate[index]);
            }
        }
        by_discount.close_step();
        by_hazard.close_step();
        let (payments, units) = (payments.reduce_sum(), units.reduce_sum());
        self.value += protection * units + scale * payments;
        (payments, units)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::levels;

    #[test]
    fn every_level_and_tail_length_matches_central_differences() {
        let nodes = [vec![(0.3, 0.01), (1.0, -0.02), (2.7, 0.1)], vec![(1.0, 0.0), (2.1, 2.5), (4.1, 2.6)]];
        for (level, count) in levels().into_iter().flat_map(|level| (0..70).map(move |count| (level, count)))
        {
            let starts = || (0..count).map(|i| 0.25 * f64::from(i) + 0.25);
            let flows: Vec<_> =
                starts().map(|t| CashFlow { survival_time: t, payment_time: t + 0.1, amount: t }).collect();
            let windows: Vec<_> =
                starts().map(|t| DefaultPayment { start: t, end: t + 0.25, amount: t, slope: 1.0 }).collect();
            let value = |curve: usize, node: usize, shift: f64| {
                let mut nodes = nodes.clone();
                nodes[curve][node].1 += shift;
                let [discount, hazard] = nodes.map(|nodes| steps::from_integrals(nodes).unwrap());
                let sums = FlatCurves { discount: &discount, hazard: &hazard }.sums(&flows, &windows);
                0.6 * sums.unit - 0.3 * (sums.flows + sums.windows)
            };

            let [discount, hazard] = nodes.clone().map(|nodes| steps::from_integrals(nodes).unwrap());
            let curves = FlatCurves { discount: &discount, hazard: &hazard };
            let mut gradient = Gradient::zero(curves);
            dispatch!(level, simd => {
                gradient.flows_with(simd, curves, &flows, Weights::risky(-0.3));
                gradient.windows_with(simd, curves, &windows, [0.6, -0.3]);
            });
            assert!((gradient.value - value(0, 0, 0.0)).abs() < 1e-14);
            for (curve, derivatives) in [gradient.discount, gradient.hazard].iter().enumerate() {
                for (node, derivative) in derivatives.iter().enumerate() {
                    let expected = (value(curve, node, 1e-6) - value(curve, node, -1e-6)) / 2e-6;
                    assert!(
                        (derivative - expected).abs() < 1e-8,
                        "{level:?} {count}: {derivative} {expected}"
                    );
                }
            }
        }
    }
}
