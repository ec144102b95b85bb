//! European options on a defaultable bond's price or spread, valued from the simulated curves.

use std::mem::discriminant;

use super::claims::unsupported;
use super::evolve::Batch;
use super::model::curve_recovery_rate;
use super::run::Observer;
use super::weights::{Weights, add_scaled};
use super::{HjmMonteCarlo, Simulated};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::Result;
use crate::instruments::Bond;
use crate::instruments::SpreadOption;
use crate::instruments::{BondOption, OptionStyle};
use crate::math::random::PathDraws;
use crate::math::simd::{Block, LANES, exp_in_place};
use crate::pricing::Valuation;

/// An option of either kind, as the simulation sees it.
struct Terms<'a> {
    bond: &'a Bond,
    strike: Strike<'a>,
    expiry: f64,
    /// 1 for a call on the bond and -1 for a put.
    sign: f64,
    pays_at_expiry: bool,
    pays_at_default: bool,
}

#[derive(Clone, Copy)]
enum Strike<'a> {
    Cash(&'a BondOption),
    Spread(f64),
}

/// All values here are discounted along their path to today.
struct Exercise<'a> {
    option: &'a Terms<'a>,
    /// The node and amount of each of the bond's cash flows.
    flows: &'a [(usize, f64)],
    /// The strike in cash in the middle of each step, and then at expiry.
    cash_strikes: &'a [f64],
    weights: Weights,
    /// By rating, the bond's value.
    values: Vec<Block>,
    prices: Vec<Block>,
    payoff: Block,
}

impl Exercise<'_> {
    /// The value at the latest `node` of the flows after the node `after`, on a curve, with a spread added from the
    /// time `since`.
    fn bond(
        &mut self,
        batch: &Batch<'_>,
        [after, node]: [usize; 2],
        curve: usize,
        [spread, since]: [f64; 2],
    ) -> Block {
        let flows = &self.flows[self.flows.partition_point(|flow| flow.0 <= after)..];
        let (own, bank) = (&batch.exponents[curve], &batch.exponents[0][node]);
        self.prices.clear();
        self.prices.extend(flows.iter().map(|&(paid, _)| -> Block {
            let extra = spread * (batch.plan.times[paid] - since);
            std::array::from_fn(|lane| own[node][lane] - own[paid][lane] - bank[lane] - extra)
        }));
        exp_in_place(self.prices.as_flattened_mut());
        let mut value = [0.0; LANES];
        flows.iter().zip(&self.prices).for_each(|(flow, price)| add_scaled(&mut value, flow.1, price));
        value
    }

    /// The strike halfway between two nodes, which may be the same.
    fn strike(&mut self, batch: &Batch<'_>, nodes: [usize; 2]) -> Block {
        if let Strike::Spread(spread) = self.option.strike {
            let time = 0.5 * (batch.plan.times[nodes[0]] + batch.plan.times[nodes[1]]);
            return self.bond(batch, nodes, 0, [spread, time]);
        }
        let [start, end] = nodes.map(|node| batch.exponents[0][node]);
        let mut discounts: Block = std::array::from_fn(|lane| -0.5 * (start[lane] + end[lane]));
        exp_in_place(&mut discounts);
        discounts.map(|discount| self.cash_strikes[nodes[0]] * discount)
    }

    fn exercise(&mut self, probability: Block, value: Block, strike: Block) {
        for lane in 0..LANES {
            // Unlike `max`, `clamp` lets a NaN through to the check on the figures.
            self.payoff[lane] += probability[lane]
                * (self.option.sign * (value[lane] - strike[lane])).clamp(0.0, f64::INFINITY);
        }
    }

    /// Exercises on the defaults of a finished step, as if in its middle.
    fn at_default(&mut self, batch: &Batch<'_>, step: usize) {
        let (model, nodes) = (batch.plan.model, [step, step + 1]);
        let strike = self.strike(batch, nodes);
        if model.recovers_treasury() {
            let default_free = self.bond(batch, nodes, 0, [0.0; 2]);
            for (rating, &rate) in model.rates.iter().enumerate() {
                self.exercise(self.weights.defaulted[rating], default_free.map(|value| rate * value), strike);
            }
            return;
        }
        for rating in 0..model.rates.len() {
            self.values[rating] = self.bond(batch, nodes, rating + 1, [0.0; 2]);
        }
        for (rating, &rate) in model.rates.iter().enumerate() {
            // At default the bond had half the step's spread still to earn, and half its moves still to make.
            let mut unearned = batch.step_decays(step)[rating].map(|decay| -0.5 * (1.0 - rate) * decay);
            exp_in_place(&mut unearned);
            let (mut value, migration) = ([0.0; LANES], batch.plan.steps[step].migration.as_ref());
            for (to, later) in self.values.iter().enumerate() {
                add_scaled(&mut value, migration.map_or(1.0, |[half, _]| half[(rating, to)]), later);
            }
            let recovered = std::array::from_fn(|lane| rate * value[lane] * unearned[lane]);
            self.exercise(self.weights.defaulted[rating], recovered, strike);
        }
    }

    fn expire(&mut self, batch: &Batch<'_>, node: usize) {
        let strike = self.strike(batch, [node; 2]);
        for rating in 0..batch.plan.ratings() {
            let value = self.bond(batch, [node; 2], rating + 1, [0.0; 2]);
            self.exercise(self.weights.alive[rating], value, strike);
        }
    }
}

