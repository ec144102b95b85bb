//! The driver `(p(V) - V) q(V) - r V + coupon`, written for each value as `source - decay * V`.
//!
//! Whatever is linear in a value goes into its decay, which is integrated exactly. So a large intensity far out on a
//! grid does no harm, and a linear claim needs one evaluation a step.

use fearless_simd::{Level, dispatch, prelude::*};

use super::problem::{Claim, JointRecovery, Problem, RegimeRates};
use super::sweep::{Layer, Nodes};
use crate::claim::{DefaultPayment, next_window};
use crate::error::Result;
use crate::math::simd::{LANES, decay_moments, load};
use crate::recovery::{self, RecoveryRule};

/// The driver's coefficients, laid out like the values, and room to work them out.
#[derive(Default)]
pub(super) struct Driver {
    pub decay: Vec<f64>,
    pub source: Vec<f64>,
    intensities: Vec<f64>,
    /// Every claim's value at one node, and then a joint rule's answer.
    gathered: Vec<f64>,
    scratch: Vec<f64>,
    halfway: Vec<f64>,
}

/// The window that holds a time strictly between two stops.
fn window_at(windows: &[DefaultPayment], time: f64) -> Option<&DefaultPayment> {
    next_window(windows, time).filter(|window| window.start <= time)
}

fn gather(values: &[f64], count: usize, node: usize, out: &mut [f64]) {
    out.iter_mut().zip(values[node..].iter().step_by(count)).for_each(|(out, value)| *out = *value);
}

impl Driver {
    /// The coefficients per year at `nodes`. With a `period`, those of one discrete step that ends there
    /// (Duffie and Singleton, 2).
    pub fn evaluate(
        &mut self,
        problem: &Problem<'_>,
        nodes: &Nodes,
        values: &[f64],
        period: Option<f64>,
    ) -> Result<()> {
        let count = nodes.count();
        self.decay.resize(values.len(), 0.0);
        self.source.clear();
        self.source.resize(values.len(), 0.0);
        self.default_payments(problem, nodes, values)?;
        self.find_intensities(problem, nodes, values)?;

        let own = !self.intensities.is_empty();
        let rows = self.decay.chunks_exact_mut(count).zip(self.source.chunks_exact_mut(count));
        for (index, (row, (decay, source))) in problem.rows.iter().zip(rows).enumerate() {
            if nodes.time > row.end {
                decay.fill(0.0);
                source.fill(0.0);
                continue;
            }
            let intensities = match problem.setup.regimes {
                Some(_) if index < problem.claims.len() => &self.intensities[index * count..],
                _ if own => &self.intensities,
                _ => &nodes.hazards,
            };
            let terms = decay.iter_mut().zip(source).zip(nodes.rates.iter().zip(intensities));
            match period {
                None => terms.for_each(|((decay, source), (rate, intensity))| {
                    (*decay, *source) =
                        (rate + row.carry + intensity * row.loss, row.coupon + intensity * *source);
                }),
                Some(period) => terms.for_each(|((decay, source), (rate, intensity))| {
                    let (discount, default) =
                        ((-(rate + row.carry) * period).exp(), -(-intensity * period).exp_m1());
                    let kept = 1.0 - default * row.loss;
                    (*decay, *source) =
                        (1.0 - discount * kept, discount * (row.coupon * period * kept + default * *source));
                }),
            }
        }
        if problem.setup.regimes.is_some() {
            let (exits, arrivals) = self.scratch.split_at(problem.claims.len() * count);
            self.decay.iter_mut().zip(exits).for_each(|(decay, exit)| *decay += exit);
            self.source.iter_mut().zip(arrivals).for_each(|(source, arrival)| *source += arrival);
        }
        Ok(())
    }

    /// Puts in `source` what each row is paid at default, apart from the share of its own value that it keeps.
    fn default_payments(&mut self, problem: &Problem<'_>, nodes: &Nodes, values: &[f64]) -> Result<()> {
        let count = nodes.count();
        if let Some(recovery) = problem.setup.recovery {
            self.joint_recoveries(recovery, problem, nodes, values)?;
        }
        for (row, (claim, out)) in problem.claims.iter().zip(self.source.chunks_exact_mut(count)).enumerate()
        {
            if nodes.time <= problem.rows[row].end {
                add_default_payment(claim, row, nodes, values, out)?;
            }
        }
        if let Some(derivative) =
            problem.setup.derivative.filter(|derivative| nodes.time <= derivative.expiry())
        {
            let (paid, out) = self.source.split_at_mut(count);
            let kept = 1.0 - problem.rows[0].loss;
            self.scratch.clear();
            self.scratch.extend(paid.iter().zip(values).map(|(paid, value)| paid + kept * value));
            derivative.default_payments(
                nodes.time,
                [&self.scratch, problem.benchmark_prices(values)],
                &mut out[..count],
            );
        }
        Ok(())
    }

    fn joint_recoveries(
        &mut self,
        recovery: &JointRecovery<'_>,
        problem: &Problem<'_>,
        nodes: &Nodes,
        values: &[f64],
    ) -> Result<()> {
        let (count, claims) = (nodes.count(), problem.claims.len());
        self.gathered.resize(2 * claims, 0.0);
        let (prices, recovered) = self.gathered.split_at_mut(claims);
        for node in 0..count {
            gather(values, count, node, prices);
            recovered.fill(0.0);
            recovery(&nodes.state(node), prices, recovered);
            for (row, &amount) in
                recovered.iter().enumerate().filter(|&(row, _)| nodes.time <= problem.rows[row].end)
            {
                self.source[row * count + node] = nodes.finite("recovery", node, amount)?;
            }
        }
        Ok(())
    }

