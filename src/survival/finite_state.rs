//! Any continuous-time chain, some of whose moves are defaults.

use std::sync::Arc;

use super::chain::{Chain, Move, Sparse, check_work, sum};
use super::close_out::CloseOutChains;
use super::issuer::{Factors, FiniteStateIssuer, StateRates};
use super::limits::{MAX_EQUAL_NAMES, MAX_STATES};
use super::measure::{Mechanics, MultiNameModel, Stages, View};
use super::simulation::{ListedSampler, Source};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::pricing::CreditModel;

/// A move between two states of a [`FiniteStateModel`]. Nothing is checked until the model is built.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// The state that it leaves.
    pub from: usize,
    /// The state that it enters, which may be the same.
    pub to: usize,
    /// Its intensity, per year.
    pub intensity: f64,
    /// The name that defaults with it, if that has not happened before.
    pub name: Option<usize>,
}

impl Transition {
    /// A move at which nobody defaults.
    pub fn new(from: usize, to: usize, intensity: f64) -> Transition {
        Transition { from, to, intensity, name: None }
    }

    /// A move at which `name` defaults.
    pub fn default_of(name: usize, from: usize, to: usize, intensity: f64) -> Transition {
        Transition { from, to, intensity, name: Some(name) }
    }

    fn weighted(&self, weight: f64) -> Move {
        Move { from: self.from, to: self.to, rate: weight * self.intensity }
    }
}

/// A continuous-time chain under the pricing measure, with a short rate in each state and defaults among its moves.
///
/// A name defaults at the first move that carries it, and its intensity in a state is the total of such moves out of
/// that state. Those out of the states that only its own default leads to change no price; they say how the intensity
/// goes on afterwards, which only the naive value sees.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::survival::{FiniteStateModel, MultiNameModel};
///
/// // The short rate falls from 5% to 2% when the issuer, of intensity 10%, defaults.
/// let model = FiniteStateModel::flight_to_quality(0.05, 0.1, -0.03)?;
/// let diagnostic = model.jump_diagnostic(&[0], &Bond::zero_coupon(10.0, Recovery::zero())?)?;
/// assert!((diagnostic.price - (-1.5_f64).exp()).abs() < 1e-15);
/// assert!(diagnostic.jump_term > 0.027);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FiniteStateModel {
    short_rates: Arc<[f64]>,
    transitions: Arc<[Transition]>,
    start: Arc<[f64]>,
    factors: Arc<[f64]>,
    curve: DiscountCurve,
    names: usize,
}

impl FiniteStateModel {
    /// A chain with one state for each short rate, counted from 0. It starts in state 0, a payoff's one factor is the
    /// state's number, and the names run from 0 to the highest that a transition carries.
    ///
    /// # Errors
    /// No states, or no transition that is a default; a rate that is not finite; a transition, named by its position
    /// from 0, with an unknown state or an intensity that is negative or not finite; more than [`MAX_STATES`] states
    /// or transitions, or [`MAX_EQUAL_NAMES`] names.
    pub fn new(short_rates: &[f64], transitions: &[Transition]) -> Result<FiniteStateModel> {
        let states = check::count("short rates", short_rates.len(), MAX_STATES)?;
        check::size("transitions", transitions.len(), MAX_STATES)?;
        for (state, &rate) in short_rates.iter().enumerate() {
            check::finite("short rate", rate).map_err(|error| error.within("state", state))?;
        }
        let check_transition = |transition: &Transition| {
            let highest = transition.from.max(transition.to);
            check::that("state", highest as f64, highest < states, "below the number of short rates")?;
            check::non_negative("intensity", transition.intensity)
        };
        for (position, transition) in transitions.iter().enumerate() {
            check_transition(transition).map_err(|error| error.within("transition", position))?;
        }
        check::result("total intensity", transitions.iter().map(|transition| transition.intensity).sum())?;
        let highest_name = transitions.iter().filter_map(|transition| transition.name).max();
        let names = highest_name.map_or(0, |name| name.saturating_add(1));
        Ok(FiniteStateModel {
            names: check::count("names that default at a transition", names, MAX_EQUAL_NAMES)?,
            short_rates: short_rates.into(),
            transitions: transitions.into(),
            start: (0..states).map(|state| f64::from(state == 0)).collect(),
            factors: (0..states).map(|state| state as f64).collect(),
            curve: DiscountCurve::flat(0.0)?,
        })
    }

