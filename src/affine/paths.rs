//! An affine model's paths, for the Monte Carlo pricer.

use fearless_simd::{Level, dispatch};

use super::{AffineModel, Shift};
use crate::dates::Date;
use crate::error::Result;
use crate::math::random::Draws;
use crate::monte_carlo::{Measure, MonteCarlo, PathGrid, PathModel, Paths, SampledDefault, Simulation};
use crate::pricing::{CreditModel, Horizons};
use crate::process::{AffineFunction, PathBlock, Stepper};

impl AffineModel {
    /// The pricer that simulates this model. It also prices payoffs that depend on the state.
    pub fn monte_carlo(&self, simulation: Simulation) -> MonteCarlo {
        MonteCarlo::new(self.clone(), simulation)
    }

    /// The hazard that is integrated along a path, as opposed to sampled as jumps.
    fn integrated_hazard(&self, measure: Measure) -> &AffineFunction {
        match measure {
            Measure::Survival => self.total_hazard(),
            Measure::Original => self.hazard(),
        }
    }
}

impl PathModel for AffineModel {
    fn dimension(&self) -> usize {
        self.process().dimension()
    }

    fn knots(&self) -> Vec<f64> {
        CreditModel::knots(self)
    }

    fn valuation_date(&self) -> Option<Date> {
        CreditModel::valuation_date(self)
    }

    fn jumps_at_default(&self) -> bool {
        !self.default_jumps().is_empty()
    }

    fn hazard_can_be_negative(&self, measure: Measure, horizon: f64) -> Result<bool> {
        Ok(self.negative_time(self.integrated_hazard(measure), horizon)?.is_some())
    }

    fn check_integrable(&self, loss_fraction: Option<f64>, horizon: f64) -> Result<()> {
        match loss_fraction {
            Some(loss) => self.loss_adjusted_discount(loss, Horizons::at(&[horizon])?).map(drop),
            None => self.discount(Horizons::at(&[horizon])?).map(drop),
        }
    }

    fn on_grid(&self, times: &[f64], measure: Measure) -> Result<Box<dyn PathGrid + '_>> {
        let integrands = [self.short_rate(), self.integrated_hazard(measure)];
        let stepper = match measure {
            Measure::Survival => Stepper::new(self.survival_process(), &integrands, times)?,
            Measure::Original => {
                Stepper::new(self.process(), &integrands, times)?.watching(self.default_jumps())
            }
        };
        let (shifts, integrals) = (self.shifts(times)?, self.shift_integrals(times)?);
        Ok(Box::new(Grid { model: self, stepper, times: times.to_vec(), shifts, integrals }))
    }
}

struct Grid<'a> {
    model: &'a AffineModel,
    stepper: Stepper,
    times: Vec<f64>,
    shifts: Vec<Shift>,
    integrals: Vec<Shift>,
}

impl PathGrid for Grid<'_> {
    fn start(&self, draws: &mut Draws) -> Box<dyn Paths + '_> {
        Box::new(Block { grid: self, block: self.stepper.start(draws), node: 0 })
    }
}

struct Block<'a> {
    grid: &'a Grid<'a>,
    block: PathBlock,
    node: usize,
}

impl Paths for Block<'_> {
    fn advance(&mut self, step: usize, draws: &mut Draws, defaults: &mut Vec<SampledDefault>) -> Result<()> {
        let Grid { stepper, times, integrals, .. } = self.grid;
        stepper.advance(step, &mut self.block, draws)?;
        self.node = step + 1;
        let (before, after) = (integrals[step], integrals[step + 1]);
        defaults.extend(self.block.events().iter().map(|event| {
            let share = (event.time - times[step]) / (times[step + 1] - times[step]);
            SampledDefault {
                place: event.place,
                time: event.time,
                rate_integral: event.integrals[0]
                    + before.short_rate
                    + share * (after.short_rate - before.short_rate),
                hazard_integral: event.integrals[1] + before.hazard + share * (after.hazard - before.hazard),
            }
        }));
        Ok(())
    }

    fn integrals(&self, rates: &mut [f64], hazards: &mut [f64]) {
        let shift = self.grid.integrals[self.node];
        dispatch!(Level::new(), _simd => {
            rates.iter_mut().zip(self.block.integral(0)).for_each(|(out, own)| *out = own + shift.short_rate);
            hazards.iter_mut().zip(self.block.integral(1)).for_each(|(out, own)| *out = own + shift.hazard);
        });
    }

    fn factors(&self) -> &[f64] {
        self.block.factors()
    }

    fn short_rates(&self, rates: &mut [f64]) -> Result<()> {
        let Grid { model, times, shifts, .. } = self.grid;
        let row = model.short_rate().row(times[self.node], model.process().dimension())?;
        rates.fill(row[0] + shifts[self.node].short_rate);
        for (factor, loading) in row[1..].iter().enumerate() {
            rates
                .iter_mut()
                .zip(self.block.factor(factor))
                .for_each(|(rate, value)| *rate += loading * value);
        }
        Ok(())
    }
}
