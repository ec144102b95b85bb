//! A block of paths on its way along the grid, and which of them have defaulted.

use super::{PathGrid, Paths, SampledDefault};
use crate::error::Result;
use crate::math::aligned::Aligned;
use crate::math::random::Draws;

pub(super) struct Walk<'a> {
    pub paths: Box<dyn Paths + 'a>,
    /// The integrals of the short rate at the latest node and the one before.
    pub rates: [Aligned; 2],
    /// The same for the hazard.
    pub hazards: [Aligned; 2],
    /// 1 for a path that has not defaulted by the latest node, else 0.
    pub alive: Vec<f64>,
    /// The first defaults that fell in the latest step.
    pub defaults: Vec<SampledDefault>,
    /// The integrated hazard at which each path defaults. Empty if that is not sampled.
    thresholds: Vec<f64>,
}

impl<'a> Walk<'a> {
    /// Besides the model's own defaults, one is sampled at `sampled_share` times the integrated hazard.
    pub fn start(grid: &'a dyn PathGrid, sampled_share: f64, draws: &mut Draws) -> Walk<'a> {
        let sampled = if sampled_share > 0.0 { draws.width() } else { 0 };
        let thresholds = (0..sampled).map(|place| draws.path(place).exponential() / sampled_share).collect();
        let zeros = [(); 2].map(|()| Aligned::filled(0.0, draws.width()));
        let (alive, defaults) = (vec![1.0; draws.width()], Vec::new());
        Walk { paths: grid.start(draws), rates: zeros.clone(), hazards: zeros, alive, defaults, thresholds }
    }

    pub fn advance(&mut self, times: &[f64], step: usize, draws: &mut Draws) -> Result<()> {
        let Walk { paths, rates, hazards, alive, defaults, thresholds } = self;
        defaults.clear();
        paths.advance(step, draws, defaults)?;
        rates.swap(0, 1);
        hazards.swap(0, 1);
        paths.integrals(&mut rates[0], &mut hazards[0]);

        let mut ends = |place: usize| std::mem::replace(&mut alive[place], 0.0) != 0.0;
        defaults.retain(|default| {
            let overtaken = thresholds
                .get(default.place)
                .is_some_and(|&level| level < default.hazard_integral.min(hazards[0][default.place]));
            !overtaken && ends(default.place)
        });
        for (place, (&level, &reached)) in thresholds.iter().zip(hazards[0].iter()).enumerate() {
            if reached > level && ends(place) {
                let share = (level - hazards[1][place]) / (reached - hazards[1][place]);
                let between = |before: f64, after: f64| before + share * (after - before);
                let (time, rate_integral) =
                    (between(times[step], times[step + 1]), between(rates[1][place], rates[0][place]));
                defaults.push(SampledDefault { place, time, rate_integral, hazard_integral: level });
            }
        }
        Ok(())
    }

    /// Copies one path's factors.
    pub fn state(&self, place: usize, factors: &mut [f64]) {
        let rows = self.paths.factors().chunks(self.alive.len());
        factors.iter_mut().zip(rows).for_each(|(factor, row)| *factor = row[place]);
    }
}