    /// One name of constant `intensity`, at whose default the short rate jumps by `rate_jump` for good (CGH, 4.1).
    /// State 0 is before the default and state 1 after it.
    ///
    /// # Errors
    /// A number that is not finite, or a negative intensity.
    pub fn flight_to_quality(short_rate: f64, intensity: f64, rate_jump: f64) -> Result<FiniteStateModel> {
        let after = check::finite("short rate", short_rate)? + check::finite("rate jump", rate_jump)?;
        let default_from = |state: usize| Transition::default_of(0, state, 1, intensity);
        check::non_negative("intensity", intensity)?;
        FiniteStateModel::new(&[short_rate, after], &[default_from(0), default_from(1)])
    }

    /// The same model, started from these probabilities of the states.
    ///
    /// # Errors
    /// A list of the wrong length, a probability outside `[0, 1]`, or a total more than 1e-12 away from 1.
    pub fn starting_from(self, probabilities: &[f64]) -> Result<FiniteStateModel> {
        check::length("starting probabilities", probabilities.len(), self.states())?;
        for &probability in probabilities {
            check::fraction("starting probability", probability)?;
        }
        let total = sum(probabilities);
        check::that("total of the starting probabilities", total, (total - 1.0).abs() <= 1e-12, "1")?;
        Ok(FiniteStateModel { start: probabilities.into(), ..self })
    }

    /// The same model, in which payoffs see these factors: one row for each state.
    ///
    /// # Errors
    /// The wrong number of rows, rows of different lengths, a factor that is not finite, or more than
    /// [`MAX_STATES`] factors in all.
    pub fn with_factors(self, factors: &[impl AsRef<[f64]>]) -> Result<FiniteStateModel> {
        check::length("rows of factors", factors.len(), self.states())?;
        let width = factors[0].as_ref().len();
        check::size("factors over all states", width.saturating_mul(factors.len()), MAX_STATES)?;
        for row in factors {
            check::length("a state's factors", row.as_ref().len(), width)?;
        }
        let all = factors.iter().flat_map(|row| row.as_ref()).map(|&factor| check::finite("factor", factor));
        Ok(FiniteStateModel { factors: all.collect::<Result<_>>()?, ..self })
    }

    /// The same model, with the forward rate of `curve` added to the short rate of every state.
    #[must_use]
    pub fn with_discount_curve(self, curve: &DiscountCurve) -> FiniteStateModel {
        let curve = curve.clone();
        FiniteStateModel { curve, ..self }
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.short_rates.len()
    }

    /// The short rate of each state, without the curve.
    pub fn short_rates(&self) -> &[f64] {
        &self.short_rates
    }

    /// The moves, as they were given.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The probability of each state at time 0.
    pub fn starting_probabilities(&self) -> &[f64] {
        &self.start
    }

    /// The factors of each state in turn.
    pub fn factors(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        (0..self.states()).map(|state| self.factors_in(state))
    }

    /// The curve whose forward rate is added to the short rates; at first a rate of 0.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.curve
    }

    pub(super) fn factors_in(&self, state: usize) -> &[f64] {
        let width = self.factors.len() / self.states();
        &self.factors[state * width..][..width]
    }

    /// Whether the default of a `chosen` name may change the later course of the short rate.
    pub(super) fn default_moves_rates(&self, chosen: impl Fn(usize) -> bool) -> bool {
        let moves = |transition: &Transition| {
            transition.from != transition.to && transition.name.is_some_and(&chosen)
        };
        self.short_rates.iter().any(|&rate| rate != self.short_rates[0]) && self.transitions.iter().any(moves)
    }

    fn chain<'a>(&self, transitions: impl Iterator<Item = &'a Transition>) -> Chain {
        Chain::new(Arc::new(Sparse::new(
            self.states(),
            transitions.map(|transition| transition.weighted(1.0)),
        )))
    }
}

