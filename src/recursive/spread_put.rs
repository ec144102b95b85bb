//! The capped credit-spread put, solved together with both its bonds.

use super::Solver;
use super::bond_option::price_derivative;
use super::problem::Derivative;
use crate::claim::{DefaultableClaim, Payments};
use crate::error::Result;
use crate::instruments::{SpreadPut, remaining};
use crate::math::simd::exp_in_place;
use crate::pricing::Valuation;

impl SpreadPut {
    /// The bond's prices at the strike and at the cap, for each price of the note.
    fn strike_and_cap(&self, time: f64, treasury_prices: &[f64]) -> [Vec<f64>; 2] {
        // The logarithm of a price is convex and nearly straight in the yield, so Newton's method needs few steps.
        let mut yields = vec![0.05; treasury_prices.len()];
        for _ in 0..50 {
            let ([prices, slopes], mut largest) =
                (prices_at(self.treasury.payments(), time, &yields), 0.0_f64);
            for ((rate, target), (price, slope)) in
                yields.iter_mut().zip(treasury_prices).zip(prices.iter().zip(slopes))
            {
                // Far out on a coarse grid the differences can undershoot a price that is almost zero.
                let step = (price / target.max(1e-9 * self.treasury.outstanding_face())).ln() * price / slope;
                (*rate, largest) = (*rate + step, largest.max(step.abs()));
            }
            if largest < 1e-6 {
                break;
            }
        }
        let mut growths: Vec<f64> = yields.iter().map(|rate| 0.5 * rate).collect();
        exp_in_place(&mut growths);
        [self.strike, self.cap].map(|spread| {
            let yields: Vec<f64> = growths.iter().map(|growth| 2.0 * (growth + 0.5 * spread).ln()).collect();
            let [prices, _] = prices_at(self.bond.payments(), time, &yields);
            prices
        })
    }
}

impl Solver<'_> {
    /// A spread put's value in cash, solved together with both bonds'. The tolerance is relative to the bond's size.
    ///
    /// # Errors
    /// As [`Solver::solve`]. A simulation cannot watch the cap, and is refused.
    pub fn price_spread_put(&self, put: &SpreadPut) -> Result<Valuation> {
        price_derivative(put, &put.bond, self)
    }
}

/// The price at each continuously compounded yield, and minus its slope.
fn prices_at(payments: &Payments, time: f64, yields: &[f64]) -> [Vec<f64>; 2] {
    let [mut prices, mut slopes, mut factors] = std::array::from_fn(|_| vec![0.0; yields.len()]);
    for (wait, amount) in remaining(payments, time) {
        factors.iter_mut().zip(yields).for_each(|(factor, rate)| *factor = -rate * wait);
        exp_in_place(&mut factors);
        for ((price, slope), factor) in prices.iter_mut().zip(&mut slopes).zip(&factors) {
            (*price, *slope) = (*price + amount * factor, *slope + amount * wait * factor);
        }
    }
    [prices, slopes]
}

impl Derivative for SpreadPut {
    fn expiry(&self) -> f64 {
        self.expiry
    }

    fn benchmark(&self) -> Option<&Payments> {
        Some(self.treasury.payments())
    }

    fn first_exercise(&self) -> Option<f64> {
        Some(self.expiry)
    }

    fn exercise_values(&self, time: f64, [prices, treasury]: [&[f64]; 2], out: &mut [f64]) {
        let [at_strike, at_cap] = self.strike_and_cap(time, treasury);
        for ((out, price), (at_strike, at_cap)) in
            out.iter_mut().zip(prices).zip(at_strike.iter().zip(at_cap))
        {
            *out = at_strike - price.max(at_cap);
        }
    }

    fn default_payments(&self, time: f64, prices: [&[f64]; 2], out: &mut [f64]) {
        self.exercise_values(time, prices, out);
        out.iter_mut().for_each(|out| *out = out.max(0.0));
    }

    fn has_barrier(&self) -> bool {
        true
    }

    fn barrier(&self, time: f64, [prices, treasury]: [&[f64]; 2], levels: &mut [f64], payouts: &mut [f64]) {
        let [at_strike, at_cap] = self.strike_and_cap(time, treasury);
        for node in 0..levels.len() {
            (levels[node], payouts[node]) = (at_cap[node] - prices[node], at_strike[node] - at_cap[node]);
        }
    }
}
