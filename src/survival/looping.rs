//! Looping contagion among unequal names (CGH, 4.3).

use std::sync::Arc;

use super::baskets::PoolChain;
use super::chain::{Chain, Direction, Move, Uniformised, affine_over_sets, looping_jumps};
use super::close_out::CloseOutChains;
use super::finite_state::survive_stages;
use super::issuer::{Factors, FiniteStateIssuer};
use super::limits::{MAX_EXACT_NAMES, MAX_LOOPING_NAMES};
use super::measure::{Mechanics, MultiNameModel, Stages, View, check_distinct};
use super::simulation::{LoopingSampler, Source};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::instruments::{Basket, Totals};
use crate::pricing::{CreditModel, Curves};

/// Names whose intensities jump at each other's defaults: `h_i = base_i + sum of c_ij over the defaulted j`
/// (CGH, 4.8, for any number of names). Interest rates are deterministic.
///
/// Up to [`MAX_EXACT_NAMES`] surviving names are solved exactly, on the `2^n` sets of defaulted names; more need a
/// [`DefaultSimulation`](super::DefaultSimulation). A payoff's factors are the names' default indicators. Cheap to clone.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::survival::{LoopingContagion, MultiNameModel};
///
/// let contagion = [[0.0, 0.10], [0.15, 0.0]];
/// let model = LoopingContagion::new(&DiscountCurve::flat(0.05)?, &[0.02, 0.03], &contagion)?;
/// let bond = Bond::zero_coupon(5.0, Recovery::face_value(0.4)?)?;
/// let before = model.name(0)?.price(&bond)?.value;
/// assert!(model.given_defaults(&[1])?.name(0)?.price(&bond)?.value < before - 0.1);
/// assert!((model.joint_survival(&[(0, 2.0), (1, 7.0)])? - 0.756_504_804_879_832).abs() < 1e-14);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LoopingContagion {
    curve: DiscountCurve,
    base: Arc<[f64]>,
    /// Row by row.
    contagion: Arc<[f64]>,
    defaulted: Arc<[bool]>,
}

/// Checks that an intensity stays at or above 0, to rounding, when `falls` is added to it.
pub(super) fn check_lowest(model: &'static str, name: &str, base: f64, falls: f64) -> Result<()> {
    if base + falls >= -1e-14 * base {
        return Ok(());
    }
    let condition = format!(
        "the intensity of {name} could turn negative: other defaults can lower its base of {base} by {}",
        -falls
    );
    Err(Error::Inadmissible { model, condition: condition.into() })
}

impl LoopingContagion {
    /// From each name's base intensity and a square matrix: `contagion[i][j]` is added to the intensity of `i` when
    /// `j` defaults. Entries may be negative, and the diagonal must be 0.
    ///
    /// # Errors
    /// No names or more than [`MAX_LOOPING_NAMES`]; a matrix of the wrong shape or with a diagonal that is not 0; a
    /// number that is not finite; an intensity that is negative, or would be after some set of defaults.
    pub fn new(
        discount: &DiscountCurve,
        base_intensities: &[f64],
        contagion: &[impl AsRef<[f64]>],
    ) -> Result<LoopingContagion> {
        let discount = discount.clone();
        let names = check::count("base intensities", base_intensities.len(), MAX_LOOPING_NAMES)?;
        check::length("rows of the contagion matrix", contagion.len(), names)?;
        let check_row = |name: usize, row: &[f64]| {
            check::length("row of the contagion matrix", row.len(), names)?;
            check::that("contagion from a name to itself", row[name], row[name] == 0.0, "0")?;
            row.iter().try_for_each(|&entry| check::finite("contagion", entry).map(drop))
        };
        for (name, row) in contagion.iter().enumerate() {
            check_row(name, row.as_ref()).map_err(|error| error.within("name", name))?;
        }
        let unchecked = LoopingContagion {
            curve: discount,
            base: base_intensities.into(),
            contagion: contagion.iter().flat_map(|row| row.as_ref()).copied().collect(),
            defaulted: vec![false; names].into(),
        };
        unchecked.with_base_intensities(base_intensities)
    }

    /// The same contagion on other base intensities.
    ///
    /// # Errors
    /// As [`LoopingContagion::new`].
    pub fn with_base_intensities(&self, base_intensities: &[f64]) -> Result<LoopingContagion> {
        check::length("base intensities", base_intensities.len(), self.names())?;
        for (name, &base) in base_intensities.iter().enumerate() {
            check::non_negative("base intensity", base).map_err(|error| error.within("name", name))?;
            check_lowest("contagion model", &format!("name {name}"), base, -self.lowest_base(name))?;
        }
        let all = base_intensities.iter().chain(self.contagion.iter());
        check::result("total intensity", all.map(|entry| entry.abs()).sum())?;
        Ok(LoopingContagion { base: base_intensities.into(), ..self.clone() })
    }

