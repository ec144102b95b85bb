//! What the solver gives besides a value.

use super::grid::stencil;
use crate::check;
use crate::error::Result;
use crate::pricing::Valuation;

/// A claim's value and, from a grid, how it varies with the state and where its rights are used.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) valuation: Valuation,
    pub(super) surface: Option<Surface>,
    pub(super) boundary: Vec<BoundaryPoint>,
}

impl Solution {
    /// The value in the model's starting state, with its error estimate.
    pub fn valuation(&self) -> Valuation {
        self.valuation
    }

    /// The value today over the state; `None` unless the solver is a grid.
    pub fn surface(&self) -> Option<&Surface> {
        self.surface.as_ref()
    }

    /// Points on the edge of the region where a right is used, in time order; empty unless the solver is a grid. Inside
    /// a window there are some for up to 256 times, and they are good only to the spacing of the nodes.
    pub fn exercise_boundary(&self) -> &[BoundaryPoint] {
        &self.boundary
    }
}

/// A state in which the owner of a right is indifferent to using it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryPoint {
    /// The time in years.
    pub time: f64,
    /// The right's place among the claim's.
    pub right: usize,
    /// The factors.
    pub factors: Vec<f64>,
}

/// A value at time 0 as a function of one or two factors, cubic between the nodes of a grid.
///
/// The solver's tolerance is met at the model's starting state. The grid reaches about six standard deviations from
/// there and thins out as it goes, so do not rely on its outer half.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    pub(super) axes: Vec<Vec<f64>>,
    /// The first factor runs fastest.
    pub(super) values: Vec<f64>,
}

impl Surface {
    /// Each factor's nodes, in rising order.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.axes
    }

    /// The value in this state.
    ///
    /// # Errors
    /// The wrong number of factors, or one that lies off the grid.
    pub fn value(&self, factors: &[f64]) -> Result<f64> {
        self.interpolate(factors, None)
    }

    /// The value's derivative in each factor, in this state.
    ///
    /// # Errors
    /// As [`Surface::value`].
    pub fn delta(&self, factors: &[f64]) -> Result<Vec<f64>> {
        (0..self.axes.len()).map(|factor| self.interpolate(factors, Some(factor))).collect()
    }

    fn interpolate(&self, factors: &[f64], slope_in: Option<usize>) -> Result<f64> {
        check::length("factors", factors.len(), self.axes.len())?;
        let mut stencils = [(0, [1.0, 0.0, 0.0, 0.0]); 2];
        for (factor, (axis, &x)) in self.axes.iter().zip(factors).enumerate() {
            check::that("factor", x, (axis[0]..=axis[axis.len() - 1]).contains(&x), "within the grid")?;
            let (first, weights, slopes) = stencil(axis, x);
            stencils[factor] = (first, if slope_in == Some(factor) { slopes } else { weights });
        }
        let [(column, across), (line, along)] = stencils;
        let lines = self.values.chunks(self.axes[0].len()).skip(line).zip(along);
        let sum = |values: &[f64]| {
            values[column..].iter().zip(across).map(|(value, weight)| value * weight).sum::<f64>()
        };
        check::result("value", lines.map(|(values, weight)| weight * sum(values)).sum())
    }

    /// Richardson's extrapolation from this surface and one with twice the resolution, on this one's nodes.
    pub(super) fn extrapolated(mut self, fine: &Surface) -> Surface {
        let fine_lines = fine.values.chunks(fine.axes[0].len()).step_by(2);
        for (line, fine) in self.values.chunks_mut(self.axes[0].len()).zip(fine_lines) {
            line.iter_mut()
                .zip(fine.iter().step_by(2))
                .for_each(|(value, fine)| *value = fine + (fine - *value) / 3.0);
        }
        self
    }
}
