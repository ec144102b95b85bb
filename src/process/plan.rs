//! One time step of a diffusion, worked out once as sums over rows of paths.
//!
//! The state is the factors followed by the time integrals of some affine functions. Its conditional mean is exact.
//! Noise of constant variance is exactly Gaussian, integrals included. Each square-root factor takes Andersen's
//! quadratic-exponential draw, which has the right mean and variance and can be zero; everything else follows that
//! draw by regression, plus Gaussian noise whose variance is scaled by the factor's average over the step.

use nalgebra::DMatrix;

use super::{AffineFunction, AffineProcess, Coefficients};
use crate::check;
use crate::error::{Error, Result};
use crate::math::cholesky::cholesky;
use crate::math::ode::Solver;
use crate::math::quadrature;

/// The tolerance of the equations for a step's moments.
const TOLERANCE: f64 = 1e-13;

/// A variance that conditioning cuts below this share of itself is rounding.
const NEGLIGIBLE: f64 = 1e-11;

/// The variance over the squared mean above which a square-root factor's draw is exponential, not quadratic.
pub(super) const SWITCH: f64 = 1.5;

/// `constant + sum weight * row`, over `(row, weight)` terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Sum {
    /// From a constant followed by a weight for each of the first rows.
    fn new(entries: impl IntoIterator<Item = f64>) -> Sum {
        let mut entries = entries.into_iter();
        let constant = entries.next().unwrap_or(0.0);
        Sum { constant, terms: entries.enumerate().filter(|term| term.1 != 0.0).collect() }
    }
}

/// The draw of one square-root factor.
#[derive(Clone, Debug)]
pub(super) struct RootDraw {
    pub mean: Sum,
    pub variance: Sum,
    /// Whether the variance can exceed [`SWITCH`] times the squared mean.
    pub rough: bool,
}

/// The jumps' intensities and the integrands over half a step.
#[derive(Clone, Debug)]
pub(super) struct HalfStep {
    pub total: Sum,
    pub intensities: Vec<Sum>,
    pub integrands: Vec<Sum>,
}

/// A step. Its sums refer to rows laid out as: the state, the square-root draws, the normal draws.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub roots: Vec<RootDraw>,
    /// For each normal draw, the factor whose average scales its variance, if any.
    pub normals: Vec<Option<usize>>,
    /// The next state.
    pub next: Vec<Sum>,
    /// Empty without jumps.
    pub halves: Vec<HalfStep>,
}

/// Works out the steps of one process.
pub(super) struct Planner<'a> {
    process: &'a AffineProcess,
    coefficients: Coefficients<'a>,
    knots: Vec<f64>,
    /// The number of factors and integrals.
    size: usize,
}