    /// The model once `names` have defaulted as well, and no others. The names keep their numbers.
    ///
    /// # Errors
    /// A name that is unknown or repeated.
    pub fn given_defaults(&self, names: &[usize]) -> Result<LoopingContagion> {
        check_distinct(self.names(), names.iter().copied())?;
        let mut defaulted = self.defaulted.to_vec();
        names.iter().for_each(|&name| defaulted[name] = true);
        Ok(LoopingContagion { defaulted: defaulted.into(), ..self.clone() })
    }

    /// The independent names of constant intensity that have the same survival probabilities at `horizon`: what an
    /// investor who ignores contagion infers from zero-coupon bonds (CGH, 4.3.3).
    ///
    /// # Errors
    /// A horizon outside `(0, 1000]`, a survival probability that underflows, or a model too large to solve exactly.
    pub fn independent_fit(&self, horizon: f64) -> Result<LoopingContagion> {
        check::future_time("horizon", horizon)?;
        let mut base = vec![0.0; self.names()];
        for name in self.survivors() {
            base[name] = flat_intensity(self.name(name)?.survival(horizon)?, horizon)?;
        }
        let contagion = vec![0.0; self.contagion.len()].into();
        Ok(LoopingContagion { base: base.into(), contagion, ..self.clone() })
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.curve
    }

    /// Each name's intensity before any default.
    pub fn base_intensities(&self) -> &[f64] {
        &self.base
    }

    /// The rows of the contagion matrix.
    pub fn contagion(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.contagion.chunks(self.names())
    }

    /// The names that have defaulted, in order.
    pub fn defaulted_names(&self) -> Vec<usize> {
        (0..self.names()).filter(|&name| self.defaulted[name]).collect()
    }

    pub(super) fn row(&self, name: usize) -> &[f64] {
        &self.contagion[name * self.names()..][..self.names()]
    }

    /// The lowest base at which the intensity of `name` cannot turn negative.
    pub(super) fn lowest_base(&self, name: usize) -> f64 {
        self.row(name).iter().map(|entry| (-entry).max(0.0)).sum()
    }

    /// The intensity of `name` at time 0.
    pub(super) fn current_intensity(&self, name: usize) -> f64 {
        let jumps = self.row(name).iter().zip(self.defaulted.iter()).filter(|pair| *pair.1);
        (self.base[name] + jumps.map(|pair| pair.0).sum::<f64>()).max(0.0)
    }

    pub(super) fn survivors(&self) -> impl Iterator<Item = usize> {
        (0..self.names()).filter(|&name| !self.defaulted[name])
    }

    /// The survivors that are not in `held`, if the model is small enough to solve.
    pub(super) fn free_names(&self, held: &[usize]) -> Result<Vec<usize>> {
        let input = "surviving names in an exact solution (simulate more, with `simulated`)";
        check::size(input, self.survivors().count(), MAX_EXACT_NAMES)?;
        Ok(self.survivors().filter(|name| !held.contains(name)).collect())
    }

    /// The chain in which only `free` default; bit `i` of a state stands for `free[i]`.
    pub(super) fn chain(&self, free: &[usize]) -> Chain {
        let base: Vec<f64> = free.iter().map(|&name| self.current_intensity(name)).collect();
        let row = |&name: &usize| free.iter().map(|&other| self.row(name)[other]).collect();
        Chain::new(looping_jumps(&base, &free.iter().map(row).collect::<Vec<_>>()))
    }

    /// The weighted intensity of `names` in each state of the chain on `free`.
    fn intensities(&self, names: &[usize], view: View<'_>, free: &[usize]) -> Vec<f64> {
        let total = |part: &dyn Fn(usize) -> f64| {
            names.iter().enumerate().map(|(position, &name)| view.weight(position) * part(name)).sum::<f64>()
        };
        let slopes: Vec<f64> = free.iter().map(|&other| total(&|name| self.row(name)[other])).collect();
        affine_over_sets(total(&|name| self.current_intensity(name)), &slopes)
    }

    fn issuer_on(&self, names: &[usize], view: View<'_>, free: Vec<usize>) -> FiniteStateIssuer {
        let intensity: Arc<[f64]> =
            self.intensities(names, View::Survival, &free).into_iter().map(|rate| rate.max(0.0)).collect();
        FiniteStateIssuer {
            chain: self.chain(&free),
            start: Arc::new([1.0]),
            paying: match view {
                View::Weighted(_) => self.intensities(names, view, &free).into(),
                _ => Arc::clone(&intensity),
            },
            intensity,
            curve: self.curve.clone(),
            rates: None,
            simulator: None,
            factors: Factors::Indicators {
                fixed: self.defaulted.iter().map(|&is| f64::from(is)).collect(),
                free,
            },
        }
    }
}

