//! What all the paths of a run share: the dates, the volatilities on them, and the moves between ratings.

use super::volatility::Scaling;
use super::{HjmModel, MAX_STEPS, MAX_TABLE_SIZE};
use crate::check;
use crate::error::{Error, Result};
use crate::math::steps;
use crate::ratings::algebra::{self, Matrix};

/// Dates this close, in years, are one date.
const SAME_DATE: f64 = 1e-9;

pub(super) struct Plan<'a> {
    pub model: &'a HjmModel,
    /// Today's rating.
    pub rating: usize,
    /// The grid of both time and maturity, from 0.
    pub times: Vec<f64>,
    /// For each curve, `-ln` of today's bond prices on the grid.
    pub initial: Vec<Vec<f64>>,
    /// The steps that are taken; the grid may go on beyond them.
    pub steps: Vec<Step>,
    /// Whether no volatility depends on a level.
    pub gaussian: bool,
}

pub(super) struct Step {
    /// Rows over the maturities from the step's end on, by curve and then by factor. In a Gaussian model a row holds
    /// the standard deviation of each log price over the step, and a last row for the curve holds half the variance.
    /// Otherwise it holds the part of that deviation which each cell adds, before any scaling by the level.
    pub loadings: Vec<f64>,
    /// The probabilities of moving between ratings in half the step, and their inverse.
    pub migration: Option<[Matrix; 2]>,
}

/// A grid from 0 through all `dates`, with each gap between them cut evenly.
fn grid(mut dates: Vec<f64>, steps_per_year: u32) -> Result<Vec<f64>> {
    dates.sort_by(f64::total_cmp);
    let mut times = vec![0.0];
    for end in dates {
        let start = times[times.len() - 1];
        if end - start > SAME_DATE {
            let parts = ((end - start) * f64::from(steps_per_year) - 1e-6).ceil().max(1.0) as usize;
            check::size("steps to the last maturity", parts.saturating_add(times.len() - 1), MAX_STEPS)?;
            times.extend(
                (1..parts).map(|part| start + (end - start) * part as f64 / parts as f64).chain([end]),
            );
        }
    }
    Ok(times)
}

impl<'a> Plan<'a> {
    /// A plan that steps to `until`, on a grid that holds it and all the checked `dates`.
    pub fn new(
        model: &'a HjmModel,
        steps_per_year: u32,
        until: f64,
        mut dates: Vec<f64>,
    ) -> Result<Plan<'a>> {
        let rating =
            model.rating.ok_or(Error::Missing { input: "today's rating, through `HjmModel::issuer`," })?;
        dates.push(until);
        let (times, curves) = (grid(dates, steps_per_year)?, model.curves.len());
        let initial = (model.curves.iter())
            .map(|curve| {
                times
                    .iter()
                    .map(|&time| check::result("bond price", steps::integral(curve.steps(), time)))
                    .collect()
            })
            .collect::<Result<_>>()?;
        let mut volatilities =
            model.factors().iter().flat_map(|factor| (0..curves).map(|curve| factor.of_curve(curve)));
        let gaussian = volatilities.all(|volatility| matches!(volatility.scaling(), Scaling::Absolute));
        let mut plan = Plan { model, rating, times, initial, steps: Vec::new(), gaussian };
        let count = plan.node(until);
        let size = plan.updates(count) * (model.factors().len() + 1) + 2 * count * curves * curves;
        check::size(
            "the table of volatilities (steps, maturities, curves and factors)",
            size,
            MAX_TABLE_SIZE,
        )?;
        for step in 0..count {
            let migration = match plan.steps.last() {
                Some(last) if (plan.width(step) / plan.width(step - 1) - 1.0).abs() < 1e-12 => {
                    last.migration.clone()
                }
                _ => plan.migration(plan.width(step))?,
            };
            plan.steps.push(Step { loadings: plan.loadings(step)?, migration });
        }
        Ok(plan)
    }

    /// The node of a date that is on the grid.
    pub fn node(&self, date: f64) -> usize {
        self.times.partition_point(|&time| date - time > SAME_DATE).min(self.times.len() - 1)
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.times[cell + 1] - self.times[cell]
    }

    pub fn middle(&self, cell: usize) -> f64 {
        0.5 * (self.times[cell] + self.times[cell + 1])
    }

    pub fn ratings(&self) -> usize {
        self.initial.len() - 1
    }

    /// The number of bond prices that one path updates in this many steps.
    pub fn updates(&self, steps: usize) -> usize {
        steps * (2 * self.times.len() - steps) / 2 * self.initial.len()
    }

    /// The middle and width of the part of a cell that is still ahead in the middle of a step.
    #[inline]
    pub fn part_ahead(&self, step: usize, cell: usize) -> (f64, f64) {
        let (start, end) = (self.times[cell].max(self.middle(step)), self.times[cell + 1]);
        (0.5 * (start + end), end - start)
    }

    /// Volatilities are taken in the middle of the step and of each cell, which makes variances second order.
    fn loadings(&self, step: usize) -> Result<Vec<f64>> {
        let (cells, factors) = (step..self.times.len() - 1, self.model.factors());
        let (time, root, length) = (self.middle(step), self.width(step).sqrt(), cells.len());
        let mut rows: Vec<f64> = Vec::with_capacity(length * self.initial.len() * (factors.len() + 1));
        for curve in 0..self.initial.len() {
            let first = rows.len();
            for (index, factor) in factors.iter().enumerate() {
                let mut total = 0.0;
                for (place, cell) in cells.clone().enumerate() {
                    let (maturity, width) = self.part_ahead(step, cell);
                    let own = factor.of_curve(curve).profile(time, maturity)? * width * root;
                    total += own;
                    rows.push(match (self.gaussian, curve) {
                        (false, _) => own,
                        (true, 0) => total,
                        (true, _) => total + rows[index * length + place],
                    });
                }
            }
            for place in (0..length).filter(|_| self.gaussian) {
                rows.push(
                    (0..factors.len()).map(|index| 0.5 * rows[first + index * length + place].powi(2)).sum(),
                );
            }
        }
        Ok(rows)
    }

    fn migration(&self, width: f64) -> Result<Option<[Matrix; 2]>> {
        let Some(generator) = self.model.generator().filter(|_| self.ratings() > 1) else { return Ok(None) };
        let mut rates = generator.rates().view((0, 0), (self.ratings(), self.ratings())).into_owned();
        algebra::balance(&mut rates, 0.0);
        let moves = -rates.diagonal().min() * width;
        check::that(
            "the fastest rating's expected moves in a step",
            moves,
            moves <= 4.0,
            "at most 4: take more steps",
        )?;
        let half = algebra::exponential(&rates, 0.5 * width);
        let inverse =
            half.clone().try_inverse().ok_or(Error::NotFinite { result: "inverse transition matrix" })?;
        Ok(Some([half, inverse]))
    }
}