impl<'a> Planner<'a> {
    pub fn new(process: &'a AffineProcess, integrands: &[&'a AffineFunction]) -> Planner<'a> {
        Planner {
            process,
            coefficients: Coefficients::new(process, integrands),
            knots: super::function::knots(
                process.functions().chain(integrands.iter().map(|function| &**function)),
            ),
            size: process.dimension() + integrands.len(),
        }
    }

    pub fn depends_on_time(&self) -> bool {
        self.coefficients.depends_on_time()
    }

    /// Solves `y' = slope(coefficients, y)` over the step.
    fn solve(
        &mut self,
        (start, end): (f64, f64),
        absolute: f64,
        y: &mut [f64],
        slope: impl Fn(&Coefficients<'_>, &[f64], &mut [f64]),
    ) -> Result<()> {
        let mut solver = Solver::new(y.len(), TOLERANCE, absolute);
        solver.limit_steps(20_000);
        for (from, to) in quadrature::split(start, end, &self.knots) {
            let slope = |time: f64, y: &[f64], out: &mut [f64]| {
                self.coefficients.set_time(time)?;
                slope(&self.coefficients, y, out);
                Ok(())
            };
            solver
                .advance(slope, from, to, y)
                .map_err(|failure| Error::from(failure).within("step to", end))?;
        }
        Ok(())
    }

    /// Rows over `(1, factors)`: the mean of each factor and of each integral's increase, and then the variance that
    /// each factor has from noise proportional to itself.
    fn moments(&mut self, span: (f64, f64)) -> Result<DMatrix<f64>> {
        let (process, size, factors) = (self.process, self.size, self.process.dimension());
        let width = factors + 1;
        let mut y = vec![0.0; (size + factors) * width];
        (0..factors).for_each(|factor| y[factor * width + factor + 1] = 1.0);
        self.solve(span, 1e-3 * TOLERANCE, &mut y, |coefficients, y, out| {
            let (means, variances) = out.split_at_mut(size * width);
            apply_drift(coefficients, factors, y, means, width);
            for (row, mean) in means.chunks_mut(width).enumerate() {
                mean[0] += drift_row(coefficients, factors, row)[0];
            }
            for (factor, out) in variances.chunks_mut(width).enumerate() {
                let shocks = process.shocks.iter().enumerate();
                let own = |(index, shock): (usize, &super::Shock)| {
                    shock.exposures[factor].powi(2) * coefficients.variance_row(index)[factor + 1]
                };
                let (noise, decay) =
                    (shocks.map(own).sum::<f64>(), 2.0 * coefficients.drift_row(factor)[factor + 1]);
                for (column, out) in out.iter_mut().enumerate() {
                    *out = decay * y[(size + factor) * width + column] + noise * y[factor * width + column];
                }
            }
        })?;
        Ok(DMatrix::from_row_slice(size + factors, width, &y))
    }

    /// The state's covariance from the variances' entries in one column: the constants, or the loadings on a factor
    /// held at 1.
    fn covariance(&mut self, span: (f64, f64), column: usize) -> Result<Option<DMatrix<f64>>> {
        let (size, factors) = (self.size, self.process.dimension());
        let uses = |shock: &super::Shock| shock.variance.terms.iter().any(|term| term.column() == column);
        let shocks: Vec<_> =
            self.process.shocks.iter().enumerate().filter(|(_, shock)| uses(shock)).collect();
        let magnitude = |(_, shock): &(usize, &super::Shock)| {
            let terms = shock.variance.terms.iter().filter(|term| term.column() == column);
            terms.map(|term| term.weight.abs()).sum::<f64>()
                * shock.exposures.iter().map(|x| x * x).sum::<f64>()
        };
        let scale = check::result(
            "variance of a step",
            shocks.iter().map(magnitude).sum::<f64>() * (span.1 - span.0),
        )?;
        if scale < 1e-280 {
            return Ok(None);
        }
        let mut y = vec![0.0; size * size];
        self.solve(span, 1e-3 * TOLERANCE * scale, &mut y, |coefficients, y, out| {
            apply_drift(coefficients, factors, y, out, size);
            for (row, other) in (0..size).flat_map(|row| (0..=row).map(move |other| (row, other))) {
                let sum = out[row * size + other] + out[other * size + row];
                (out[row * size + other], out[other * size + row]) = (sum, sum);
            }
            for &(index, shock) in &shocks {
                let variance = coefficients.variance_row(index)[column];
                for (row, &first) in out.chunks_mut(size).zip(&shock.exposures).filter(|pair| *pair.1 != 0.0)
                {
                    row.iter_mut()
                        .zip(&shock.exposures)
                        .for_each(|(out, second)| *out += variance * first * second);
                }
            }
        })?;
        Ok(Some(DMatrix::from_row_slice(size, size, &y)))
    }

    /// The step from `span.0` to `span.1`.
    pub fn plan(&mut self, span: (f64, f64)) -> Result<Plan> {
        let (process, size, factors) = (self.process, self.size, self.process.dimension());
        let moments = self.moments(span)?;
        let (mut roots, mut regressions, mut normals) = (Vec::new(), Vec::new(), Vec::new());
        for column in 0..=factors {
            let Some(mut covariance) = self.covariance(span, column)? else { continue };
            let (level, floors) = (column.checked_sub(1), covariance.diagonal() * NEGLIGIBLE);
            for (factor, column) in cholesky(&mut covariance, level.into_iter(), |_| 0.0) {
                roots.push(factor);
                regressions.push(&column / column[factor]);
            }
            // What an integral keeps of square-root noise, given both ends of the step, is of third order.
            let pivots = (0..size)
                .filter(|&row| if row < factors { !process.is_non_negative(row) } else { level.is_none() });
            normals.extend(
                cholesky(&mut covariance, pivots, |row| floors[row])
                    .into_iter()
                    .map(|(_, column)| (level, column)),
            );
        }

        // The square-root factors are `mixing` times independent non-negative draws, so they stay non-negative even
        // where one feeds another's drift.
        let loadings = DMatrix::from_fn(size, roots.len(), |row, root| regressions[root][row]);
        let (mixing, mut draw_means) = (loadings.select_rows(&roots), moments.select_rows(&roots));
        if !roots.is_empty() && !mixing.lu().solve_mut(&mut draw_means) {
            return Err(Error::NotFinite { result: "covariance of a step" });
        }
        let rest = moments.rows(0, size) - &loadings * &draw_means;
        let next = (0..size).map(|row| {
            let mut sum =
                if roots.contains(&row) { Sum::default() } else { Sum::new(rest.row(row).iter().copied()) };
            sum.terms.extend((row >= factors).then_some((row, 1.0)));
            let real = row >= factors || !process.is_non_negative(row);
            let noise = normals.iter().filter(|_| real).map(|(_, column)| column[row]);
            let draws = regressions.iter().map(|column| column[row]).chain(noise);
            sum.terms.extend((size..).zip(draws).filter(|term| term.1 != 0.0));
            sum
        });
        let draw = |(root, &factor): (usize, &usize)| {
            let (mean, variance) = (draw_means.row(root), moments.row(size + factor));
            let bound = |column: usize| SWITCH * mean[0] * mean[column] * if column == 0 { 1.0 } else { 2.0 };
            let rough = mean.min() < 0.0 || (0..=factors).any(|column| variance[column] > bound(column));
            RootDraw {
                mean: Sum::new(mean.iter().copied()),
                variance: Sum::new(variance.iter().copied()),
                rough,
            }
        };
        let quarters = if process.jumps.is_empty() { [].as_slice() } else { &[0.25, 0.75] };
        Ok(Plan {
            next: next.collect(),
            roots: roots.iter().enumerate().map(draw).collect(),
            normals: normals.iter().map(|(level, _)| *level).collect(),
            halves: quarters
                .iter()
                .map(|share| self.half(span.0 + share * (span.1 - span.0)))
                .collect::<Result<_>>()?,
        })
    }

    fn half(&mut self, time: f64) -> Result<HalfStep> {
        self.coefficients.set_time(time)?;
        let (coefficients, factors) = (&self.coefficients, self.process.dimension());
        let rows = || (0..self.process.jumps.len()).map(|jump| coefficients.intensity_row(jump));
        let sum = |row: &[f64]| Sum::new(row.iter().copied());
        Ok(HalfStep {
            total: Sum::new((0..=factors).map(|column| rows().map(|row| row[column]).sum())),
            intensities: rows().map(sum).collect(),
            integrands: (0..self.size - factors).map(|extra| sum(coefficients.extra_row(extra))).collect(),
        })
    }
}