    /// Leaves `intensities` empty if they are the model's own.
    fn find_intensities(&mut self, problem: &Problem<'_>, nodes: &Nodes, values: &[f64]) -> Result<()> {
        self.intensities.clear();
        if let Some(rates) = problem.setup.regimes {
            return self.switch_regimes(rates, problem.claims.len(), nodes, values);
        }
        let Some(intensity) = problem.setup.intensity else { return Ok(()) };
        self.gathered.resize(problem.claims.len(), 0.0);
        for node in 0..nodes.count() {
            gather(values, nodes.count(), node, &mut self.gathered);
            self.intensities.push(nodes.rate(
                "intensity",
                node,
                intensity.at(&nodes.state(node), &self.gathered),
            )?);
        }
        Ok(())
    }

    /// Gives each regime its own intensity, and leaves in `scratch` its rate of exit and then the value that it gets
    /// per year from its moves.
    fn switch_regimes(
        &mut self,
        rates: &RegimeRates<'_>,
        regimes: usize,
        nodes: &Nodes,
        values: &[f64],
    ) -> Result<()> {
        let count = nodes.count();
        self.intensities.resize(regimes * count, 0.0);
        self.scratch.resize(2 * regimes * count, 0.0);
        self.gathered.resize(regimes * (regimes + 2), 0.0);
        let (prices, table) = self.gathered.split_at_mut(regimes);
        for node in 0..count {
            gather(values, count, node, prices);
            table.fill(0.0);
            rates(&nodes.state(node), table);
            for (from, moves) in table.chunks_exact_mut(regimes + 1).enumerate() {
                moves[from] = 0.0;
                moves.iter().try_for_each(|&rate| nodes.rate("transition rate", node, rate).map(drop))?;
                self.intensities[from * count + node] = moves[regimes];
                self.scratch[from * count + node] = moves[..regimes].iter().sum();
                self.scratch[(regimes + from) * count + node] =
                    moves.iter().zip(&*prices).map(|(rate, price)| rate * price).sum();
            }
        }
        Ok(())
    }

    /// Carries each node's values back by `step` years under the driver alone, by the exponential midpoint rule.
    pub fn apply(&mut self, problem: &Problem<'_>, layer: &mut Layer, step: f64) -> Result<()> {
        self.evaluate(problem, &layer.nodes, &layer.values, None)?;
        if problem.coupled {
            let mut halfway = std::mem::take(&mut self.halfway);
            halfway.clone_from(&layer.values);
            self.relax(&mut halfway, 0.5 * step);
            self.evaluate(problem, &layer.nodes, &halfway, None)?;
            self.halfway = halfway;
        }
        self.relax(&mut layer.values, step);
        self.relax(&mut layer.realised, step);
        Ok(())
    }

    /// The exact solution over `step` for frozen coefficients.
    fn relax(&self, values: &mut [f64], step: f64) {
        let (decay, source) = (&self.decay[..values.len()], &self.source[..values.len()]);
        dispatch!(Level::new(), simd => {
            let (blocks, tail) = values.as_chunks_mut::<LANES>();
            let ((decays, decay), (sources, source)) = (decay.as_chunks::<LANES>(), source.as_chunks::<LANES>());
            for (block, (decay, source)) in blocks.iter_mut().zip(decays.iter().zip(sources)) {
                let (value, decay) = (load(simd, block), load(simd, decay));
                let mean = decay_moments(simd, decay * step).0;
                (value + mean * step * (load(simd, source) - decay * value)).store_array(block);
            }
            if !tail.is_empty() {
                let exponents = std::array::from_fn(|lane| step * decay.get(lane).unwrap_or(&0.0));
                let means = decay_moments(simd, load(simd, &exponents)).0.to_array();
                for (value, ((decay, source), mean)) in tail.iter_mut().zip(decay.iter().zip(source).zip(means)) {
                    *value += mean * step * (source - decay * *value);
                }
            }
        });
    }
}

/// Adds the contractual payment at default, and the recovery under the claim's own rule.
fn add_default_payment(
    claim: &Claim<'_>,
    row: usize,
    nodes: &Nodes,
    values: &[f64],
    out: &mut [f64],
) -> Result<()> {
    let (payments, time, count) = (claim.terms.payments(), nodes.time, nodes.count());
    if let Some(window) = window_at(&payments.windows, time) {
        let amount = payments.protection + payments.scale * window.amount_at(time);
        out.iter_mut().for_each(|out| *out += amount);
    }
    let of = |row: usize| &values[row * count..][..count];
    let face = || window_at(&payments.face, time).map_or(0.0, |window| window.amount);
    let waiting = |node: usize| claim.waiting.map_or(1.0, |row| values[row * count + node]);
    let mut add = |weight: f64, prices: Option<&[f64]>| {
        for (node, out) in out.iter_mut().enumerate() {
            *out += weight * prices.map_or(1.0, |prices| prices[node]) * waiting(node);
        }
    };
    match *claim.terms.recovery().rule() {
        RecoveryRule::FaceValue(rate) => add(rate * face(), None),
        RecoveryRule::TimeDependent(ref amount) => add(recovery::amount_at(&**amount, time)? * face(), None),
        RecoveryRule::Treasury(rate) => add(rate, claim.treasury.map(of)),
        RecoveryRule::MarketValue { recovery_rate, .. } if claim.waiting.is_some() => {
            add(recovery_rate, Some(of(row)))
        }
        RecoveryRule::MarketValue { .. } | RecoveryRule::Zero => {}
        RecoveryRule::PriceDependent(ref amount) => {
            for (node, (out, &value)) in out.iter_mut().zip(of(row)).enumerate() {
                *out += nodes.finite("recovery", node, amount(&nodes.state(node), value))? * waiting(node);
            }
        }
    }
    Ok(())
}
