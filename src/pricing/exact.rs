//! The legs on piecewise-flat curves, in closed form and eight pieces at a time.
//!
//! Default windows are split at every node of either curve. On a piece of width `d` with rate `r` and hazard `h`,
//! put `y = h d` and `x = (r + h) d`. A payment that starts at `w` and rises by `dw` over the piece is then worth
//! `y P Q (w e1(x) + dw e2(x))`, with `P Q` taken at the piece's start and `e1`, `e2` the decay moments.

use fearless_simd::{Level, dispatch, prelude::*};

use crate::claim::{CashFlow, DefaultPayment};
use crate::math::simd::{LANES, Lanes, decay_moments, exp, load, splat};
use crate::math::steps::{Cursor, Step};

/// How many items are laid out before any is read as a vector: a load right after its scalar stores would stall.
const BATCH: usize = 4 * LANES;

/// Forward and hazard rates that are both piecewise flat.
#[derive(Clone, Copy)]
pub(crate) struct FlatCurves<'a> {
    pub discount: &'a [Step],
    pub hazard: &'a [Step],
}

/// The three sums that every linear claim is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LegSums {
    /// The value of the cash flows.
    pub flows: f64,
    /// The value of the windows' payments.
    pub windows: f64,
    /// The value of 1 paid at a default in any window.
    pub unit: f64,
}

/// A stretch of one default window on which both rates are constant.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub start: f64,
    pub width: f64,
    pub rate: f64,
    pub hazard: f64,
    /// `ln(P Q)` at the start.
    pub log_value: f64,
    /// The payment at the start.
    pub amount: f64,
    /// The payment's change over the piece.
    pub rise: f64,
}

/// The values of 1, and of `amount` rising by `rise`, paid at a default within each of eight pieces.
#[inline(always)]
pub(crate) fn piece_values<S: Simd>(
    simd: S,
    log_value: Lanes<S>,
    [y, x]: [Lanes<S>; 2],
    [amount, rise]: [Lanes<S>; 2],
) -> (Lanes<S>, Lanes<S>) {
    let weight = y * exp(simd, log_value);
    let (zeroth, first) = decay_moments(simd, x);
    (weight * zeroth, weight * rise.mul_add(first, amount * zeroth))
}

/// Splits sorted windows into pieces.
pub(crate) struct Pieces<'a> {
    windows: &'a [DefaultPayment],
    time: f64,
    discount: Cursor<'a>,
    hazard: Cursor<'a>,
    /// The sum of the two rates, up to the next node of either curve.
    both: Step,
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    #[inline(always)]
    fn next(&mut self) -> Option<Piece> {
        let (window, later) = self.windows.split_first()?;
        let start = if self.time > window.start { self.time } else { window.start };
        if self.both.end <= start {
            self.discount.pass(start);
            self.hazard.pass(start);
            let (discount, hazard) = (self.discount.step, self.hazard.step);
            self.both = Step {
                start,
                end: if self.discount.end < self.hazard.end { self.discount.end } else { self.hazard.end },
                rate: discount.rate + hazard.rate,
                integral: discount.integral_to(start) + hazard.integral_to(start),
            };
        }
        if window.end <= self.both.end {
            (self.time, self.windows) = (window.end, later);
        } else {
            // Keeps this a branch. As a select, each piece would wait for the comparison of the one before.
            std::hint::cold_path();
            self.time = self.both.end;
        }
        let width = self.time - start;
        Some(Piece {
            start,
            width,
            rate: self.discount.step.rate,
            hazard: self.hazard.step.rate,
            log_value: -self.both.integral_to(start),
            amount: window.amount_at(start),
            rise: window.slope * width,
        })
    }
}