impl Observer for Exercise<'_> {
    fn observe(&mut self, node: usize, batch: &Batch<'_>) {
        if let Some(step) = node.checked_sub(1) {
            self.weights.advance(batch, step, 1.0);
            if self.option.pays_at_default {
                self.at_default(batch, step);
            }
        } else {
            (self.weights, self.payoff) = (Weights::new(batch.plan), [0.0; LANES]);
        }
        if node == batch.plan.steps.len() && self.option.pays_at_expiry {
            self.expire(batch, node);
        }
    }

    fn figures(&mut self, _: &Batch<'_>, lane: usize, _: &mut PathDraws, figures: &mut [f64]) -> Result<()> {
        figures[0] = self.payoff[lane];
        Ok(())
    }
}

impl HjmMonteCarlo {
    /// Values a European option on a bond of the model's class of debt, or one that pays only at default. Defaults
    /// enter by their probabilities, and are not sampled. Recovery rates by rating, if the model has them, take the
    /// place of the bond's.
    ///
    /// # Errors
    /// An American option; a bond of another valuation date, or whose recovery rule is not the model's; and as
    /// [`HjmMonteCarlo::estimate`].
    pub fn price_bond_option(&self, option: &BondOption) -> Result<Simulated<Valuation>> {
        if option.style == OptionStyle::American {
            return unsupported("an American option", "the backward solver");
        }
        self.value_option(&Terms {
            bond: &option.bond,
            strike: Strike::Cash(option),
            expiry: option.expiry,
            sign: option.sign,
            pays_at_expiry: option.style == OptionStyle::European,
            pays_at_default: !option.knocked_out,
        })
    }

    /// Values an option on a bond's spread, in the same way as [`HjmMonteCarlo::price_bond_option`].
    ///
    /// # Errors
    /// A bond of another valuation date, or whose recovery rule is not the model's, and as [`HjmMonteCarlo::estimate`].
    pub fn price_spread_option(&self, option: &SpreadOption) -> Result<Simulated<Valuation>> {
        self.value_option(&Terms {
            bond: option.bond(),
            strike: Strike::Spread(option.strike()),
            expiry: option.expiry(),
            sign: if option.is_call() { 1.0 } else { -1.0 },
            pays_at_expiry: true,
            pays_at_default: !option.is_knocked_out(),
        })
    }

    fn value_option(&self, option: &Terms<'_>) -> Result<Simulated<Valuation>> {
        let (payments, recoveries) =
            (option.bond.payments(), [option.bond.recovery(), self.model.recovery()]);
        check::same_date("model", self.model.valuation_date, payments.valuation_date())?;
        let [own, models] =
            recoveries.map(|recovery| (discriminant(recovery.rule()), curve_recovery_rate(recovery)));
        if own != models {
            return unsupported(
                "an option on a bond with another recovery rule than the curves'",
                "the model's `recovery()` for the bond, or the backward solver",
            );
        }
        let plan = self.plan(option.expiry, payments.cash_flows().map(|flow| flow.payment_time).collect())?;
        let flows: Vec<_> =
            payments.cash_flows().map(|flow| (plan.node(flow.payment_time), flow.amount)).collect();
        // A payment within rounding of the expiry shares its node, and so is already made.
        let made = payments.cash_flows().map(|flow| flow.payment_time);
        let expiry = made.filter(|&time| plan.node(time) == plan.steps.len()).fold(option.expiry, f64::max);
        let times = (0..plan.steps.len()).map(|step| plan.middle(step)).chain([expiry]);
        let cash = |time: f64| match option.strike {
            Strike::Cash(option) => option.cash_strike(time),
            Strike::Spread(_) => 0.0,
        };
        let cash_strikes: Vec<f64> = times.map(cash).collect();
        let Simulated { result: [estimate], hazard } = self.run(&plan, || Exercise {
            option,
            flows: &flows,
            cash_strikes: &cash_strikes,
            weights: Weights::new(&plan),
            values: vec![[0.0; LANES]; plan.ratings()],
            prices: Vec::new(),
            payoff: [0.0; LANES],
        })?;
        Ok(Simulated { result: estimate.valuation()?, hazard })
    }
}