impl Plan {
    /// The number of terms held.
    pub fn terms(&self) -> usize {
        let roots = self.roots.iter().flat_map(|root| [&root.mean, &root.variance]);
        let halves = self.halves.iter().flat_map(|half| half.intensities.iter().chain(&half.integrands));
        self.next.iter().chain(roots).chain(halves).map(|sum| 2 + sum.terms.len()).sum()
    }
}

/// The drift of a factor, or past the factors an integrand.
fn drift_row<'a>(coefficients: &'a Coefficients<'_>, factors: usize, row: usize) -> &'a [f64] {
    if row < factors { coefficients.drift_row(row) } else { coefficients.extra_row(row - factors) }
}

/// `out = B y`, for the matrix `B` of the state's loadings and a matrix `y` with rows of this `width`.
fn apply_drift(coefficients: &Coefficients<'_>, factors: usize, y: &[f64], out: &mut [f64], width: usize) {
    for (row, out) in out.chunks_mut(width).enumerate() {
        out.fill(0.0);
        let loadings = &drift_row(coefficients, factors, row)[1..];
        for (loading, y) in loadings.iter().zip(y.chunks(width)).filter(|pair| *pair.0 != 0.0) {
            out.iter_mut().zip(y).for_each(|(out, y)| *out += loading * y);
        }
    }
}