impl<'a> FlatCurves<'a> {
    /// The pieces of `windows` that lie after `from`.
    #[inline(always)]
    pub fn pieces(self, windows: &'a [DefaultPayment], from: f64) -> Pieces<'a> {
        let over = if from > 0.0 { windows.partition_point(|window| window.end <= from) } else { 0 };
        Pieces {
            windows: &windows[over..],
            time: from,
            discount: Cursor::new(self.discount),
            hazard: Cursor::new(self.hazard),
            both: Step::after(&[], 0.0, 0.0),
        }
    }

    /// `ln(P(payment) Q(survival))` for each flow.
    #[inline(always)]
    pub fn log_values(self, flows: &'a [CashFlow]) -> impl Iterator<Item = (&'a CashFlow, f64)> {
        let (mut discount, mut hazard) = (Cursor::new(self.discount), Cursor::new(self.hazard));
        flows.iter().map(
            #[inline(always)]
            move |flow| {
                (flow, -discount.integral_to(flow.payment_time) - hazard.integral_to(flow.survival_time))
            },
        )
    }

    pub fn sums(self, flows: &[CashFlow], windows: &[DefaultPayment]) -> LegSums {
        self.sums_after(0.0, flows, windows)
    }

    /// The same with only the defaults after `from`.
    pub fn sums_after(self, from: f64, flows: &[CashFlow], windows: &[DefaultPayment]) -> LegSums {
        self.sums_at_level(Level::new(), from, flows, windows)
    }

    fn sums_at_level(
        self,
        level: Level,
        from: f64,
        flows: &[CashFlow],
        windows: &[DefaultPayment],
    ) -> LegSums {
        dispatch!(level, simd => {
            let (unit, windows) = self.window_sums(simd, windows, from);
            LegSums { flows: self.flow_sum(simd, flows), windows, unit }
        })
    }

    #[inline(always)]
    fn flow_sum<S: Simd>(self, simd: S, flows: &[CashFlow]) -> f64 {
        let mut total = splat(simd, 0.0);
        let (mut discount, mut hazard) = (Cursor::new(self.discount), Cursor::new(self.hazard));
        for flows in flows.chunks(BATCH) {
            let [mut log_value, mut amount] = [[0.0; BATCH]; 2];
            for ((flow, log_value), amount) in flows.iter().zip(&mut log_value).zip(&mut amount) {
                *log_value =
                    -discount.integral_to(flow.payment_time) - hazard.integral_to(flow.survival_time);
                *amount = flow.amount;
            }
            for index in 0..flows.len().div_ceil(LANES) {
                total = exp(simd, block(simd, &log_value, index)).mul_add(block(simd, &amount, index), total);
            }
        }
        total.reduce_sum()
    }

    #[inline(always)]
    fn window_sums<S: Simd>(self, simd: S, windows: &[DefaultPayment], from: f64) -> (f64, f64) {
        let (mut unit, mut weighted) = (splat(simd, 0.0), splat(simd, 0.0));
        let mut pieces = self.pieces(windows, from);
        while !pieces.windows.is_empty() {
            // Lanes left at zero have no hazard, and so no value.
            let [mut log_value, mut y, mut x, mut amount, mut rise] = [[0.0; BATCH]; 5];
            let mut count = 0;
            while count < BATCH
                && let Some(piece) = pieces.next()
            {
                (y[count], x[count]) =
                    (piece.hazard * piece.width, (piece.rate + piece.hazard) * piece.width);
                (log_value[count], amount[count], rise[count]) = (piece.log_value, piece.amount, piece.rise);
                count += 1;
            }
            for index in 0..count.div_ceil(LANES) {
                let exponents = [block(simd, &y, index), block(simd, &x, index)];
                let payment = [block(simd, &amount, index), block(simd, &rise, index)];
                let values = piece_values(simd, block(simd, &log_value, index), exponents, payment);
                (unit, weighted) = (unit + values.0, weighted + values.1);
            }
        }
        (unit.reduce_sum(), weighted.reduce_sum())
    }
}

#[inline(always)]
fn block<S: Simd>(simd: S, batch: &[f64; BATCH], index: usize) -> Lanes<S> {
    load(simd, &batch.as_chunks().0[index])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{simd::levels, steps};

    #[test]
    fn every_level_and_tail_length_matches_the_flat_formulas() {
        let (r, h) = (0.03, 0.9);
        let discount = steps::from_rates([(0.3, r), (1.0, r), (2.7, r)]);
        let hazard = steps::from_rates([(1.0, h), (4.1, h)]);
        let curves = FlatCurves { discount: &discount, hazard: &hazard };
        for (level, count) in levels().into_iter().flat_map(|level| (0..35).map(move |count| (level, count)))
        {
            let starts = || (0..count).map(|i| 0.5 * i as f64);
            let flows: Vec<_> =
                starts().map(|t| CashFlow { survival_time: t, payment_time: t + 0.1, amount: t }).collect();
            let windows: Vec<_> =
                starts().map(|t| DefaultPayment { start: t, end: t + 0.5, amount: t, slope: 1.0 }).collect();
            let sums = curves.sums_at_level(level, 0.0, &flows, &windows);

            let (k, end) = (r + h, 0.5 * count as f64);
            assert!((sums.flows - starts().map(|t| t * (-k * t - 0.1 * r).exp()).sum::<f64>()).abs() < 1e-14);
            assert!((sums.unit + h / k * (-k * end).exp_m1()).abs() < 1e-14);
            assert!((sums.windows - h / (k * k) * (1.0 - (1.0 + k * end) * (-k * end).exp())).abs() < 1e-14);
        }
    }
}
