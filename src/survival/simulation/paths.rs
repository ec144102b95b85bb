//! Exact paths of the finite-state models, from one event to the next.

use super::super::limits::MAX_PATH_EVENTS;
use super::super::{EqualNames, FiniteStateModel, MultiNameModel, Transition};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::math::quadrature;
use crate::math::random::PathDraws;
use crate::math::steps::{self, Step};

/// A stretch of a path on which nothing happens. It starts where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stay {
    pub end: f64,
    /// The state of a listed chain; otherwise the number of defaults so far.
    pub state: usize,
    /// The total intensity of the names that are held back from defaulting.
    pub intensity: f64,
}

/// One path up to a horizon, and the space in which it is made.
#[derive(Debug, Default)]
pub(crate) struct Path {
    /// Of an exact path, and then never empty. The last one ends at the horizon.
    pub(super) stays: Vec<Stay>,
    /// `(time, name)`, in order.
    pub(super) defaults: Vec<(f64, usize)>,
    /// Of a path on a grid: `(time, integral of the short rate)` at each node and default.
    pub(super) rate_integrals: Vec<(f64, f64)>,
    pub(super) race: super::race::Race,
    names: Vec<usize>,
}

impl Path {
    /// The `(time, name)` of each default, in order.
    pub(crate) fn defaults(&self) -> &[(f64, usize)] {
        &self.defaults
    }

    /// A copy without the work space.
    pub(super) fn events(&self) -> Path {
        Path { stays: self.stays.clone(), defaults: self.defaults.clone(), ..Path::default() }
    }

    /// Records a stay that ends `wait` years after the last, or at the horizon. Gives its end if an event comes there.
    pub(super) fn wait(&mut self, wait: f64, horizon: f64, state: usize, intensity: f64) -> Option<f64> {
        let end = self.stays.last().map_or(0.0, |stay| stay.end) + wait;
        self.stays.push(Stay { end: end.min(horizon), state, intensity });
        (end < horizon).then_some(end)
    }
}

/// Draws the paths of one model, in which some names may be held back from defaulting.
pub(crate) trait Sampler: Send + Sync {
    /// The events that a path to `horizon` can have, and the steps of work for each, roughly.
    fn size(&self, horizon: f64) -> (usize, usize);

    /// The number of factors.
    fn dimension(&self) -> usize;

    /// Adds the stays and defaults to an empty path.
    fn extend(&self, draws: &mut PathDraws, horizon: f64, path: &mut Path);

    /// Sets `factors` to those of a `state` of the path.
    fn factors(&self, path: &Path, state: usize, factors: &mut Vec<f64>);

    fn curve(&self) -> &DiscountCurve;

    /// What each state adds to the curve's forward rate, if any does.
    fn short_rates(&self) -> Option<&[f64]> {
        None
    }

    /// Whether the defaults that are held back would change the later course of the short rate.
    fn default_moves_rates(&self) -> bool {
        false
    }
}

impl dyn Sampler + '_ {
    /// The steps of work on a path to `horizon`, if it is not too long.
    pub(crate) fn steps(&self, horizon: f64) -> Result<usize> {
        let (events, work) = self.size(horizon);
        Ok((check::size("events on a simulated path", events, MAX_PATH_EVENTS)? + 1) * work)
    }

    pub(crate) fn sample(&self, draws: &mut PathDraws, horizon: f64, path: &mut Path) {
        path.stays.clear();
        path.defaults.clear();
        self.extend(draws, horizon, path);
    }

    /// The short rate along `path`.
    pub(super) fn path_rates(&self, path: &Path) -> Vec<Step> {
        let (rates, curve) = (self.short_rates(), self.curve().steps());
        let knots: Vec<f64> = steps::knots(curve).collect();
        let (mut nodes, mut start) = (Vec::new(), 0.0);
        for stay in &path.stays {
            let parts = quadrature::split(std::mem::replace(&mut start, stay.end), stay.end, &knots);
            nodes.extend(parts.map(|(_, end)| {
                (end, steps::at(curve, end).rate + rates.map_or(0.0, |rates| rates[stay.state]))
            }));
        }
        steps::from_rates(nodes)
    }
}

/// A [`FiniteStateModel`], with the moves out of each state side by side.
pub(crate) struct ListedSampler {
    model: FiniteStateModel,
    /// For each state, its moves with the running total of their intensities.
    moves: Vec<Vec<(f64, Transition)>>,
    held_intensity: Vec<f64>,
    /// The running total of the starting probabilities.
    start: Vec<f64>,
    has_rates: bool,
    default_moves_rates: bool,
}

