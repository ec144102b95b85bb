//! A claim's discounted payments along a block of paths.
//!
//! Within a step, the short rate and the hazard are taken as constant at their averages on the path, and the payments
//! are integrated exactly against them.

use std::collections::BTreeMap;

use fearless_simd::{Level, dispatch, prelude::*};

use super::PathGrid;
use super::schedule::{Line, Schedule};
use super::walk::Walk;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::math::aligned::Aligned;
use crate::math::random::Draws;
use crate::math::simd::{LANES, Lanes, decay_moments, exp, exp_in_place, load};
use crate::state::State;

/// The rows of results: paid on survival, paid because of default, and their sum.
pub(super) const PROMISED: usize = 0;
pub(super) const RECOVERED: usize = 1;
pub(super) const TOTAL: usize = 2;

/// A claim on a grid, and how its default is treated.
pub(super) struct Payoff<'a> {
    pub claim: &'a dyn DefaultableClaim,
    pub schedule: &'a Schedule,
    pub grid: &'a dyn PathGrid,
    pub dimension: usize,
    /// The share of the integrated hazard from which a default time is sampled.
    pub sampled_share: f64,
    /// The share of it that goes into a survival weight, unless default times are sampled.
    pub weighted_share: Option<f64>,
    /// An addition to the discount rate.
    pub spread: f64,
    /// The share of the default-free value that is recovered.
    pub treasury_share: f64,
}

/// A block's running sums.
struct Ledger<'a> {
    /// The three rows of results. Until the end, the last holds the default-free value of the promises.
    sums: [&'a mut [f64]; 3],
    /// Undiscounted amounts by the node at which they are paid and the row that they go to.
    owed: BTreeMap<(usize, usize), Vec<f64>>,
    /// For each path, the share of the step that it lives through, and the two integrals over that part.
    lived: [Aligned; 3],
}

impl Ledger<'_> {
    fn owed(&mut self, node: usize, row: usize) -> &mut [f64] {
        self.owed.entry((node, row)).or_insert_with(|| vec![0.0; self.sums[0].len()])
    }
}

fn add_product(sums: &mut [f64], scale: f64, first: &[f64], second: &[f64]) {
    sums.iter_mut().zip(first).zip(second).for_each(|((sum, first), second)| *sum += scale * first * second);
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, row: &[f64], block: usize) -> Lanes<S> {
    load(simd, &row.as_chunks().0[block])
}

#[inline(always)]
fn add<S: Simd>(simd: S, row: &mut [f64], block: usize, terms: Lanes<S>) {
    (lanes(simd, row, block) + terms).store_array(&mut row.as_chunks_mut().0[block]);
}

