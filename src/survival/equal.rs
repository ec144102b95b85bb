//! Looping contagion among equal names, where the count of defaults is the whole state.

use std::sync::Arc;

use super::baskets::PoolChain;
use super::chain::{Chain, Ladder, Move, Sparse};
use super::close_out::CloseOutChains;
use super::finite_state::survive_stages;
use super::issuer::{Factors, FiniteStateIssuer};
use super::limits::{MAX_EQUAL_NAMES, MAX_STATES};
use super::looping::{check_lowest, distribution, flat_intensity, riskless};
use super::measure::{Mechanics, MultiNameModel, Stages, View};
use super::simulation::{EqualSampler, Source};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::instruments::{Basket, Totals};
use crate::pricing::CreditModel;

/// A pool in which every survivor has the intensity `base + contagion k` after `k` defaults. Interest rates are
/// deterministic.
///
/// It is solved exactly on the `n + 1` default counts, so thousands of names are quick. A payoff's one factor is that
/// count.
///
/// ```
/// use defaultable::instruments::Pool;
/// use defaultable::prelude::*;
/// use defaultable::survival::EqualNames;
///
/// let model = EqualNames::new(&DiscountCurve::flat(0.03)?, 125, 0.008, 0.0013)?;
/// let mezzanine = Pool::equal(125, 0.4)?.tranche(0.03, 0.07)?;
/// assert!((mezzanine.expected_loss(&model, 5.0)?.fraction - 0.238_723_453_153_28).abs() < 1e-13);
/// let swap = mezzanine.swap_in_years(5.0, 0.01, Frequency::Quarterly)?;
/// assert!(swap.analytics(&model)?.upfront > 0.15);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct EqualNames {
    curve: DiscountCurve,
    names: usize,
    base: f64,
    contagion: f64,
    defaults: usize,
}

impl EqualNames {
    /// `names` names of intensity `base_intensity`, which each default raises by `contagion`. That may be negative.
    ///
    /// # Errors
    /// No names or more than [`MAX_EQUAL_NAMES`]; a number that is not finite; an intensity that is negative, or
    /// would be after some defaults.
    pub fn new(
        discount: &DiscountCurve,
        names: usize,
        base_intensity: f64,
        contagion: f64,
    ) -> Result<EqualNames> {
        let discount = discount.clone();
        check::count("names", names, MAX_EQUAL_NAMES)?;
        let base = check::non_negative("base intensity", base_intensity)?;
        let most = check::finite("contagion", contagion)? * (names - 1) as f64;
        check_lowest("pool of equal names", "the last survivor", base, most.min(0.0))?;
        check::result("total intensity", names as f64 * (base + most.abs()))?;
        Ok(EqualNames { curve: discount, names, base, contagion, defaults: 0 })
    }

    /// The pool once `count` more names have defaulted. The defaulted names are the lowest-numbered.
    ///
    /// # Errors
    /// More defaults than there are survivors.
    pub fn given_defaults(&self, count: usize) -> Result<EqualNames> {
        let defaults = self.defaults + check::size("further defaults", count, self.survivors())?;
        Ok(EqualNames { defaults, ..self.clone() })
    }

    /// The independent names of constant intensity that have the same survival probability at `horizon` (CGH, 4.3.3).
    ///
    /// # Errors
    /// A horizon outside `(0, 1000]`, no survivors, a survival probability that underflows, or a solution above the
    /// [`limits`](super::limits).
    pub fn independent_fit(&self, horizon: f64) -> Result<EqualNames> {
        let survival = self.name(self.names - 1)?.survival(check::future_time("horizon", horizon)?)?;
        Ok(EqualNames { base: flat_intensity(survival, horizon)?, contagion: 0.0, ..self.clone() })
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.curve
    }

    /// A name's intensity before any default.
    pub fn base_intensity(&self) -> f64 {
        self.base
    }

    /// What each default adds to the survivors' intensities.
    pub fn contagion(&self) -> f64 {
        self.contagion
    }

    /// The number of names that have defaulted.
    pub fn defaults(&self) -> usize {
        self.defaults
    }

    pub(super) fn survivors(&self) -> usize {
        self.names - self.defaults
    }

    /// A survivor's intensity after `further` more defaults.
    pub(super) fn intensity(&self, further: usize) -> f64 {
        (self.base + self.contagion * (self.defaults + further) as f64).max(0.0)
    }

    /// The count of further defaults when only `free` names can default.
    fn ladder(&self, free: usize) -> Chain {
        Chain::new(Arc::new(Ladder(
            (0..free).map(|count| (free - count) as f64 * self.intensity(count)).collect(),
        )))
    }

