//! Repeats a sweep at rising resolution until the results meet a tolerance.

use super::problem::Problem;
use crate::error::{Error, Result};
use crate::math::quadrature::Estimate;

/// What rounding adds to an error, relative to the claim's size.
const ROUNDING: f64 = 2e-14;

/// The size that a result's tolerance is relative to.
pub(super) fn size(problem: &Problem<'_>, row: usize, value: f64) -> f64 {
    problem.notional(row).max(value.abs())
}

/// The largest error among the results, each relative to its size.
pub(super) fn relative_error(problem: &Problem<'_>, results: &[Estimate]) -> f64 {
    let relative = |(row, result): (usize, &Estimate)| {
        result.error / size(problem, row, result.value).max(f64::MIN_POSITIVE)
    };
    results.iter().enumerate().map(relative).fold(0.0, f64::max)
}

/// Runs `sweep(level)` for levels from 0, each giving a value for every result. A level that is too large ends the run.
///
/// `gain` times the latest change is added to each value: a third, for a second-order method whose steps halve. The
/// error is judged from the last three values so improved, and covers convergence as slow as first order.
pub(super) fn refine(
    problem: &Problem<'_>,
    method: &'static str,
    (tolerance, gain): (f64, f64),
    mut sweep: impl FnMut(u32) -> Result<Vec<f64>>,
) -> Result<Vec<Estimate>> {
    let mut plain = sweep(0)?;
    let mut results: Vec<Estimate> = plain.iter().map(|&value| Estimate { value, error: 0.0 }).collect();
    let mut changes = vec![0.0; plain.len()];
    for level in 1.. {
        let values = match sweep(level) {
            Err(Error::TooLarge { .. }) if level > 2 => break,
            values => values?,
        };
        for (row, result) in results.iter_mut().enumerate() {
            let value = values[row] + gain * (values[row] - plain[row]);
            let change = (value - result.value).abs();
            let earlier = std::mem::replace(&mut changes[row], change);
            let error = (3.0 * change).max(earlier / if level == 2 { 16.0 } else { 6.0 });
            *result = Estimate { value, error: error + ROUNDING * size(problem, row, value) };
        }
        plain = values;
        if level >= 2 && relative_error(problem, &results) <= tolerance {
            return Ok(results);
        }
    }
    Err(Error::NotConverged { method, error: relative_error(problem, &results), tolerance })
}
