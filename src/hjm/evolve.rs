//! The curves of eight paths, stepped together.
//!
//! The scheme is free of arbitrage at any step size. A step first multiplies each discounted bond price by a lognormal
//! shock of mean 1. Then time passes, at a constant short rate and constant hazard rates, and each defaultable price
//! moves to the one that leaves its expected gains unchanged. As the step shrinks this gives Duffie and Singleton's
//! drifts 40 and 46. Ratings move for half a step before the step's defaults, and for half a step after them.

use fearless_simd::{Level, dispatch, prelude::*};

use super::plan::Plan;
use super::volatility::{self, Scaling};
use crate::error::{Error, Result};
use crate::math::elementary::ln;
use crate::math::simd::{Block, LANES, Lanes, exp, load, splat};
use crate::ratings::algebra::Matrix;

const ZERO: Block = [0.0; LANES];

pub(super) struct Batch<'a> {
    pub plan: &'a Plan<'a>,
    /// The lanes that hold paths of the run. The others never cause an error.
    pub used: usize,
    /// By curve and node. At node `k` the bond that matures at `j` is worth `exp(y[k] - y[j])`. Entries up to `k` no
    /// longer change, so those of the default-free curve are the integral of the short rate.
    pub exponents: Vec<Vec<Block>>,
    /// By step and rating, the hazard rate times the step.
    pub decays: Vec<Block>,
    /// Rows by curve and node, for intermediate results.
    scratch: [Vec<Vec<Block>>; 2],
}