impl ListedSampler {
    pub fn new(model: &FiniteStateModel, held: &[usize]) -> ListedSampler {
        let mut is_held = vec![false; model.names()];
        held.iter().for_each(|&name| is_held[name] = true);
        let mut moves: Vec<Vec<(f64, Transition)>> = vec![Vec::new(); model.states()];
        let mut held_intensity = vec![0.0; model.states()];
        for &transition in model.transitions().iter().filter(|transition| transition.intensity > 0.0) {
            if transition.name.is_some_and(|name| is_held[name]) {
                held_intensity[transition.from] += transition.intensity;
            } else {
                let before = total(&moves[transition.from]);
                moves[transition.from].push((before + transition.intensity, transition));
            }
        }
        let running = model.starting_probabilities().iter().scan(0.0, |sum, probability| {
            *sum += probability;
            Some(*sum)
        });
        ListedSampler {
            start: running.collect(),
            has_rates: model.short_rates().iter().any(|&rate| rate != 0.0),
            default_moves_rates: model.default_moves_rates(|name| is_held[name]),
            model: model.clone(),
            moves,
            held_intensity,
        }
    }
}

fn total(moves: &[(f64, Transition)]) -> f64 {
    moves.last().map_or(0.0, |last| last.0)
}

impl Sampler for ListedSampler {
    fn size(&self, horizon: f64) -> (usize, usize) {
        let events = horizon * self.moves.iter().map(|moves| total(moves)).fold(0.0, f64::max);
        (events as usize, 4 + (self.model.names() + self.dimension()) / 8)
    }

    fn dimension(&self) -> usize {
        self.model.factors_in(0).len()
    }

    fn extend(&self, draws: &mut PathDraws, horizon: f64, path: &mut Path) {
        let drawn = draws.uniform() * self.start[self.start.len() - 1];
        let mut state = self.start.partition_point(|&sum| sum < drawn);
        // 1 for each name that has defaulted, since only its first move is a default.
        path.names.clear();
        path.names.resize(self.model.names(), 0);
        loop {
            let moves = &self.moves[state];
            let wait = draws.exponential() / total(moves);
            let Some(time) = path.wait(wait, horizon, state, self.held_intensity[state]) else { return };
            let drawn = draws.uniform() * total(moves);
            let transition = moves[moves.partition_point(|entry| entry.0 < drawn)].1;
            if let Some(name) =
                transition.name.filter(|&name| std::mem::replace(&mut path.names[name], 1) == 0)
            {
                path.defaults.push((time, name));
            }
            state = transition.to;
        }
    }

    fn factors(&self, _path: &Path, state: usize, factors: &mut Vec<f64>) {
        self.model.factors_in(state).clone_into(factors);
    }

    fn curve(&self) -> &DiscountCurve {
        self.model.discount_curve()
    }

    fn short_rates(&self) -> Option<&[f64]> {
        self.has_rates.then(|| self.model.short_rates())
    }

    fn default_moves_rates(&self) -> bool {
        self.default_moves_rates
    }
}

/// [`EqualNames`]: the count gives the time of the next default, and any survivor is as likely as another to be it.
pub(crate) struct EqualSampler {
    model: EqualNames,
    free: Vec<usize>,
    held: usize,
}

impl EqualSampler {
    pub fn new(model: &EqualNames, held: &[usize]) -> EqualSampler {
        EqualSampler { model: model.clone(), free: free_names(model, held), held: held.len() }
    }
}

/// The survivors that are not `held`.
pub(super) fn free_names(model: &impl MultiNameModel, held: &[usize]) -> Vec<usize> {
    let mut is_held = vec![false; model.names()];
    held.iter().for_each(|&name| is_held[name] = true);
    (0..model.names()).filter(|&name| !is_held[name] && !model.has_defaulted(name)).collect()
}

impl Sampler for EqualSampler {
    fn size(&self, _horizon: f64) -> (usize, usize) {
        (self.free.len(), 4)
    }

    fn dimension(&self) -> usize {
        1
    }

    fn extend(&self, draws: &mut PathDraws, horizon: f64, path: &mut Path) {
        path.names.clone_from(&self.free);
        loop {
            let (count, left) = (path.defaults.len(), path.names.len());
            let intensity = self.model.intensity(count);
            let wait = draws.exponential() / (left as f64 * intensity);
            let Some(time) = path.wait(wait, horizon, count, self.held as f64 * intensity) else { return };
            let place = ((draws.uniform() * left as f64) as usize).min(left - 1);
            path.defaults.push((time, path.names.swap_remove(place)));
        }
    }

    fn factors(&self, _path: &Path, state: usize, factors: &mut Vec<f64>) {
        factors.clear();
        factors.push((self.model.defaults() + state) as f64);
    }

    fn curve(&self) -> &DiscountCurve {
        self.model.discount_curve()
    }
}
