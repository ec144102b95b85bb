//! European options on a defaultable bond's price or spread, valued from the simulated curves.

use std::mem::discriminant;

use super::evolve::Batch;
use super::model::curve_recovery_rate;
use super::run::Observer;
use super::weights::{Weights, add_scaled};
use super::{HjmMonteCarlo, Simulated};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::instruments::{Bond, Price, When};
use crate::math::random::PathDraws;
use crate::math::simd::{Block, LANES, exp_in_place};
use crate::pricing::Valuation;

/// What the bond changes hands for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CurveStrike {
    /// A price per unit of the face then outstanding. Interest accrues evenly over each period.
    Price(Price),
    /// The bond's remaining payments, discounted at this continuously compounded spread over the default-free curve of
    /// the day. A put then gains as the spread widens, like that of Duffie and Singleton's section 4.1 without its cap.
    Spread(f64),
}

/// A European put or call on a defaultable bond's price or spread, from a writer who cannot default.
///
/// A default before expiry ends it: it is then exercised at once, on what the bond recovers, unless it is
/// [`knocked_out`](CurveOption::knocked_out).
#[derive(Clone, Debug)]
pub struct CurveOption {
    bond: Bond,
    strike: CurveStrike,
    expiry: f64,
    /// 1 for a call and -1 for a put.
    sign: f64,
    knocked_out: bool,
}

impl CurveOption {
    /// The right to sell `bond` at `strike`. A coupon due at expiry is not part of the deal.
    ///
    /// # Errors
    /// An expiry that is not after 0 and before the bond's maturity, or a strike that is not a valid price or spread.
    pub fn put(bond: Bond, strike: CurveStrike, expiry: impl Into<When>) -> Result<CurveOption> {
        match strike {
            CurveStrike::Price(price) => bond.dirty(price)?,
            CurveStrike::Spread(spread) => check::finite("strike spread", spread)?,
        };
        let expiry = expiry.into().in_years("expiry", &bond)?;
        check::that(
            "expiry",
            expiry,
            expiry > 0.0 && expiry < bond.maturity(),
            "after 0 and before the bond's maturity",
        )?;
        Ok(CurveOption { bond, strike, expiry, sign: -1.0, knocked_out: false })
    }

    /// The right to buy `bond` at `strike`.
    ///
    /// # Errors
    /// As [`CurveOption::put`].
    pub fn call(bond: Bond, strike: CurveStrike, expiry: impl Into<When>) -> Result<CurveOption> {
        Ok(CurveOption { sign: 1.0, ..CurveOption::put(bond, strike, expiry)? })
    }

    /// Makes it worthless at default.
    #[must_use]
    pub fn knocked_out(self) -> CurveOption {
        CurveOption { knocked_out: true, ..self }
    }

    /// The bond.
    pub fn bond(&self) -> &Bond {
        &self.bond
    }

    /// What the bond changes hands for.
    pub fn strike(&self) -> CurveStrike {
        self.strike
    }

    /// The time of exercise, in years.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// Whether it is the right to buy.
    pub fn is_call(&self) -> bool {
        self.sign > 0.0
    }

    /// Whether it is worthless at default.
    pub fn is_knocked_out(&self) -> bool {
        self.knocked_out
    }
}

/// All values here are discounted along their path to today.
struct Exercise<'a> {
    option: &'a CurveOption,
    /// The node and amount of each of the bond's cash flows.
    flows: &'a [(usize, f64)],
    weights: Weights,
    /// By rating, what the recovery is a fraction of, at the start of the current step.
    recovery_bases: Vec<Block>,
    /// The default-free value of the flows at the strike spread, for an exercise in the middle of that step.
    spread_strike: Block,
    prices: Vec<Block>,
    payoff: Block,
}