impl<'a> Batch<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Batch<'a> {
        let rows = vec![vec![ZERO; plan.times.len()]; plan.initial.len()];
        let decays = vec![ZERO; plan.steps.len() * plan.ratings()];
        Batch { plan, used: LANES, exponents: rows.clone(), decays, scratch: [rows.clone(), rows] }
    }

    /// Goes back to today's curves.
    pub fn restart(&mut self, used: usize) {
        self.used = used;
        for (exponents, initial) in self.exponents.iter_mut().zip(&self.plan.initial) {
            exponents.iter_mut().zip(initial).for_each(|(block, &value)| *block = [value; LANES]);
        }
    }

    pub fn step_decays(&self, step: usize) -> &[Block] {
        &self.decays[step * self.plan.ratings()..][..self.plan.ratings()]
    }

    /// Takes a step, given a standard normal for each factor.
    pub fn advance(&mut self, step: usize, normals: &[Block]) -> Result<()> {
        dispatch!(Level::new(), simd => {
            if self.plan.gaussian { self.shock_gaussian(simd, step, normals) } else { self.shock_by_level(simd, step, normals)? }
            self.accrue(simd, step)
        })?;
        // Shocks add up along the curve, so an overflow anywhere reaches its end.
        for curve in &self.exponents {
            self.check_finite("integral of a forward curve", &curve[curve.len() - 1], step)?;
        }
        let per_year = 1.0 / self.plan.width(step);
        let mut rates = self.step_decays(step).iter().map(|decays| decays.map(|decay| decay * per_year));
        rates.try_for_each(|rates| self.check_finite("hazard rate", &rates, step))
    }

    #[inline(always)]
    fn check_finite(&self, what: &'static str, block: &Block, step: usize) -> Result<()> {
        match block[..self.used].iter().find(|value| !value.is_finite()) {
            Some(&value) => {
                Err(Error::Diverged { what, value, time: self.plan.times[step], factors: Box::default() })
            }
            None => Ok(()),
        }
    }

    /// Sets the step's hazard rates, and moves each defaultable price to its expectation given no default.
    #[inline(always)]
    fn accrue<S: Simd>(&mut self, simd: S, step: usize) -> Result<()> {
        let (plan, next) = (self.plan, step + 1);
        let (treasury, migration) = (plan.model.recovers_treasury(), plan.steps[step].migration.as_ref());
        let (free, defaultable) = self.exponents.split_at_mut(1);
        let (free, decays) = (&free[0][step..], &mut self.decays[step * plan.ratings()..]);
        if !treasury && migration.is_none() {
            // Under recovery of market value a price simply earns its own short rate.
            let own = load(simd, &defaultable[0][next]) - load(simd, &defaultable[0][step]);
            let spread = own - (load(simd, &free[1]) - load(simd, &free[0]));
            (spread / (1.0 - plan.model.rates[0])).store_array(&mut decays[0]);
            return Ok(());
        }

        // The work is on the ratios of defaultable to default-free prices.
        let [ratios, spare] = &mut self.scratch;
        let (ratios, spare) = (&mut ratios[1..], &mut spare[1..]);
        for (ratios, own) in ratios.iter_mut().zip(&*defaultable) {
            let origin = load(simd, &own[step]) - load(simd, &free[0]);
            for ((ratio, own), free) in ratios[next..].iter_mut().zip(&own[next..]).zip(&free[1..]) {
                exp(simd, load(simd, free) - load(simd, own) + origin).store_array(ratio);
            }
        }
        if let Some([_, inverse]) = migration {
            mix(simd, inverse, ratios, spare, next);
        }
        // The logarithm hides a price that is not positive or not finite, so those are looked for here.
        let (mut lowest, mut total) = (splat(simd, 1.0), splat(simd, 0.0));
        for ((ratios, decay), &rate) in ratios.iter_mut().zip(decays).zip(&plan.model.rates) {
            let (floor, pace) = if treasury { (rate, 1.0) } else { (0.0, 1.0 / (1.0 - rate)) };
            let kept = (load(simd, &ratios[next]) - floor) / (1.0 - floor);
            (ln(simd, kept) * -pace).store_array(decay);
            (lowest, total) = (lowest.min(kept), total + kept);
            let growth = splat(simd, 1.0) / kept;
            for ratio in &mut ratios[next..] {
                (load(simd, ratio) - floor).mul_add(growth, floor).store_array(ratio);
            }
        }
        if let Some([_, inverse]) = migration {
            mix(simd, inverse, ratios, spare, next);
        }
        for (ratios, own) in ratios.iter().zip(defaultable) {
            let origin = load(simd, &own[next]) - load(simd, &free[1]);
            for ((ratio, own), free) in ratios[next..].iter().zip(&mut own[next..]).zip(&free[1..]).skip(1) {
                (lowest, total) = (lowest.min(load(simd, ratio)), total + load(simd, ratio));
                (origin + load(simd, free) - ln(simd, load(simd, ratio))).store_array(own);
            }
        }
        if lowest.to_array()[..self.used].iter().any(|&ratio| ratio < f64::MIN_POSITIVE) {
            return Err(exploded(plan.times[step]));
        }
        self.check_finite("defaultable bond's price", &total.to_array(), step)
    }

    #[inline(always)]
    fn shock_gaussian<S: Simd>(&mut self, simd: S, step: usize, normals: &[Block]) {
        let length = self.plan.times.len() - step - 1;
        let tables = self.plan.steps[step].loadings.chunks_exact(length * (normals.len() + 1));
        for (exponents, table) in self.exponents.iter_mut().zip(tables) {
            let (exponents, (loadings, drifts)) =
                (&mut exponents[step + 1..], table.split_at(length * normals.len()));
            let first = load(simd, &normals[0]);
            for ((exponent, &loading), &drift) in exponents.iter_mut().zip(loadings).zip(drifts) {
                (first.mul_add(loading, drift) + load(simd, exponent)).store_array(exponent);
            }
            for (loadings, normal) in loadings.chunks_exact(length).zip(normals).skip(1) {
                let normal = load(simd, normal);
                for (exponent, &loading) in exponents.iter_mut().zip(loadings) {
                    normal.mul_add(loading, load(simd, exponent)).store_array(exponent);
                }
            }
        }
    }

    #[inline(always)]
    fn shock_by_level<S: Simd>(&mut self, simd: S, step: usize, normals: &[Block]) -> Result<()> {
        let (plan, cells) = (self.plan, step..self.plan.times.len() - 1);
        let ([levels, deviations], length) = (&mut self.scratch, cells.len());
        // The forward rates, and then each rating's forward spreads, before any shock.
        for cell in cells.clone() {
            let (inverse, mut base) = (1.0 / plan.width(cell), splat(simd, 0.0));
            for (curve, (levels, exponents)) in levels.iter_mut().zip(&self.exponents).enumerate() {
                let forward = (load(simd, &exponents[cell + 1]) - load(simd, &exponents[cell])) * inverse;
                (forward - base).store_array(&mut levels[cell]);
                base = if curve == 0 { forward } else { base };
            }
        }
        let of_rates = &mut deviations[0][..length];
        for (index, (factor, normal)) in plan.model.factors().iter().zip(normals).enumerate() {
            let normal = load(simd, normal);
            for (curve, (exponents, levels)) in self.exponents.iter_mut().zip(&*levels).enumerate() {
                let loadings =
                    &plan.steps[step].loadings[(curve * normals.len() + index) * length..][..length];
                let (scaling, mut total) = (factor.of_curve(curve).scaling(), splat(simd, 0.0));
                let rows =
                    exponents[step + 1..].iter_mut().zip(&levels[step..]).zip(loadings).zip(&mut *of_rates);
                for (cell, (((exponent, level), &loading), of_rate)) in cells.clone().zip(rows) {
                    let scale: Lanes<S> = match scaling {
                        Scaling::Absolute => splat(simd, 1.0),
                        Scaling::Proportional { cap } => {
                            load(simd, level).max(splat(simd, 0.0)).min(splat(simd, cap))
                        }
                        Scaling::Function(function) => load(
                            simd,
                            &call(
                                function,
                                plan.middle(step),
                                plan.part_ahead(step, cell).0,
                                &level[..self.used],
                            )?,
                        ),
                    };
                    total = scale.mul_add(loading, total);
                    let deviation = if curve == 0 { total } else { total + load(simd, of_rate) };
                    if curve == 0 {
                        total.store_array(of_rate);
                    }
                    deviation
                        .mul_add(deviation.mul_add(0.5, normal), load(simd, exponent))
                        .store_array(exponent);
                }
            }
        }
        Ok(())
    }
}

