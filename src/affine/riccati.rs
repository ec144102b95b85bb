//! The general Riccati system, solved numerically.
//!
//! The transform is `exp(alpha + beta . x)`. In the time to maturity, the row `(alpha, beta)` moves by
//!
//! `-rate + sum_i beta_i drift_i + sum_k (exposures_k . beta)^2 variance_k / 2 + sum_j (E[exp(beta . jump_j)] - 1) intensity_j`,
//!
//! where each function stands for its row of a constant and loadings. The extended transform of Duffie, Pan and
//! Singleton carries a second row: the derivative of the first along a change of the terminal `beta`.

use crate::error::{Error, Result};
use crate::math::ode::{Failure, MAX_STEPS, Solver};
use crate::math::quadrature;
use crate::process::{AffineFunction, AffineProcess, Coefficients, Jump};

/// Rows of up to three factors are padded to this width, for which the arithmetic is unrolled.
const SMALL: usize = 4;

/// The system with its rows laid out at one width. Its state is one row, or two for the extended transform.
#[derive(Clone, Debug)]
pub(super) struct Equations {
    width: usize,
    /// The drifts, padded to `width - 1` rows, then the variances, then the intensities.
    table: Vec<f64>,
    /// A row for each Brownian motion, with a zero in the constant's place.
    exposures: Vec<f64>,
}

#[inline(always)]
fn add_row(out: &mut [f64], weight: f64, row: &[f64]) {
    out.iter_mut().zip(row).for_each(|(out, entry)| *out += weight * entry);
}

#[inline(always)]
pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(first, second)| first * second).sum()
}

/// The same for whole rows. A short one is summed in pairs, as it was stored, which keeps the stage from stalling.
#[inline(always)]
fn pairwise_dot(first: &[f64], second: &[f64]) -> f64 {
    match (first, second) {
        ([a, b, c, d], [e, f, g, h]) => (a * e + c * g) + (b * f + d * h),
        _ => dot(first, second),
    }
}

impl Equations {
    /// The equations, with the coefficients that do not depend on time.
    pub fn new(process: &AffineProcess) -> Equations {
        let width = SMALL.max(process.dimension() + 1);
        let rows = width - 1 + process.shocks().len() + process.jumps().len();
        let mut exposures = vec![0.0; process.shocks().len() * width];
        for (row, shock) in exposures.chunks_mut(width).zip(process.shocks()) {
            row[1..=process.dimension()].copy_from_slice(&shock.exposures);
        }
        let mut equations = Equations { width, table: vec![0.0; rows * width], exposures };
        equations.load(process.dimension(), &Coefficients::new(process, &[]));
        equations
    }