impl Payoff<'_> {
    /// Fills the three zeroed rows of results.
    pub fn simulate(&self, draws: &mut Draws, rows: &mut [f64]) -> Result<()> {
        let (schedule, width) = (self.schedule, draws.width());
        let (promised, rest) = rows.split_at_mut(width);
        let (recovered, total) = rest.split_at_mut(width);
        let lived = [(); 3].map(|()| Aligned::filled(0.0, width));
        let mut ledger = Ledger { sums: [promised, recovered, total], owed: BTreeMap::new(), lived };
        let mut walk = Walk::start(self.grid, self.sampled_share, draws);
        let (mut discounts, mut weights, ones) = (vec![0.0; width], vec![0.0; width], vec![1.0; width]);
        let mut flows = schedule.flows.iter().peekable();
        let mut payoffs = schedule.payoffs.iter().enumerate().peekable();

        for (node, &time) in schedule.times.iter().enumerate() {
            if let Some(step) = node.checked_sub(1) {
                walk.advance(&schedule.times, step, draws)?;
                self.accrue(step, &walk, &mut ledger);
            }
            let next_payment = ledger.owed.first_key_value().map(|(key, _)| key.0);
            let due = [
                flows.peek().map(|flow| flow.observed),
                payoffs.peek().map(|payoff| *payoff.1),
                next_payment,
            ];
            if !due.contains(&Some(node)) {
                continue;
            }
            discounts
                .iter_mut()
                .zip(walk.rates[0].iter())
                .for_each(|(out, rate)| *out = -rate - self.spread * time);
            exp_in_place(&mut discounts);
            let share = self.weighted_share.unwrap_or(0.0);
            weights.iter_mut().zip(walk.hazards[0].iter()).for_each(|(out, hazard)| *out = -share * hazard);
            exp_in_place(&mut weights);
            weights.iter_mut().zip(&walk.alive).for_each(|(weight, alive)| *weight *= alive);

            while let Some(flow) = flows.next_if(|flow| flow.observed == node) {
                if flow.paid == node {
                    add_product(ledger.sums[PROMISED], flow.amount, &weights, &discounts);
                    add_product(ledger.sums[TOTAL], flow.amount, &ones, &discounts);
                } else {
                    add_product(ledger.owed(flow.paid, PROMISED), flow.amount, &weights, &ones);
                    if self.treasury_share != 0.0 {
                        add_product(ledger.owed(flow.paid, TOTAL), flow.amount, &ones, &ones);
                    }
                }
            }
            while let Some((index, _)) = payoffs.next_if(|payoff| *payoff.1 == node) {
                let mut values = self.state_payoffs(index, time, &walk, draws.count())?;
                values.iter_mut().zip(&discounts).for_each(|(value, discount)| *value *= discount);
                add_product(ledger.sums[PROMISED], 1.0, &weights, &values);
                add_product(ledger.sums[TOTAL], 1.0, &ones, &values);
            }
            while let Some(entry) = ledger.owed.first_entry().filter(|entry| entry.key().0 == node) {
                add_product(ledger.sums[entry.key().1], 1.0, &entry.remove(), &discounts);
            }
        }

        let [promised, recovered, total] = ledger.sums;
        for ((promised, recovered), total) in promised.iter().zip(recovered).zip(total) {
            if self.treasury_share != 0.0 {
                *recovered += self.treasury_share * (*total - promised);
            }
            *total = promised + *recovered;
        }
        Ok(())
    }

    /// The claim's payoff on each of the first `count` paths on which it counts.
    fn state_payoffs(&self, index: usize, time: f64, walk: &Walk<'_>, count: usize) -> Result<Vec<f64>> {
        let (mut values, mut factors) = (vec![0.0; walk.alive.len()], vec![0.0; self.dimension]);
        walk.paths.short_rates(&mut values)?;
        for (place, value) in values.iter_mut().enumerate() {
            let short_rate = std::mem::take(value);
            if place < count && (walk.alive[place] != 0.0 || self.treasury_share != 0.0) {
                walk.state(place, &mut factors);
                *value = self.claim.payoff(index, &State::new(time, &factors, short_rate));
                if !value.is_finite() {
                    return Err(Error::Diverged {
                        what: "payoff",
                        value: *value,
                        time,
                        factors: factors.into(),
                    });
                }
            }
        }
        Ok(values)
    }

    /// Adds the continuous coupon and the payments for default over the step that `walk` has just taken.
    fn accrue(&self, step: usize, walk: &Walk<'_>, ledger: &mut Ledger<'_>) {
        let Schedule { times, default_legs, coupon: (coupon, end), .. } = self.schedule;
        let (leg, start, length) = (default_legs[step], times[step], times[step + 1] - times[step]);
        let coupon = if step < *end { coupon * length } else { 0.0 };
        if coupon == 0.0 && leg.at_once == Line::default() && leg.later.is_none() {
            return;
        }
        let (share, [rates, earlier_rates], [hazards, earlier_hazards]) =
            (self.weighted_share.unwrap_or(0.0), &walk.rates, &walk.hazards);
        let Ledger { sums, owed, lived: [lived, rate_steps, hazard_steps] } = ledger;
        let mut later = leg.later.map(|(line, node)| {
            (line, owed.entry((node, RECOVERED)).or_insert_with(|| vec![0.0; lived.len()]))
        });

        // A path that was dead before the step lives through none of it, and so adds nothing.
        lived.copy_from_slice(&walk.alive);
        for (steps, after, before) in
            [(&mut *rate_steps, rates, earlier_rates), (&mut *hazard_steps, hazards, earlier_hazards)]
        {
            let changes = after.iter().zip(before.iter()).zip(&walk.alive);
            steps
                .iter_mut()
                .zip(changes)
                .for_each(|(out, ((after, before), alive))| *out = alive * (after - before));
        }
        for default in &walk.defaults {
            let (place, part) = (default.place, (default.time - start) / length);
            lived[place] = part;
            rate_steps[place] = default.rate_integral - earlier_rates[place];
            hazard_steps[place] = default.hazard_integral - earlier_hazards[place];
            let weight = (-share * default.hazard_integral).exp();
            let discount = (-default.rate_integral - self.spread * default.time).exp();
            sums[RECOVERED][place] += weight * discount * (leg.at_once.start + leg.at_once.change * part);
            if let Some((line, owed)) = &mut later {
                owed[place] += weight * (line.start + line.change * part);
            }
        }
        if self.weighted_share.is_none() && coupon == 0.0 {
            return;
        }

        dispatch!(Level::new(), simd => {
            for block in 0..lived.len() / LANES {
                let (part, hazard) = (lanes(simd, lived, block), lanes(simd, hazard_steps, block));
                let discounted = lanes(simd, earlier_rates, block) + self.spread * start;
                let lost = lanes(simd, earlier_hazards, block) * share;
                let interest = part.mul_add(self.spread * length, lanes(simd, rate_steps, block));
                let (weight, (level, slope)) =
                    (exp(simd, -discounted - lost), decay_moments(simd, hazard.mul_add(share, interest)));
                if coupon != 0.0 {
                    add(simd, sums[PROMISED], block, weight * level * part * coupon);
                    if self.treasury_share != 0.0 {
                        let average = decay_moments(simd, lanes(simd, rates, block) - discounted).0;
                        add(simd, sums[TOTAL], block, exp(simd, -discounted) * average * coupon);
                    }
                }
                if self.weighted_share.is_some() {
                    let amount = level.mul_add(leg.at_once.start, slope * part * leg.at_once.change);
                    add(simd, sums[RECOVERED], block, weight * hazard * amount);
                    if let Some((line, owed)) = &mut later {
                        let (level, slope) = decay_moments(simd, hazard * share);
                        let amount = level.mul_add(line.start, slope * part * line.change);
                        add(simd, owed, block, exp(simd, -lost) * hazard * amount);
                    }
                }
            }
        });
    }
}