#[cold]
fn exploded(time: f64) -> Error {
    let condition = format!(
        "at {time:.3} years on some path, no positive price of a surviving bond is free of arbitrage: a bond has fallen \
         below its recovery of Treasury, or the ratings' curves have drifted too far apart for the generator; lower the \
         spreads' volatility or its cap, or shorten the maturities"
    );
    Error::Inadmissible { model: "HJM model", condition: condition.into() }
}

fn call(function: &volatility::LevelFn, time: f64, maturity: f64, levels: &[f64]) -> Result<Block> {
    let mut values = ZERO;
    for (value, &level) in values.iter_mut().zip(levels) {
        *value = volatility::checked(function(time, maturity, level), time, maturity)?;
    }
    Ok(values)
}

/// Multiplies the vector over ratings at each node from `first` on by `matrix`.
#[inline(always)]
fn mix<S: Simd>(simd: S, matrix: &Matrix, rows: &mut [Vec<Block>], spare: &mut [Vec<Block>], first: usize) {
    for (to, mixed) in spare.iter_mut().enumerate() {
        let mixed = &mut mixed[first..];
        mixed.fill(ZERO);
        for (from, row) in rows.iter().enumerate() {
            let weight = matrix[(to, from)];
            for (mixed, value) in mixed.iter_mut().zip(&row[first..]) {
                load(simd, value).mul_add(weight, load(simd, mixed)).store_array(mixed);
            }
        }
    }
    rows.swap_with_slice(spare);
}
