//! The default times of affine firms, from the process's own paths on a time grid.

use super::super::limits::MAX_GRID_STEPS;
use super::super::{AffineFirms, MultiNameModel};
use super::Path;
use crate::check;
use crate::error::Result;
use crate::math::random::Draws;
use crate::pricing::{CreditModel, Horizons, legs};
use crate::process::Stepper;

/// The steps a year, unless the user says otherwise.
pub(crate) const STEPS_PER_YEAR: u32 = 24;

/// Affine firms on a grid that reaches a horizon.
pub(super) struct SteppedFirms {
    stepper: Stepper,
    times: Vec<f64>,
    /// What the fitted curve adds to the integral of the short rate, up to each time.
    shifts: Vec<f64>,
    /// The firm, if any, that defaults at each of the process's jumps.
    owners: Vec<Option<usize>>,
    names: usize,
    horizon: f64,
}

impl SteppedFirms {
    /// The grid runs on to a whole number of steps, so that a path is the same whatever the horizon.
    pub fn new(firms: &AffineFirms, steps_per_year: u32, horizon: f64) -> Result<SteppedFirms> {
        let (market, per_year) = (firms.default_free_model(), f64::from(steps_per_year));
        let steps =
            check::size("time steps on a path", (horizon * per_year).ceil() as usize, MAX_GRID_STEPS)?;
        let regular: Vec<f64> = (0..=steps.max(1)).map(|step| step as f64 / per_year).collect();
        let mut times = legs::sorted_knots(market, &regular);
        times.retain(|&time| (0.0..=regular[regular.len() - 1]).contains(&time));
        check::size("time steps on a path", times.len() - 1, MAX_GRID_STEPS)?;
        // A sample mean of a discount factor whose expectation is infinite would mean nothing.
        market.discount(Horizons::at(&[horizon])?)?;

        let mut owners = vec![None; market.process().jumps().len()];
        firms.default_jumps().iter().enumerate().for_each(|(name, &jump)| owners[jump] = Some(name));
        Ok(SteppedFirms {
            stepper: Stepper::new(market.process(), &[market.short_rate()], &times)?
                .watching(firms.default_jumps()),
            shifts: market.shift_integrals(&times)?.iter().map(|shift| shift.short_rate).collect(),
            names: firms.names(),
            times,
            owners,
            horizon,
        })
    }

    /// The steps of work on one path.
    pub fn work(&self) -> usize {
        self.times.len() * self.names
    }

    /// The paths of a block, with their defaults and the integrals of their short rates.
    pub fn sample(&self, draws: &mut Draws) -> Result<Vec<Path>> {
        let mut paths: Vec<Path> = (0..draws.count()).map(|_| Path::default()).collect();
        let mut defaulted = vec![false; paths.len() * self.names];
        let mut block = self.stepper.start(draws);
        for (step, (times, shifts)) in self.times.windows(2).zip(self.shifts.windows(2)).enumerate() {
            self.stepper.advance(step, &mut block, draws)?;
            for event in block.events().iter().filter(|event| event.time < self.horizon) {
                let (Some(path), Some(name)) = (paths.get_mut(event.place), self.owners[event.jump]) else {
                    continue;
                };
                if !std::mem::replace(&mut defaulted[event.place * self.names + name], true) {
                    let share = (event.time - times[0]) / (times[1] - times[0]);
                    let shift = shifts[0] + share * (shifts[1] - shifts[0]);
                    path.defaults.push((event.time, name));
                    path.rate_integrals.push((event.time, event.integrals[0] + shift));
                }
            }
            for (path, integral) in paths.iter_mut().zip(block.integral(0)) {
                path.rate_integrals.push((times[1], integral + shifts[1]));
            }
            check::result("simulated state", block.factors().iter().sum())?;
        }
        Ok(paths)
    }
}