    /// `count(state)` is the number of further defaults, and `intensity(state)` that of the chosen names.
    fn issuer_on(
        &self,
        chain: Chain,
        count: impl Fn(usize) -> usize,
        intensity: impl Fn(usize) -> f64,
        mean_weight: f64,
    ) -> FiniteStateIssuer {
        let states = 0..chain.states();
        let counts = states.clone().map(|state| (self.defaults + count(state)) as f64);
        let intensity: Arc<[f64]> = states.map(intensity).collect();
        FiniteStateIssuer {
            chain,
            start: Arc::new([1.0]),
            paying: intensity.iter().map(|rate| mean_weight * rate).collect(),
            intensity,
            curve: self.curve.clone(),
            rates: None,
            simulator: None,
            factors: Factors::Table { values: counts.collect(), width: 1 },
        }
    }

    /// The chain that counts the defaults of `chosen` survivors apart from the others'. Its state is
    /// `others * (chosen + 1) + own`.
    fn two_counts(&self, chosen: usize) -> Result<Chain> {
        let (free, width) = (self.survivors() - chosen, chosen + 1);
        let input = "pairs of default counts in an exact solution (simulate more)";
        let states = check::size(input, width.saturating_mul(free + 1), MAX_STATES)?;
        let moves = (0..states).flat_map(|from| {
            let (own, others) = (from % width, from / width);
            let intensity = self.intensity(own + others);
            [(1, chosen - own), (width, free - others)].map(|(step, left)| Move {
                from,
                to: from + step,
                rate: left as f64 * intensity,
            })
        });
        Ok(Chain::new(Arc::new(Sparse::new(states, moves))))
    }

    /// The chosen names default too, and a name's own default does not raise its intensity.
    fn naive_issuer(&self, chosen: usize) -> Result<FiniteStateIssuer> {
        let width = chosen + 1;
        let count = |state: usize| state / width + state % width;
        let intensity = |state: usize| {
            let own = state % width;
            (chosen - own) as f64 * self.intensity(count(state))
                + own as f64 * self.intensity(count(state).saturating_sub(1))
        };
        Ok(self.issuer_on(self.two_counts(chosen)?, count, intensity, 1.0))
    }
}

impl MultiNameModel for EqualNames {
    type Issuer = FiniteStateIssuer;

    fn names(&self) -> usize {
        self.names
    }

    fn has_defaulted(&self, name: usize) -> bool {
        name < self.defaults
    }

    fn default_counts(&self, time: f64) -> Result<Vec<f64>> {
        let further = distribution(&self.ladder(self.survivors()), check::time("time", time)?)?;
        Ok(std::iter::repeat_n(0.0, self.defaults).chain(further).map(|count| count.min(1.0)).collect())
    }
}

impl Mechanics<FiniteStateIssuer> for EqualNames {
    fn issuer(&self, names: &[usize], view: View<'_>) -> Result<FiniteStateIssuer> {
        let chosen = names.len();
        if matches!(view, View::Naive) {
            return self.naive_issuer(chosen);
        }
        let mean_weight = (0..chosen).map(|position| view.weight(position)).sum::<f64>() / chosen as f64;
        let intensity = |count: usize| chosen as f64 * self.intensity(count);
        let issuer =
            self.issuer_on(self.ladder(self.survivors() - chosen), |count| count, intensity, mean_weight);
        Ok(issuer.made_from(self, names, view))
    }

    fn staged_survival(&self, stages: &Stages) -> Result<f64> {
        survive_stages(stages, self.names, |released| self.issuer(&stages.names[released..], View::Survival))
    }

    fn source(&self, held: &[usize]) -> Source {
        Source::Exact(Arc::new(EqualSampler::new(self, held)))
    }

    fn default_free(&self) -> Result<Box<dyn CreditModel>> {
        riskless(&self.curve)
    }

    fn pool_chain(&self, basket: &Basket) -> Result<Option<PoolChain>> {
        let alive = basket.members().filter(|member| !self.has_defaulted(member.0));
        let steps: Vec<Totals> = alive.map(|member| member.1).collect();
        let (members, step) = (steps.len(), steps.first().copied().unwrap_or_default());
        if steps.iter().any(|&other| other != step) {
            return Ok(None);
        }
        let earlier = basket.totals(|name| self.has_defaulted(name));
        Ok(Some(PoolChain {
            chain: if members == self.survivors() { self.ladder(members) } else { self.two_counts(members)? },
            totals: Box::new(move |state| earlier + step.times(state % (members + 1))),
            curve: self.curve.clone(),
        }))
    }

    fn close_out_chains(&self, reference: usize, seller: usize) -> Result<Option<CloseOutChains>> {
        let seller_defaults = |from: usize| Move { from, to: from + 1, rate: self.intensity(from) };
        Ok(Some(CloseOutChains {
            replacement: self.issuer(&[reference], View::Survival)?,
            both_alive: self.issuer(&[reference, seller], View::Survival)?,
            seller_defaults: (0..self.survivors() - 1).map(seller_defaults).collect(),
        }))
    }
}