impl Exercise<'_> {
    /// The value of the flows after `node` on a curve, with a spread added from the time `since`.
    fn bond(&mut self, batch: &Batch<'_>, node: usize, curve: usize, [spread, since]: [f64; 2]) -> Block {
        let flows = &self.flows[self.flows.partition_point(|flow| flow.0 <= node)..];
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

    fn fix_spread_strike(&mut self, batch: &Batch<'_>, node: usize, time: f64) {
        if let CurveStrike::Spread(spread) = self.option.strike {
            self.spread_strike = self.bond(batch, node, 0, [spread, time]);
        }
    }

    /// The strike at `time`, where the integral of the short rate is the mean of that at two nodes.
    fn strike(&self, batch: &Batch<'_>, time: f64, nodes: [usize; 2]) -> Block {
        let cash = match self.option.strike {
            CurveStrike::Price(Price::Clean(clean)) => self.option.bond.redemption(clean, time),
            CurveStrike::Price(Price::Dirty(dirty)) => dirty * self.option.bond.face_after(time),
            CurveStrike::Spread(_) => return self.spread_strike,
        };
        let [start, end] = nodes.map(|node| batch.exponents[0][node]);
        let mut discounts: Block = std::array::from_fn(|lane| -0.5 * (start[lane] + end[lane]));
        exp_in_place(&mut discounts);
        discounts.map(|discount| cash * discount)
    }

    fn exercise(&mut self, probability: Block, value: Block, strike: Block) {
        for lane in 0..LANES {
            // Unlike `max`, `clamp` lets a NaN through to the check on the figures.
            self.payoff[lane] += probability[lane]
                * (self.option.sign * (value[lane] - strike[lane])).clamp(0.0, f64::INFINITY);
        }
    }

    /// Keeps what a default in the step from `node` will need of the curves.
    fn open_step(&mut self, batch: &Batch<'_>, node: usize) {
        self.fix_spread_strike(batch, node, batch.plan.middle(node));
        if batch.plan.model.recovers_treasury() {
            let default_free = self.bond(batch, node, 0, [0.0; 2]);
            return self.recovery_bases.fill(default_free);
        }
        self.recovery_bases.fill([0.0; LANES]);
        let migration = batch.plan.steps[node].migration.as_ref();
        for from in 0..batch.plan.ratings() {
            let value = self.bond(batch, node, from + 1, [0.0; 2]);
            for (to, total) in self.recovery_bases.iter_mut().enumerate() {
                add_scaled(total, migration.map_or(1.0, |[_, inverse]| inverse[(to, from)]), &value);
            }
        }
    }

    /// Exercises on the defaults of a finished step, as if in its middle.
    fn close_step(&mut self, batch: &Batch<'_>, step: usize) {
        let (model, strike) =
            (batch.plan.model, self.strike(batch, batch.plan.middle(step), [step, step + 1]));
        for (rating, &rate) in model.rates.iter().enumerate() {
            // A bond that recovers its market value has earned half the step's spread by then.
            let earning = if model.recovers_treasury() { 0.0 } else { 0.5 * (1.0 - rate) };
            let mut growth = batch.step_decays(step)[rating].map(|decay| earning * decay);
            exp_in_place(&mut growth);
            let recovered =
                std::array::from_fn(|lane| rate * self.recovery_bases[rating][lane] * growth[lane]);
            self.exercise(self.weights.defaulted[rating], recovered, strike);
        }
    }

    fn expire(&mut self, batch: &Batch<'_>, node: usize) {
        self.fix_spread_strike(batch, node, batch.plan.times[node]);
        // A payment within rounding of the expiry shares its node, and so is already made.
        let strike = self.strike(batch, self.option.expiry.max(self.latest_payment(node)), [node; 2]);
        for rating in 0..batch.plan.ratings() {
            let value = self.bond(batch, node, rating + 1, [0.0; 2]);
            self.exercise(self.weights.alive[rating], value, strike);
        }
    }

    fn latest_payment(&self, node: usize) -> f64 {
        let made = self.flows.partition_point(|flow| flow.0 <= node);
        self.option.bond.payments().cash_flows().take(made).next_back().map_or(0.0, |flow| flow.payment_time)
    }
}

impl Observer for Exercise<'_> {
    fn observe(&mut self, node: usize, batch: &Batch<'_>) {
        if let Some(step) = node.checked_sub(1) {
            self.weights.advance(batch, step, 1.0);
            if !self.option.knocked_out {
                self.close_step(batch, step);
            }
        } else {
            (self.weights, self.payoff) = (Weights::new(batch.plan), [0.0; LANES]);
        }
        if node == batch.plan.steps.len() {
            self.expire(batch, node);
        } else if !self.option.knocked_out {
            self.open_step(batch, node);
        }
    }

    fn figures(&mut self, _: &Batch<'_>, lane: usize, _: &mut PathDraws, figures: &mut [f64]) -> Result<()> {
        figures[0] = self.payoff[lane];
        Ok(())
    }
}

impl HjmMonteCarlo {
    /// Values an option on a bond of the model's class of debt. Defaults enter by their probabilities, and are not
    /// sampled. Recovery rates by rating, if the model has them, take the place of the bond's.
    ///
    /// # Errors
    /// A bond of another valuation date or whose recovery rule is not the model's, and as [`HjmMonteCarlo::estimate`].
    pub fn value_option(&self, option: &CurveOption) -> Result<Simulated<Valuation>> {
        let (payments, recoveries) =
            (option.bond.payments(), [option.bond.recovery(), self.model.recovery()]);
        check::same_date("model", self.model.valuation_date, payments.valuation_date())?;
        let [own, models] =
            recoveries.map(|recovery| (discriminant(recovery.rule()), curve_recovery_rate(recovery)));
        if own != models {
            return Err(Error::Unsupported {
                feature: "an option on a bond with another recovery rule than the curves'",
                by: "the HJM simulation",
                alternative: "the model's `recovery()` for the bond, or the backward solver",
            });
        }
        let plan = self.plan(option.expiry, payments.cash_flows().map(|flow| flow.payment_time).collect())?;
        let flows: Vec<_> =
            payments.cash_flows().map(|flow| (plan.node(flow.payment_time), flow.amount)).collect();
        let Simulated { result: [estimate], hazard } = self.run(&plan, || Exercise {
            option,
            flows: &flows,
            weights: Weights::new(&plan),
            recovery_bases: vec![[0.0; LANES]; plan.ratings()],
            spread_strike: [0.0; LANES],
            prices: Vec::new(),
            payoff: [0.0; LANES],
        })?;
        Ok(Simulated { result: estimate.valuation()?, hazard })
    }
}