    fn load(&mut self, dimension: usize, coefficients: &Coefficients<'_>) {
        let (drifts, others) = self.table.split_at_mut((self.width - 1) * self.width);
        let targets = drifts.chunks_mut(self.width).take(dimension).chain(others.chunks_mut(self.width));
        for (target, row) in targets.zip(coefficients.table().chunks(dimension + 1)) {
            target[..=dimension].copy_from_slice(row);
        }
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The slope in the time to maturity. `width` is passed so that it can be a constant.
    #[inline(always)]
    fn slope(&self, width: usize, jumps: &[Jump], rate: &[f64], y: &[f64], out: &mut [f64]) {
        let extended = y.len() > width;
        let ((y, change), (out, out_change)) = (y.split_at(width), out.split_at_mut(width));
        let (drifts, rest) = self.table.split_at((width - 1) * width);
        let (variances, intensities) = rest.split_at(self.exposures.len());
        out.iter_mut().zip(&rate[..width]).for_each(|(out, rate)| *out = -rate);
        out_change.fill(0.0);
        for (factor, row) in (1..width).zip(drifts.chunks_exact(width)) {
            add_row(out, y[factor], row);
            if extended {
                add_row(out_change, change[factor], row);
            }
        }
        for (exposures, row) in self.exposures.chunks_exact(width).zip(variances.chunks_exact(width)) {
            let exposure = pairwise_dot(exposures, y);
            add_row(out, 0.5 * exposure * exposure, row);
            if extended {
                add_row(out_change, exposure * pairwise_dot(exposures, change), row);
            }
        }
        for (jump, row) in jumps.iter().zip(intensities.chunks_exact(width)) {
            if row.iter().any(|&entry| entry != 0.0) {
                let excess = jump.excess_transform(&y[1..]);
                add_row(out, excess, row);
                if extended {
                    add_row(out_change, (1.0 + excess) * jump.tilted_mean(&y[1..], &change[1..]), row);
                }
            }
        }
    }

    /// With constant coefficients: carries `y` from maturity through the sorted times to maturity in one solve.
    pub fn sample(
        &self,
        jumps: &[Jump],
        rate: &[f64],
        tolerance: f64,
        times: &[f64],
        y: &mut [f64],
        visit: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<()> {
        let outcome = match (self.width, y.len() / self.width) {
            (SMALL, 1) => self.sample_small::<SMALL>(jumps, rate, tolerance, times, y, visit),
            (SMALL, _) => self.sample_small::<{ 2 * SMALL }>(jumps, rate, tolerance, times, y, visit),
            _ => {
                let slope = |_: f64, y: &[f64], out: &mut [f64]| {
                    self.slope(self.width, jumps, rate, y, out);
                    Ok(())
                };
                Solver::new(y.len(), tolerance, floor(tolerance, rate, y)).sample(slope, 0.0, times, y, visit)
            }
        };
        outcome.map_err(|failure| explain(failure, y))
    }

    fn sample_small<const N: usize>(
        &self,
        jumps: &[Jump],
        rate: &[f64],
        tolerance: f64,
        times: &[f64],
        y: &mut [f64],
        visit: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<(), Failure> {
        Solver::like([0.0; N], tolerance, floor(tolerance, rate, y)).sample(
            #[inline(always)]
            |_: f64, y: &[f64], out: &mut [f64]| {
                // A local sum stays in registers.
                let mut sum = [0.0; N];
                self.slope(SMALL, jumps, rate, &y[..N], &mut sum);
                out.copy_from_slice(&sum);
                Ok(())
            },
            0.0,
            times,
            y,
            visit,
        )
    }
}

/// The absolute tolerance. Loadings that start out tiny may grow, so they are held to their own scale.
fn floor(tolerance: f64, rate: &[f64], y: &[f64]) -> f64 {
    let size = rate.iter().zip(y).skip(1).fold(0.0_f64, |size, (rate, y)| size.max(rate.abs()).max(y.abs()));
    if size == 0.0 { tolerance } else { tolerance * size.clamp(1e-12, 1.0) }
}

/// A solver that stalls has met an explosion, unless the solution has merely outgrown the doubles.
fn explain(failure: Failure, y: &[f64]) -> Error {
    match failure {
        Failure::Stalled { time } if y.iter().all(|value| value.abs() < 1e100) => Error::Explosion { time },
        Failure::Stalled { .. } => Error::NotFinite { result: "transform" },
        Failure::Other(error) => error,
    }
}

/// The system with coefficients that depend on time, which needs a solve for each maturity.
pub(super) struct VaryingEquations<'a> {
    process: &'a AffineProcess,
    equations: Equations,
    coefficients: Coefficients<'a>,
    mix: [f64; 2],
    rate: Vec<f64>,
    knots: &'a [f64],
}

impl<'a> VaryingEquations<'a> {
    /// For the discount rate `mix . rates`, with all the sorted `knots`.
    pub fn new(
        process: &'a AffineProcess,
        rates: &'a [AffineFunction; 2],
        mix: [f64; 2],
        knots: &'a [f64],
    ) -> Self {
        let (equations, coefficients) =
            (Equations::new(process), Coefficients::new(process, &rates.each_ref()));
        VaryingEquations { process, rate: vec![0.0; equations.width], equations, coefficients, mix, knots }
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.equations.width
    }

    /// Carries `y` from `maturity` back to `time`. An explosion's time is only where this solve stopped.
    pub fn solve(&mut self, solver: &mut Solver, time: f64, maturity: f64, y: &mut [f64]) -> Result<()> {
        let stretches: Vec<(f64, f64)> = quadrature::split(time, maturity, self.knots).collect();
        solver.limit_steps(MAX_STEPS + stretches.len());
        for &(early, late) in stretches.iter().rev() {
            let slope = |time: f64, y: &[f64], out: &mut [f64]| {
                self.coefficients.set_time(time)?;
                self.equations.load(self.process.dimension(), &self.coefficients);
                self.rate.fill(0.0);
                for (extra, &weight) in self.mix.iter().enumerate() {
                    add_row(&mut self.rate, weight, self.coefficients.extra_row(extra));
                }
                self.equations.slope(self.equations.width, self.process.jumps(), &self.rate, y, out);
                out.iter_mut().for_each(|slope| *slope = -*slope);
                Ok(())
            };
            solver.advance(slope, late, early, y).map_err(|failure| explain(failure, y))?;
        }
        Ok(())
    }
}
