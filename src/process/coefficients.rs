//! A process's coefficients at one time, as plain numbers.

use super::builder::inadmissible;
use super::function::Term;
use super::{AffineFunction, AffineProcess};
use crate::error::Result;

/// `row[0] + row[1..] . factors`.
#[inline]
fn apply(row: &[f64], factors: &[f64]) -> f64 {
    row[1..].iter().zip(factors).fold(row[0], |sum, (loading, factor)| sum + loading * factor)
}

/// A table with a row, the constant and then the loadings, for each drift, variance, intensity and extra function,
/// in that order. [`Coefficients::set_time`] must come before the first look, and allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct Coefficients<'a> {
    process: &'a AffineProcess,
    table: Vec<f64>,
    /// Each term that depends on time, with its place in the table and the part of that entry that does not.
    varying: Vec<(usize, f64, &'a Term)>,
}

impl<'a> Coefficients<'a> {
    /// The table for a process and for `extras` that have been checked against it.
    pub fn new(process: &'a AffineProcess, extras: &[&'a AffineFunction]) -> Coefficients<'a> {
        let width = process.dimension() + 1;
        let rows = process.dimension() + process.shocks.len() + process.jumps.len() + extras.len();
        let (mut table, mut varying) = (vec![0.0; rows * width], Vec::new());
        for (row, function) in process.functions().chain(extras.iter().copied()).enumerate() {
            for term in &function.terms {
                match term.profile {
                    None => table[row * width + term.column()] += term.weight,
                    Some(_) => varying.push((row * width + term.column(), 0.0, term)),
                }
            }
        }
        varying.iter_mut().for_each(|(place, fixed, _)| *fixed = table[*place]);
        Coefficients { process, table, varying }
    }

    /// Whether [`Coefficients::set_time`] changes anything.
    #[inline]
    pub fn depends_on_time(&self) -> bool {
        !self.varying.is_empty()
    }

    /// Moves to `time`, and checks that the process is admissible there. At a knot, the values just before it hold.
    pub fn set_time(&mut self, time: f64) -> Result<()> {
        for &(place, fixed, _) in &self.varying {
            self.table[place] = fixed;
        }
        for &(place, _, term) in &self.varying {
            if let Some(profile) = &term.profile {
                self.table[place] += term.weight * profile.at(time)?;
            }
        }
        self.varying
            .iter()
            .try_for_each(|term| self.check_sign(term.0))
            .map_err(|error| error.within("time", time))
    }

    pub(super) fn check_signs_today(&mut self) -> Result<()> {
        self.set_time(0.0)?;
        (0..self.table.len()).try_for_each(|place| self.check_sign(place))
    }

    fn check_sign(&self, place: usize) -> Result<()> {
        let (process, value) = (self.process, self.table[place]);
        if value >= 0.0 {
            return Ok(());
        }
        let (row, column) = (place / self.width(), place % self.width());
        if row >= self.first_extra() || !process.is_signed(row) || column == row + 1 {
            return Ok(());
        }
        Err(inadmissible(match column.checked_sub(1) {
            None => format!("{} has the negative constant {value}", process.name(row)),
            Some(factor) => {
                format!("{} has the negative loading {value} on factor {factor}", process.name(row))
            }
        }))
    }

    #[inline]
    fn width(&self) -> usize {
        self.process.dimension() + 1
    }

    #[inline]
    fn first_extra(&self) -> usize {
        self.process.dimension() + self.process.shocks.len() + self.process.jumps.len()
    }

    /// All the rows, one after another.
    #[inline]
    pub fn table(&self) -> &[f64] {
        &self.table
    }

    #[inline]
    fn row(&self, row: usize) -> &[f64] {
        &self.table[row * self.width()..][..self.width()]
    }

    pub fn drift_row(&self, factor: usize) -> &[f64] {
        self.row(factor)
    }

    pub fn variance_row(&self, shock: usize) -> &[f64] {
        self.row(self.process.dimension() + shock)
    }

    pub fn intensity_row(&self, jump: usize) -> &[f64] {
        self.row(self.process.dimension() + self.process.shocks.len() + jump)
    }

    pub fn extra_row(&self, extra: usize) -> &[f64] {
        self.row(self.first_extra() + extra)
    }

    /// One factor's drift in the state `factors`.
    pub fn drift(&self, factor: usize, factors: &[f64]) -> f64 {
        apply(self.drift_row(factor), factors)
    }

    /// The covariance per year of two factors' diffusions in the state `factors`.
    pub fn covariance(&self, first: usize, second: usize, factors: &[f64]) -> f64 {
        let shocks = self.process.shocks.iter().enumerate();
        shocks
            .map(|(index, shock)| {
                shock.exposures[first] * shock.exposures[second] * apply(self.variance_row(index), factors)
            })
            .sum()
    }

    /// One jump's intensity in the state `factors`.
    pub fn intensity(&self, jump: usize, factors: &[f64]) -> f64 {
        apply(self.intensity_row(jump), factors)
    }
}
