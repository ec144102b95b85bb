//! The deterministic shifts that fit given curves, and where they let the hazard go negative.
//!
//! A shift is the curve's rate less the unshifted model's forward rate, so it needs no table of its own.

use super::AffineModel;
use super::model::{HAZARD, RATE};
use super::system::{Query, finite};
use crate::check;
use crate::error::Result;
use crate::math::roots;
use crate::math::{quadrature, steps};
use crate::pricing::{CreditModel, Horizons, legs};
use crate::process::AffineFunction;

/// The lowest hazard is sampled this often a year, as well as on both sides of each knot.
const SAMPLES_PER_YEAR: f64 = 32.0;

/// What the fitted curves add to the short rate and the hazard at one time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shift {
    /// The addition to the short rate.
    pub short_rate: f64,
    /// The addition to the hazard rate.
    pub hazard: f64,
}

/// Joins two lists, either of which is all zeros if it is missing.
fn zipped(count: usize, rates: Option<Vec<f64>>, hazards: Option<Vec<f64>>) -> Vec<Shift> {
    let at = |list: &Option<Vec<f64>>, index: usize| list.as_ref().map_or(0.0, |list| list[index]);
    (0..count).map(|index| Shift { short_rate: at(&rates, index), hazard: at(&hazards, index) }).collect()
}

impl AffineModel {
    /// The shifts at each of the sorted `times`; at a curve's node, those just before it.
    ///
    /// # Errors
    /// As [`Transform::values`](super::Transform::values).
    pub fn shifts(&self, times: &[f64]) -> Result<Vec<Shift>> {
        Horizons::at(times)?;
        let rates = self.discount_curve.as_ref().map(|curve| {
            let query = Query { weight: Some(self.short_rate()), ..Query::discounting(RATE) };
            let forwards = self.full.answer(query, times)?.means;
            finite(
                "shift",
                times
                    .iter()
                    .zip(forwards)
                    .map(|(&time, own)| steps::at(curve.steps(), time).rate - own)
                    .collect(),
            )
        });
        Ok(zipped(times.len(), rates.transpose()?, self.hazard_shifts(times)?))
    }

    /// The shifts' integrals from 0 to each of the checked, sorted `times`.
    pub(crate) fn shift_integrals(&self, times: &[f64]) -> Result<Vec<Shift>> {
        Ok(zipped(times.len(), self.rate_shift_integrals(times)?, self.hazard_shift_integrals(times)?))
    }

    pub(super) fn rate_shift_integrals(&self, times: &[f64]) -> Result<Option<Vec<f64>>> {
        let Some(curve) = &self.discount_curve else { return Ok(None) };
        let mut logs = self.full.answer(Query::discounting(RATE), times)?.logs;
        let mut cursor = steps::Cursor::new(curve.steps());
        logs.iter_mut().zip(times).for_each(|(log, &time)| *log += cursor.integral_to(time));
        finite("shift", logs).map(Some)
    }

    pub(super) fn hazard_shift_integrals(&self, times: &[f64]) -> Result<Option<Vec<f64>>> {
        let Some(curve) = &self.hazard_curve else { return Ok(None) };
        let mut logs = self.surviving.answer(Query::discounting(HAZARD), times)?.logs;
        logs.iter_mut().zip(curve.integrals(times)?).for_each(|(log, integral)| *log += integral);
        finite("shift", logs).map(Some)
    }

    pub(super) fn hazard_shifts(&self, times: &[f64]) -> Result<Option<Vec<f64>>> {
        let Some(curve) = &self.hazard_curve else { return Ok(None) };
        let query = Query { weight: Some(self.total_hazard()), ..Query::discounting(HAZARD) };
        let shift = |(&time, own): (&f64, f64)| check::result("shift", curve.hazard_rate(time)? - own);
        times
            .iter()
            .zip(self.surviving.answer(query, times)?.means)
            .map(shift)
            .collect::<Result<_>>()
            .map(Some)
    }

    /// The first time up to `horizon` at which the hazard, shift included, is negative in some state; `None` if it
    /// never is. It is 0 for a hazard that loads on a real factor, or negatively on any.
    ///
    /// The search looks at both sides of every knot and 32 times a year, and then bisects.
    ///
    /// # Errors
    /// As [`Transform::values`](super::Transform::values).
    pub fn negative_hazard_time(&self, horizon: f64) -> Result<Option<f64>> {
        self.negative_time(self.total_hazard(), check::time("horizon", horizon)?)
    }

    /// The same for a part of the hazard, with the whole shift.
    pub(super) fn negative_time(&self, hazard: &AffineFunction, horizon: f64) -> Result<Option<f64>> {
        let (process, rounding) = (self.process(), 1e-14 + self.accuracy());
        let first_negative = |times: &[f64]| -> Result<Option<usize>> {
            let shifts = self.hazard_shifts(times)?;
            for (index, &time) in times.iter().enumerate() {
                let row = hazard.row(time, process.dimension())?;
                let unbounded = |(factor, &loading): (usize, &f64)| {
                    loading < 0.0 || (loading > 0.0 && !process.is_non_negative(factor))
                };
                let lowest = row[0] + shifts.as_ref().map_or(0.0, |shifts| shifts[index]);
                if lowest < -rounding || row[1..].iter().enumerate().any(unbounded) {
                    return Ok(Some(index));
                }
            }
            Ok(None)
        };

        let mut times = vec![0.0];
        if self.hazard_curve.is_some() || hazard.depends_on_time() {
            for (start, end) in quadrature::split(0.0, horizon, &legs::sorted_knots(self, &[])) {
                let count = ((end - start) * SAMPLES_PER_YEAR).ceil();
                times.push(start.next_up().min(end));
                times.extend((1..count as usize).map(|index| start + (end - start) * index as f64 / count));
                times.push(end);
            }
        }
        let Some(index) = first_negative(&times)? else { return Ok(None) };
        let negative = |time: f64| Ok(first_negative(&[time])?.is_some());
        Ok(Some(roots::bisect(negative, (times[index.saturating_sub(1)], times[index]), 44)?.0))
    }
}
