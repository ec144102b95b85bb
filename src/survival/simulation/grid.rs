//! A finite-state model's exact paths, read off at the nodes of the Monte Carlo pricer's grid.

use std::fmt;
use std::sync::Arc;

use super::super::MultiNameModel;
use super::{Path, Sampler, Source};
use crate::dates::Date;
use crate::error::Result;
use crate::math::random::Draws;
use crate::math::steps;
use crate::monte_carlo::{Measure, MonteCarlo, PathGrid, PathModel, Paths, SampledDefault, Simulation};

/// The first default among some names of a model.
struct IssuerPaths {
    surviving: Arc<dyn Sampler>,
    original: Arc<dyn Sampler>,
    /// For each of the model's names, whether it is one of them.
    chosen: Vec<bool>,
    simulation: Simulation,
}

/// The pricer of claims that end at the first default among the checked `names`.
pub(crate) fn monte_carlo(
    model: &impl MultiNameModel,
    names: &[usize],
    simulation: Simulation,
) -> Result<MonteCarlo> {
    match (model.source(names), model.source(&[])) {
        (Source::Exact(surviving), Source::Exact(original)) => {
            let mut chosen = vec![false; model.names()];
            names.iter().for_each(|&name| chosen[name] = true);
            Ok(MonteCarlo::new(IssuerPaths { surviving, original, chosen, simulation }, simulation))
        }
        (Source::Stepped(firms, _), _) | (_, Source::Stepped(firms, _)) => {
            Ok(firms.survival_measure(names)?.monte_carlo(simulation))
        }
    }
}

impl PathModel for IssuerPaths {
    fn dimension(&self) -> usize {
        self.original.dimension()
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.original.curve().steps()).collect()
    }

    fn valuation_date(&self) -> Option<Date> {
        self.original.curve().valuation_date()
    }

    fn jumps_at_default(&self) -> bool {
        self.surviving.default_moves_rates()
    }

    fn hazard_can_be_negative(&self, _measure: Measure, _horizon: f64) -> Result<bool> {
        Ok(false)
    }

    fn on_grid(&self, times: &[f64], measure: Measure) -> Result<Box<dyn PathGrid + '_>> {
        let sampler = if measure == Measure::Survival { &*self.surviving } else { &*self.original };
        self.simulation.check_work(sampler.steps(times[times.len() - 1])?)?;
        Ok(Box::new(Grid { sampler, chosen: &self.chosen, times: times.to_vec() }))
    }
}

impl fmt::Debug for IssuerPaths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IssuerPaths").field("names", &self.chosen.len()).finish_non_exhaustive()
    }
}

struct Grid<'a> {
    sampler: &'a dyn Sampler,
    chosen: &'a [bool],
    times: Vec<f64>,
}

/// An integral that is `offset + slope t` during a stay.
#[derive(Clone, Copy, Default)]
struct Line {
    offset: f64,
    slope: f64,
}

impl Line {
    fn at(self, time: f64) -> f64 {
        self.offset + self.slope * time
    }

    fn bent(self, time: f64, slope: f64) -> Line {
        Line { offset: self.at(time) - slope * time, slope }
    }
}

/// A path, and how far it has been followed.
#[derive(Default)]
struct Follower {
    path: Path,
    stay: usize,
    defaults: usize,
}

struct Block<'a> {
    grid: &'a Grid<'a>,
    time: f64,
    followers: Vec<Follower>,
    /// For each path, when its present stay ends.
    ends: Vec<f64>,
    rates: Vec<Line>,
    hazards: Vec<Line>,
    factors: Vec<f64>,
    one_state: Vec<f64>,
}

impl Block<'_> {
    /// Takes up the path's present stay, from `time`.
    fn enter(&mut self, place: usize, time: f64) {
        let (sampler, Follower { path, stay, .. }) = (self.grid.sampler, &self.followers[place]);
        let stay = path.stays[*stay];
        let rate = sampler.short_rates().map_or(0.0, |rates| rates[stay.state]);
        self.ends[place] = stay.end;
        self.rates[place] = self.rates[place].bent(time, rate);
        self.hazards[place] = self.hazards[place].bent(time, stay.intensity);
        sampler.factors(path, stay.state, &mut self.one_state);
        let column = self.factors.iter_mut().skip(place).step_by(self.ends.len());
        column.zip(&self.one_state).for_each(|(slot, factor)| *slot = *factor);
    }
}

impl PathGrid for Grid<'_> {
    fn start(&self, draws: &mut Draws) -> Box<dyn Paths + '_> {
        let (width, horizon) = (draws.width(), self.times[self.times.len() - 1]);
        let mut block = Block {
            grid: self,
            time: 0.0,
            followers: Vec::with_capacity(width),
            ends: vec![0.0; width],
            rates: vec![Line::default(); width],
            hazards: vec![Line::default(); width],
            factors: vec![0.0; width * self.sampler.dimension()],
            one_state: Vec::new(),
        };
        let mut path = Path::default();
        for place in 0..width {
            self.sampler.sample(draws.path(place), horizon, &mut path);
            block.followers.push(Follower { path: path.events(), ..Follower::default() });
            block.enter(place, 0.0);
        }
        Box::new(block)
    }
}

impl Paths for Block<'_> {
    fn advance(&mut self, step: usize, _draws: &mut Draws, defaults: &mut Vec<SampledDefault>) -> Result<()> {
        self.time = self.grid.times[step + 1];
        for place in 0..self.ends.len() {
            while self.ends[place] < self.time {
                let (time, follower) = (self.ends[place], &mut self.followers[place]);
                follower.stay += 1;
                let next = follower.path.defaults.get(follower.defaults).filter(|default| default.0 <= time);
                follower.defaults += usize::from(next.is_some());
                if next.is_some_and(|default| self.grid.chosen[default.1]) {
                    let on_curve = steps::integral(self.grid.sampler.curve().steps(), time);
                    let rate_integral = on_curve + self.rates[place].at(time);
                    defaults.push(SampledDefault { place, time, rate_integral, hazard_integral: 0.0 });
                }
                self.enter(place, time);
            }
        }
        Ok(())
    }

    fn integrals(&self, rates: &mut [f64], hazards: &mut [f64]) {
        let on_curve = steps::integral(self.grid.sampler.curve().steps(), self.time);
        rates.iter_mut().zip(&self.rates).for_each(|(out, line)| *out = on_curve + line.at(self.time));
        hazards.iter_mut().zip(&self.hazards).for_each(|(out, line)| *out = line.at(self.time));
    }

    fn factors(&self) -> &[f64] {
        &self.factors
    }

    fn short_rates(&self, rates: &mut [f64]) -> Result<()> {
        let on_curve = steps::at(self.grid.sampler.curve().steps(), self.time).rate;
        rates.iter_mut().zip(&self.rates).for_each(|(out, line)| *out = on_curve + line.slope);
        Ok(())
    }
}