/// The constant intensity with this `survival` probability at `horizon`.
pub(super) fn flat_intensity(survival: f64, horizon: f64) -> Result<f64> {
    if survival < 1e-280 {
        return Err(Error::Underflow { result: "survival probability", time: horizon });
    }
    check::result("intensity", (0.0 - survival.ln()) / horizon)
}

/// The distribution at `time` of a chain that starts in state 0, with even its unlikely ends accurate.
pub(super) fn distribution(chain: &Chain, time: f64) -> Result<Vec<f64>> {
    let ends = |vector: &[f64]| vector[0].min(vector[vector.len() - 1]);
    Uniformised::new(chain, |_| 0.0)?.evolve(Direction::Forward, chain.padded(&[1.0]), time, ends)
}

/// A model with the discount factors of `curve`.
pub(super) fn riskless(curve: &DiscountCurve) -> Result<Box<dyn CreditModel>> {
    Ok(Box::new(Curves::new(curve.clone(), HazardCurve::flat(0.0)?)?))
}

impl MultiNameModel for LoopingContagion {
    type Issuer = FiniteStateIssuer;

    fn names(&self) -> usize {
        self.base.len()
    }

    fn has_defaulted(&self, name: usize) -> bool {
        self.defaulted.get(name) == Some(&true)
    }

    fn default_counts(&self, time: f64) -> Result<Vec<f64>> {
        check::time("time", time)?;
        let free = self.free_names(&[])?;
        let (mut counts, earlier) = (vec![0.0; self.names() + 1], self.names() - free.len());
        // Summed in batches, so that rounding does not grow with the number of states.
        for (batch, probabilities) in distribution(&self.chain(&free), time)?.chunks(1024).enumerate() {
            let mut partial = [0.0; 11];
            for (state, probability) in probabilities.iter().enumerate() {
                partial[state.count_ones() as usize] += probability;
            }
            let first = earlier + batch.count_ones() as usize;
            counts[first..].iter_mut().zip(partial).for_each(|(count, part)| *count += part);
        }
        Ok(counts.into_iter().map(|count| count.clamp(0.0, 1.0)).collect())
    }
}

impl Mechanics<FiniteStateIssuer> for LoopingContagion {
    fn issuer(&self, names: &[usize], view: View<'_>) -> Result<FiniteStateIssuer> {
        let held = if matches!(view, View::Naive) { &[] } else { names };
        Ok(self.issuer_on(names, view, self.free_names(held)?).made_from(self, names, view))
    }

    fn staged_survival(&self, stages: &Stages) -> Result<f64> {
        let never_held = self.free_names(&stages.names)?;
        // A name that reaches its horizon takes the next bit, so the states so far keep their numbers.
        survive_stages(stages, 0, |released| {
            let (released, held) = stages.names.split_at(released);
            Ok(self.issuer_on(held, View::Survival, [&never_held, released].concat()))
        })
    }

    fn source(&self, held: &[usize]) -> Source {
        Source::Exact(Arc::new(LoopingSampler::new(self, held)))
    }

    fn default_free(&self) -> Result<Box<dyn CreditModel>> {
        riskless(&self.curve)
    }

    fn pool_chain(&self, basket: &Basket) -> Result<Option<PoolChain>> {
        let free = self.free_names(&[])?;
        let member = |name: &usize| basket.members().find(|member| member.0 == *name);
        let steps: Vec<Totals> =
            free.iter().map(|name| member(name).map_or(Totals::default(), |member| member.1)).collect();
        let (low, high) = steps.split_at(steps.len() / 2);
        let bits = low.len();
        let (low, high) =
            (basket.totals(|name| self.defaulted[name]).over_sets(low), Totals::default().over_sets(high));
        Ok(Some(PoolChain {
            chain: self.chain(&free),
            totals: Box::new(move |state| low[state & (low.len() - 1)] + high[state >> bits]),
            curve: self.curve.clone(),
        }))
    }

    fn close_out_chains(&self, reference: usize, seller: usize) -> Result<Option<CloseOutChains>> {
        let others = self.free_names(&[reference, seller])?;
        let rates = self.intensities(&[seller], View::Survival, &others).into_iter().enumerate();
        let seller_defaults =
            rates.map(|(from, rate)| Move { from, to: from | 1 << others.len(), rate }).collect();
        Ok(Some(CloseOutChains {
            replacement: self.issuer_on(&[reference], View::Survival, [&others[..], &[seller]].concat()),
            both_alive: self.issuer_on(&[reference, seller], View::Survival, others),
            seller_defaults,
        }))
    }
}