impl MultiNameModel for FiniteStateModel {
    type Issuer = FiniteStateIssuer;

    fn names(&self) -> usize {
        self.names
    }
}

impl Mechanics<FiniteStateIssuer> for FiniteStateModel {
    fn issuer(&self, names: &[usize], view: View<'_>) -> Result<FiniteStateIssuer> {
        let mut weights = vec![None; self.names];
        for (position, &name) in names.iter().enumerate() {
            weights[name] = Some(view.weight(position));
        }
        let weight = |transition: &Transition| transition.name.and_then(|name| weights[name]);
        let naive = matches!(view, View::Naive);

        let (mut intensity, mut paying) = (vec![0.0; self.states()], vec![0.0; self.states()]);
        let mut defaults = Vec::new();
        for transition in self.transitions.iter() {
            if let Some(entry) = weight(transition).map(|weight| transition.weighted(weight)) {
                intensity[entry.from] += transition.intensity;
                paying[entry.from] += entry.rate;
                defaults.push(if naive { Move { to: entry.from, ..entry } } else { entry });
            }
        }
        let rates = self.short_rates.iter().any(|&rate| rate != 0.0).then(|| StateRates {
            rates: Arc::clone(&self.short_rates),
            original: self.chain(self.transitions.iter()),
            defaults: Sparse::new(self.states(), defaults),
            moved_by_default: !naive && self.default_moves_rates(|name| weights[name].is_some()),
        });
        let issuer = FiniteStateIssuer {
            chain: self
                .chain(self.transitions.iter().filter(|transition| naive || weight(transition).is_none())),
            start: Arc::clone(&self.start),
            intensity: intensity.into(),
            paying: paying.into(),
            curve: self.curve.clone(),
            rates: rates.map(Arc::new),
            factors: Factors::Table {
                values: Arc::clone(&self.factors),
                width: self.factors.len() / self.states(),
            },
            simulator: None,
        };
        Ok(issuer.made_from(self, names, view))
    }

    fn staged_survival(&self, stages: &Stages) -> Result<f64> {
        let size = self.states() + self.transitions.len() + self.names;
        survive_stages(stages, size, |released| self.issuer(&stages.names[released..], View::Survival))
    }

    fn source(&self, held: &[usize]) -> Source {
        Source::Exact(Arc::new(ListedSampler::new(self, held)))
    }

    fn default_free(&self) -> Result<Box<dyn CreditModel>> {
        Ok(Box::new(self.issuer(&[], View::Survival)?))
    }

    fn close_out_chains(&self, reference: usize, seller: usize) -> Result<Option<CloseOutChains>> {
        let sellers = self.transitions.iter().filter(|transition| transition.name == Some(seller));
        Ok(Some(CloseOutChains {
            replacement: self.issuer(&[reference], View::Survival)?,
            both_alive: self.issuer(&[reference, seller], View::Survival)?,
            seller_defaults: sellers.map(|transition| transition.weighted(1.0)).collect(),
        }))
    }
}

/// Carries the distribution through each stretch under `issuer(the number of names that are free to default by then)`,
/// each of whose chains must begin with the states of the one before. `size` is about that of the largest.
pub(super) fn survive_stages(
    stages: &Stages,
    size: usize,
    issuer: impl Fn(usize) -> Result<FiniteStateIssuer>,
) -> Result<f64> {
    check_work(100.0 * size as f64 * stages.stretches().count() as f64)?;
    let mut distribution: Option<Vec<f64>> = None;
    for (released, start, end) in stages.stretches() {
        let issuer = issuer(released)?;
        let padded = issuer.chain.padded(distribution.as_deref().unwrap_or(&issuer.start));
        distribution = Some(issuer.surviving(padded, end - start)?);
    }
    Ok(distribution.map_or(1.0, |left| sum(&left).clamp(0.0, 1.0)))
}
